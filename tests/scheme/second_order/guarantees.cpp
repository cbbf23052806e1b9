// What the theorems promise at order 1, measured at order 2.

#include "scheme/support/invariants.hpp"
#include "scheme/support/soak.hpp"
#include "scheme/support/theorems_at_order_2.hpp"

namespace scheme_test {
namespace {

TEST_CASE("the theorems hold at order 2 for two and three species, with every lag") {
  check_custom_policies_at_order_2<2>(1);
  check_custom_policies_at_order_2<3>(1);
}

TEST_CASE("at order 2 the numerical dissipation vanishes with the step, under a driving wall too") {
  // It closes the identity by its definition, so this is what tests the other rates.
  const Model<2> model{.specific_volumes = {0.25, 1},
                       .mobility = {.diffusivity = 0.05},
                       .stress = {.viscosity = 0.05}};
  const auto lid = [](const Vector<2>& /*x*/, double time) { return Vector<2>{time, 0}; };
  const Domain<2> channel{.mesh = box_mesh<2>({.cells = {12, 12}, .periodic = {true, false}}),
                          .gravity = {0, -1},
                          .walls = {{"top", Sliding{lid}}}};
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    const auto numerical_share = [&](int order) {
      Stepper stepper{model, channel, {.scheme = scheme, .order = order}};
      auto state = stepper.initial_state([&](const Vector<2>& x) {
        return model.complete(2 + std::sin(2 * std::numbers::pi * x[0]));
      });
      const Report last = record(stepper, state, 1e-2, 20).back().report;
      CHECK(last.driving_power > 0);
      return std::abs(last.numerical_dissipation - last.gravity_defect) /
             (last.viscous_dissipation + last.diffusive_dissipation);
    };
    INFO((scheme == Scheme::robust ? "robust" : "galerkin"));
    CHECK(numerical_share(2) < 0.03);
  }
}

TEST_CASE("at order 2 the robust scheme keeps its guarantees at any front and any step") {
  const unsigned seed = GENERATE(range(0U, 8U));
  RandomProblem problem{3, 8, seed};
  problem.volumes = Vector<3>{0.1, 1, 3};
  const double diffusivity = std::pow(10, problem.between(-6, -1));
  Stepper stepper{stiff_model(problem.volumes, 1e4, diffusivity, 1e-2), problem.mesh, {.order = 2}};
  const Patchwork patches(problem);
  auto state = stepper.initial_state([&](const Vector<2>& x) { return Vector<3>{patches(x)}; },
                                     [&](const Vector<2>& x) { return problem.velocity(x); });
  INFO("seed " << seed);
  Invariants invariants;
  invariants.energy_unit = 1e4;
  invariants(stepper, state, {});
  // From a hundredth of a cell to eight cells.
  for (int step = 0; step < 12; ++step) {
    invariants(stepper, state, stepper.step(state, std::pow(10, problem.between(-3, 0))));
  }
  invariants.check();
}

TEST_CASE("a step of order 2 that would raise the energy is taken at order 1, and says so") {
  // BDF2 overshoots a decay that its step does not resolve, and so passes the state of rest.
  const Model<2> model{.specific_volumes = {0.5, 0.5}, .stress = {.viscosity = 1}};
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    Stepper stepper{model, periodic_square(4), {.scheme = scheme, .order = 2}};
    auto state = stepper.initial_state(
        [](const Vector<2>& /*x*/) {
          return Vector<2>{1, 1};
        },
        [](const Vector<2>& x) {
          return Vector<2>{std::sin(2 * std::numbers::pi * x[1]), 0};
        });
    const Trajectory frames = record(stepper, state, 0.2, 6);
    int fallbacks = 0;
    for (std::size_t k = 1; k < frames.size(); ++k) {
      CHECK(frames[k].kinetic_energy < frames[k - 1].kinetic_energy);
      if (!frames[k].report.first_order) continue;
      ++fallbacks;
      CHECK(frames[k].report.order == 1);
    }
    CHECK(fallbacks > 0);
  }
}

TEST_CASE("at order 2 layers stay at rest under gravity") {
  const Domain<2> tank{.mesh = box_mesh<2>({.cells = {6, 10}, .periodic = {false, false}}),
                       .gravity = {0, -10}};
  Stepper stepper{stiff_model({0.25, 1, 2}, 1e6, 1e-12, 1e-2), tank, {.order = 2}};
  auto state = stepper.initial_state([](const Vector<2>& x) {
    return x[1] < 0.45 ? Vector<3>{4, 0, 0} : Vector<3>{0, 0.5, 0.25};
  });
  integrate(stepper, state, {.until = 0.2, .step = 0.02});
  CHECK(largest(state.u) < 1e-8);
}

}  // namespace
}  // namespace scheme_test
