// Benzene under cyclohexane in a square cavity of 0.2 mm, in SI units. The lid slides at 1 cm/s and
// winds the two pure liquids into layers, which are thin enough for diffusion to blend them. The
// Reynolds number is about 3, and the Péclet number about 1000.

#include "harness.hpp"

using namespace miscible;

namespace {

constexpr double side = 0.2e-3;     // m
constexpr double lid_speed = 1e-2;  // m/s

void run(const gallery::Settings& settings) {
  const auto liquids =
      make_model({{.name = "benzene", .molar_mass = 0.078, .density = 876, .viscosity = 6e-4},
                  {.name = "cyclohexane", .molar_mass = 0.084, .density = 773, .viscosity = 6e-4}},
                 {.diffusivities = {{"benzene", "cyclohexane", 2.1e-9}},
                  .temperature = 298.15,
                  .margules = {{"benzene", "cyclohexane", 0.4725}}});
  const Box<2> square{
      .cells = {settings.size, settings.size}, .size = {side, side}, .periodic = {false, false}};
  const Domain<2> cavity{.mesh = box_mesh(square),
                         .gravity = {0, -9.81},
                         .walls = {{"top", Sliding{Vector<2>{lid_speed, 0}}}}};
  Stepper stepper{liquids, cavity, {.solver = Solver::multigrid, .order = 2}};

  const Vector<2> benzene = from_volume_fractions(liquids, {1, 0});
  const Vector<2> cyclohexane = from_volume_fractions(liquids, {0, 1});
  auto state =
      stepper.averaged_state([&](Vector<2> x) { return x[1] < side / 2 ? benzene : cyclohexane; });

  gallery::simulate(stepper, state, settings);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "benzene_cavity",
       .size_help = "Squares along each side",
       .defaults = {.size = 80, .until = 0.2, .step = 1e-3, .tolerance = 1e-3},
       .run = run},
      count, arguments);
}
