// Duncan and Toor's two bulbs, as a body of revolution in SI units. A capillary joins hydrogen and
// nitrogen in bulb a to nitrogen and carbon dioxide in bulb b. Nitrogen starts level, yet for six
// hours it gathers in bulb a, since carbon dioxide drags it harder than hydrogen does.
//
// Nothing is stirred or taken as steady: this is the full flow problem, without gravity.

#include "harness.hpp"

using namespace miscible;

namespace {

constexpr double hour = 3600;        // s
constexpr double to_centre = 69e-3;  // m, from the middle of the capillary to that of a bulb

void run(const gallery::Settings& settings) {
  const auto gases = make_model(
      {{.name = "H2", .molar_mass = 2.016e-3, .density = ideal_gas, .viscosity = 0.9e-5},
       {.name = "N2", .molar_mass = 28.014e-3, .density = ideal_gas, .viscosity = 1.8e-5},
       {.name = "CO2", .molar_mass = 44.009e-3, .density = ideal_gas, .viscosity = 1.5e-5}},
      {.diffusivities = {{"H2", "N2", 83.3e-6}, {"H2", "CO2", 68.0e-6}, {"N2", "CO2", 16.8e-6}},
       .temperature = 308.35,
       .pressure = 101325});
  Stepper stepper{gases, Axisymmetric{Domain<2>{.mesh = read_mesh<2>(settings.mesh)}}};

  const Vector<3> in_a = from_mole_fractions(gases, {0.50121, 0.49879, 0});
  const Vector<3> in_b = from_mole_fractions(gases, {0, 0.50086, 0.49914});
  auto state = stepper.averaged_state([&](Vector<2> x) { return x[1] < 0 ? in_a : in_b; });

  Probes centres{settings.output / "centres.csv", {{"a", {0, -to_centre}}, {"b", {0, to_centre}}}};
  gallery::simulate(stepper, state, settings, {}, centres);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "two_bulbs",
       .defaults = {.until = 20 * hour, .step = hour / 4, .tolerance = 1e-3, .frames = 5},
       .run = run},
      count, arguments);
}
