// The lid-driven cavity at Re = 100, run to its steady state: the unit square, whose top slides at
// speed 1. The mixture is uniform, so this is the incompressible Navier–Stokes problem.

#include "harness.hpp"

using namespace miscible;

namespace {

void run(const gallery::Settings& settings) {
  const Model<2> model{.specific_volumes = {1, 1}, .stress = {.viscosity = 1.0 / 100}};
  const Domain<2> cavity{
      .mesh = box_mesh<2>({.cells = {settings.size, settings.size}, .periodic = {false, false}}),
      .walls = {{"top", Sliding{Vector<2>{1, 0}}}}};
  Stepper stepper{model, cavity, {.solver = Solver::multigrid}};

  auto state = stepper.initial_state([&](Vector<2> /*x*/) { return model.complete(0.5); });
  gallery::simulate(stepper, state, settings);

  // u_x along the vertical centre line, and u_y along the horizontal one.
  constexpr int intervals = 512;
  gallery::Rows rows;
  for (int k = 0; k <= intervals; ++k) {
    const double s = static_cast<double>(k) / intervals;
    rows.push_back(
        {s, stepper.evaluate(state, {0.5, s}).u[0], stepper.evaluate(state, {s, 0.5}).u[1]});
  }
  gallery::write_table(settings.output / "centre_lines.csv", "position,u_x,u_y", rows);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line({.name = "ghia_cavity",
                                         .size_help = "Squares along each side",
                                         .defaults = {.size = 64, .until = 20, .step = 0.25},
                                         .run = run},
                                        count, arguments);
}
