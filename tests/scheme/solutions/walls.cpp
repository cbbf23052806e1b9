// Walls that stick, slide and slip, and gravity along and across them.

#include <Eigen/Geometry>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/energy_identity.hpp"

namespace scheme_test {
namespace {

const Model<2> liquid{.specific_volumes = {0.3, 0.7},
                      .mobility = {.diffusivity = 0.05},
                      .stress = {.viscosity = 0.25}};

Vector<2> uniform(const Vector<2>& /*x*/) { return liquid.complete(1); }
Vector<2> wavy(const Vector<2>& x) {
  return liquid.complete(1 + 0.5 * std::sin(std::numbers::pi * x[0]) * std::cos(3 * x[1]));
}

Mesh<2> channel() {
  return box_mesh(
      Box<2>{.cells = {6, 5}, .size = {2, 1}, .periodic = {true, false}, .jitter = 0.3});
}
Mesh<2> tank(int cells = 6) {
  return box_mesh(Box<2>{.cells = {cells, cells}, .periodic = {false, false}});
}

/// The largest distance of the velocity from (profile(y), 0), after steps that end all transients.
double steady_error(const Domain<2>& domain, const Options& options, const auto& profile) {
  // In such steps, only fast diffusion keeps the explicit transport of the paper's scheme stable.
  Model<2> model = liquid;
  model.mobility.diffusivity = 5;
  Stepper stepper{model, domain, options};
  auto state = stepper.initial_state(uniform);
  integrate(stepper, state, {.until = 1200, .step = 100});
  double error = 0;
  for (int node = 0; node < state.u.cols(); ++node) {
    const Vector<2> exact{profile(domain.mesh.position(node)[1]), 0};
    error = std::max(error, (state.u.col(node) - exact).norm());
  }
  return error;
}

TEST_CASE("plane Poiseuille and Couette flows are exact") {
  constexpr double g = 0.2;
  constexpr double curvature = 2 * g / 0.25;  // ρ g / ν
  for_each_method([&](const Options& options) {
    CHECK(steady_error({channel(), {g, 0}}, options,
                       [](double y) { return curvature * y * (1 - y) / 2; }) < 1e-10);
    CHECK(steady_error({channel(), {g, 0}, {{"top", FreeSlip{}}}}, options,
                       [](double y) { return curvature * y * (2 - y) / 2; }) < 1e-10);
    CHECK(steady_error({.mesh = channel(), .walls = {{"top", Sliding{Vector<2>{0.3, 0}}}}}, options,
                       [](double y) { return 0.3 * y; }) < 1e-10);
  });
}

TEST_CASE("Poiseuille flow is exact on a channel whose boundary layers were split") {
  const auto mesh = read_mesh<2>(MISCIBLE_TEST_DATA "/meshes/layers/channel.msh");
  REQUIRE(mesh.conversion().quadrilaterals == 40);
  for_each_method([&](const Options& options) {
    CHECK(steady_error({mesh, {0.2, 0}}, options, [](double y) { return 0.8 * y * (1 - y); }) <
          1e-10);
  });
}

TEST_CASE("the energy identity holds with every kind of wall and with gravity") {
  const auto belt = [](const Vector<2>& x, double time) {
    return Vector<2>{(1 + 50 * time) * (1 + 0.5 * std::sin(std::numbers::pi * x[0])), 0};
  };
  for_each_method([&](const Options& options) {
    const auto last_report = [&](const Domain<2>& domain) {
      Stepper stepper{liquid, domain, options};
      auto state = stepper.initial_state(wavy, paper::vortex);
      const Report report = check_identity(stepper, state, 4e-3);
      if (domain.walls.back().velocity) {
        CHECK((stepper.evaluate(state, {0.5, 1}).u - belt({0.5, 1}, state.time)).norm() < 0.05);
      }
      return report;
    };
    CHECK(last_report({channel(), {0.5, -2}, {{"bottom", FreeSlip{}}, {"top", Sliding{belt}}}})
              .driving_power > 0.1);
    CHECK(last_report({tank(), {1, -2}, {{"left", FreeSlip{}}, {"top", Sliding{belt}}}})
              .driving_power > 0.1);
    CHECK(
        last_report({tank(), {1, -2}, {{"left", FreeSlip{}}, {"top", FreeSlip{}}}}).driving_power ==
        0);
  });
}

TEST_CASE("where walls meet, the corner moves across none of them") {
  const Domain<2> domain{
      .mesh = tank(),
      .walls = {{"top", Sliding{Vector<2>{1, 0}}}, {"left", FreeSlip{}}, {"bottom", FreeSlip{}}}};
  const Stepper stepper = Stepper{liquid, domain};
  const auto state = Stepper{stepper}.initial_state(uniform, [](const Vector<2>&) {
    return Vector<2>{2, 3};
  });
  const auto u = [&](double x, double y) { return stepper.evaluate(state, {x, y}).u; };
  CHECK(u(0, 0).norm() + u(0, 1).norm() + u(1, 0).norm() + u(1, 1).norm() + u(1, 0.5).norm() <
        1e-14);
  CHECK((u(0.5, 1) - Vector<2>{1, 0}).norm() < 1e-14);
  CHECK((u(0, 0.5) - Vector<2>{0, 3}).norm() < 1e-14);
  CHECK((u(0.5, 0) - Vector<2>{2, 0}).norm() < 1e-14);
}

/// The same mesh with each point moved, and with its walls' names.
Mesh<2> mapped(const Mesh<2>& mesh, const auto& map) {
  MeshArrays<2> arrays{.points = mesh.points(), .cells = mesh.cell_points()};
  for (Vector<2>& point : arrays.points) point = map(point);
  for (const Wall& wall : mesh.walls()) {
    arrays.boundaries.push_back({wall.name, {}});
    for (const auto& [cell, opposite] : wall.facets) {
      const auto& points = mesh.cell_points(cell);
      arrays.boundaries.back().facets.push_back(
          {points[(opposite + 1) % 3], points[(opposite + 2) % 3]});
    }
  }
  return Mesh<2>(arrays);
}

TEST_CASE("slanted walls give the flow of upright ones, turned") {
  const auto final_state = [&](const Options& options, double angle) {
    const Matrix<2> turn = Eigen::Rotation2Dd(angle).toRotationMatrix();
    const Domain<2> domain{
        mapped(tank(), [&](const Vector<2>& x) -> Vector<2> { return turn * x; }),
        turn * Vector<2>{0, -2},
        {{"top", Sliding{Vector<2>{turn.col(0)}}}, {"left", FreeSlip{}}, {"bottom", FreeSlip{}}}};
    Stepper stepper{liquid, domain, options};
    auto state =
        stepper.initial_state([&](const Vector<2>& x) { return wavy(turn.transpose() * x); });
    integrate(stepper, state, {.until = 0.06, .step = 0.02});
    const auto sample = stepper.evaluate(state, turn * Vector<2>{0.01, 0.6});
    return Vector<4>{sample.rho[0], sample.p, turn.col(0).dot(sample.u), turn.col(1).dot(sample.u)};
  };
  for_each_method([&](const Options& options) {
    CHECK(largest(final_state(options, 0.6) - final_state(options, 0)) < 1e-9);
  });
}

TEST_CASE("a flow along slipping walls keeps its momentum") {
  Stepper stepper{
      liquid, Domain<2>{.mesh = channel(), .walls = {{"top", FreeSlip{}}, {"bottom", FreeSlip{}}}}};
  auto state = stepper.initial_state(uniform, [](const Vector<2>&) { return Vector<2>{1.5, 0}; });
  stepper.step(state, 0.05);
  CHECK(largest(state.u.colwise() - Vector<2>{1.5, 0}) < 1e-10);
  CHECK(largest(stepper.equilibrium(state).u - Vector<2>{1.5, 0}) < 1e-10);
}

Mesh<2> disc(int cells) {
  return mapped(tank(cells), [](const Vector<2>& corner_based) {
    const Vector<2> x = 2 * corner_based - Vector<2>::Ones();
    return Vector<2>{x[0] * std::sqrt(1 - x[1] * x[1] / 2), x[1] * std::sqrt(1 - x[0] * x[0] / 2)};
  });
}

TEST_CASE(
    "a sliding round wall spins the mixture like a solid, as nearly as its polygon is round") {
  const auto spin = [](const Vector<2>& x) { return Vector<2>{-1e-3 * x[1], 1e-3 * x[0]}; };
  const auto error = [&](int cells) {
    Domain<2> domain{.mesh = disc(cells)};
    for (const Wall& wall : domain.mesh.walls())
      domain.walls.emplace_back(wall.name, Sliding{spin});
    Stepper stepper{liquid, domain, {.scheme = Scheme::robust}};
    auto state = stepper.initial_state(uniform);
    integrate(stepper, state, {.until = 600, .step = 100});
    const Vector<2> x{0.3, -0.6};
    return (stepper.evaluate(state, x).u - spin(x)).norm() / spin(x).norm();
  };
  const double coarse = error(8);
  CHECK(coarse < 1e-2);
  CHECK(error(16) < coarse / 2.5);
}

TEST_CASE("a curved wall excuses no leak of a flat one, and rounded coordinates make no curve") {
  const Mesh<2> bowed = mapped(tank(), [](const Vector<2>& x) {
    return Vector<2>{x[0], x[1] * (1 + 0.1 * x[0] * (1 - x[0]))};
  });
  const Domain<2> leaking{
      .mesh = bowed,
      .walls = {{"top", Sliding{Vector<2>{1, 0}}}, {"bottom", Sliding{Vector<2>{0, 0.3}}}}};
  CHECK_THROWS_WITH((Stepper{liquid, leaking}.initial_state(uniform)),
                    ContainsSubstring("\"bottom\""));

  const Mesh<2> rounded = mapped(tank(), [](const Vector<2>& x) -> Vector<2> {
    return 1e-6 * (1e6 * (Eigen::Rotation2Dd(0.6) * x)).array().round();
  });
  const Domain<2> slanted{
      .mesh = rounded,
      .walls = {{"top", Sliding{Vector<2>{0.8253, 0.5646}}}, {"bottom", FreeSlip{}}}};
  Stepper stepper{liquid, slanted, {.scheme = Scheme::robust}};
  auto state = stepper.initial_state(uniform);
  stepper.step(state, 0.1);
  CHECK(stepper.diagnostics(state).kinetic_energy > 1e-2);
}

TEST_CASE("the rim of a cylinder is one edge, in whichever order its facets come") {
  std::array<detail::Tensor<double, 3>, 3> facets{{{0, 0, 1}, {1, 0.2, 0}, {1, -0.2, 0}}};
  for (int turn = 0; turn < 3; ++turn) {
    detail::WallSurfaces<3> rim;
    for (const auto& normal : facets) rim.add_facet(normal);
    REQUIRE(rim.normals.size() == 2);
    CHECK(rim.normals[0][1] + rim.normals[1][1] == 0);
    std::rotate(facets.begin(), facets.begin() + 1, facets.end());
  }
}

TEST_CASE("a wall condition that cannot be met is refused with the wall's name") {
  const auto start = [](const Domain<2>& domain) {
    return Stepper{liquid, domain}.initial_state(uniform);
  };
  CHECK_THROWS_WITH(start({.mesh = channel(), .walls = {{"lid", FreeSlip{}}}}),
                    ContainsSubstring("\"lid\"") && ContainsSubstring("\"bottom\", \"top\""));
  CHECK_THROWS_WITH(start({.mesh = channel(), .walls = {{"top", FreeSlip{}}, {"top", NoSlip{}}}}),
                    ContainsSubstring("\"top\"") && ContainsSubstring("two conditions"));
  CHECK_THROWS_WITH(start({.mesh = channel(), .walls = {{"top", Sliding{Vector<2>{1, 0.01}}}}}),
                    ContainsSubstring("\"top\"") && ContainsSubstring("across the wall"));
  CHECK_THROWS_WITH(start({channel(), {1, 0}, {{"top", FreeSlip{}}, {"bottom", FreeSlip{}}}}),
                    ContainsSubstring("fall for ever"));
  CHECK_THROWS_WITH(start({.mesh = disc(8), .walls = {{"top", FreeSlip{}}}}),
                    ContainsSubstring("\"top\" is curved"));
  CHECK_THROWS_WITH(start({periodic_square(4), {1, 0}}), ContainsSubstring("fall for ever"));

  const auto failing = [](const Vector<2>&, double time) {
    return Vector<2>{std::sqrt(0.1 - time), 0};
  };
  for_each_method([&](const Options& options) {
    Stepper stepper{liquid, Domain<2>{.mesh = tank(), .walls = {{"top", Sliding{failing}}}},
                    options};
    auto state = stepper.initial_state(uniform);
    const auto before = state;
    CHECK_THROWS_WITH(stepper.step(state, 0.2),
                      ContainsSubstring("\"top\"") && ContainsSubstring("not finite"));
    check_identical(state, before);
    CHECK(stepper.try_step(state, 0.01));
  });
}

/// The largest root mean square speed in 10 s, of brine under water in a tank of 10 cm.
double speed_at_rest(int cells, double jitter) {
  const auto model =
      make_model({{.name = "brine", .molar_mass = 0.021, .density = 1200, .viscosity = 2e-3},
                  {.name = "water", .molar_mass = 0.018, .density = 1000, .viscosity = 1e-3},
                  {.name = "dye", .molar_mass = 0.3, .density = 1100, .viscosity = 1e-3}},
                 {.diffusivities = {{"brine", "water", 1.5e-9},
                                    {"brine", "dye", 5e-10},
                                    {"water", "dye", 5e-10}},
                  .temperature = 298.15});
  const Box<2> box{
      .cells = {cells, cells}, .size = {0.1, 0.1}, .periodic = {false, false}, .jitter = jitter};
  Stepper stepper{model, Domain<2>{box_mesh(box), {0, -9.81}}, {.solver = Solver::multigrid}};
  auto state = stepper.initial_state([&](const Vector<2>& x) {
    return model.complete(600 * (1 - std::tanh((x[1] - 0.05) / 0.02)),
                          500 * (1 + std::tanh((x[1] - 0.05) / 0.02)));
  });
  double speed = 0;
  integrate(stepper, state, {.until = 10, .step = 0.2}, [&](const State<3, 2>& now) {
    const auto totals = stepper.diagnostics(now);
    speed = std::max(speed, std::sqrt(2 * totals.kinetic_energy / totals.masses.sum()));
  });
  fmt::print("at rest on {} cells with jitter {}: {:.2e} m/s\n", cells, jitter, speed);
  return speed;
}

// Were the layers the other way up, they would fall at about 0.4 m/s.
TEST_CASE("a stably layered liquid stays at rest, up to an error that falls with the mesh") {
  CHECK(speed_at_rest(8, 0) < 1e-6);
  const double coarse = speed_at_rest(8, 0.25);
  CHECK(coarse < 0.05 * 0.4);
  CHECK(speed_at_rest(16, 0.25) < coarse / 2.5);
}

TEST_CASE("a stably layered liquid stays at rest on finer meshes", "[.full]") {
  double coarser = HUGE_VAL;
  for (const int cells : {16, 32, 64}) {
    CHECK(speed_at_rest(cells, 0) < 1e-6);
    const double speed = speed_at_rest(cells, 0.25);
    CHECK(speed < coarser / 2.5);
    coarser = speed;
  }
}

}  // namespace
}  // namespace scheme_test
