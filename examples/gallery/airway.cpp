// Two breaths of heliox in a planar, branching airway, in SI units. The flow at the mouth reverses:
// fresh helium and oxygen are drawn in, and whatever has reached the mouth is blown out. The eight
// ends open into alveolar gas, which has less oxygen and some carbon dioxide.
//
// The diffusivities and viscosities are Chapman–Enskog estimates; docs/gallery.md has their inputs.

#include "harness.hpp"

#include <cmath>
#include <numbers>

using namespace miscible;

namespace {

constexpr double period = 4;          // s
constexpr double peak_speed = 0.04;   // m/s, as a mean over the mouth
constexpr double mouth_width = 4e-3;  // m, as in airway.geo

void run(const gallery::Settings& settings) {
  const auto gases = make_model(
      {{.name = "He", .molar_mass = 4.003e-3, .density = ideal_gas, .viscosity = 2.03e-5},
       {.name = "O2", .molar_mass = 31.998e-3, .density = ideal_gas, .viscosity = 2.12e-5},
       {.name = "CO2", .molar_mass = 44.009e-3, .density = ideal_gas, .viscosity = 1.56e-5}},
      {.diffusivities = {{"He", "O2", 78.8e-6}, {"He", "CO2", 65.3e-6}, {"O2", "CO2", 16.6e-6}},
       .temperature = 310,
       .pressure = 101325});
  const Vector<3> heliox = from_mole_fractions(gases, {0.79, 0.21, 0});
  const Vector<3> alveolar = from_mole_fractions(gases, {0.80, 0.15, 0.05});
  const FlowRate breath{[](double time) {
    return peak_speed * mouth_width * std::sin(2 * std::numbers::pi * time / period);
  }};
  const Domain<2> airway{
      .mesh = read_mesh<2>(settings.mesh),
      .walls = {{"mouth", Inlet{breath, heliox}}, {"ends", Reservoir{alveolar}}}};
  Stepper stepper{gases, airway};

  auto state = stepper.initial_state([&](Vector<2> /*x*/) { return alveolar; });
  Probes probes{settings.output / "probes.csv", {{"mouth", {0, 0}}, {"fork", {0, -12e-3}}}};
  gallery::simulate(stepper, state, settings, {}, probes);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "airway",
       .defaults = {.until = 2 * period, .step = 0.05, .tolerance = 1e-3, .frames = 16},
       .run = run},
      count, arguments);
}
