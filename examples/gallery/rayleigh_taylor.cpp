// The Rayleigh–Taylor instability of two miscible fluids. One lies on another that is three times
// lighter, and ripples between them grow into fingers. The side of the tank, gravity and the
// density of the light fluid are 1.

#include "harness.hpp"

#include <cmath>
#include <numbers>

using namespace miscible;

namespace {

/// The height at which the fluids meet. Cosines fit the side walls, which act as mirrors.
double ripples(double x) {
  using std::cos, std::numbers::pi;
  return 0.55 + 0.01 * cos(6 * pi * x) + 0.003 * cos(7 * pi * x) - 0.003 * cos(3 * pi * x);
}

void run(const gallery::Settings& settings) {
  const Model<2> model{.specific_volumes = {1.0 / 3, 1},
                       .mobility = {.diffusivity = 1e-4},
                       .stress = {.viscosity = 1e-3}};
  const Domain<2> tank{
      .mesh = box_mesh<2>({.cells = {settings.size, settings.size}, .periodic = {false, false}}),
      .gravity = {0, -1},
      .walls = {{"left", FreeSlip{}}, {"right", FreeSlip{}}}};
  // Pure fluids and sharp fronts need the robust scheme.
  Stepper stepper{model, tank, {.scheme = Scheme::robust, .solver = Solver::multigrid, .order = 2}};

  const Vector<2> heavy{3, 0};
  const Vector<2> light{0, 1};
  auto state =
      stepper.averaged_state([&](Vector<2> x) { return x[1] > ripples(x[0]) ? heavy : light; });

  gallery::simulate(stepper, state, settings);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "rayleigh_taylor",
       .size_help = "Squares along each side",
       .defaults = {.size = 112, .until = 2.8, .step = 4e-2, .tolerance = 1e-3},
       .run = run},
      count, arguments);
}
