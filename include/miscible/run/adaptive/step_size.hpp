#pragma once

#include <miscible/core/error.hpp>
#include <miscible/run/schedule.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

namespace miscible::detail {

/// The estimated error of a step, in units of the tolerance.
struct LocalError {
  double rho = 0;
  double u = 0;
  int order = 1;  ///< of the step, as far as the estimate can tell

  double largest() const { return std::max(rho, u); }

  /// By which factor the step could have been longer.
  double room() const { return largest() > 0 ? std::pow(largest(), -1.0 / (order + 1)) : HUGE_VAL; }
};

/// Chooses the size of one adaptive step, try by try, and then that of the next. Sizes move on a
/// ladder, so that the solver's noise does not steer them and most steps repeat the one before.
class StepSize {
 public:
  struct Params {
    static constexpr double rungs_per_doubling = 4;
    /// A new size is this share of the one that would just meet the tolerance. A size in use stays
    /// up to the second share.
    static constexpr double aim = 0.85;
    static constexpr double kept = 0.95;
    /// The bounds of the factor from one size to the next.
    static constexpr double most_growth = 2;
    static constexpr double most_shrinking = 0.01;
    /// A failed step is retried at half the size; each further failure shrinks it more, by up to
    /// this many halvings at once.
    static constexpr int most_halvings = 4;
    /// Failures are dear and the error does not foretell them, so the size then stays for a while.
    static constexpr int steps_held = 6;
    static constexpr int rejections_before_restart = 3;
    /// No step is tried below this share of the first try.
    static constexpr double least_share = 1e-15;
    /// A time of so many times the run's own length would have been better counted from its start.
    static constexpr double late_clock = 100;
  };

  /// `elapsed` is the time for which the run has been going.
  StepSize(const Schedule& schedule, double time, double elapsed, double wanted)
      : time_(time),
        floor_(std::max({schedule.min_step, resolvable_step(time),
                         Params::least_share * std::min(wanted, schedule.max_step)})),
        ceiling_(schedule.max_step),
        is_own_floor_(floor_ == schedule.min_step),
        is_clock_to_blame_(floor_ == resolvable_step(time) && !is_own_floor_ &&
                           std::abs(time) > Params::late_clock * elapsed),
        size_(bounded(wanted)) {}

  double value() const { return size_; }

  /// Whether the solution is so far from smooth here that the past is of no use.
  bool must_restart() const { return rejections_ >= Params::rejections_before_restart; }

  /// Before a step of tau that would miss something. False if it may not be shorter.
  bool halve(double tau) {
    if (tau <= floor_) return false;
    move_to(tau / 2);
    return true;
  }

  /// After a step of tau whose error was too large.
  void reject(double tau, const LocalError& error, double tolerance) {
    const double excess = error.largest();
    if (tau <= floor_) {
      if (!must_restart()) {
        rejections_ = Params::rejections_before_restart;
        return;
      }
      give_up(formatted("With tau = {:.6g}, the error in {} is {:.3g} times the tolerance of {}.",
                        tau, error.rho >= error.u ? "rho" : "u", excess, tolerance),
              " Raise .tolerance, or smooth the data.");
    }
    // At a sharp front the error falls more slowly than tau², and a second rejection shows that.
    const double order = ++rejections_ == 1 ? 2 : 1;
    move_to(tau * std::max(Params::aim * std::pow(excess, -1 / order), Params::most_shrinking));
  }

  /// After a step of tau that the stepper could not take.
  void fail(double tau, const std::string& cause) {
    if (tau <= floor_) give_up("The last try: " + cause, "");
    move_to(std::ldexp(tau, -std::min(++failures_, Params::most_halvings)));
  }

  /// The size for the step after an accepted one. `hold` counts down the steps without growth.
  double next(double tau, const LocalError& error, std::int64_t& hold) {
    hold = failures_ > 0 ? Params::steps_held : std::max<std::int64_t>(hold, 1) - 1;
    const double needed = Params::kept * tau * error.room();
    const double possible = std::min(Params::aim * error.room(), Params::most_growth) * tau;
    // A step that a landing cut short says little about a whole one.
    if (needed < size_ && tau >= size_ / 2) {
      move_to(needed);
    } else if (possible > size_ && hold == 0 && rejections_ == 0) {
      move_to(possible);
    }
    return size_;
  }

 private:
  double bounded(double size) const { return std::min(std::max(size, floor_), ceiling_); }

  /// To the highest rung that is no larger than `size`, up to round-off.
  MISCIBLE_NOINLINE void move_to(double size) {
    const double rungs = std::floor(Params::rungs_per_doubling * std::log2(size / size_) + 1e-6);
    size_ = bounded(size_ * std::exp2(rungs / Params::rungs_per_doubling));
  }

  [[noreturn]] MISCIBLE_COLD void give_up(const std::string& cause, const char* remedy) const {
    if (is_clock_to_blame_) {
      remedy =
          " The clock is too far from zero for the steps that this run needs: start it at "
          "state.time = 0, and add the offset in your own data and output.";
    }
    throw StepError(formatted(
        "the run stops at t = {:.6g}, where the step would have to fall below {}, {:.6g}. {}{}",
        time_, is_own_floor_ ? ".min_step" : "the round-off floor", floor_, cause, remedy));
  }

  double time_;
  double floor_;
  double ceiling_;
  bool is_own_floor_;
  bool is_clock_to_blame_;
  double size_;
  int rejections_ = 0;
  int failures_ = 0;
};

}  // namespace miscible::detail
