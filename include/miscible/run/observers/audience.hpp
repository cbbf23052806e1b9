#pragma once

#include <miscible/core/ranks.hpp>
#include <miscible/run/observer.hpp>
#include <miscible/run/observers/recorded_time.hpp>
#include <miscible/run/schedule.hpp>

#include <exception>
#include <type_traits>

namespace miscible::detail {

/// Takes the observers of one run through their hooks. `show(observer)` is the run's way to call
/// one on its present state, and returns whether that asks to stop.
template <class StepperType>
class Audience {
 public:
  explicit Audience(Ranks ranks) : ranks_(ranks) {}

  Moment moment{};
  bool is_search = false;  ///< for a steady state

  bool asks_to_stop() const { return stopped_; }

  /// Starts the observers and lets the run go, which calls `observe` for each of its states. They
  /// are finished after a failure too, so that the last good state gets written. An observer may
  /// keep a reference to the schedule until then.
  void attend(StepperType& stepper, typename StepperType::State& state, Schedule schedule,
              const auto& run, const auto& show, auto&... observers) {
    attempt([&] {
      (start(observers, stepper, state, schedule), ...);
      running_ = true;
      run();
    });
    [[maybe_unused]] int index = 0;
    (finish(observers, index++, show), ...);
    if (failure_) std::rethrow_exception(failure_);
  }

  MISCIBLE_NOINLINE void observe([[maybe_unused]] const auto& show, auto&... observers) {
    reached_ = 0;
    ((++reached_,
      is_due(observers, moment) ? ranks_.together([&] { stopped_ |= show(observers); }) : void()),
     ...);
    stopped_ = ranks_.any(stopped_);
  }

 private:
  void start(auto& observer, StepperType& stepper, auto& state, Schedule& schedule) {
    auto& inner = hook_owner(observer);
    check_hooks<std::remove_reference_t<decltype(inner)>, StepperType>();
    if constexpr (requires { inner.on_start(schedule); }) {
      ranks_.together([&] { inner.on_start(schedule); });
    }
    ++started_;
    if constexpr (requires { inner.on_resume(stepper, state); }) {
      // Such an observer resumes when it sees the first iterate, whose time it knows only then.
      const bool waits = is_search && KeepsRecordsByTime<decltype(inner)>;
      if (state.resumption && !waits) ranks_.together([&] { inner.on_resume(stepper, state); });
    }
  }

  void finish(auto& observer, int index, const auto& show) {
    if (index >= started_) return;
    Moment last = moment;
    last.last = true;
    const bool has_seen = index < reached_ && is_due(observer, moment);
    if (running_ && is_due(observer, last) && !has_seen) attempt([&] { show(observer); });
    auto& inner = hook_owner(observer);
    if constexpr (requires { inner.on_finish(); }) attempt([&] { inner.on_finish(); });
  }

  /// Keeps the first exception, which is the cause of any later ones.
  MISCIBLE_NOINLINE void attempt(FunctionRef<void()> action) {
    try {
      ranks_.together(action);
    } catch (...) {
      if (!failure_) failure_ = std::current_exception();
    }
  }

  Ranks ranks_;
  int started_ = 0;  ///< observers
  int reached_ = 0;  ///< observers at this moment, which is all of them unless one threw
  bool running_ = false;
  bool stopped_ = false;
  std::exception_ptr failure_;
};

}  // namespace miscible::detail
