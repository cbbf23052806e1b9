// A regular solution, whose two species repel each other:
//
//   f = Σ ρ_i log(ρ_i / ρ) + χ ρ_1 ρ_2 / ρ.
//
// Repulsion slows diffusion. At rest and with V = (1, 1), a small wave sin(kx) around the fraction
// c decays at the rate k² D (1 − 2χ c (1 − c)). This program measures that rate.

#include <miscible/miscible.hpp>

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <numbers>

using namespace miscible;

// Any type with this call is a free energy. The library differentiates it.
struct RegularSolution {
  double chi;  // f is convex below 2.

  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    return IdealMixing{}(rho) + chi * rho[0] * rho[1] / rho.sum();
  }
};

int main() {
  constexpr double chi = 1.5;
  constexpr double c = 0.5;
  constexpr double k = 2 * std::numbers::pi;

  const Model<2, RegularSolution> model{
      .specific_volumes = {1.0, 1.0}, .free_energy = {.chi = chi}, .stress = {.viscosity = 0.1}};
  Stepper stepper{model, periodic_square(32)};
  auto state = stepper.initial_state(
      [&](Vector<2> x) { return model.complete(c + 0.01 * std::sin(k * x[0])); });

  const auto amplitude = [&] { return stepper.evaluate(state, {0.25, 0.5}).rho[0] - c; };
  const double initial = amplitude();
  integrate(stepper, state, {.until = 0.02, .step = 5e-4});

  const double measured = std::log(initial / amplitude()) / state.time;
  const double predicted = k * k * (1 - 2 * chi * c * (1 - c));
  fmt::print("decay rate {:.3f}, predicted {:.3f} ({:.3f} for an ideal mixture)\n", measured,
             predicted, k * k);
  return std::abs(measured / predicted - 1) < 0.01 ? EXIT_SUCCESS : EXIT_FAILURE;
}
