// Couette flow along level layers moves nothing across them, so they must diffuse as at rest. The
// lid crosses thousands of cells while the brine diffuses through one.

#include "scheme/support/vessels.hpp"

namespace scheme_test {
namespace {

constexpr double couette_gap = 0.002;
constexpr double couette_speed = 0.1;
/// In which the lowest mode falls by a factor of e.
constexpr double couette_decay_time =
    couette_gap * couette_gap / (1.5e-9 * std::numbers::pi * std::numbers::pi);

Stepper<MixtureModel<2>, 2> couette_cell(const Options& options = {}) {
  const Box<2> box{.cells = {4, 32}, .size = {couette_gap, couette_gap}, .periodic = {true, false}};
  return {brine_and_water(),
          {.mesh = box_mesh(box), .walls = {{"top", Sliding{Vector<2>{couette_speed, 0}}}}},
          options};
}

/// From the volume fraction of brine at each height, which runs from 0 to 1.
State<2, 2> sheared(const Stepper<MixtureModel<2>, 2>& stepper,
                    const std::function<double(double)>& brine) {
  return stepper.initial_state(
      [&](const Vector<2>& x) {
        const double fraction = brine(x[1] / couette_gap);
        return from_volume_fractions(stepper.model(), {fraction, 1 - fraction});
      },
      [](const Vector<2>& x) {
        return Vector<2>{couette_speed * x[1] / couette_gap, 0};
      });
}

double spread_of_brine(const State<2, 2>& state) {
  return (state.rho.row(0).maxCoeff() - state.rho.row(0).minCoeff()) / 1100;
}

/// The rate at which a cosine about this mean decays, over the exact one.
double relative_decay_rate(const Options& options, Schedule schedule, double mean = 0.5) {
  auto stepper = couette_cell(options);
  auto state =
      sheared(stepper, [=](double y) { return mean * (1 + 0.8 * std::cos(std::numbers::pi * y)); });
  const auto amplitude = [&] {
    double total = 0;
    for (int vertex = 0; vertex < state.rho.cols(); ++vertex) {
      const double y = stepper.mesh().position(vertex)[1] / couette_gap;
      total +=
          (y < 0.01 || y > 0.99 ? 0.5 : 1) * state.rho(0, vertex) * std::cos(std::numbers::pi * y);
    }
    return total;
  };
  const double first = amplitude();
  schedule.until = 2 * couette_decay_time;
  integrate(stepper, state, schedule,
            stop_when([](const State<2, 2>& now) { return now.pace.steps >= 200; }));
  CHECK(state.time == schedule.until);
  return std::log(first / amplitude()) / 2;
}

TEST_CASE("sheared layers diffuse at their rate with every kind of step") {
  const Schedule adaptive{.tolerance = 1e-3};
  const Schedule fixed{.step = couette_decay_time / 10};
  CHECK_THAT(relative_decay_rate({}, adaptive), WithinAbs(1, 0.07));
  CHECK_THAT(relative_decay_rate({.newton = {.strict = true}}, adaptive), WithinAbs(1, 0.07));
  CHECK_THAT(relative_decay_rate({.order = 2}, fixed), WithinAbs(1, 0.07));
  CHECK_THAT(relative_decay_rate({.order = 1}, adaptive), WithinAbs(1, 0.2));
  CHECK_THAT(relative_decay_rate({.order = 1}, fixed), WithinAbs(1, 0.2));
}

TEST_CASE("a dilute solute is carried as sharply as a concentrated one") {
  CHECK_THAT(relative_decay_rate({}, {.tolerance = 1e-4}, GENERATE(1e-5, 1e-9)),
             WithinAbs(1, 0.07));
}

TEST_CASE("sheared layers with steep tails mix completely") {
  auto stepper = couette_cell();
  const double contrast = GENERATE(0.3, 0.5);
  auto state = sheared(stepper, [=](double y) { return 0.5 - contrast * std::tanh(10 * y - 6); });
  const double until = 10 * couette_decay_time;
  integrate(stepper, state, {.until = until, .tolerance = 1e-3},
            stop_when([](const State<2, 2>& now) { return now.pace.steps >= 400; }));
  CHECK(state.time == until);
  // Diffusion leaves 5e-5 of them.
  CHECK(spread_of_brine(state) < 1e-3);
}

TEST_CASE("solve_steady mixes weak, sharp layers in a flow that is steady already") {
  auto stepper = couette_cell();
  const double jump = GENERATE(0.002, 0.04, 0.2);
  const double height = GENERATE(0.26, 0.51);
  auto state = sheared(stepper, [=](double y) { return y < height ? 0.5 + jump : 0.5; });
  CHECK(solve_steady(stepper, state).steps <= 10);
  CHECK(spread_of_brine(state) < 2e-8);
}

}  // namespace
}  // namespace scheme_test
