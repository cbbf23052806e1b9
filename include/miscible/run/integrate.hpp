#pragma once

#include <miscible/core/host/traps.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/run/adaptive/adaptive_steps.hpp>
#include <miscible/run/observers/audience.hpp>
#include <miscible/run/policy_free.hpp>
#include <miscible/run/schedule.hpp>
#include <miscible/run/timeline.hpp>
#include <miscible/scheme/checks/same_arguments.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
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
        timeline_(state.time, schedule.until, typical_step(), std::move(landings)),
        audience_(ranks_sharing(stepper)) {
    if (schedule.tolerance) adaptive_.emplace(policy_free(stepper), schedule, state.time);
    audience_.moment.steps = state.pace.steps;
    audience_.moment.first = !state.pace.mid_run;
    const double slack = timeline_.slack(state.time);
    audience_.moment.after =
        std::nextafter(state.time - slack, -std::numeric_limits<double>::infinity());
    audience_.moment.through = state.time + slack;
  }

  RunSummary operator()(auto&... observers) {
    const auto show = [&](auto& observer) { return notify(observer, stepper_, state_, report_); };
    const auto run = [&] {
      const MidRun mid_run{state_.pace.mid_run};
      audience_.observe(show, observers...);
      while (!audience_.asks_to_stop() && !timeline_.finished()) {
        step();
        audience_.observe(show, observers...);
      }
    };
    audience_.attend(stepper_, state_, schedule_, run, show, observers...);
    const bool stopped = audience_.asks_to_stop();
    // A run that starts within round-off of its end takes no step.
    if (!stopped) state_.time = schedule_.until;
    if (!adaptive_) return {steps_, stopped};
    return {steps_, stopped, adaptive_->rejected(), adaptive_->failed()};
  }

 private:
  /// Ends a state's being in the middle of a run, however that is left.
  struct MidRun {
    bool& flag;
    ~MidRun() { flag = false; }
  };

  /// What round-off in a time is measured against, until a step has been taken.
  double typical_step() const {
    if (schedule_.tolerance && remembers_steps(state_.pace)) return state_.pace.next_step;
    if (has_step(schedule_)) return schedule_.step;
    return std::abs(schedule_.until - state_.time);
  }

  void step() {
    const TrapsOff traps_off;
    if (adaptive_) {
      ranks_sharing(stepper_).together([&] { report_ = adaptive_->step(state_, timeline_); });
    } else {
      const Timeline::Step next = timeline_.advance();
      report_ = stepper_.step(state_, next.tau);
      state_.time = next.end;
      state_.pace = {.steps = state_.pace.steps};
    }
    ++steps_;
    ++state_.pace.steps;
    state_.pace.mid_run = !timeline_.finished();
    const double through =
        std::max(audience_.moment.through, state_.time + timeline_.slack(state_.time));
    audience_.moment = {
        .steps = state_.pace.steps, .after = audience_.moment.through, .through = through};
  }

  StepperType& stepper_;
  StateType& state_;
  Schedule schedule_;
  Timeline timeline_;
  std::optional<AdaptiveSteps<std::remove_reference_t<decltype(policy_free(stepper_))>>> adaptive_;
  decltype(stepper_.step(state_, 1.0)) report_{};
  Audience<StepperType> audience_;
  std::int64_t steps_ = 0;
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
  const detail::Ranks ranks = detail::ranks_sharing(stepper);
  detail::require_same(ranks, {{"the state's time", state.time},
                               {"integrate: .until", schedule.until},
                               {"integrate: .step", detail::has_step(schedule) ? schedule.step : 0},
                               {"integrate: .tolerance", schedule.tolerance.value_or(0)},
                               {"integrate: .min_step", schedule.min_step},
                               {"integrate: .max_step", schedule.max_step},
                               {"integrate: .corrected", schedule.corrected ? 1.0 : 0.0}});
  ranks.together([&] { detail::check_schedule(schedule, state.time); });
  if constexpr (requires {
                  detail::nodal(state.rho);
                  detail::nodal(state.u);
                })
    ranks.refresh({detail::nodal(state.rho), detail::nodal(state.u)});
  std::vector<double> landings;
  (detail::unwrap(observers, [&](const auto& trigger) { trigger.add_landings(landings); }), ...);
  detail::Run<StepperType> run(stepper, state, schedule, std::move(landings));
  traps_off.reset();
  return run(observers...);
}

}  // namespace miscible
