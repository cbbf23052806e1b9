#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/optional_member.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/run/schedule.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

namespace miscible {

/// What an observer may return.
enum class Control { proceed, stop };

namespace detail {

/// Where a run stands. Each time belongs to exactly one moment: that with after < time <= through.
struct Moment {
  std::int64_t steps;
  double after;
  double through;
  bool first = false;  ///< not where a run is resumed from its middle
  bool last = false;
};

struct EverySteps {
  std::int64_t steps;

  bool is_due(const Moment& moment) const {
    return moment.first || moment.last || moment.steps % steps == 0;
  }
  void add_landings(std::vector<double>& /*landings*/) const {}
};

struct AtTimes {
  std::vector<double> sorted_times;

  bool is_due(const Moment& moment) const {
    const auto next = std::upper_bound(sorted_times.begin(), sorted_times.end(), moment.after);
    return next != sorted_times.end() && *next <= moment.through;
  }
  void add_landings(std::vector<double>& landings) const {
    landings.insert(landings.end(), sorted_times.begin(), sorted_times.end());
  }
};

/// An observer that is called only when its trigger is due. `Observer` is a reference if the caller
/// passed an lvalue, so that the caller's object is the one that sees the run.
template <class Trigger, class Observer>
struct Triggered {
  Trigger trigger;
  Observer observer;
};

template <class T>
inline constexpr bool is_triggered = false;
template <class Trigger, class Observer>
inline constexpr bool is_triggered<Triggered<Trigger, Observer>> = true;

/// The observer inside any triggers and std::ref. Shows each trigger on the way to `visit`.
template <class Observer, class Visit>
auto& unwrap(Observer& observer, const Visit& visit) {
  using Plain = std::remove_const_t<Observer>;
  if constexpr (is_triggered<Plain>) {
    visit(observer.trigger);
    return unwrap(observer.observer, visit);
  } else if constexpr (!std::is_same_v<std::unwrap_reference_t<Plain>, Plain>) {
    return unwrap(observer.get(), visit);
  } else {
    return observer;
  }
}

template <class Observer>
auto& unwrap(Observer& observer) {
  return unwrap(observer, [](const auto& /*trigger*/) {});
}

template <class Observer>
bool is_due(Observer& observer, const Moment& moment) {
  bool due = true;
  unwrap(observer, [&](const auto& trigger) { due = due && trigger.is_due(moment); });
  return due;
}

/// Calls `function` with as many of the arguments as it takes. The order of the attempts matters:
/// asking whether a generic lambda fits compiles its body, so the first fit must be the meant one.
template <class Function, class StepperType, class StateType, class ReportType>
auto call_observer(Function& function, const StepperType& stepper, const StateType& state,
                   const ReportType& report) {
  if constexpr (requires { function(stepper, state, report); }) {
    return function(stepper, state, report);
  } else if constexpr (requires { function(state, report); }) {
    return function(state, report);
  } else if constexpr (requires { function(stepper, state); }) {
    return function(stepper, state);
  } else if constexpr (requires { function(state); }) {
    return function(state);
  } else if constexpr (requires { function(report); }) {
    return function(report);
  } else {
    static_assert(std::is_invocable_v<Function&>,
                  "an observer takes (state), (state, report), (stepper, state), (stepper, state, "
                  "report), (report) or (), by const reference. One that changes itself, as the "
                  "built-in ones do, must not be const. To edit the state, call stepper.step in a "
                  "loop of your own.");
    if constexpr (std::is_invocable_v<Function&>) return function();
  }
}

/// Returns whether the observer asks to stop.
template <class Observer, class... Arguments>
bool notify(Observer& observer, const Arguments&... arguments) {
  using Result = decltype(call_observer(unwrap(observer), arguments...));
  static_assert(std::is_void_v<Result> || std::is_same_v<Result, Control>,
                "an observer returns nothing or a miscible::Control. To stop on a bool, wrap it in "
                "stop_when(...).");
  if constexpr (std::is_same_v<Result, Control>) {
    return call_observer(unwrap(observer), arguments...) == Control::stop;
  } else {
    call_observer(unwrap(observer), arguments...);
    return false;
  }
}

template <class Condition>
struct StopWhen {
  Condition condition;

  Control operator()(const auto&... arguments) { return decide(condition, arguments...); }
  Control operator()(const auto&... arguments) const { return decide(condition, arguments...); }

 private:
  static Control decide(auto& function, const auto&... arguments) {
    return call_observer(function, arguments...) ? Control::stop : Control::proceed;
  }
};

template <class T>
inline constexpr bool is_stop_when = false;
template <class Condition>
inline constexpr bool is_stop_when<StopWhen<Condition>> = true;

/// The object whose on_start, on_resume and on_finish count: the caller's, inside all wrappers.
template <class Observer>
auto& hook_owner(Observer& observer) {
  auto& inner = unwrap(observer);
  if constexpr (is_stop_when<std::remove_cvref_t<decltype(inner)>>) {
    return hook_owner(inner.condition);
  } else {
    return inner;
  }
}

MISCIBLE_OPTIONAL_MEMBER(OnStartMember, on_start,
                         "void on_start(const Schedule&), const if the observer is");
MISCIBLE_OPTIONAL_MEMBER(OnResumeMember, on_resume,
                         "void on_resume(const auto& stepper, const auto& state), const if the "
                         "observer is");
MISCIBLE_OPTIONAL_MEMBER(OnFinishMember, on_finish, "void on_finish(), const if the observer is");

/// Warns, when compiling, of each hook that `integrate` would pass over.
template <class Owner, class StepperType>
constexpr void check_hooks() {
  using StateType = typename StepperType::State;
  constexpr Likely<StateType> state{};
  constexpr Likely<StepperType, StateType> both{};
  check_member<OnStartMember, Owner, Schedule&>(state, both);
  check_member<OnResumeMember, Owner, StepperType&, StateType&>(state, both);
  check_member<OnFinishMember, Owner>(state, both);
}

}  // namespace detail

/// Calls `observer` on the initial state, after every `steps` steps, and on the run's last state.
/// The state counts the steps, so a run that is resumed stays in phase.
template <class Observer>
[[nodiscard]] auto every(std::integral auto steps, Observer&& observer) {
  if (steps < 1) {
    throw InputError(
        detail::formatted("every: the number of steps is {}. Give a number of at least 1.", steps));
  }
  return detail::Triggered<detail::EverySteps, Observer>{{static_cast<std::int64_t>(steps)},
                                                         std::forward<Observer>(observer)};
}

/// Makes the run land on each of `times`, and calls `observer` there. Times outside the run are
/// ignored, so one list serves a run that is made in pieces.
template <class Observer>
[[nodiscard]] auto at_times(std::vector<double> times, Observer&& observer) {
  for (const double time : times) {
    if (!std::isfinite(time)) {
      throw InputError(
          detail::formatted("at_times: one of the times is {}. Give finite times.", time));
    }
  }
  detail::sort_plain(times.data(), times.size());
  return detail::Triggered<detail::AtTimes, Observer>{{std::move(times)},
                                                      std::forward<Observer>(observer)};
}

/// Stops the run once `condition`, which takes an observer's arguments, returns true.
template <class Condition>
[[nodiscard]] auto stop_when(Condition&& condition) {
  return detail::StopWhen<Condition>{std::forward<Condition>(condition)};
}

}  // namespace miscible
