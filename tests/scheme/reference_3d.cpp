#include <cmath>
#include <numbers>

#include "../../examples/paper/problems.hpp"
#include "scheme/reference.hpp"

namespace scheme_test {
namespace {

TEST_CASE("a mixture on the 3-torus matches the reference") {
  using std::sin, std::cos, std::numbers::pi;
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}};
  const auto density = [&](const Vector<3>& x) {
    return model.complete(1 + 0.4 * sin(2 * pi * x[0]) * sin(2 * pi * x[1]) * cos(2 * pi * x[2]));
  };
  const auto velocity = [](const Vector<3>& x) {
    const Vector<2> planar = cos(2 * pi * x[2]) * paper::vortex({x[0], x[1]});
    return Vector<3>{planar[0], planar[1], 0};
  };
  check_reference("binary_3d", tight(Solver::multigrid), model,
                  box_mesh(Box<3>{.cells = {6, 6, 6}}), density, velocity, {.general = 1e-5});
}

}  // namespace
}  // namespace scheme_test
