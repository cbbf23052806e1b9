// A round tube whose wall is a catalyst, in SI units. Argon carries cyclopropane, which the wall
// turns into propene at the rate k c per area. The steady state is found from a tube of argon at
// rest.
//
// The isomers have the same molar mass, and are given the same viscosity and the same diffusivity
// in argon. So the flow stays parabolic, and cyclopropane obeys Fick's law with 1/D = 0.9/D(argon)
// + 0.1/D(propene). The Péclet number U d/D is 220, and the Damköhler number k d/D is 11. The rate
// constant and the transport properties are round figures, not measured ones.

#include "harness.hpp"

#include <numbers>

using namespace miscible;

namespace {

constexpr double radius = 1e-3;        // m
constexpr double length = 60e-3;       // m
constexpr double mean_speed = 2;       // m/s
constexpr double diffusivity = 2e-5;   // m²/s
constexpr double rate_constant = 0.1;  // m/s

void run(const gallery::Settings& settings) {
  const auto gases = make_model(
      {{.name = "cyclopropane", .molar_mass = 42.08e-3, .density = ideal_gas, .viscosity = 1.2e-5},
       {.name = "propene", .molar_mass = 42.08e-3, .density = ideal_gas, .viscosity = 1.2e-5},
       {.name = "argon", .molar_mass = 39.95e-3, .density = ideal_gas, .viscosity = 2.9e-5}},
      {.diffusivities = {{"cyclopropane", "propene", diffusivity / 2},
                         {"cyclopropane", "argon", diffusivity},
                         {"propene", "argon", diffusivity}},
       .temperature = 400,
       .pressure = 101325});
  const Vector<3> feed = from_mole_fractions(gases, {0.1, 0, 0.9});
  const FlowRate flow{std::numbers::pi * radius * radius * mean_speed};
  const Flux catalyst{gases, mass_action(gases, {{"cyclopropane -> propene", rate_constant}})};
  const Box<2> section{.cells = {settings.size, 4 * settings.size},
                       .size = {radius, length},
                       .periodic = {false, false}};
  const Domain<2> tube{
      .mesh = box_mesh(section),
      .walls = {{"bottom", Inlet{flow, feed}}, {"right", catalyst}, {"top", Outlet{}}}};
  Stepper stepper{gases, Axisymmetric{tube}};

  const Vector<3> argon = from_mole_fractions(gases, {0, 0, 1});
  auto state = stepper.initial_state([&](Vector<2> /*x*/) { return argon; });
  gallery::settle(stepper, state, settings);

  LineProfile across{settings.output / "profile.csv",
                     {.from = {0, length / 4}, .to = {radius, length / 4}}};
  across(stepper, state);
  const double entering = -stepper.mass_flows(state, "bottom")[0];
  const double leaving = stepper.mass_flows(state, "top")[0];
  gallery::write_table(settings.output / "conversion.csv", "conversion",
                       {{1 - leaving / entering}});
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line({.name = "catalytic_tube",
                                         .size_help = "Cells along the radius",
                                         .defaults = {.size = 24},
                                         .run = run},
                                        count, arguments);
}
