#include <miscible/io/resumption.hpp>
#include <miscible/run/integrate.hpp>

#include "run/support/fake_stepper.hpp"
#include "support/catch.hpp"

#include <cmath>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

using namespace miscible;

namespace {

using fake::TimeLog;

RunSummary take_unit_steps(double until, auto&&... observers) {
  fake::Stepper stepper;
  fake::State state;
  return integrate(stepper, state, {.until = until, .step = 1}, observers...);
}

Control stop_at_two(const fake::State& state) {
  return state.time == 2 ? Control::stop : Control::proceed;
}

struct WithHooks {
  std::string events{};

  void on_start(const Schedule& schedule) { events += fmt::format("start({}) ", schedule.until); }
  void operator()(const fake::State& state) { events += fmt::format("{} ", state.time); }
  void on_finish() { events += "finish"; }
};

}  // namespace

TEST_CASE("an observer sees the initial state with an empty report, then each step with its own") {
  std::string seen;
  take_unit_steps(2, [&](const fake::State& state, const fake::Report& report) {
    seen += fmt::format("{}:{} ", state.time, report.linear_iterations);
  });
  CHECK(seen == "0:0 1:10 2:20 ");
}

TEST_CASE("an observer takes whichever arguments it needs, typed or generic") {
  std::vector<int> seen;
  const auto note = [&](auto value) { seen.push_back(static_cast<int>(value)); };
  const auto at_the_end = [](auto observer) { return at_times({3.0}, std::move(observer)); };
  take_unit_steps(
      3,  //
      at_the_end([&](const fake::State& state) { note(state.time); }),
      at_the_end([&](auto state) { note(state.time); }),
      at_the_end([&](auto& state) { note(state.time); }),
      at_the_end([&](auto&& state, auto report) { note(state.time + report.linear_iterations); }),
      at_the_end([&](const fake::State&, const auto& report) { note(report.linear_iterations); }),
      at_the_end([&](const fake::Stepper& stepper, const auto&) { note(stepper.taus.size()); }),
      at_the_end([&](const auto& stepper, const fake::State&) { note(stepper.taus.size()); }),
      at_the_end([&](auto& stepper, auto& state, auto& report) {
        note(stepper.taus[0] + state.time + report.linear_iterations);
      }),
      at_the_end([&](const fake::Report& report) { note(report.linear_iterations); }),
      at_the_end([&](const auto&... all) { note(sizeof...(all)); }),
      at_the_end(std::function<void(const fake::State&)>([&](auto& state) { note(state.time); })),
      at_the_end([&] { note(-1); }));
  CHECK(seen == std::vector{3, 3, 3, 33, 30, 3, 3, 34, 30, 3, 3, -1});
}

TEST_CASE("an observer given as an lvalue is the caller's own object, inside triggers too") {
  TimeLog log;
  const auto on_const_trigger = every(2, log);
  take_unit_steps(2, log, every(2, log), at_times({1.0}, log), std::ref(log), on_const_trigger);
  CHECK(log.times == std::vector<double>{0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 2});
}

TEST_CASE("a temporary observer may be mutable and move-only") {
  int calls = 0;
  auto kept = every(1, [&calls, own = std::make_unique<int>(0)]() mutable { calls = ++*own; });
  take_unit_steps(3, kept);
  CHECK(calls == 4);
}

TEST_CASE("every k steps includes the first state and the last, each once") {
  TimeLog uneven;
  TimeLog even;
  take_unit_steps(10, every(4, uneven), every(std::size_t{5}, even));
  CHECK(uneven.times == std::vector<double>{0, 4, 8, 10});
  CHECK(even.times == std::vector<double>{0, 5, 10});
}

TEST_CASE("every k steps stays in phase when a run is resumed from its middle or its end") {
  fake::Stepper stepper;
  fake::State state;
  fake::State saved;
  integrate(stepper, state, {.until = 6, .step = 1},
            at_times({3.0}, [&](const fake::State& seen) { saved = seen; }));

  TimeLog resumed;
  TimeLog continued;
  CHECK(integrate(stepper, saved, {.until = 10, .step = 1}, every(4, resumed)).steps == 7);
  integrate(stepper, state, {.until = 10, .step = 1}, every(4, continued));
  CHECK(resumed.times == std::vector<double>{4, 8, 10});
  CHECK(continued.times == std::vector<double>{6, 8, 10});
}

TEST_CASE("given times may be unsorted, at the start, or outside the run") {
  TimeLog log;
  TimeLog never;
  take_unit_steps(3, at_times({7, 2.5, 0, -1, 0.5}, log), at_times({}, never));
  CHECK(log.times == std::vector{0.0, 0.5, 2.5});
  CHECK(never.times.empty());
}

TEST_CASE("an observer inside two triggers is called when both are due") {
  TimeLog log;
  take_unit_steps(7, every(2, at_times({1, 2, 3, 4}, log)));
  CHECK(log.times == std::vector<double>{2, 4});
}

TEST_CASE("triggers refuse numbers that make no sense") {
  CHECK_THROWS_WITH(every(0, TimeLog{}), ContainsSubstring("is 0"));
  CHECK_THROWS_AS(every(-3, TimeLog{}), InputError);
  CHECK_THROWS_AS(at_times({1, std::nan("")}, TimeLog{}), InputError);
}

TEST_CASE("an observer can stop the run, and the others still see its last state") {
  TimeLog each;
  TimeLog sparse;
  const RunSummary summary = take_unit_steps(9, stop_at_two, each, every(5, sparse));
  CHECK(summary.stopped);
  CHECK(summary.steps == 2);
  CHECK(each.times == std::vector<double>{0, 1, 2});
  CHECK(sparse.times == std::vector<double>{0, 2});
}

TEST_CASE("stop_when turns any condition into a stop") {
  const auto late = stop_when([](const auto& state) { return state.time >= 4; });
  CHECK(take_unit_steps(9, late).steps == 4);
  CHECK(take_unit_steps(9, every(3, late)).steps == 6);
  CHECK(take_unit_steps(9, stop_when([calls = 0]() mutable { return ++calls == 3; })).steps == 2);
  CHECK(take_unit_steps(9, stop_when([] { return true; })).steps == 0);
  CHECK_FALSE(take_unit_steps(3, late).stopped);
}

TEST_CASE("an observer's hooks enclose the run, through triggers and exceptions") {
  WithHooks observer;
  const auto throws_at_three = [](const fake::State& state) {
    if (state.time == 3) throw std::logic_error("the caller's own");
  };
  CHECK_THROWS_AS(take_unit_steps(9, throws_at_three, every(2, std::ref(observer))),
                  std::logic_error);
  CHECK(observer.events == "start(9) 0 2 3 finish");
}

TEST_CASE("stop_when passes on the hooks of its condition, through other wrappers too") {
  struct Condition : WithHooks {
    bool operator()(const fake::State& state) const { return state.time == 2; }
    void on_resume(const fake::Stepper&, const fake::State&) { events += "resume "; }
  };
  Condition fresh;
  CHECK(take_unit_steps(9, stop_when(fresh)).steps == 2);
  CHECK(fresh.events == "start(9) finish");

  Condition resumed;
  fake::Stepper stepper;
  fake::State state;
  state.resumption = std::make_shared<detail::Resumption<fake::State>>(state);
  integrate(stepper, state, {.until = 9, .step = 1}, every(2, stop_when(std::ref(resumed))));
  CHECK(resumed.events == "start(9) resume finish");
}
