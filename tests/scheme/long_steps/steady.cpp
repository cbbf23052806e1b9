#include "scheme/support/vessels.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace scheme_test {
namespace {

const auto pure_water = [](const auto& /*x*/) { return 0.0; };

/// Its free energy is so weak that gravity separates it.
MixtureModel<2> sediment(double rt, double diffusivity) {
  return make_model(
      {{"heavy", 0.022, 1100, 1e-3}, {"light", 0.02, 1000, 1e-3}},
      {.diffusivities = {{"heavy", "light", diffusivity}}, .temperature = rt, .gas_constant = 1});
}

TEST_CASE("the steady cavity at Re = 1000 has Botella and Peyret's velocities") {
  Stepper stepper{brine_and_water(),
                  lid_driven<2>(32, 1000),
                  {.solver = GENERATE(Solver::automatic, Solver::multigrid)}};
  auto state = filled_with(stepper, pure_water);
  state.time = 3;
  const SteadyReport found = solve_steady(stepper, state);
  CHECK(found.residual <= 1e-8);
  CHECK(found.steps < 30);
  CHECK(state.time == 3);
  CHECK_THAT(stepper.evaluate(state, {0.005, 0.001717}).u[0] / 0.1, WithinAbs(-0.38857, 0.005));
  CHECK_THAT(stepper.evaluate(state, {0.001578, 0.005}).u[1] / 0.1, WithinAbs(0.37694, 0.005));
  CHECK_THAT(stepper.evaluate(state, {0.009092, 0.005}).u[1] / 0.1, WithinAbs(-0.52708, 0.005));

  const auto steady = state;
  CHECK(solve_steady(stepper, state).steps == 1);
  stepper.step(state, 0.01);
  CHECK(largest(state.u - steady.u) < 1e-7 * 0.1);
}

TEST_CASE("a stirred mixture ends uniform however slowly it diffuses, from rest and in a sweep") {
  const auto steady_at = [](double diffusivity, double reynolds, const State<2, 2>* start) {
    Stepper stepper{
        liquid_pair({"protein", 0.02, 1100, 1e-3}, {"water", 0.018, 1000, 1e-3}, diffusivity),
        lid_driven<2>(12, reynolds)};
    auto state = filled_with(stepper, [](const Vector<2>& x) { return 0.2 - 20 * x[1]; });
    if (start != nullptr) state = *start;
    CHECK(solve_steady(stepper, state).steps <= (start != nullptr ? 6 : 16));
    CHECK(state.rho.row(0).maxCoeff() - state.rho.row(0).minCoeff() < 1e-8 * 110);
    return state;
  };
  const double diffusivity = GENERATE(1e-9, 1e-11, 1e-13);
  auto state = steady_at(diffusivity, 500, nullptr);
  for (const double reynolds : {500.5, 515.0}) {
    state = steady_at(diffusivity, reynolds, &state);
    // The flow of a uniform mixture does not depend on its diffusivity.
    CHECK(largest(state.u - steady_at(1e-7, reynolds, nullptr).u) < 1e-8 * 0.05);
  }
}

TEST_CASE("a mixture settles into the exact balance of gravity and diffusion") {
  // With equal molar volumes v, the odds of the heavy species fall as exp(−v Δρ g y / RT).
  const double rt = 2e-5 * 100 * 9.81 * 0.01 / 4;
  const Scheme scheme = GENERATE(Scheme::robust, Scheme::galerkin);
  Stepper stepper{
      sediment(rt, 1e-7), Domain<2>{cuvette_mesh<2>(16), {0, -9.81}}, {.scheme = scheme}};
  auto state = filled_with(stepper, [](const Vector<2>& x) { return 0.2 + 60 * x[1]; });
  const Vector<2> masses = stepper.diagnostics(state).masses;
  solve_steady(stepper, state);
  CHECK(largest(stepper.diagnostics(state).masses - masses) < 1e-14 * masses.sum());
  for (const double y : {0.0, 0.0025, 0.01}) {
    CHECK_THAT(stepper.evaluate(state, {0.005, y}).rho[0] / 1100,
               WithinAbs(1 / (1 + std::exp(400 * (y - 0.005))), 3e-3));
  }
}

TEST_CASE("a steady state that the limiter shapes does not depend on the way there") {
  Domain<2> cavity = lid_driven<2>(12, 100, 0.2);
  cavity.gravity = {0, -0.981};
  Stepper stepper{sediment(8e-6, 1e-7), cavity};
  auto from_rest = filled_with(stepper, [](const Vector<2>& x) { return 0.2 + 60 * x[0]; });
  auto stirred = from_rest;
  const Vector<2> masses = stepper.diagnostics(from_rest).masses;
  integrate(stepper, stirred, {.until = 3000, .tolerance = 1e-3});
  const auto run = stirred;
  solve_steady(stepper, from_rest, {.tolerance = 1e-10});
  solve_steady(stepper, stirred, {.tolerance = 1e-10});
  REQUIRE(from_rest.rho.row(0).maxCoeff() - from_rest.rho.row(0).minCoeff() > 50);
  CHECK(largest(from_rest.rho - stirred.rho) < 1e-8 * 1000);
  CHECK(largest(from_rest.u - stirred.u) < 1e-8 * 0.01);
  CHECK(largest(from_rest.rho - run.rho) < 1e-2 * 1000);
  CHECK(largest(stepper.diagnostics(from_rest).masses - masses) < 1e-13 * masses.sum());
}

TEST_CASE("the steady flow takes the walls as they move at the state's time, in three dimensions") {
  const auto lid = [](const Vector<3>& /*x*/, double t) { return Vector<3>{1e-3 * t, 0, -2e-3}; };
  const Domain<3> gap{
      .mesh = box_mesh<3>(
          {.cells = {3, 3, 3}, .size = {0.01, 0.01, 0.01}, .periodic = {true, false, true}}),
      .walls = {{"top", Sliding{lid}}}};
  Stepper stepper{brine_and_water(), gap};
  auto state = filled_with(stepper, [](const Vector<3>& x) { return 0.2 + 60 * x[1]; });
  state.time = 5;
  solve_steady(stepper, state);
  const auto middle = stepper.evaluate(state, {0.002, 0.004, 0.007});
  CHECK(largest(middle.u - 0.4 * Vector<3>{5e-3, 0, -2e-3}) < 1e-10);
  CHECK_THAT(middle.rho[0], WithinRel(550, 1e-8));
}

TEST_CASE("where no wall has friction, the steady state has the momentum of the start") {
  const auto model = liquid_pair({"heavy", 0.05, 3000, 1e-3}, {"light", 0.018, 1000, 1e-3}, 1e-9);
  const bool is_torus = GENERATE(true, false);
  Domain<2> domain{
      box_mesh<2>({.cells = {8, 8}, .size = {0.01, 0.01}, .periodic = {true, is_torus}})};
  if (!is_torus) domain.walls = {{"top", FreeSlip{}}, {"bottom", FreeSlip{}}};
  Stepper stepper{model, domain};
  const auto wave = [](const Vector<2>& x) { return std::sin(200 * std::numbers::pi * x[1]); };
  auto state = filled_with(stepper, [&](const Vector<2>& x) { return 0.5 + 0.4 * wave(x); });
  for (int node = 0; node < state.u.cols(); ++node)
    state.u(0, node) = 1e-3 * wave(stepper.mesh().position(node));
  const auto start = stepper.diagnostics(state);
  const Vector<2> drift = start.momentum / start.masses.sum();
  REQUIRE(drift[0] > 1.8e-4);
  solve_steady(stepper, state);
  CHECK(largest(state.u.colwise() - drift) < 1e-10);
}

TEST_CASE("a run stays at a steady state whose densities differ widely") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}};
  const Domain<2> cavity{.mesh = box_mesh<2>({.cells = {10, 10}, .periodic = {false, false}}),
                         .walls = {{"top", Sliding{Vector<2>{1, 0}}}}};
  Stepper stepper{model, cavity, {.scheme = Scheme::robust}};
  auto state = stepper.initial_state([&](const Vector<2>& /*x*/) { return model.complete(1.5); });
  solve_steady(stepper, state);
  const auto steady = state;
  integrate(stepper, state, {.until = 100, .tolerance = 1e-5});
  CHECK(largest(state.u - steady.u) < 1e-3);
  CHECK(largest(state.rho - steady.rho) < 1e-3);
}

TEST_CASE("where there is no steady state, the search says so and leaves the state alone") {
  Stepper stepper{brine_and_water(), lid_driven<2>(8, 1000)};
  auto state = filled_with(stepper, pure_water);
  const auto before = state;
  CHECK_THROWS_WITH(
      solve_steady(stepper, state, {.max_steps = 2}),
      ContainsSubstring("no steady state by iterate 2") && ContainsSubstring(".max_steps"));
  check_identical(state, before);

  const Model<2> inviscid{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0}};
  Stepper falling{inviscid,
                  Domain<2>{box_mesh<2>({.cells = {4, 4}, .periodic = {true, false}}), {1, 0}},
                  {.scheme = Scheme::robust}};
  auto column = falling.initial_state([&](const Vector<2>& /*x*/) { return inviscid.complete(1); });
  const auto at_rest = column;
  CHECK_THROWS_WITH(solve_steady(falling, column, {.max_steps = 40}),
                    ContainsSubstring("no viscosity"));
  check_identical(column, at_rest);
  CHECK_THROWS_AS(solve_steady(stepper, state, {.tolerance = 0}), InputError);
  CHECK_THROWS_AS(solve_steady(stepper, state, {.max_steps = 0}), InputError);
}

#ifdef _OPENMP
TEST_CASE("the number of threads changes no bit of a steady state", "[threads]") {
  const Solver solver = GENERATE(Solver::automatic, Solver::multigrid);
  const auto solve = [&](int threads) {
    omp_set_num_threads(threads);
    Stepper stepper{brine_and_water(), lid_driven<2>(28, 10), {.solver = solver}};
    auto state = filled_with(stepper, pure_water);
    solve_steady(stepper, state);
    return state;
  };
  check_identical(solve(1), solve(2));
}
#endif

}  // namespace
}  // namespace scheme_test
