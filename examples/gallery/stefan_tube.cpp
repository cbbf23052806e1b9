// Carty and Schrodt's Stefan tube, in SI units. Acetone and methanol evaporate from a pool at the
// bottom, and rise through still air to the mouth, where a stream of pure air sweeps them away. The
// steady state is found from a tube of air at rest.
//
// The side walls have no friction, so that the exact one-dimensional solution applies.

#include "harness.hpp"

using namespace miscible;

namespace {

constexpr double height = 0.238;  // m
constexpr double width = 0.01;    // m

void run(const gallery::Settings& settings) {
  const auto gases = make_model(
      {{.name = "acetone", .molar_mass = 58.08e-3, .density = ideal_gas, .viscosity = 0.8e-5},
       {.name = "methanol", .molar_mass = 32.04e-3, .density = ideal_gas, .viscosity = 1.1e-5},
       {.name = "air", .molar_mass = 28.96e-3, .density = ideal_gas, .viscosity = 2e-5}},
      {.diffusivities = {{"acetone", "methanol", 8.48e-6},
                         {"acetone", "air", 13.72e-6},
                         {"methanol", "air", 19.91e-6}},
       .temperature = 328.5,
       .pressure = 99.4e3});
  const Vector<3> air = from_mole_fractions(gases, {0, 0, 1});
  const Box<2> slot{
      .cells = {2, settings.size}, .size = {width, height}, .periodic = {false, false}};
  const FixedFractions pool{Basis::mole, {{"acetone", 0.319}, {"methanol", 0.528}}};
  const Domain<2> tube{
      .mesh = box_mesh(slot),
      .walls = {
          {"bottom", pool}, {"top", Reservoir{air}}, {"left", FreeSlip{}}, {"right", FreeSlip{}}}};
  Stepper stepper{gases, tube};

  auto state = stepper.initial_state([&](Vector<2> /*x*/) { return air; });
  gallery::settle(stepper, state, settings);

  LineProfile profile{settings.output / "profile.csv",
                      {.from = {width / 2, 0}, .to = {width / 2, height}, .points = 239}};
  profile(stepper, state);
  const Vector<3> flux = stepper.mass_flows(state, "top") / width;  // kg/(m² s)
  gallery::write_table(settings.output / "fluxes.csv", "acetone,methanol,air",
                       {{flux[0], flux[1], flux[2]}});
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line({.name = "stefan_tube",
                                         .size_help = "Cells along the tube",
                                         .defaults = {.size = 200},
                                         .run = run},
                                        count, arguments);
}
