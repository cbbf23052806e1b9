// Schäfer and Turek's benchmark 2D-2: a cylinder in a channel sheds vortices at Re = 100. The lower
// half of the feed is dyed. The dye has the density and the viscosity of the clear fluid, so the
// street winds it up without being changed by it.

#include "harness.hpp"

#include <cmath>

using namespace miscible;

namespace {

constexpr double height = 0.41;
constexpr double diameter = 0.1;  // The density and the mean speed are 1.

void run(const gallery::Settings& settings) {
  const auto fluids =
      make_model({{.name = "dye", .molar_mass = 1, .density = 1, .viscosity = 1e-3},
                  {.name = "clear", .molar_mass = 1, .density = 1, .viscosity = 1e-3}},
                 {.diffusivities = {{"dye", "clear", 1e-4}}, .temperature = 300});
  const auto feed = [&](Vector<2> x) {
    return fluids.complete((1 + std::tanh((0.2 - x[1]) / 0.01)) / 2);
  };
  const Domain<2> channel{
      .mesh = read_mesh<2>(settings.mesh),
      .walls = {{"inlet", Inlet{FlowRate{height}, feed}}, {"outlet", Outlet{}}}};
  Stepper stepper{fluids, channel, {.order = 2}};

  // An eddy behind the cylinder starts the shedding at once.
  auto state = stepper.initial_state(feed, [](Vector<2> x) -> Vector<2> {
    const Vector<2> r = (x - Vector<2>{0.35, 0.2}) / 0.07;
    const double swirl = 2 * std::exp(-r.squaredNorm());
    return {6 * x[1] * (height - x[1]) / (height * height) - swirl * r[1], swirl * r[0]};
  });

  gallery::Rows rows;
  gallery::simulate(stepper, state, settings, [&](const auto& now) {
    const Vector<2> coefficients = 2 * stepper.force(now, "cylinder") / diameter;
    rows.push_back({now.time, coefficients[0], coefficients[1]});
  });
  gallery::write_table(settings.output / "forces.csv", "time,drag,lift", rows);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line({.name = "vortex_street",
                                         .defaults = {.until = 4, .step = 4e-3, .tolerance = 1e-2},
                                         .run = run},
                                        count, arguments);
}
