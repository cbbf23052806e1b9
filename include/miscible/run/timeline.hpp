#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/run/schedule.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace miscible::detail {

/// Cuts a run into steps that land exactly on its end and on given times.
class Timeline {
 public:
  struct Params {
    /// Times differ only by round-off within the smaller of these shares, of a step and of the
    /// time.
    static constexpr double slack_of_step = 1e-6;
    static constexpr double slack_of_time = 1e-9;
    /// A last step below this share of the others would magnify round-off in the pressure.
    static constexpr double sliver = 0.01;
    /// So many adaptive steps before a landing share the way equally, which keeps them close enough
    /// to their size for the stepper to keep its preconditioner.
    static constexpr double shared_steps = 8;
  };

  struct Step {
    double tau;
    double end;
  };

  /// `step` is the size of the first steps.
  Timeline(double start, double until, double step, std::vector<double> landings)
      : start_(start), until_(until), step_(step), landings_(std::move(landings)) {
    if (until < start - slack(until)) {
      throw InputError(formatted(
          "integrate: .until is {}, but the state is already at t = {}. Give the time at which to "
          "end, not the length of the run.",
          until, start));
    }
    sort_plain(landings_.data(), landings_.size());
    land_on(start);
  }

  bool finished() const { return now_ == target_; }

  double time_to_landing() const { return target_ - now_; }

  /// The times that differ from `time` only by round-off, such as 0.1 * 3 from 0.3 or the sum of
  /// a million steps from their product, lie within this distance of it.
  double slack(double time) const {
    const double magnitude = std::max(std::abs(start_), std::abs(time));
    return std::min(Params::slack_of_step * step_, Params::slack_of_time * magnitude) +
           4 * epsilon * magnitude;
  }

  /// Takes the next of a run of fixed steps.
  Step advance() {
    // A product, so that round-off does not add up.
    const double regular_end = anchor_ + static_cast<double>(++steps_) * step_;
    const double gap = target_ - regular_end;
    if (gap <= slack(target_)) {
      // The stepper extrapolates from its history best if tau is the very same number.
      const Step last{gap < -slack(target_) ? target_ - now_ : step_, target_};
      land_on(target_);
      return last;
    }
    // This step and a sliver after it become two equal ones.
    const bool sliver = gap < Params::sliver * step_;
    const double tau = sliver ? (target_ - now_) / 2 : step_;
    now_ = sliver ? now_ + tau : regular_end;
    if (sliver) {
      anchor_ = now_;
      steps_ = 0;
    }
    return {tau, now_};
  }

  /// An adaptive step of at most this size.
  Step propose(double size) const {
    const double way = time_to_landing();
    const double count = std::ceil((way - slack(target_)) / size);
    if (count <= 1) return {std::min(way, size), target_};
    const double tau = count <= Params::shared_steps ? std::min(way / count, size) : size;
    return {tau, now_ + tau};
  }

  /// Lands on that time too, unless it is the present. Returns whether it will.
  bool land_first_on(double time) {
    if (time <= now_ + slack(now_) || time >= target_) return false;
    target_ = time;
    return true;
  }

  /// Takes a step that was proposed. Those that follow it have about the size `next_size`.
  void accept(const Step& step, double next_size) {
    step_ = next_size;
    land_on(step.end);
  }

 private:
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();

  MISCIBLE_NOINLINE void land_on(double time) {
    now_ = anchor_ = time;
    steps_ = 0;
    const auto next = std::upper_bound(landings_.begin(), landings_.end(), time + slack(time));
    target_ = next != landings_.end() && *next < until_ - slack(until_) ? *next : until_;
    if (until_ - time <= slack(until_)) target_ = time;
  }

  double start_;
  double until_;
  double step_;
  std::vector<double> landings_;
  double now_ = 0;
  double target_ = 0;  // The next landing, or the present once the run is over.
  double anchor_ = 0;  // Regular steps count from here.
  std::int64_t steps_ = 0;
};

}  // namespace miscible::detail
