// The steady flow of benzene and cyclohexane through a T-mixer, in 3D and SI units. The two pure
// liquids meet head-on and run side by side down one channel, where only diffusion blends them. The
// Péclet number there is 1000, and the Reynolds number about 3. Gravity is left out.

#include "harness.hpp"

#include <fmt/format.h>

using namespace miscible;

namespace {

constexpr double width = 200e-6;        // m, of the outlet channel in t_mixer.geo
constexpr double depth = 100e-6;        // m
constexpr double diffusivity = 2.1e-9;  // m²/s
constexpr double peclet = 1000;
constexpr double mean_speed = peclet * diffusivity / width;

void run(const gallery::Settings& settings) {
  const auto liquids =
      make_model({{.name = "benzene", .molar_mass = 0.078, .density = 876, .viscosity = 6e-4},
                  {.name = "cyclohexane", .molar_mass = 0.084, .density = 773, .viscosity = 6e-4}},
                 {.diffusivities = {{"benzene", "cyclohexane", diffusivity}},
                  .temperature = 298.15,
                  .margules = {{"benzene", "cyclohexane", 0.4725}}});
  const Vector<2> benzene = from_volume_fractions(liquids, {1, 0});
  const Vector<2> cyclohexane = from_volume_fractions(liquids, {0, 1});
  const FlowRate half{mean_speed * width * depth / 2};
  const Domain<3> mixer{.mesh = read_mesh<3>(settings.mesh),
                        .walls = {{"benzene inlet", Inlet{half, benzene}},
                                  {"cyclohexane inlet", Inlet{half, cyclohexane}},
                                  {"outlet", Outlet{}}}};
  Stepper stepper{liquids, mixer};
  // Two densities and the pressure at each vertex, and the velocity at each node.
  fmt::print("unknowns           {}\n", 3 * (mixer.mesh.vertex_count() + mixer.mesh.node_count()));

  auto state =
      stepper.averaged_state([&](Vector<3> x) { return x[0] < 0 ? benzene : cyclohexane; });
  gallery::settle(stepper, state, settings);

  const Vector<2> leaving = stepper.mass_flows(state, "outlet");
  gallery::write_table(settings.output / "outflow.csv", "benzene,cyclohexane",
                       {{leaving[0], leaving[1]}});
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line({.name = "t_mixer", .run = run}, count, arguments);
}
