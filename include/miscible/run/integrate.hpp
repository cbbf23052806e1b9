#pragma once

#include <miscible/core/host/traps.hpp>
#include <miscible/run/adaptive/adaptive_steps.hpp>
#include <miscible/run/observer.hpp>
#include <miscible/run/policy_free.hpp>
#include <miscible/run/schedule.hpp>
#include <miscible/run/timeline.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <exception>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace miscible {

/// What one call of `integrate` did.
struct RunSummary {
  std::int64_t steps = 0;           ///< those that were accepted
  bool stopped = false;             ///< whether an observer asked to stop
  std::int64_t rejected_steps = 0;  ///< tries whose error was above the tolerance
  std::int64_t failed_steps = 0;    ///< tries that the stepper could not solve
};

namespace detail {

/// One call of `integrate`.
template <class StepperType>
class Run {
  using StateType = typename StepperType::State;

 public:
  Run(StepperType& stepper, StateType& state, const Schedule& schedule,
      std::vector<double> landings)
      : stepper_(stepper),
        state_(state),
        schedule_(schedule),
        timeline_(state.time, schedule.until, typical_step(), std::move(landings)) {
    if (schedule.tolerance) adaptive_.emplace(policy_free(stepper), schedule, state.time);
    moment_.steps = state.pace.steps;
    moment_.first = !state.pace.mid_run;
    const double slack = timeline_.slack(state.time);
    moment_.after = std::nextafter(state.time - slack, -std::numeric_limits<double>::infinity());
    moment_.through = state.time + slack;
  }

  RunSummary operator()(auto&... observers) {
    attempt([&] {
      (start(observers), ...);
      running_ = true;
      observe(observers...);
      while (!stopped_ && !timeline_.finished()) {
        step();
        observe(observers...);
      }
    });
    state_.pace.mid_run = false;
    // After a failure too, so that the last good state gets written.
    [[maybe_unused]] int index = 0;
    (finish(observers, index++), ...);
    if (failure_) std::rethrow_exception(failure_);
    // A run that starts within round-off of its end takes no step.
    if (!stopped_) state_.time = schedule_.until;
    if (!adaptive_) return {steps_, stopped_};
    return {steps_, stopped_, adaptive_->rejected(), adaptive_->failed()};
  }

 private:
  /// What round-off in a time is measured against, until a step has been taken.
  double typical_step() const {
    if (schedule_.tolerance && remembers_steps(state_.pace)) return state_.pace.next_step;
    if (has_step(schedule_)) return schedule_.step;
    return std::abs(schedule_.until - state_.time);
  }

  void start(auto& observer) {
    auto& inner = hook_owner(observer);
    check_hooks<std::remove_reference_t<decltype(inner)>, StepperType>();
    if constexpr (requires { inner.on_start(schedule_); }) inner.on_start(schedule_);
    ++started_;
    if constexpr (requires { inner.on_resume(stepper_, state_); }) {
      if (state_.resumption) inner.on_resume(stepper_, state_);
    }
  }

  void step() {
    const TrapsOff traps_off;
    if (adaptive_) {
      report_ = adaptive_->step(state_, timeline_);
    } else {
      const Timeline::Step next = timeline_.advance();
      report_ = stepper_.step(state_, next.tau);
      state_.time = next.end;
      state_.pace = {.steps = state_.pace.steps};
    }
    ++steps_;
    ++state_.pace.steps;
    state_.pace.mid_run = !timeline_.finished();
    const double through = std::max(moment_.through, state_.time + timeline_.slack(state_.time));
    moment_ = {.steps = state_.pace.steps, .after = moment_.through, .through = through};
  }

  MISCIBLE_NOINLINE void observe(auto&... observers) {
    reached_ = 0;
    (show(observers), ...);
  }

  void show(auto& observer) {
    ++reached_;
    stopped_ |= is_due(observer, moment_) && notify(observer, stepper_, state_, report_);
  }

  void finish(auto& observer, int index) {
    if (index >= started_) return;
    Moment last = moment_;
    last.last = true;
    const bool has_seen = index < reached_ && is_due(observer, moment_);
    if (running_ && is_due(observer, last) && !has_seen) {
      attempt([&] { notify(observer, stepper_, state_, report_); });
    }
    auto& inner = hook_owner(observer);
    if constexpr (requires { inner.on_finish(); }) attempt([&] { inner.on_finish(); });
  }

  /// Keeps the first exception, which is the cause of any later ones.
  void attempt(const auto& action) {
    try {
      action();
    } catch (...) {
      if (!failure_) failure_ = std::current_exception();
    }
  }

  StepperType& stepper_;
  StateType& state_;
  Schedule schedule_;
  Timeline timeline_;
  std::optional<AdaptiveSteps<std::remove_reference_t<decltype(policy_free(stepper_))>>> adaptive_;
  decltype(stepper_.step(state_, 1.0)) report_{};
  Moment moment_{};
  std::int64_t steps_ = 0;
  int started_ = 0;  ///< observers
  int reached_ = 0;  ///< observers at this moment, which is all of them unless one threw
  bool running_ = false;
  bool stopped_ = false;
  std::exception_ptr failure_;
};

}  // namespace detail

/// Advances `state` to exactly `schedule.until`. The observers see the initial state, with a report
/// of zeros, and then the state after each accepted step, in the order in which they are given. If
/// a step or an observer throws, `state` is the last one that was reached.
template <class StepperType, class... Observers>
RunSummary integrate(StepperType& stepper, typename StepperType::State& state,
                     const Schedule& schedule, Observers&&... observers) {
  stepper.check(state);
  // The observers are the caller's code, and keep its traps.
  std::optional<detail::TrapsOff> traps_off(std::in_place);
  detail::check_schedule(schedule, state.time);
  std::vector<double> landings;
  (detail::unwrap(observers, [&](const auto& trigger) { trigger.add_landings(landings); }), ...);
  detail::Run<StepperType> run(stepper, state, schedule, std::move(landings));
  traps_off.reset();
  return run(observers...);
}

}  // namespace miscible
