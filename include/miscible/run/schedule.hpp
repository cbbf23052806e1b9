#pragma once

#include <miscible/core/error.hpp>
#include <miscible/mesh/sorting.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace miscible {

/// How far `integrate` runs, and with which step. Both must be given.
struct Schedule {
  double until = std::numeric_limits<double>::quiet_NaN();
  double step = std::numeric_limits<double>::quiet_NaN();
};

namespace detail {

/// Cuts a run into steps that land exactly on its end and on given times.
class Timeline {
 public:
  struct Step {
    double tau;
    double end;
  };

  Timeline(double start, const Schedule& schedule, std::vector<double> landings)
      : start_(start), schedule_(schedule), landings_(std::move(landings)) {
    check();
    sort_plain(landings_.data(), landings_.size());
    land_on(start);
  }

  bool finished() const { return now_ == target_; }

  /// The times that differ from `time` only by round-off, such as 0.1 * 3 from 0.3 or the sum of
  /// a million steps from their product, lie within this distance of it.
  double slack(double time) const {
    const double magnitude = std::max(std::abs(start_), std::abs(time));
    return std::min(1e-6 * schedule_.step, 1e-9 * magnitude) + 4 * epsilon * magnitude;
  }

  Step advance() {
    // A product, so that round-off does not add up.
    const double regular_end = anchor_ + static_cast<double>(++steps_) * schedule_.step;
    const double gap = target_ - regular_end;
    if (gap <= slack(target_)) {
      // The stepper extrapolates from its history best if tau is the very same number.
      const Step last{gap < -slack(target_) ? target_ - now_ : schedule_.step, target_};
      land_on(target_);
      return last;
    }
    // A sliver of a step would magnify round-off in the pressure: share it with the step before.
    const bool sliver = gap < 0.01 * schedule_.step;
    const double tau = sliver ? (target_ - now_) / 2 : schedule_.step;
    now_ = sliver ? now_ + tau : regular_end;
    if (sliver) {
      anchor_ = now_;
      steps_ = 0;
    }
    return {tau, now_};
  }

 private:
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();

  void land_on(double time) {
    now_ = anchor_ = time;
    steps_ = 0;
    const double until = schedule_.until;
    const auto next = std::upper_bound(landings_.begin(), landings_.end(), time + slack(time));
    target_ = next != landings_.end() && *next < until - slack(until) ? *next : until;
    if (until - time <= slack(until)) target_ = time;
  }

  void check() const {
    const double until = schedule_.until;
    const double step = schedule_.step;
    constexpr const char* example = "as in {.until = 1.0, .step = 1e-3}";
    if (!std::isfinite(start_)) {
      throw InputError(
          fmt::format("integrate: the state's time is {}. Set state.time to a number.", start_));
    }
    if (!std::isfinite(until)) {
      throw InputError(
          fmt::format("integrate: .until is {}. Give a finite end time, {}.", until, example));
    }
    if (!std::isfinite(step) || step <= 0) {
      throw InputError(
          fmt::format("integrate: .step is {}. Give a positive, finite step, {}.", step, example));
    }
    if (until < start_ - slack(until)) {
      throw InputError(fmt::format(
          "integrate: .until is {}, but the state is already at t = {}. Give the time at which to "
          "end, not the length of the run.",
          until, start_));
    }
    const double magnitude = std::max(std::abs(start_), std::abs(until));
    if (step < 1000 * epsilon * magnitude) {
      throw InputError(fmt::format(
          "integrate: .step is {}, which is lost in the round-off of times near {}. Take a larger "
          "step, or start and end the run closer to t = 0.",
          step, magnitude));
    }
  }

  double start_;
  Schedule schedule_;
  std::vector<double> landings_;
  double now_ = 0;
  double target_ = 0;  // The next landing, or the present once the run is over.
  double anchor_ = 0;  // Regular steps count from here.
  std::int64_t steps_ = 0;
};

}  // namespace detail
}  // namespace miscible
