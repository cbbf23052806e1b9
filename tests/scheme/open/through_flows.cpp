// Flows that go on for ever, in which an error of the method would grow without end.

#include "scheme/support/open_vessels.hpp"

namespace open_test {
namespace {

TEST_CASE("fixed steps of order 2 carry a wave at any Courant number near 1") {
  const double courant = GENERATE(0.7, 1.2, 2.0);
  const bool is_open = GENERATE(true, false);
  CAPTURE(courant, is_open);
  constexpr int cells = 48;
  const auto model = liquids(1e-2, 1e-9);
  const auto wave = [&](const Vector<2>& x, double t) {
    return model.complete(0.5 + 0.3 * std::sin(2 * pi * (x[0] - t)));
  };
  const Vector<2> wind{1, 0};
  Domain<2> domain{
      .mesh = box_mesh<2>(
          {.cells = {cells, 3}, .size = {1, 3.0 / cells}, .periodic = {!is_open, true}})};
  if (is_open) domain.walls = {{"left", Inlet{wind, wave}}, {"right", Outlet{}}};
  Stepper stepper{model, domain, {.order = 2}};
  auto state = stepper.initial_state([&](const Vector<2>& x) { return wave(x, 0); },
                                     [&](const Vector<2>&) { return wind; });
  integrate(stepper, state, {.until = 1.5, .step = courant / cells});

  double error = 0;
  for (int vertex = 0; vertex < stepper.mesh().vertex_count(); ++vertex) {
    const Vector<2> exact = wave(stepper.mesh().position(vertex), state.time);
    error = std::max(error, std::abs(state.rho(0, vertex) - exact[0]));
  }
  CHECK(error < 0.01 + 0.02 * courant * courant);
  CHECK(velocity_error(stepper.mesh(), state, [&](const Vector<2>&) { return wind; }) < 1e-6);
}

TEST_CASE("a first step that is far too long erases no wave from a through-flow") {
  constexpr double viscosity = 1e-4;
  constexpr double wavenumber = 8 * pi;
  const auto model = liquids(viscosity, 1e-9, GENERATE(1, 2));
  const Vector<2> wind{1, 0};
  const Vector<2> rho = from_volume_fractions(model, {0.5, 0.5});
  const auto flow = [&](const Vector<2>& x, double t) -> Vector<2> {
    const double decay = viscosity / rho.sum() * wavenumber * wavenumber;
    return {1, 0.1 * std::exp(-decay * t) * std::sin(wavenumber * (x[0] - t)) *
                   std::exp(-std::pow((x[0] - t - 0.5) / 0.2, 2))};
  };
  Stepper stepper{model,
                  Domain<2>{.mesh = box_mesh<2>(
                                {.cells = {96, 2}, .size = {2, 0.04}, .periodic = {false, true}}),
                            .walls = {{"left", Inlet{wind, rho}}, {"right", Outlet{}}}}};
  auto state = stepper.initial_state([&](const Vector<2>&) { return rho; },
                                     [&](const Vector<2>& x) { return flow(x, 0); });
  integrate(stepper, state, {.until = 0.5, .step = 0.5, .tolerance = 1e-4});
  CHECK(velocity_error(stepper.mesh(), state, [&](const Vector<2>& x) { return flow(x, 0.5); }) <
        0.02);
}

TEST_CASE("the first step of a flow that a pressure starts meets its tolerance") {
  const auto model = liquids(1, 1e-9, 2);
  Stepper stepper{model, Domain<2>{.mesh = channel(4, 10, {1, 1}),
                                   .walls = {{"left", Outlet{1e-3}}, {"right", Outlet{}}}}};
  auto state = filled_with(stepper, from_volume_fractions(model, {0.5, 0.5}));
  integrate(stepper, state, {.until = 2e4, .tolerance = 1e-3},
            stop_when([](const State<2, 2>& now) { return now.time > 0; }));
  double share = 1;
  for (int n = 1; n < 999; n += 2) {
    share -= 32 / std::pow(n * pi, 3) * std::sin(n * pi / 2) *
             std::exp(-std::pow(n * pi, 2) * state.time / 1.5);
  }
  CHECK_THAT(stepper.evaluate(state, {0.5, 0.5}).u[0], WithinRel(share * 1e-3 / 8, 5e-3));
}

TEST_CASE("solve_steady converts a reactant as plug flow does, however dilute it is") {
  const double share = GENERATE(0.5, 1e-3, 1e-8);
  CAPTURE(share);
  const auto mixture =
      make_model({{"A", 1, 1, 0.1}, {"B", 1, 1, 0.1}, {"S", 1, 1, 0.1}},
                 {.diffusivities = {{"A", "B", 1e-6}, {"A", "S", 1e-6}, {"B", "S", 1e-6}},
                  .temperature = 300});
  Stepper stepper{with_reaction(mixture, mass_action(mixture, {{"A -> B", 2}})),
                  Domain<2>{.mesh = box_mesh<2>({.cells = {40, 2}, .periodic = {false, true}}),
                            .walls = {{"left", Inlet{Vector<2>{1, 0}, mixture.complete(share, 0)}},
                                      {"right", Outlet{}}}}};
  auto state = filled_with(stepper, {0, 0, 1});
  solve_steady(stepper, state);
  CHECK_THAT(stepper.mass_flows(state, "right")[0], WithinRel(share * std::exp(-2), 3e-3));
  CHECK_THAT(stepper.mass_flows(state, "right")[1], WithinRel(share * (1 - std::exp(-2)), 3e-3));
}

TEST_CASE("a reaction of half order burns out, and then stops") {
  const auto gases =
      make_model({{"H2", 2e-3, ideal_gas, 1e-5},
                  {"O2", 32e-3, ideal_gas, 2e-5},
                  {"H2O", 18e-3, ideal_gas, 1e-5}},
                 {.diffusivities = {{"H2", "O2", 8e-5}, {"H2", "H2O", 8e-5}, {"O2", "H2O", 2.5e-5}},
                  .temperature = 300,
                  .pressure = 1e5});
  const double k = GENERATE(1e3, 1e6);
  const double step = GENERATE(1e-3, 0.1);
  CAPTURE(k, step);
  Stepper stepper{with_reaction(gases, mass_action(gases, {{"H2 + 0.5 O2 -> H2O", k}})),
                  Domain<2>{.mesh = channel(6, 3, {0.02, 0.01}), .walls = {{"right", Outlet{}}}}};
  auto state = filled_with(stepper, from_mole_fractions(gases, {0.2, 0.01, 0.79}));
  Budgets budgets;
  integrate(stepper, state, {.until = 5 * step, .step = step}, budgets);
  budgets.check();
  const Vector<3> left = mole_fractions(gases, stepper.evaluate(state, {0.01, 0.005}).rho);
  CHECK_THAT(left[0], WithinRel(0.18 / 0.99, 1e-7));
  CHECK(left[1] < 1e-12);
}

}  // namespace
}  // namespace open_test
