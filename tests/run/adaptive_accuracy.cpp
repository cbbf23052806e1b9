// Adaptive steps against known answers, and on problems that are made to fool them.

#include <miscible/miscible.hpp>

#include "support/catch.hpp"

#include <cmath>
#include <numbers>
#include <vector>

using namespace miscible;

namespace {

MixtureModel<2> water_and_ethanol() {
  return make_model({{.name = "water", .molar_mass = 0.018, .density = 998, .viscosity = 1e-3},
                     {.name = "ethanol", .molar_mass = 0.046, .density = 789, .viscosity = 1e-3}},
                    {.diffusivities = {{"water", "ethanol", 1e-9}}, .temperature = 298});
}

template <class Lid>
auto cavity_under(const Lid& lid, double side, const Options& options = {}) {
  return Stepper{water_and_ethanol(),
                 Domain<2>{.mesh = box_mesh<2>(
                               {.cells = {8, 8}, .size = {side, side}, .periodic = {false, false}}),
                           .walls = {{"top", Sliding{lid}}}},
                 options};
}

State<2, 2> half_and_half(const auto& stepper) {
  return stepper.initial_state([&](const Vector<2>& /*x*/) {
    return from_volume_fractions(stepper.model(), {0.5, 0.5});
  });
}

/// Each tenth of the tolerance must at least halve the error, which must stay near the tolerance's
/// power 2/3, as it does at second order.
void check_steady_fall(const auto& error_at) {
  double last = HUGE_VAL;
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7}) {
    const double error = error_at(tolerance);
    CAPTURE(tolerance);
    CHECK(error < last / 2);
    CHECK(error < 2 * std::pow(tolerance, 2.0 / 3));
    last = error;
  }
}

}  // namespace

TEST_CASE("the error of a decaying cosine falls steadily with the tolerance, for any trace") {
  const double amount = GENERATE(1e-7, 1e-10);
  CAPTURE(amount);
  constexpr int cells = 128;
  constexpr double h = 1e-3 / cells;
  constexpr double k = std::numbers::pi / 1e-3;
  // The cosine is a mode of the mesh too, and decays at this rate there.
  const double rate = 1e-9 * std::pow(2 * std::sin(k * h / 2) / h, 2);
  const auto model = water_and_ethanol();
  Stepper stepper{
      model, box_mesh<2>({.cells = {cells, 2}, .size = {1e-3, 2 * h}, .periodic = {false, true}})};
  check_steady_fall([&](double tolerance) {
    auto state = stepper.initial_state([&](const Vector<2>& x) {
      const double trace = amount * (1 + 0.5 * std::cos(k * x[0]));
      return from_volume_fractions(model, {1 - trace, trace});
    });
    integrate(stepper, state, {.until = 300, .tolerance = tolerance});
    const double gap =
        stepper.evaluate(state, {0, 0}).rho[1] - stepper.evaluate(state, {1e-3, 0}).rho[1];
    return std::abs(gap / (2 * 789 * amount) - 0.5 * std::exp(-rate * 300));
  });
}

TEST_CASE("the error of a shear wave falls steadily with the tolerance") {
  const Model<2> model{.specific_volumes = {0.5, 0.5}, .stress = {.viscosity = 0.1}};
  const double k = 2 * std::numbers::pi;
  Stepper stepper{model,
                  box_mesh<2>({.cells = {2, 64}, .size = {0.03, 1}}),
                  {.scheme = GENERATE(Scheme::galerkin, Scheme::robust)}};
  check_steady_fall([&](double tolerance) {
    auto state = stepper.initial_state(
        [](const Vector<2>& /*x*/) {
          return Vector<2>{1, 1};
        },
        [&](const Vector<2>& x) {
          return Vector<2>{std::sin(k * x[1]), 0};
        });
    integrate(stepper, state, {.until = 1, .tolerance = tolerance});
    return std::abs(stepper.evaluate(state, {0, 0.25}).u[0] - std::exp(-0.05 * k * k));
  });
}

TEST_CASE("the tolerance binds the velocity beside a sharp front") {
  // The front is a vertex wide and diffuses fast, while a weak shear along it dies away.
  const Model<2> model{.specific_volumes = {0.25, 1},
                       .mobility = {.diffusivity = 1e-3},
                       .stress = {.viscosity = 0.2}};
  Stepper stepper{model,
                  box_mesh<2>({.cells = {2, 16}, .size = {0.125, 1}}),
                  {.scheme = Scheme::robust, .order = 2}};
  const auto start = stepper.initial_state(
      [](const Vector<2>& x) {
        return x[1] < 0.5 ? Vector<2>{4, 0} : Vector<2>{0, 1};
      },
      [](const Vector<2>& x) {
        return Vector<2>{std::sin(2 * std::numbers::pi * x[1]), 0};
      });
  auto reference = start;
  integrate(stepper, reference, {.until = 0.2, .step = 2e-4});
  for (const double tolerance : {1e-3, 1e-5}) {
    auto state = start;
    integrate(stepper, state, {.until = 0.2, .tolerance = tolerance});
    CHECK((state.u - reference.u).norm() < std::pow(tolerance, 2.0 / 3) * reference.u.norm());
  }
}

TEST_CASE("adaptive steps do not pass over a wall's short motion") {
  const double length = GENERATE(0.15, 0.003);
  const auto lid = [length](const Vector<2>& /*x*/, double time) {
    const double phase = (time - 0.55) / length;
    return Vector<2>{
        phase > 0 && phase < 1 ? 1e-3 * std::pow(std::sin(std::numbers::pi * phase), 2) : 0, 0};
  };
  auto stepper = cavity_under(lid, 1e-2, {.order = 2});
  auto fixed = half_and_half(stepper);
  auto adaptive = fixed;
  fixed.time = 0.55;
  integrate(stepper, fixed, {.until = 0.55 + length, .step = length / 50});
  integrate(stepper, fixed, {.until = 1, .step = 2e-3});
  integrate(stepper, adaptive, {.until = 1, .tolerance = 1e-4});
  REQUIRE(fixed.u.norm() > 0);
  CHECK((adaptive.u - fixed.u).norm() < 0.02 * fixed.u.norm());
}

TEST_CASE("the far tails of a wall's pulse take few steps") {
  const auto lid = [](const Vector<2>& /*x*/, double time) {
    return Vector<2>{1e-3 * std::exp(-std::pow((time - 0.6) / 0.03, 2)), 0};
  };
  auto stepper = cavity_under(lid, 1e-3);
  auto state = half_and_half(stepper);
  double fastest = 0;
  const RunSummary run =
      integrate(stepper, state, {.until = 1, .tolerance = 1e-2},
                [&](const State<2, 2>& now) { fastest = std::max(fastest, now.u.maxCoeff()); });
  CHECK(fastest > 0.95e-3);
  CHECK(run.steps < 200);
}

TEST_CASE("adaptive steps follow a wall that starts and stops at once") {
  const auto lid = [](const Vector<2>& /*x*/, double time) {
    return Vector<2>{time > 0.3 && time <= 0.6 ? 1e-3 : 0, 0};
  };
  auto stepper = cavity_under(lid, 1e-3, {.order = 2});
  auto fixed = half_and_half(stepper);
  auto adaptive = fixed;
  fixed.time = 0.3;
  integrate(stepper, fixed, {.until = 0.6, .step = 1e-3});
  fixed.history = {};
  integrate(stepper, fixed, {.until = 0.62, .step = 1e-4});
  CHECK(integrate(stepper, adaptive, {.until = 0.62, .tolerance = 1e-4}).steps < 400);
  CHECK((adaptive.u - fixed.u).norm() < 0.02 * fixed.u.norm());
}

TEST_CASE("a clock too far from zero is named as the cause, and the way out works") {
  auto stepper = cavity_under(Vector<2>{1e-3, 0}, 1e-3);
  auto state = half_and_half(stepper);
  state.time = 1e10;
  CHECK_THROWS_WITH(integrate(stepper, state, {.until = 1e10 + 1, .tolerance = 1e-4}),
                    ContainsSubstring("state.time = 0") && !ContainsSubstring("Raise .tolerance"));
  state.time = 0;
  CHECK(integrate(stepper, state, {.until = 1, .tolerance = 1e-4}).steps > 0);
}

TEST_CASE("adaptive steps take their order and Newton's tolerance from the options") {
  struct Effort {
    int newton_iterations = 0;
    int order = 0;
  };
  const auto effort = [](const Options& options, bool corrected = true) {
    auto stepper = cavity_under(Vector<2>{1e-2, 0}, 1e-3, options);
    auto state = half_and_half(stepper);
    Effort result;
    integrate(stepper, state, {.until = 0.1, .tolerance = 1e-3, .corrected = corrected},
              [&](const State<2, 2>& /*now*/, const Report& report) {
                result = {result.newton_iterations + report.newton_iterations, report.order};
              });
    return result;
  };
  const Effort strict = effort({.newton = {.strict = true}});
  CHECK(effort({}).newton_iterations < 0.7 * strict.newton_iterations);
  CHECK(effort({.newton = {.tolerance = 0.99e-9}}).newton_iterations >=
        0.95 * strict.newton_iterations);
  CHECK(effort({}).order == 2);
  CHECK(effort({.order = 1}).order == 1);
  CHECK(effort({}, false).order == 1);
  CHECK(effort({.order = 2}, false).order == 2);
}
