#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/fast_math.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace miscible {

/// How far `integrate` runs, and with which steps. Give `until`, and `step` or `tolerance`.
struct Schedule {
  double until = std::numeric_limits<double>::quiet_NaN();
  /// The fixed step. With a tolerance, the first one to try, unless the state remembers one.
  double step = std::numeric_limits<double>::quiet_NaN();
  /// Makes the steps adaptive: the relative error in rho and u that one step may add.
  std::optional<double> tolerance{};
  /// The run stops with a StepError where it would need a smaller adaptive step.
  double min_step = 0;
  double max_step = std::numeric_limits<double>::infinity();
  /// Without this, adaptive steps are exactly those of `Stepper::step`: of the stepper's own order,
  /// and solved to its own tolerance.
  bool corrected = true;
};

namespace detail {

inline bool has_step(const Schedule& schedule) { return !has_nan_bits(schedule.step); }

/// The smallest step that times of this size can resolve.
inline double resolvable_step(double time) {
  return 1000 * std::numeric_limits<double>::epsilon() * std::abs(time);
}

inline void check_step_control(const Schedule& schedule) {
  if (!schedule.tolerance) {
    if (schedule.min_step == 0 && schedule.max_step == Schedule{}.max_step) return;
    throw InputError(
        formatted("integrate: .min_step is {} and .max_step is {}, but they bound only adaptive "
                  "steps. Give a .tolerance too, or leave them out.",
                  schedule.min_step, schedule.max_step));
  }
  if (!(*schedule.tolerance > 0 && *schedule.tolerance < 1)) {
    throw InputError(
        formatted("integrate: .tolerance is {}, but it is a relative error. Give a number "
                  "between 0 and 1, such as 1e-4, or leave it out for fixed steps.",
                  *schedule.tolerance));
  }
  if (!(schedule.min_step >= 0) || !std::isfinite(schedule.min_step)) {
    throw InputError(
        formatted("integrate: .min_step is {}. Give a positive, finite step, or leave it out.",
                  schedule.min_step));
  }
  if (!(schedule.max_step > 0 && schedule.max_step >= schedule.min_step)) {
    throw InputError(
        formatted("integrate: .max_step is {}. Give a positive step of at least .min_step, which "
                  "is {}, or leave it out.",
                  schedule.max_step, schedule.min_step));
  }
}

inline void check_schedule(const Schedule& schedule, double start) {
  constexpr const char* example = "as in {.until = 1.0, .step = 1e-3}";
  if (!std::isfinite(start)) {
    throw InputError(
        formatted("integrate: the state's time is {}. Set state.time to a number.", start));
  }
  if (!std::isfinite(schedule.until)) {
    throw InputError(
        formatted("integrate: .until is {}. Give a finite end time, {}.", schedule.until, example));
  }
  const bool is_left_out = schedule.tolerance && !has_step(schedule);
  if (!is_left_out && (!std::isfinite(schedule.step) || schedule.step <= 0)) {
    throw InputError(formatted(
        "integrate: .step is {}. Give a positive, finite step, {}, or a .tolerance in its place.",
        schedule.step, example));
  }
  check_step_control(schedule);
  const double longest = schedule.tolerance ? schedule.max_step : schedule.step;
  const double magnitude = std::max(std::abs(start), std::abs(schedule.until));
  if (longest < resolvable_step(magnitude)) {
    throw InputError(formatted(
        "integrate: .{} is {}, which is lost in the round-off of times near {}. Take a larger "
        "step, or start and end the run closer to t = 0.",
        schedule.tolerance ? "max_step" : "step", longest, magnitude));
  }
}

}  // namespace detail
}  // namespace miscible
