// The uphill diffusion test of Boudin, Grec and Salvarani, on (0, 1) with closed ends. The second
// of three species starts level. The other two diffuse through each other and drag it unequally, so
// it flows against its own gradient before it levels out again. Fick's law would leave it at rest.

#include "harness.hpp"

#include <algorithm>

using namespace miscible;

namespace {

void run(const gallery::Settings& settings) {
  const auto species = [](const char* name) {
    return Species{.name = name, .molar_mass = 1, .density = 1, .viscosity = 1};
  };
  const auto model =
      make_model({species("1"), species("2"), species("3")},
                 {.diffusivities = {{"1", "2", 0.833}, {"1", "3", 0.833}, {"2", "3", 0.168}},
                  .temperature = 1,
                  .gas_constant = 1});
  // A strip of two rows of squares stands for the line.
  const Box<2> strip{
      .cells = {settings.size, 2}, .size = {1, 2.0 / settings.size}, .periodic = {false, false}};
  Stepper stepper{model, box_mesh(strip), {.solver = Solver::multigrid}};

  auto state = stepper.initial_state([&](Vector<2> x) {
    const double first = std::clamp(1.6 * (0.75 - x[0]), 0.0, 0.8);
    return from_mole_fractions(model, {first, 0.2, 0.8 - first});
  });

  gallery::Rows rows;
  gallery::simulate(stepper, state, settings, [&](const auto& now) {
    const Vector<3> rho = stepper.evaluate(now, {0.72, strip.size[1] / 2}).rho;
    rows.push_back({now.time, mole_fractions(model, rho)[1]});
  });
  gallery::write_table(settings.output / "probe.csv", "time,mole_fraction", rows);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "uphill",
       .size_help = "Cells along the line",
       .defaults = {.size = 200, .until = 1, .step = 1e-2, .tolerance = 1e-4},
       .run = run},
      count, arguments);
}
