// Step control on equations whose solutions are known. adaptive_mixtures.cpp has real mixtures.

#include <miscible/run/integrate.hpp>

#include "run/support/fake_stepper.hpp"
#include "support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <random>
#include <vector>

using namespace miscible;

namespace {

/// Backward Euler for uniform fields: rho_1 relaxes to 1 and u to 0, at the given rate.
struct Relaxation : fake::Stepper {
  double rate = 1;
  std::function<bool(double time, double tau)> fails = [](double, double) { return false; };

  fake::Result try_step(State& state, double tau) {
    if (fails(state.time, tau)) return {};
    const double factor = 1 / (1 + rate * tau);
    for (Eigen::Index k = 0; k < state.rho.cols(); ++k) {
      state.rho(0, k) = 1 + factor * (state.rho(0, k) - 1);
    }
    state.u *= factor;
    return {step(state, tau)};
  }

  static State start(double density = 2, double speed = 1) {
    State state;
    state.rho.setConstant(2, mesh().vertex_count(), density);
    state.mu.setZero(2, mesh().vertex_count());
    state.u.setConstant(2, mesh().node_count(), speed);
    return state;
  }
};

struct StepLog {
  std::vector<double> sizes{};

  void operator()(const fake::State& state, const fake::Report& report) {
    if (report.newton_iterations > 0) sizes.push_back(state.pace.last_step);
  }
};

}  // namespace

TEST_CASE("each step's true error is within the tolerance, and not far below it") {
  const double tolerance = GENERATE(1e-3, 1e-5);
  const bool in_density = GENERATE(true, false);
  Relaxation stepper;
  fake::State state = in_density ? Relaxation::start(2, 0) : Relaxation::start(1, 1e-3);
  const double limit = in_density ? 1 : 0;
  const auto value = [&](const fake::State& of) { return in_density ? of.rho(0, 0) : of.u(0, 0); };
  fake::State before = state;
  std::vector<double> errors;
  integrate(
      stepper, state, {.until = 1, .step = 1, .tolerance = tolerance}, [&](const fake::State& now) {
        const double exact = limit + (value(before) - limit) * std::exp(before.time - now.time);
        const double mean = now.time > 0 ? 1e-3 * -std::expm1(-now.time) / now.time : 1;
        errors.push_back(std::abs(value(now) - exact) / (in_density ? exact : mean));
        before = now;
      });
  std::sort(errors.begin(), errors.end());
  CHECK(errors.back() < 1.05 * tolerance);
  CHECK(errors[errors.size() / 2] > 0.4 * tolerance);
}

TEST_CASE("a step costs one solve, and observers see only those that are accepted") {
  Relaxation stepper;
  fake::State state = Relaxation::start();
  StepLog log;
  const RunSummary run = integrate(stepper, state, {.until = 1, .step = 1, .tolerance = 1e-4}, log);
  CHECK(run.rejected_steps > 0);
  CHECK(run.failed_steps == 0);
  CHECK(std::ssize(log.sizes) == run.steps);
  CHECK(state.steps == run.steps);
  // Each try of the first step takes two half steps too.
  CHECK(std::ssize(stepper.taus) == run.steps + 2 + 3 * run.rejected_steps);
}

TEST_CASE("the step grows as things settle, up to its ceiling") {
  Relaxation stepper;
  fake::State state = Relaxation::start();
  CHECK(integrate(stepper, state, {.until = 1e12, .step = 1e-9, .tolerance = 1e-3}).steps < 200);

  StepLog log;
  state = Relaxation::start();
  integrate(stepper, state, {.until = 100, .step = 9, .tolerance = 1e-3, .max_step = 2}, log);
  CHECK(*std::max_element(log.sizes.begin(), log.sizes.end()) == 2);
}

TEST_CASE("a step that fails is retried smaller, and does not fail again at once") {
  Relaxation stepper;
  stepper.fails = [](double time, double tau) { return time < 20 && tau > 0.1; };
  fake::State state = Relaxation::start(1, 0);
  const RunSummary run = integrate(stepper, state, {.until = 1e3, .step = 1, .tolerance = 1e-3});
  CHECK(state.time == 1e3);
  CHECK(run.steps < 450);
  CHECK(run.failed_steps > 0);
  CHECK(run.failed_steps < run.steps / 6);
}

TEST_CASE("below the floor a run stops with the cause, and the last good state") {
  const double min_step = GENERATE(0.0, 1e-3);
  const double wall = GENERATE(0.0, 0.5);
  Relaxation stepper;
  stepper.fails = [&](double time, double tau) { return time + tau > wall; };
  fake::State state = Relaxation::start();
  fake::State seen;
  const Schedule schedule{.until = 1, .step = 0.01, .tolerance = 1e-3, .min_step = min_step};
  CHECK_THROWS_WITH(integrate(stepper, state, schedule, [&](const auto& now) { seen = now; }),
                    ContainsSubstring("no solution") &&
                        ContainsSubstring(min_step > 0 ? ".min_step, 0.001" : "round-off"));
  CHECK_THAT(state.time, WithinAbs(wall, min_step + 1e-12));
  CHECK(state.rho(0, 0) == seen.rho(0, 0));
  CHECK(state.pace.steps == seen.pace.steps);
  CHECK_THROWS_AS(integrate(stepper, state, schedule), StepError);

  stepper.fails = Relaxation{}.fails;
  integrate(stepper, state, schedule);
  fake::State untroubled = Relaxation::start();
  integrate(stepper, untroubled, schedule);
  CHECK_THAT(state.rho(0, 0), WithinAbs(untroubled.rho(0, 0), 2e-3));
}

TEST_CASE("a tolerance that the floor does not allow is named as the cause") {
  Relaxation stepper;
  fake::State state = Relaxation::start(1, 1);
  CHECK_THROWS_WITH(integrate(stepper, state, {.until = 1, .tolerance = 1e-6, .min_step = 0.1}),
                    ContainsSubstring("the error in u is"));
  CHECK(state.time == 0);
}

TEST_CASE("a landing just after another does not make the run forget its step") {
  const auto steps = [](const std::vector<double>& times) {
    Relaxation stepper;
    fake::State state = Relaxation::start();
    return integrate(stepper, state, {.until = 1, .tolerance = 1e-4}, at_times(times, [] {})).steps;
  };
  CHECK(steps({0.5, 0.5 + 1e-7}) <= steps({0.5}) + 1);
}

TEST_CASE("a pace that makes no sense is set aside") {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  Relaxation stepper;
  fake::State state = Relaxation::start();
  integrate(stepper, state, {.until = 0.5, .tolerance = 1e-4});
  fake::State whole = state;
  integrate(stepper, whole, {.until = 1, .tolerance = 1e-4});
  const int damage = GENERATE(range(0, 4));
  if (damage == 0) state.pace.next_step = -1;
  if (damage == 1) state.pace.distance = nan;
  if (damage == 2) state.pace.rho_rate(0, 0) = nan;
  if (damage == 3) state.pace.u_rate.resize(2, 1);
  CHECK(integrate(stepper, state, {.until = 1, .tolerance = 1e-4}).rejected_steps == 0);
  CHECK_THAT(state.rho(0, 0), WithinAbs(whole.rho(0, 0), 3e-4));
}

TEST_CASE("random adaptive runs land on each time without slivers, and resume bit for bit") {
  std::mt19937 random(GENERATE(range(0U, 50U)));
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const double unit = std::pow(10.0, uniform(-12, 12));
  const double start = unit * uniform(-3, 3);
  const double longest = unit * uniform(0.01, 0.1);
  const Schedule schedule{.until = start + unit, .tolerance = std::pow(10.0, uniform(-4, -2))};
  std::vector<double> times(5);
  for (int k = 0; k < 5; ++k) times[k] = start + unit * (k + uniform(0.25, 0.75)) / 5;

  Relaxation stepper;
  stepper.rate = uniform(0.1, 30) / unit;
  stepper.fails = [&](double, double tau) { return tau > longest; };
  fake::State whole = Relaxation::start();
  whole.time = start;
  fake::State pieces = whole;
  fake::TimeLog landed;
  StepLog unbroken;
  integrate(stepper, whole, schedule, at_times(times, landed), unbroken);
  CHECK(landed.times == times);
  CHECK(whole.time == schedule.until);
  for (std::size_t k = 1; k < unbroken.sizes.size(); ++k) {
    CHECK(unbroken.sizes[k] > 0.1 * unbroken.sizes[k - 1]);
  }

  StepLog broken;
  while (pieces.time < schedule.until) {
    const auto stop = pieces.pace.steps + 1 + static_cast<int>(uniform(0, 9));
    Schedule piece = schedule;
    if (pieces.time < times[2]) piece.until = times[2];
    integrate(stepper, pieces, piece, at_times(times, [] {}), broken,
              stop_when([&](const fake::State& now) { return now.pace.steps == stop; }));
  }
  CHECK(broken.sizes == unbroken.sizes);
  CHECK(pieces.rho(0, 0) == whole.rho(0, 0));
}
