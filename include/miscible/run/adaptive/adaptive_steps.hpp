#pragma once

#include <miscible/run/adaptive/correction.hpp>
#include <miscible/run/adaptive/error_norm.hpp>
#include <miscible/run/adaptive/step_size.hpp>
#include <miscible/run/schedule.hpp>
#include <miscible/run/timeline.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

namespace miscible::detail {

/// Whether a state holds the memory of adaptive steps. A caller may have written anything there.
bool remembers_steps(const auto& pace) {
  const auto is_positive = [](double x) { return x > 0 && std::isfinite(x); };
  return is_positive(pace.next_step) && is_positive(pace.last_step) &&
         is_positive(pace.step_before_last) && is_positive(pace.elapsed) &&
         (pace.distance == 0 || is_positive(pace.distance));
}

/// Takes steps whose local error is within the tolerance. All that carries over from one step to
/// the next is in the state's pace.
template <class StepperType>
class AdaptiveSteps {
  using StateType = typename StepperType::State;
  using ReportType = std::remove_cvref_t<decltype(*std::declval<StepperType&>().try_step(
      std::declval<StateType&>(), 1.0))>;

 public:
  struct Params {
    /// The first try, as a share of the way to the first landing.
    static constexpr double first_try = 1e-3;
    /// The rates of the last step serve one that is at most so many times as long. Those of a much
    /// shorter step are mostly noise.
    static constexpr double reach_of_rates = 8;
    /// If they give an error of more tolerances than this, the caller may have edited the state.
    static constexpr double suspect_error = 4;
    /// Where steps grow faster than this, a correction would keep alive what decays within one.
    static constexpr double corrected_growth = 1.3;
  };

  AdaptiveSteps(StepperType& stepper, const Schedule& schedule);
  AdaptiveSteps(const AdaptiveSteps&) = delete;
  AdaptiveSteps& operator=(const AdaptiveSteps&) = delete;
  ~AdaptiveSteps();

  std::int64_t rejected() const { return rejected_; }
  std::int64_t failed() const { return failed_; }

  /// Returns the report of the accepted step. If it throws, the state is as it was.
  ReportType step(StateType& state, Timeline& timeline);

 private:
  double first_try(const StateType& state, const Timeline& timeline) const {
    if (remembers_steps(state.pace)) return state.pace.next_step;
    return has_step(schedule_) ? schedule_.step : Params::first_try * timeline.time_to_landing();
  }

  /// The error of the step from `before` to the trial, whose pace it brings up to date. Nothing if
  /// that took a further step which failed.
  std::optional<LocalError> estimate(const StateType& before, double tau, bool is_retry) {
    auto& pace = trial_.pace;
    const double speed = norm_.speed(before, trial_, tau);
    pace.elapsed += tau;
    pace.distance += tau * speed;
    // Against the mean speed so far, a flow that dies down stops mattering.
    speed_ = std::max(speed, pace.distance / pace.elapsed);

    if (tau <= Params::reach_of_rates * pace.last_step &&
        pace.rho_rate.cols() == before.rho.cols() && pace.u_rate.cols() == before.u.cols()) {
      const LocalError error = error_from_rates(before, tau);
      if (error.at_least() <= (is_retry ? 1 : Params::suspect_error)) {
        remember_rates(before, trial_, tau);
        pace.step_before_last = std::exchange(pace.last_step, tau);
        return error;
      }
    }
    pace.step_before_last = pace.last_step = tau;
    return error_from_halves(before, tau);
  }

  /// Backward and forward Euler miss the solution by the same amount, on opposite sides.
  LocalError error_from_rates(const StateType& before, double tau) {
    const auto& pace = trial_.pace;
    const auto extrapolate = [tau](const auto& field, const auto& rate, auto& result) {
      assign(result, field);
      for (Eigen::Index k = 0; k < field.size(); ++k) result(k) += tau * rate(k);
    };
    extrapolate(before.rho, pace.rho_rate, other_.rho);
    extrapolate(before.u, pace.u_rate, other_.u);
    may_correct_ = schedule_.corrected && tau <= Params::corrected_growth * pace.last_step;
    const double unevenness =
        std::abs(1 - pace.last_step / tau) + std::abs(1 - pace.step_before_last / pace.last_step);
    return compare(before, tau, 0.5, unevenness);
  }

  /// Two half steps have half the error of a whole one. They need no memory, and share with the
  /// whole step any jump of a velocity that does not meet the constraint.
  std::optional<LocalError> error_from_halves(const StateType& before, double tau) {
    assign(other_, before);
    may_correct_ = false;
    StateType halfway;
    for (int half = 0; half < 2; ++half) {
      assign(halfway, other_);
      const auto result = stepper_.try_step(other_, tau / 2);
      if (!result) {
        failure_ = result.failure();
        return std::nullopt;
      }
    }
    remember_rates(halfway, other_, tau / 2);
    return compare(before, tau, 2, 1);
  }

  /// The error is `factor` times the distance from the trial to the other solution.
  MISCIBLE_NOINLINE LocalError compare(const StateType& before, double tau, double factor,
                                       double unevenness) const {
    const double rho = norm_.density_error(trial_.rho, other_.rho);
    const double u = norm_.velocity_error(trial_, other_.u, tau, speed_);
    // Diffusion dictates div u, through a mobility that lags by a step. So u shifts when the step
    // size changes, by up to the relative change of the densities. That shift does not add up.
    const double shift = unevenness * norm_.largest_change(before.rho, trial_.rho);
    const double unit = factor / tolerance_;
    return {.rho = unit * rho, .u = unit * u, .certain_u = unit * std::max(u - shift, 0.0)};
  }

  MISCIBLE_NOINLINE void remember_rates(const StateType& from, const StateType& to, double tau) {
    const auto divide = [tau](const auto& first, const auto& second, auto& rate) {
      assign(rate, second);
      for (Eigen::Index k = 0; k < rate.size(); ++k) rate(k) = (second(k) - first(k)) / tau;
    };
    divide(from.rho, to.rho, trial_.pace.rho_rate);
    divide(from.u, to.u, trial_.pace.u_rate);
  }

  StepperType& stepper_;
  Schedule schedule_;
  double tolerance_;
  ErrorNorm norm_;
  Correction<StepperType> correction_;
  StateType trial_;
  StateType other_;  ///< a second solution for the trial's time
  bool may_correct_ = false;
  double speed_ = 0;  ///< the scale of the trial's velocity
  std::string failure_;
  std::int64_t rejected_ = 0;
  std::int64_t failed_ = 0;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class StepperType>
AdaptiveSteps<StepperType>::AdaptiveSteps(StepperType& stepper, const Schedule& schedule)
    : stepper_(stepper),
      schedule_(schedule),
      tolerance_(schedule.tolerance.value_or(0)),
      norm_(stepper.mesh(), stepper.options().newton.tolerance),
      correction_(stepper) {}

template <class StepperType>
AdaptiveSteps<StepperType>::~AdaptiveSteps() = default;

template <class StepperType>
auto AdaptiveSteps<StepperType>::step(StateType& state, Timeline& timeline) -> ReportType {
  StepSize size(schedule_, state.time, first_try(state, timeline));
  while (true) {
    const Timeline::Step step = timeline.propose(size.value());
    assign(trial_, state);
    if (!remembers_steps(state.pace)) trial_.pace = {.steps = state.pace.steps};
    const auto result = stepper_.try_step(trial_, step.tau);
    const auto error = result ? estimate(state, step.tau, size.is_retry()) : std::nullopt;
    if (!error) {
      ++failed_;
      size.fail(step.tau, result ? failure_ : result.failure());
    } else if (error->at_least() > 1) {
      ++rejected_;
      size.reject(step.tau, *error, tolerance_);
    } else {
      auto report = *result;
      if (may_correct_) {
        double& rate = report.numerical_dissipation;
        const double loss = step.tau * (rate - std::max(report.gravity_defect, 0.0));
        rate -= correction_(trial_, other_, loss) / step.tau;
      }
      trial_.pace.next_step = size.next(step.tau, *error, trial_.pace.hold);
      timeline.accept(step, trial_.pace.next_step);
      trial_.time = step.end;
      std::swap(state, trial_);
      return report;
    }
  }
}

}  // namespace miscible::detail
