#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include <miscible/core/error.hpp>
#include <miscible/scheme/solve/accuracy.hpp>
#include <miscible/scheme/steady/steady_options.hpp>

namespace miscible::detail {

/// The length of the steps towards a steady state. It follows the error that one Newton iteration
/// leaves of a step, as in Deuflhard's error-oriented methods.
class PseudoStep {
 public:
  struct Params {
    /// The contraction that a step is to have, and the one beyond which it is dropped. Both are
    /// bold, since the way to the steady state does not matter.
    static constexpr double aim = 0.7;
    static constexpr double worst = 1.5;
    /// Up to this size a change is linear. What it leaves is noise or the limiter's, which a
    /// shorter step would not mend.
    static constexpr double linear = 1e-4;
    static constexpr double most_growth = 10;
    /// Once a step changes less than this, it has outlasted the flow, and the next may leap.
    static constexpr double settled = 0.1;
    static constexpr double leap = 1e4;
    /// A dropped step shrinks at least by this factor, but not below the second share of the first.
    static constexpr double shrinking = 4;
    static constexpr double least_share = 1e-10;
    /// A search that starts over has this share of the first step, and at most this growth.
    static constexpr double cautious_first = 0.01;
    static constexpr double cautious_growth = 3;
    static constexpr int most_restarts = 2;
    /// The search has stalled after so many of the longest steps that have not halved the residual.
    static constexpr int patience = 20;
    /// A residual that stalls below this may be round-off.
    static constexpr double round_off = 1e-5;
  };

  PseudoStep() = default;

  /// The longest step lasts so many decay times of the slowest process.
  PseudoStep(double first, double longest, double decay_times)
      : first_(first),
        value_(first),
        shortest_(Params::least_share * first),
        longest_(longest),
        decay_times_(decay_times) {}

  double value() const { return value_; }
  double longest() const { return longest_; }

  bool outlasts_all() const { return decay_times_ >= 1; }

  /// The way that is left to the steady state, over the change in a longest step.
  double distance_per_step() const { return 1 + 1 / decay_times_; }

  void go_longest() { value_ = longest_; }

  static bool is_good(const Relaxation& step) {
    return step.contraction <= Params::worst || step.size <= Params::linear;
  }

  /// After a step that was not good. False if there is no shorter one.
  bool shorten() {
    may_leap_ = false;
    growth_ = std::sqrt(growth_);
    value_ /= std::max(growth_, Params::shrinking);
    return value_ >= shortest_;
  }

  /// A bold step can lead to a state from which none is good. Plans a more cautious search from the
  /// start, or returns false if that has been tried.
  bool start_over() {
    if (restarts_ == Params::most_restarts) return false;
    const int restarts = restarts_ + 1;
    *this = {Params::cautious_first * first_, longest_, decay_times_};
    restarts_ = restarts;
    return true;
  }

  void accept(const Relaxation& step) {
    residual_ = step.size;
    if (value_ == longest_) {
      idle_steps_ = step.size < best_ / 2 ? 0 : idle_steps_ + 1;
      if (idle_steps_ == 0) best_ = step.size;
    }
    double growth = std::min(Params::aim / step.contraction,
                             restarts_ > 0 ? Params::cautious_growth : Params::most_growth);
    if (step.size <= Params::linear || (may_leap_ && growth > 2 && step.size < Params::settled)) {
      growth = Params::leap;
    }
    may_leap_ = true;
    growth_ = std::min(growth, longest_ / value_);
    value_ = std::min(growth * value_, longest_);
  }

  /// Of the longest steps, since one last halved the residual.
  int idle_steps() const { return idle_steps_; }

  bool has_stalled() const { return idle_steps_ >= Params::patience; }

  MISCIBLE_COLD std::string describe_stall(const SteadyOptions& wishes) const {
    const char* remedy = has_stalled() ? "" : "Raise .max_steps if it was still falling. ";
    if (has_stalled() && residual_ < Params::round_off)
      remedy = "If that will do, raise .tolerance. ";
    return formatted(
        "the residual {} {:.2g}, against a tolerance of {:.2g}. {}The flow may have no steady "
        "state, as where nothing holds back a force, or the mesh may be too coarse for it. Refine "
        "the mesh, start from the steady state of a slower flow, or follow the flow in time with "
        "integrate.",
        has_stalled() ? "stalls at" : "is still", residual_, wishes.tolerance, remedy);
  }

 private:
  double first_ = 0;
  double value_ = 0;
  double shortest_ = 0;
  double longest_ = 0;
  double decay_times_ = 0;
  double growth_ = 1;  ///< from the last good step
  bool may_leap_ = true;
  double residual_ = HUGE_VAL;
  double best_ = HUGE_VAL;
  int idle_steps_ = 0;
  int restarts_ = 0;
};

}  // namespace miscible::detail
