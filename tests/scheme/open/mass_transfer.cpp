// Evaporation, absorption and reactions, against exact solutions.

#include "scheme/support/open_vessels.hpp"

namespace open_test {
namespace {

TEST_CASE("the Stefan tube has the exact fluxes and profile") {
  const bool is_round = GENERATE(false, true);
  const auto gases = make_model({{"acetone", 58.08e-3, ideal_gas, 8e-6},
                                 {"methanol", 32.04e-3, ideal_gas, 1e-5},
                                 {"air", 28.96e-3, ideal_gas, 2e-5}},
                                {.diffusivities = {{"acetone", "methanol", 8.48e-6},
                                                   {"acetone", "air", 13.72e-6},
                                                   {"methanol", "air", 19.91e-6}},
                                 .temperature = 328.5,
                                 .pressure = 99.4e3});
  const Vector<3> air = from_mole_fractions(gases, {0, 0, 1});
  constexpr double width = 0.01;
  const Domain<2> tube{
      .mesh = channel(2, 56, {width, 0.238}),
      .walls = {{"bottom", FixedFractions{Basis::mole, {{"acetone", 0.319}, {1, 0.528}}}},
                {"top", Reservoir{air}},
                {"left", FreeSlip{}},
                {"right", FreeSlip{}}}};
  auto stepper = is_round ? Stepper{gases, Axisymmetric{tube}} : Stepper{gases, tube};
  auto state = filled_with(stepper, air);
  solve_steady(stepper, state);

  const Vector<3> leaving =
      stepper.mass_flows(state, "top") / (is_round ? pi * width * width : width);
  CHECK_THAT(leaving[0] / 58.08e-3, WithinRel(1.78301e-3, 2e-3));
  CHECK_THAT(leaving[1] / 32.04e-3, WithinRel(3.12799e-3, 2e-3));
  CHECK_THAT(leaving[2], WithinAbs(0, 1e-7 * leaving[0]));
  CHECK(stepper.mass_flows(state, "bottom")[2] == 0);
  CHECK(stepper.mass_flows(state, "bottom").isApprox(-stepper.mass_flows(state, "top"), 1e-7));
  for (const auto& row : published("stefan_tube_computed.csv")) {
    const auto at = stepper.evaluate(state, {width / 2, row[0]});
    for (int i = 0; i < 3; ++i)
      CHECK_THAT(mole_fractions(gases, at.rho)[i], WithinAbs(row[1 + i], 2e-3));
    CHECK_THAT(at.rho.sum() * at.u[1], WithinRel(leaving.sum(), 5e-3));
  }
}

TEST_CASE("a reservoir whose composition rises feeds a still liquid as the heat equation says") {
  constexpr double diffusivity = 0.01;
  const auto model = liquids(1, diffusivity);
  const auto ramp = [&](const Vector<2>&, double t) { return model.complete(0.5 * t); };
  Stepper stepper{model,
                  Domain<2>{.mesh = box_mesh<2>({.cells = {60, 2}, .periodic = {false, true}}),
                            .walls = {{"left", Reservoir{ramp}}}}};
  auto state = filled_with(stepper, {0, 1});
  integrate(stepper, state, {.until = 1, .tolerance = 1e-3});
  const double flux = std::sqrt(diffusivity / pi);
  CHECK_THAT(stepper.mass_flows(state, "left")[0], WithinRel(-flux, 5e-3));
  CHECK_THAT(stepper.mass_flows(state, "left")[1], WithinRel(flux, 5e-3));
  CHECK_THAT(state.gained[0], WithinRel(2 * flux / 3, 1e-2));
}

/// The largest relative error of the local Sherwood number, from x* = 0.01 on.
double graetz_error(bool is_round, bool is_held, int across, int along, double jitter = 0) {
  // The hydraulic diameter is 1, and the Péclet number so large that nothing diffuses upstream.
  constexpr double peclet = 1e4;
  constexpr double trace = 1e-4;
  const double width = is_round ? 0.5 : 0.25;
  const auto model = liquids(1, 1 / peclet);
  Domain<2> half{
      .mesh = channel(across, along, {width, 0.125 * peclet}, jitter),
      .walls = {{"bottom", Inlet{FlowRate{is_round ? pi / 4 : width}, model.complete(trace)}},
                {"top", Outlet{}},
                {"left", FreeSlip{}}}};
  if (is_held) {
    half.walls.emplace_back("right", FixedFractions{Basis::mass, {{"A", 0}}});
  } else {
    half.walls.emplace_back("right", Flux{model, mass_transfer(model, {{"A", 1e3}})});
  }
  auto stepper = is_round ? Stepper{model, Axisymmetric{half}} : Stepper{model, half};
  auto state = filled_with(stepper, model.complete(0));
  solve_steady(stepper, state);

  const auto bulk = [&](double x_star) {
    double carried = 0;
    double volume = 0;
    for (int k = 0; k < 400; ++k) {
      const double r = (k + 0.5) / 400 * width;
      const auto at = stepper.evaluate(state, {r, x_star * peclet});
      carried += (is_round ? r : 1) * at.u[1] * at.rho[0];
      volume += (is_round ? r : 1) * at.u[1];
    }
    return carried / volume;
  };
  double worst = 0;
  for (const auto& row : published("graetz.csv")) {
    if (row[0] < 0.01 || row[0] > 0.1) continue;
    const double span = 0.125 / along;
    const double sherwood = std::log(bulk(row[0] - span) / bulk(row[0] + span)) / (8 * span);
    worst = std::max(worst, std::abs(sherwood / row[is_round ? 2 : 4] - 1));
  }
  return worst;
}

TEST_CASE("a wall that absorbs has Graetz's Sherwood number, in a tube and between plates") {
  const bool is_round = GENERATE(false, true);
  const bool is_held = GENERATE(false, true);
  CAPTURE(is_round, is_held);
  CHECK(graetz_error(is_round, is_held, 12, 50) < 0.015);
}

TEST_CASE("solve_steady settles beside a catalytic wall whose layer the mesh does not resolve") {
  const auto model = liquids(0.1, GENERATE(1e-3, 1e-5));
  Stepper stepper{model,
                  Domain<2>{.mesh = channel(12, 6, {2, 1}, 0.2),
                            .walls = {{"left", Inlet{Vector<2>{1, 0}, Vector<2>{1, 0}}},
                                      {"top", Flux{model, mass_action(model, {{"A -> B", 0.5}})}},
                                      {"right", Outlet{}}}}};
  auto state = filled_with(stepper, {0, 1});
  CHECK(solve_steady(stepper, state).steps < 40);
  const Vector<2> converted = stepper.mass_flows(state, "top");
  CHECK(converted[0] > 1e-3);
  CHECK((converted + stepper.mass_flows(state, "right") - Vector<2>{1, 0}).norm() < 1e-7);
}

TEST_CASE("on a fine mesh Graetz's Sherwood number is met to 0.5 %", "[.fine]") {
  for (const bool is_round : {false, true}) {
    for (const bool is_held : {false, true}) {
      const double error = graetz_error(is_round, is_held, 24, 200);
      fmt::print("Graetz, {}, {}: {:.3f} %\n", is_round ? "tube" : "plates",
                 is_held ? "held at zero" : "fast transfer", 100 * error);
      CHECK(error < 0.005);
    }
  }
}

/// The largest relative error of the front's position, width and peak, at that row of the table.
double front_error(int row, int cells, double tolerance) {
  const std::vector<double> exact = published("reaction_front.csv")[row];
  // Of the densities. The width weighs the tails heavily, so the floor must be far below this.
  constexpr double unit = 1e-3;
  const auto solution = make_model(
      {{"A", 1, 1, 1}, {"B", 1, 1, 1}, {"S", 1, 1, 1}},
      {.diffusivities = {{"A", "B", 1}, {"A", "S", 1}, {"B", "S", 1}}, .temperature = 1e6});
  const auto model = with_reaction(solution, mass_action(solution, {{"A + B -> 2 S", 1 / unit}}));
  const double middle = 7 * std::sqrt(exact[0]);
  Stepper stepper{
      model,
      box_mesh<2>({.cells = {cells, 1}, .size = {2 * middle, 1}, .periodic = {false, true}})};
  auto state = stepper.averaged_state([&](const Vector<2>& x) {
    return x[0] < middle ? model.complete(unit, 0) : model.complete(0, unit / 2);
  });
  Budgets budgets;
  integrate(stepper, state, {.until = exact[0], .tolerance = tolerance}, budgets);
  budgets.check();

  Vector<3> moments = Vector<3>::Zero();
  double peak = 0;
  double position = 0;
  Vector<3> last = state.rho.col(0);
  for (int k = 0; k <= cells; ++k) {
    const double h = 2 * middle / cells;
    const double x = k * h - middle;
    const Vector<3> rho = stepper.evaluate(state, {k * h, 0}).rho / unit;
    const double rate = rho[0] * rho[1];
    moments += rate * Vector<3>{1, x, x * x};
    peak = std::max(peak, rate);
    const double lead = last[0] - last[1];
    if (lead > 0 && rho[0] <= rho[1]) position = x - h + h * lead / (lead - rho[0] + rho[1]);
    last = rho;
  }
  const double width = std::sqrt(moments[2] / moments[0] - std::pow(moments[1] / moments[0], 2));
  return std::max({std::abs(position / exact[1] - 1), std::abs(width / exact[3] - 1),
                   std::abs(peak / exact[4] - 1)});
}

TEST_CASE("a reaction front has its known position, width and peak") {
  CHECK(front_error(1, 300, 1e-4) < 0.01);
}

TEST_CASE("on a fine mesh the reaction front is met to 1 % at all times", "[.fine]") {
  for (const int row : {0, 1, 2}) {
    const double error = front_error(row, 800, 1e-5);
    fmt::print("reaction front, t = 1e{}: {:.3f} %\n", row + 1, 100 * error);
    CHECK(error < 0.01);
  }
}

}  // namespace
}  // namespace open_test
