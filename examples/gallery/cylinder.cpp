// Schäfer and Turek's benchmark 2D-1: the steady flow round a cylinder in a channel at Re = 20. The
// mixture is uniform, so this is the incompressible Navier–Stokes problem.

#include "harness.hpp"

using namespace miscible;

namespace {

constexpr double height = 0.41;
constexpr double diameter = 0.1;
constexpr double mean_speed = 0.2;  // The density is 1.

void run(const gallery::Settings& settings) {
  const Model<2> model{.specific_volumes = {1, 1}, .stress = {.viscosity = 1e-3}};
  const Vector<2> fluid = model.complete(0.5);
  const Domain<2> channel{
      .mesh = read_mesh<2>(settings.mesh),
      .walls = {{"inlet", Inlet{FlowRate{mean_speed * height}, fluid}}, {"outlet", Outlet{}}}};
  Stepper stepper{model, channel};

  auto state = stepper.initial_state([&](Vector<2> /*x*/) { return fluid; });
  gallery::settle(stepper, state, settings);

  const Vector<2> coefficients =
      2 * stepper.force(state, "cylinder") / (mean_speed * mean_speed * diameter);
  const double front = stepper.evaluate(state, {0.15, 0.2}).p;
  const double back = stepper.evaluate(state, {0.25, 0.2}).p;
  gallery::write_table(settings.output / "forces.csv", "drag,lift,pressure_difference",
                       {{coefficients[0], coefficients[1], front - back}});
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line({.name = "cylinder", .run = run}, count, arguments);
}
