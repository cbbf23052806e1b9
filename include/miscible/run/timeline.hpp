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
  struct Step {
    double tau;
    double end;
  };

  /// `step` is the size of the first steps.
  Timeline(double start, double until, double step, std::vector<double> landings)
      : start_(start), until_(until), step_(step), landings_(std::move(landings)) {
    if (until < start - slack(until)) {
      throw InputError(fmt::format(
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
    return std::min(1e-6 * step_, 1e-9 * magnitude) + 4 * epsilon * magnitude;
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
    // A sliver of a step would magnify round-off in the pressure: share it with the step before.
    const bool sliver = gap < 0.01 * step_;
    const double tau = sliver ? (target_ - now_) / 2 : step_;
    now_ = sliver ? now_ + tau : regular_end;
    if (sliver) {
      anchor_ = now_;
      steps_ = 0;
    }
    return {tau, now_};
  }

  /// An adaptive step of at most this size. The last few before a landing share the way equally,
  /// which keeps them close enough to `size` for the stepper to keep its preconditioner.
  Step propose(double size) const {
    constexpr double shared_steps = 8;
    const double way = time_to_landing();
    const double count = std::ceil((way - slack(target_)) / size);
    if (count <= 1) return {std::min(way, size), target_};
    const double tau = count <= shared_steps ? std::min(way / count, size) : size;
    return {tau, now_ + tau};
  }

  /// Takes a step that was proposed. Those that follow it have about the size `next_size`.
  void accept(const Step& step, double next_size) {
    step_ = next_size;
    land_on(step.end);
  }

 private:
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();

  void land_on(double time) {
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
