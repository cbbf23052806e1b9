#include <miscible/run/integrate.hpp>

#include "run/support/fake_stepper.hpp"
#include "support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>
#include <string>
#include <vector>

using namespace miscible;

TEST_CASE("a run of whole steps passes one tau throughout and ends exactly") {
  const auto [start, until, step, steps] = GENERATE(table<double, double, double, int>({
      {0, 0.3, 0.1, 3},
      {0, 0.7, 0.1, 7},
      {0, 1, 1.0 / 3, 3},
      {0, 2, 1e-4, 20000},
      {-0.3, 0, 0.1, 3},
      {1e6, 1e6 + 0.01, 1e-5, 1000},
      {0, 7e-15, 1e-15, 7},
      {0, 3.3e12, 1.1e11, 30},
  }));
  fake::Stepper stepper;
  fake::State state{.time = start};
  const RunSummary summary = integrate(stepper, state, {.until = until, .step = step});

  CHECK(state.time == until);
  CHECK(summary.steps == steps);
  CHECK_FALSE(summary.stopped);
  CHECK(std::count(stepper.taus.begin(), stepper.taus.end(), step) == steps);
}

TEST_CASE("an end between two steps shortens only the last") {
  fake::Stepper stepper;
  fake::State state;
  integrate(stepper, state, {.until = 0.625, .step = 0.25});
  CHECK(stepper.taus == std::vector{0.25, 0.25, 0.125});
  CHECK(state.time == 0.625);
}

TEST_CASE("a step longer than the run is cut to it, however much longer") {
  const double until = GENERATE(0.5, 1e-3, 1e-30);
  fake::Stepper stepper;
  fake::State state;
  integrate(stepper, state, {.until = until, .step = 1});
  CHECK(stepper.taus == std::vector{until});
}

TEST_CASE("a remainder that would be a sliver is shared with the step before") {
  const double sliver = 0x1p-20;
  fake::Stepper stepper;
  fake::State state;
  integrate(stepper, state, {.until = 3 + sliver, .step = 1});
  CHECK(stepper.taus == std::vector{1.0, 1.0, (1 + sliver) / 2, (1 + sliver) / 2});
}

TEST_CASE("a state that a caller's own loop brought to the end takes no further step") {
  const double step = GENERATE(1e-4, 1e-3, 0.1);
  fake::Stepper stepper;
  fake::State state;
  while (state.steps < std::lround(1 / step)) stepper.step(state, step);
  REQUIRE(state.time != 1);

  fake::TimeLog log;
  CHECK(integrate(stepper, state, {.until = 1, .step = step}, at_times({1.0}, log)).steps == 0);
  CHECK(log.times.size() == 1);
}

TEST_CASE("given times that lie on the steps cost no extra step") {
  fake::Stepper stepper;
  fake::State state;
  fake::TimeLog log;
  const std::vector times{0.001, 0.02, 0.04, 0.06, 0.1, 0.5};
  integrate(stepper, state, {.until = 0.5, .step = 1e-4}, at_times(times, log));
  CHECK(log.times == times);
  CHECK(stepper.taus == std::vector(5000, 1e-4));
}

TEST_CASE("times that differ by round-off are one landing") {
  static_assert(0.1 * 3 != 0.3 && 0.1 * 6 != 0.6);
  fake::Stepper stepper;
  fake::State state;
  fake::TimeLog first;
  fake::TimeLog second;
  integrate(stepper, state, {.until = 0.6, .step = 0.1}, at_times({0.3, 0.3, 0.1 * 3}, first),
            at_times({0.1 * 3, 0.1 * 6}, second));
  CHECK(first.times == std::vector{0.3});
  CHECK(second.times == std::vector{0.3, 0.6});
  CHECK(stepper.taus == std::vector(6, 0.1));
}

TEST_CASE("random runs land on each given time once, with steps that add up and none too long") {
  std::mt19937 random(GENERATE(range(0U, 200U)));
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const double unit = std::pow(10.0, uniform(-12, 12));
  const double start = unit * uniform(-3, 3);
  const double until = start + unit;
  const double step = unit * uniform(0.003, 0.4);
  std::vector<double> times(8);
  for (double& time : times) time = start + unit * uniform(-0.2, 1.2);

  fake::Stepper stepper;
  fake::State state{.time = start};
  fake::TimeLog all;
  fake::TimeLog given;
  integrate(stepper, state, {.until = until, .step = step}, all, at_times(times, given));

  std::erase_if(times, [&](double time) { return time < start || time > until; });
  std::sort(times.begin(), times.end());
  CHECK(given.times == times);
  CHECK(state.time == until);
  REQUIRE(all.times.size() == stepper.taus.size() + 1);
  CHECK(stepper.taus.size() <= static_cast<std::size_t>(unit / step) + times.size() + 1);
  for (std::size_t k = 0; k < stepper.taus.size(); ++k) {
    CHECK(stepper.taus[k] > 0);
    CHECK(stepper.taus[k] <= step);
    CHECK_THAT(all.times[k + 1] - all.times[k], WithinAbs(stepper.taus[k], 1e-14 * unit));
  }
}

TEST_CASE("a schedule that cannot be run is refused before any observer is called") {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const auto [start, schedule, message] = GENERATE_COPY(table<double, Schedule, std::string>({
      {0, {.until = 1}, ".step is nan"},
      {0, {.step = 0.1}, ".until is nan"},
      {0, {.until = infinity, .step = 0.1}, ".until is inf"},
      {0, {.until = 1, .step = 0}, ".step is 0"},
      {0, {.until = 1, .step = -0.1}, ".step is -0.1"},
      {0, {.until = 1, .step = infinity}, ".step is inf"},
      {2, {.until = 1, .step = 0.1}, "already at t = 2"},
      {infinity, {.until = 1, .step = 0.1}, "time is inf"},
      {1e9, {.until = 1e9 + 1, .step = 1e-9}, "round-off"},
      {0, {.until = 1, .tolerance = 0}, ".tolerance is 0"},
      {0, {.until = 1, .tolerance = 1}, ".tolerance is 1"},
      {0, {.until = 1, .tolerance = std::nan("")}, ".tolerance is nan"},
      {0, {.until = 1, .step = -1, .tolerance = 0.1}, ".step is -1"},
      {0, {.until = 1, .tolerance = 0.1, .min_step = -1}, ".min_step is -1"},
      {0, {.until = 1, .tolerance = 0.1, .min_step = 2, .max_step = 1}, ".max_step is 1"},
      {0, {.until = 1, .tolerance = 0.1, .max_step = 1e-20}, ".max_step is 1e-20"},
      {0, {.until = 1, .step = 0.1, .max_step = 1}, "Give a .tolerance"},
      {2, {.until = 1, .tolerance = 0.1}, "already at t = 2"},
  }));
  fake::Stepper stepper;
  fake::State state{.time = start};
  fake::TimeLog log;
  const Schedule refused = schedule;
  CHECK_THROWS_AS(integrate(stepper, state, refused, log), InputError);
  CHECK_THROWS_WITH(integrate(stepper, state, refused, log), ContainsSubstring(message));
  CHECK(log.times.empty());
}

TEST_CASE("observers never see a state of another mesh") {
  fake::Stepper stepper;
  fake::State state{.foreign = true};
  fake::TimeLog log;
  CHECK_THROWS_AS(integrate(stepper, state, {.until = 1, .step = 1}, log), InputError);
  CHECK(log.times.empty());
}

TEST_CASE("a failed step leaves the last good state with the caller and with periodic observers") {
  fake::Stepper stepper{.failing_step = 6};
  fake::State state;
  fake::TimeLog log;
  const auto fails_too = [](const fake::State& seen) {
    if (seen.steps == 5) throw Error("a later failure");
  };
  CHECK_THROWS_AS(
      integrate(stepper, state, {.until = 9, .step = 1}, every(4, fails_too), every(4, log)),
      StepError);
  CHECK(state.time == 5);
  CHECK(log.times == std::vector{0.0, 4.0, 5.0});
}

TEST_CASE("the observers behind one that throws still see the last state, once") {
  const int failing_step = GENERATE(3, 4);
  fake::Stepper stepper;
  fake::State state;
  fake::TimeLog before;
  fake::TimeLog behind;
  const auto fails = [&](const fake::State& seen) {
    if (seen.steps == failing_step) throw Error("a full disk");
  };
  CHECK_THROWS_AS(
      integrate(stepper, state, {.until = 9, .step = 1}, every(2, before), fails, every(2, behind)),
      Error);
  CHECK(behind.times == std::vector<double>{0, 2, 1.0 * failing_step});
  CHECK(before.times == behind.times);
}

TEST_CASE("a run that starts within round-off of its end ends exactly there") {
  fake::Stepper stepper;
  fake::State state;
  state.time = std::nextafter(1.0, 0.0);
  CHECK(integrate(stepper, state, {.until = 1, .step = 0.1}).steps == 0);
  CHECK(state.time == 1);
}
