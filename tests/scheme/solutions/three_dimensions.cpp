#include <cmath>
#include <numbers>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/energy_identity.hpp"
#include "scheme/support/invariants.hpp"
#include "scheme/support/reference.hpp"

namespace scheme_test {
namespace {

void check_torus(Solver solver) {
  using std::sin, std::cos, std::numbers::pi;
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}};
  const auto density = [&](const Vector<3>& x) {
    return model.complete(1 + 0.4 * sin(2 * pi * x[0]) * sin(2 * pi * x[1]) * cos(2 * pi * x[2]));
  };
  const auto velocity = [](const Vector<3>& x) {
    const Vector<2> planar = cos(2 * pi * x[2]) * paper::vortex({x[0], x[1]});
    return Vector<3>{planar[0], planar[1], 0};
  };
  check_reference("binary_3d", tight(solver), model, box_mesh(Box<3>{.cells = {6, 6, 6}}), density,
                  velocity, {.general = 1e-5});
}

TEST_CASE("a mixture on the 3-torus matches the reference") { check_torus(Solver::multigrid); }

TEST_CASE("a mixture on the 3-torus matches the reference by LU", "[.slow]") {
  check_torus(Solver::direct);
}

const Model<2> binary{.specific_volumes = {0.3, 0.7},
                      .mobility = {.diffusivity = 0.05},
                      .stress = {.viscosity = 0.25}};

TEST_CASE("the theorems hold on tetrahedra with every kind of wall and with gravity") {
  const Domain<3> domain{
      box_mesh(Box<3>{.cells = {3, 3, 3}, .periodic = {false, false, false}, .jitter = 0.2}),
      {0.5, -2, 1},
      {{"top", Sliding{Vector<3>{1, 0, 0.5}}}, {"left", FreeSlip{}}, {"front", FreeSlip{}}}};
  for_each_method([&](const Options& options) {
    Stepper stepper{binary, domain, options};
    auto state = stepper.initial_state([&](const Vector<3>& x) {
      return binary.complete(1 + 0.4 * std::sin(3 * x[0] + x[1] * x[2]));
    });
    CHECK(check_identity(stepper, state, 4e-3).driving_power > 0.1);
    // Along the edge between the two slipping walls, and that between one of them and the lid.
    const Vector<3> upright = stepper.evaluate(state, {0, 0.5, 1}).u;
    CHECK(std::abs(upright[0]) + std::abs(upright[2]) < 1e-14);
    CHECK(std::abs(upright[1]) > 1e-4);
    CHECK((stepper.evaluate(state, {0, 1, 0.5}).u - Vector<3>{0, 0, 0.5}).norm() < 1e-14);
  });
}

TEST_CASE("the robust scheme takes a pure ball through a periodic channel of tetrahedra") {
  const Domain<3> domain{
      .mesh = box_mesh(Box<3>{.cells = {5, 5, 5}, .periodic = {true, false, true}}),
      .walls = {{"bottom", FreeSlip{}}, {"top", FreeSlip{}}}};
  Stepper stepper{binary, domain, {.scheme = Scheme::robust, .solver = Solver::multigrid}};
  auto state = stepper.averaged_state(
      [](const Vector<3>& x) {
        return binary.complete((x - Vector<3>::Constant(0.5)).norm() < 0.3 ? 1 / 0.3 : 0);
      },
      [](const Vector<3>&) {
        return Vector<3>{1, 0, 0.5};
      });
  CHECK_THAT(stepper.diagnostics(state).masses[0], WithinRel(4 * std::numbers::pi * 0.03, 1e-3));
  Invariants invariants;
  integrate(stepper, state, {.until = 0.1, .step = 0.02}, invariants);
  invariants.check();
  CHECK(invariants.peak_linear_iterations < 40);
}

}  // namespace
}  // namespace scheme_test
