// A stirred reaction A → B in a solvent, by operator splitting: the stepper moves and mixes the
// species, and between its steps our own loop solves ∂ρ_A/∂t = −k ρ_A = −∂ρ_B/∂t at each vertex.
// Mixing keeps each mass, so that of A must fall as exp(−kt). The history goes to reaction.csv.

#include <miscible/miscible.hpp>

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <numbers>

int main() {
  using namespace miscible;
  using std::sin, std::numbers::pi;

  // An edit must keep Σ V_i ρ_i = 1. This one does, because A and B take up the same volume.
  const Model<3> model{.specific_volumes = {0.35, 0.35, 0.8},
                       .mobility = {.diffusivity = 0.05},
                       .stress = {.viscosity = 1e-2}};
  Stepper stepper{model, periodic_square(32)};
  auto state = stepper.initial_state(
      [&](Vector<2> x) { return model.complete(1 + 0.8 * sin(2 * pi * x[0]), 0.1); },
      [](Vector<2> x) {
        return Vector<2>{sin(2 * pi * x[1]), 0.0};
      });

  constexpr double rate = 5;
  constexpr double tau = 5e-3;
  const double initial_mass = stepper.diagnostics(state).masses[0];
  CsvHistory history{"reaction.csv"};
  history(stepper, state, Report{});

  for (int step = 0; step < 40; ++step) {
    const auto result = stepper.try_step(state, tau);
    if (!result) {
      fmt::print(stderr, "{}\n", result.failure());
      return EXIT_FAILURE;
    }
    const Field<1> converted = -std::expm1(-rate * tau) * state.rho.row(0);
    state.rho.row(0) -= converted;
    state.rho.row(1) += converted;
    history(stepper, state, *result);
  }

  const double left = stepper.diagnostics(state).masses[0] / initial_mass;
  const double predicted = std::exp(-rate * state.time);
  fmt::print("share of A left {:.12f}, predicted {:.12f}\n", left, predicted);
  return std::abs(left - predicted) < 1e-12 ? EXIT_SUCCESS : EXIT_FAILURE;
}
