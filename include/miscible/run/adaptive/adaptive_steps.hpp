#pragma once

#include <miscible/run/adaptive/data_watch.hpp>
#include <miscible/run/adaptive/error_norm.hpp>
#include <miscible/run/adaptive/step_size.hpp>
#include <miscible/run/schedule.hpp>
#include <miscible/run/timeline.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/time/history.hpp>
#include <miscible/scheme/time/step_plan.hpp>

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

/// Out of line, since copying a state takes much code.
template <class T>
MISCIBLE_NOINLINE void assign(T& to, const T& from) {
  to = from;
}

/// Takes steps whose local error is within the tolerance. All that carries over from one step to
/// the next is in the state's pace.
template <class StepperType>
class AdaptiveSteps {
  using StateType = typename StepperType::State;
  using ReportType = std::remove_cvref_t<decltype(*std::declval<StepperType&>().try_step(
      std::declval<StateType&>(), 1.0))>;

  /// A stand-in for a Stepper may have only plain steps of first order.
  static constexpr bool is_engine = requires(StepperType & stepper) { stepper.boundary_data(0.0); };

 public:
  struct Params {
    /// The first try, as a share of the way to the first landing. The flow does not cross the
    /// domain in it.
    static constexpr double first_try = 1e-3;
    /// The differences of the last step serve one that is at most so many times as long. Those of
    /// a much shorter step are mostly noise.
    static constexpr double reach_of_differences = 8;
    /// The share of the tolerance that Newton may leave.
    static constexpr double newton_share = 0.1;
    /// A reaction's rate hangs on the traces of one reactant within the other, which need more.
    static constexpr double reacting_share = 1e-3;
    /// What is left of a jump in the velocity is at most this multiple of the drift by pressure,
    /// and the second share of the speed.
    static constexpr double remnant_per_drift = 4;
    static constexpr double largest_remnant = 0.2;
  };

  AdaptiveSteps(StepperType& stepper, const Schedule& schedule, double start);
  AdaptiveSteps(const AdaptiveSteps&) = delete;
  AdaptiveSteps& operator=(const AdaptiveSteps&) = delete;
  ~AdaptiveSteps();

  std::int64_t rejected() const { return rejected_; }
  std::int64_t failed() const { return failed_; }

  /// Returns the report of the accepted step. If it throws, the state is as it was.
  ReportType step(StateType& state, Timeline& timeline);

 private:
  static StepRequest request_for(const Schedule& schedule, const Options& options) {
    StepRequest request{.order = options.order.value_or(schedule.corrected ? 2 : 1),
                        .can_shorten = true};
    const double tight = NewtonOptions{}.tolerance;
    const double loose = Params::newton_share * schedule.tolerance.value_or(0);
    if (schedule.corrected && !options.newton.strict && options.newton.tolerance == tight &&
        loose > tight) {
      request.loose_tolerance = loose;
    }
    return request;
  }

  double first_try(const StateType& state, const Timeline& timeline) const {
    if (remembers_steps(state.pace)) return state.pace.next_step;
    if (has_step(schedule_)) return schedule_.step;
    return std::min(Params::first_try * timeline.time_to_landing(), norm_.crossing_time(state.u));
  }

  bool sees_the_data(const StateType& state, double tau) {
    if constexpr (is_engine) {
      const auto data = [&](double time) { return stepper_.boundary_data(time); };
      const bool has_past = remembers_steps(state.pace) && state.time - start_ > 0;
      return watch_.step_sees(data, state.time, tau,
                              has_past ? std::min(state.pace.last_step, state.time - start_) : 0);
    }
    return true;
  }

  /// After a try that is not kept. If the data jump within it, the next try ends there.
  bool stops_at_a_jump(const StateType& state, const Timeline::Step& step, Timeline& timeline) {
    if constexpr (is_engine) {
      const auto data = [&](double time) { return stepper_.boundary_data(time); };
      const auto jump = watch_.find_jump(data, state.time, step.end);
      return jump && timeline.land_first_on(*jump);
    }
    return false;
  }

  /// The copy from which a try starts.
  void start_from(const StateType& state, StateType& copy, bool forgets) const {
    assign(copy, state);
    if (!remembers_steps(state.pace)) copy.pace = {.steps = state.pace.steps};
    if (!forgets) return;
    copy.pace.fingerprint = 0;
    if constexpr (is_engine) copy.history.earlier[0].age = 0;
  }

  std::optional<ReportType> try_step(StateType& state, double tau) {
    const auto result = [&] {
      if constexpr (is_engine) {
        return stepper_.try_step(state, tau, request_);
      } else {
        return stepper_.try_step(state, tau);
      }
    }();
    if (result) return *result;
    failure_ = result.failure();
    return std::nullopt;
  }

  /// The error of the step from `before` to the trial, whose pace it brings up to date. Nothing if
  /// that took a further step which failed.
  std::optional<LocalError> estimate(const StateType& before, double tau, int order, bool forgets) {
    auto& pace = trial_.pace;
    const double speed = norm_.speed(before, trial_, tau);
    pace.elapsed += tau;
    pace.distance += tau * speed;
    // Against the mean speed so far, a flow that dies down stops mattering.
    speed_ = std::max(speed, pace.distance / pace.elapsed);

    std::optional<LocalError> error;
    if (ranks_sharing(stepper_).all(tau <= Params::reach_of_differences * pace.last_step &&
                                    pace.fingerprint == fingerprint_of(before) &&
                                    pace.rho_rate.cols() == before.rho.cols() &&
                                    pace.u_rate.cols() == before.u.cols())) {
      error = error_from_differences(before, tau, order);
    }
    if (!error || !std::isfinite(error->largest())) error = error_from_halves(before, tau, forgets);
    pace.step_before_last = std::exchange(pace.last_step, tau);
    if (pace.step_before_last == 0) pace.step_before_last = tau;
    pace.fingerprint = fingerprint_of(trial_);
    return error;
  }

  /// A step of order p errs in proportion to the divided difference of order p + 1.
  MISCIBLE_NOINLINE LocalError error_from_differences(const StateType& before, double tau,
                                                      int order) {
    auto& pace = trial_.pace;
    const double span = tau + pace.last_step;
    // Backward Euler's rate is that at the end of its step, and BDF2's that in the middle.
    double factor = order == 1 ? tau * span / 2 : tau * tau;
    if (pace.rho_curvature.cols() != before.rho.cols() ||
        pace.u_curvature.cols() != before.u.cols()) {
      order = 1;
    }
    if (order == 2) factor *= span * span / ((tau + span) * (span + pace.step_before_last));
    const auto advance = [&](const auto& from, const auto& to, auto& rate, auto& curvature,
                             auto& error) {
      error.resize(to.rows(), to.cols());
      if (order == 1) curvature.setZero(to.rows(), to.cols());
      parallel_for(to.size(), vector_grain, [&, per_tau = 1 / tau, per_span = 1 / span](auto k) {
        const double new_rate = per_tau * (to(k) - from(k));
        const double new_curvature = per_span * (new_rate - std::exchange(rate(k), new_rate));
        error(k) = factor * (new_curvature - std::exchange(curvature(k), new_curvature));
      });
    };
    advance(before.rho, trial_.rho, pace.rho_rate, pace.rho_curvature, error_.rho);
    advance(before.u, trial_.u, pace.u_rate, pace.u_curvature, error_.u);
    return measured(tau, order, 0);
  }

  /// Two half steps have at most half the error of a whole one. They need no past, and share with
  /// the whole step any jump of the velocity.
  MISCIBLE_NOINLINE std::optional<LocalError> error_from_halves(const StateType& before, double tau,
                                                                bool forgets) {
    StateType halves;
    start_from(before, halves, forgets);
    if (!try_step(halves, tau / 2)) return std::nullopt;
    auto& pace = trial_.pace;
    assign(pace.rho_rate, halves.rho);
    assign(pace.u_rate, halves.u);
    if (!try_step(halves, tau / 2)) return std::nullopt;
    const auto compare = [tau](const auto& whole, const auto& halved, auto& rate, auto& curvature,
                               auto& error) {
      curvature.resize(whole.rows(), 0);
      error.resize(whole.rows(), whole.cols());
      for (Eigen::Index k = 0; k < whole.size(); ++k) {
        rate(k) = (halved(k) - rate(k)) / (tau / 2);
        error(k) = 2 * (whole(k) - halved(k));
      }
    };
    compare(trial_.rho, halves.rho, pace.rho_rate, pace.rho_curvature, error_.rho);
    compare(trial_.u, halves.u, pace.u_rate, pace.u_curvature, error_.u);
    // A sharp front starts to diffuse at an infinite rate, and so no step can resolve the first
    // moments of the velocity that this dictates. That part of its error does not last.
    const double dictated = norm_.dictated_velocity(trial_.rho, error_.rho, tau);
    const LocalError error = measured(tau, 1, dictated);
    const bool has_grown = error.u > std::exchange(halves_error_, error.u);
    return has_grown ? measured(tau, 1, dictated + remnant_of_jump(halves)) : error;
  }

  /// An opening or a reaction starts the flow with an impulse of pressure. The drift that this
  /// drives grows as the step shrinks, down to D/c², and is gone in the next step.
  double remnant_of_jump(const StateType& halves) const {
    if constexpr (is_engine) {
      if (stepper_.exchanges()) {
        return std::min(Params::remnant_per_drift * stepper_.pressure_drift(trial_, halves),
                        Params::largest_remnant * speed_);
      }
    }
    return 0;
  }

  MISCIBLE_NOINLINE LocalError measured(double tau, int order, double fleeting) const {
    return {.rho = norm_.density_error(trial_.rho, error_.rho),
            .u = norm_.velocity_error(trial_, error_.u, tau, speed_, fleeting,
                                      tolerance_ * request_.loose_speed),
            .order = order};
  }

  StepperType& stepper_;
  Schedule schedule_;
  double start_;
  double tolerance_;
  StepRequest request_;
  ErrorNorm norm_;
  DataWatch watch_;
  StateType trial_;
  StateType error_;                 ///< the estimate, in ρ and u
  double speed_ = 0;                ///< the scale of the trial's velocity
  double halves_error_ = HUGE_VAL;  ///< in u, of this step's last try that was halved
  std::string failure_;
  std::int64_t rejected_ = 0;
  std::int64_t failed_ = 0;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class StepperType>
AdaptiveSteps<StepperType>::AdaptiveSteps(StepperType& stepper, const Schedule& schedule,
                                          double start)
    : stepper_(stepper),
      schedule_(schedule),
      start_(start),
      tolerance_(schedule.tolerance.value_or(0)),
      request_(request_for(schedule, stepper.options())),
      norm_(stepper.mesh(), tolerance_, stepper.options().newton.tolerance),
      watch_(ranks_sharing(stepper), start, schedule.until, tolerance_) {
  if constexpr (is_engine) {
    const auto& space = stepper.space;
    if (space.axis.exists()) norm_.weigh_by(space.vertex_shares, space.node_shares);
    if (stepper.model().reaction && request_.loose_tolerance)
      *request_.loose_tolerance =
          std::max(Params::reacting_share * tolerance_, NewtonOptions{}.tolerance);
    if (stepper.exchanges()) norm_.allow_for_exchange();
  }
}

template <class StepperType>
AdaptiveSteps<StepperType>::~AdaptiveSteps() = default;

template <class StepperType>
auto AdaptiveSteps<StepperType>::step(StateType& state, Timeline& timeline) -> ReportType {
  StepSize size(schedule_, state.time, state.time - start_, first_try(state, timeline));
  if constexpr (is_engine) {
    request_.loose_speed = norm_.wave_noise(state, stepper_.layers(state)) / tolerance_;
  }
  halves_error_ = HUGE_VAL;
  while (true) {
    const Timeline::Step step = timeline.propose(size.value());
    if (!sees_the_data(state, step.tau) && size.halve(step.tau)) continue;
    const bool forgets = size.must_restart();
    start_from(state, trial_, forgets);
    const auto report = try_step(trial_, step.tau);
    int order = 1;
    if constexpr (is_engine) order = report ? report->order : 1;
    const auto error = report ? estimate(state, step.tau, order, forgets) : std::nullopt;
    if (error && error->largest() <= 1) {
      trial_.pace.next_step = size.next(step.tau, *error, trial_.pace.hold);
      timeline.accept(step, trial_.pace.next_step);
      trial_.time = step.end;
      std::swap(state, trial_);
      return *report;
    }
    ++(error ? rejected_ : failed_);
    if (stops_at_a_jump(state, step, timeline)) continue;
    if (error) {
      size.reject(step.tau, *error, tolerance_);
    } else {
      size.fail(step.tau, failure_);
    }
  }
}

}  // namespace miscible::detail
