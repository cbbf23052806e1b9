// Mixing in 3D: a drop sinks through a liquid of half its density, in which it dissolves, and is
// hollowed into a cup. The tank is 1 wide and 1.5 high. Only a quarter of it is computed, since
// free-slip walls are planes of symmetry. Gravity and the density of the liquid are 1.

#include "harness.hpp"

using namespace miscible;

namespace {

void run(const gallery::Settings& settings) {
  const Model<2> model{.specific_volumes = {0.5, 1},
                       .mobility = {.diffusivity = 2e-4},
                       .stress = {.viscosity = 2e-3}};
  const Box<3> quarter{.cells = {settings.size, 3 * settings.size, settings.size},
                       .size = {0.5, 1.5, 0.5},
                       .periodic = {false, false, false}};
  const Domain<3> tank{.mesh = box_mesh(quarter),
                       .gravity = {0, -1, 0},
                       .walls = {{"left", FreeSlip{}}, {"back", FreeSlip{}}}};
  Stepper stepper{model, tank, {.scheme = Scheme::robust, .solver = Solver::multigrid, .order = 2}};

  const Vector<2> drop{2, 0};
  const Vector<2> liquid{0, 1};
  const Vector<3> centre{0, 1.12, 0};
  auto state = stepper.averaged_state(
      [&](Vector<3> x) { return (x - centre).norm() < 0.3 ? drop : liquid; });

  gallery::simulate(stepper, state, settings);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "sinking_drop",
       .size_help = "Cubes across half of the tank",
       .defaults = {.size = 10, .until = 2.4, .step = 0.1, .tolerance = 1e-3},
       .run = run},
      count, arguments);
}
