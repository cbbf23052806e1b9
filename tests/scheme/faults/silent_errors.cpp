// Steps that could pass for right: each is either solved, or refused.

#include <cmath>
#include <numbers>

#include "scheme/support/custom_policies.hpp"
#include "scheme/support/trajectory.hpp"

namespace scheme_test {
namespace {

TEST_CASE("a step that creates energy is refused") {
  // Above an interaction of 2, f has two wells. Each vertex lies in one, where f is convex, but
  // what the flow mixes of the two lies higher than either.
  const CustomModel<2> model{.specific_volumes = {1, 1},
                             .free_energy = {.interaction = 4, .stiffness = 0},
                             .mobility = {.diffusivity = 1e-9}};
  Stepper stepper{model, periodic_square(8), {.scheme = Scheme::robust}};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) { return model.complete(x[0] < 0.45 ? 0.1 : 0.9); },
      [](const Vector<2>&) {
        return Vector<2>{1, 0};
      });
  const auto before = state;
  const StepResult result = stepper.try_step(state, 1e-3);
  CHECK_THAT(result.failure(), ContainsSubstring("creates energy") && ContainsSubstring("convex"));
  check_identical(state, before);
}

TEST_CASE("Newton does not stop while the whole mixture drifts") {
  // So viscous that nothing can flow, and so nothing diffuse: the pressure holds the species.
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const double viscosity = GENERATE(1e7, 1e9, 1e15);
  constexpr double side = 1e-7;
  constexpr double k = 2 * std::numbers::pi / side;
  const double diffusivity = 1 / viscosity;
  const double tau = side * side / diffusivity / 400;
  const Model<2> model{.specific_volumes = {1e-3, 1.2e-3},
                       .mobility = {.diffusivity = diffusivity},
                       .stress = {.viscosity = viscosity}};
  Stepper stepper{model,
                  box_mesh(Box<2>{.cells = {10, 10}, .size = {side, side}}),
                  {.scheme = scheme, .solver = GENERATE(Solver::multigrid, Solver::automatic)}};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        return model.complete(500 + 300 * std::sin(k * x[0]) * std::cos(k * x[1]));
      },
      [&](const Vector<2>& x) {
        return Vector<2>{0.1 * side / tau * std::sin(k * x[1]), 0.0};
      });
  const auto before = state;
  const StepResult result = stepper.try_step(state, tau);
  INFO(result.failure());
  CHECK(largest(state.rho - before.rho) < 1e-7 * largest(before.rho));
  // At the largest viscosity inertia is below round-off, so even an LU may have to refuse.
  const bool falls_back = stepper.options().solver == Solver::automatic;
  if (viscosity < (falls_back ? 1e10 : 1e8)) CHECK(result);
}

TEST_CASE("Newton does not stop while a very viscous drop sinks at the wrong speed") {
  const double viscosity = GENERATE(1e3, 1e5);
  const double tolerance = GENERATE(1e-5, 1e-6);
  const auto model =
      make_model({{.name = "tar", .molar_mass = 0.018, .density = 1200, .viscosity = viscosity},
                  {.name = "water", .molar_mass = 0.018, .density = 1000, .viscosity = 1e-3}},
                 {.diffusivities = {{"tar", "water", 1e-15}}, .temperature = 298});
  const Domain<2> tank{
      .mesh = box_mesh<2>({.cells = {16, 16}, .size = {1e-3, 1e-3}, .periodic = {false, false}}),
      .gravity = {0, -9.81}};
  const auto flow = [&](Solver solver, double newton_tolerance) {
    Stepper stepper{model, tank, {.solver = solver, .newton = {.tolerance = newton_tolerance}}};
    auto state = stepper.initial_state([&](const Vector<2>& x) {
      const double tar = 0.5 - 0.5 * std::tanh(std::hypot(x[0] - 5e-4, x[1] - 5e-4) / 1e-5 - 20);
      return from_volume_fractions(model, {tar, 1 - tar});
    });
    stepper.step(state, 1e-3);
    return state.u;
  };
  const Field<2> exact = flow(Solver::direct, 1e-9);
  CHECK(largest(flow(Solver::multigrid, tolerance) - exact) < 3 * tolerance * largest(exact));
}

TEST_CASE("a state that is carried to another mesh meets its moving walls at its own time") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0.1}};
  const auto tank = [](int cells) {
    const auto lid = [](const Vector<2>&, double time) {
      return Vector<2>{std::sqrt(time - 1), 0};
    };
    return Domain<2>{.mesh = box_mesh(Box<2>{.cells = {cells, cells}, .periodic = {true, false}}),
                     .walls = {{"top", Sliding{lid}}}};
  };
  Stepper coarse{model, tank(4)};
  auto state = coarse.initial_state([&](const Vector<2>&) { return model.complete(1); }, {}, 1);
  coarse.step(state, 0.25);

  const Stepper fine{model, tank(8)};
  const auto rho = [&](const Vector<2>& x) { return coarse.evaluate(state, x).rho; };
  const auto u = [&](const Vector<2>& x) { return coarse.evaluate(state, x).u; };
  for (const auto& carried :
       {fine.initial_state(rho, u, state.time), fine.averaged_state(rho, u, state.time)}) {
    CHECK(carried.time == 1.25);
    CHECK_THAT(fine.evaluate(carried, {0.3, 1}).u[0], WithinAbs(0.5, 1e-14));
    CHECK(l2_distance(coarse.mesh(), state, fine.mesh(), carried).u < 1e-14);
  }
  CHECK_THROWS_WITH(fine.initial_state(rho, u, std::nan("")), ContainsSubstring("time is nan"));
}

}  // namespace
}  // namespace scheme_test
