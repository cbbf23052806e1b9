#pragma once

// Seeded random problems for the robust scheme, with adaptive steps.

#include <array>
#include <cmath>

#include "scheme/support/invariants.hpp"
#include "scheme/support/theorems.hpp"

namespace scheme_test {

/// Patches around random centres. Each is pure or mixed, and one species may be in none.
class Patchwork {
 public:
  explicit Patchwork(RandomProblem& problem) : size_(problem.size) {
    const auto species = static_cast<int>(problem.volumes.size());
    const auto any_species = [&] { return static_cast<int>(problem.between(0, species)); };
    const int absent = species > 2 && problem.between(0, 1) < 0.4 ? any_species() : -1;
    for (int patch = 0; patch < species + 2; ++patch) {
      VectorXd fractions = VectorXd::Zero(species);
      const int parts = problem.between(0, 1) < 0.6 ? 1 : species;
      for (int part = 0; part < parts; ++part) {
        const int i = part == 0 ? patch % species : any_species();
        fractions[i == absent ? (i + 1) % species : i] += std::pow(10, problem.between(-6, 0));
      }
      densities_.emplace_back(fractions.cwiseQuotient(problem.volumes) / fractions.sum());
      centres_.push_back({problem.between(0, size_[0]), problem.between(0, size_[1])});
    }
  }

  const VectorXd& operator()(const Vector<2>& x) const {
    const auto is_nearer = [&](const Vector<2>& a, const Vector<2>& b) {
      return (a - x).squaredNorm() < (b - x).squaredNorm();
    };
    const auto nearest = std::min_element(centres_.begin(), centres_.end(), is_nearer);
    return densities_[nearest - centres_.begin()];
  }

 private:
  Vector<2> size_;
  std::vector<Vector<2>> centres_;
  std::vector<VectorXd> densities_;
};

/// Runs one problem to its end.
template <int N>
RunSummary soak(unsigned seed, const Options& options, Invariants& invariants) {
  RandomProblem problem{N, 5 + static_cast<int>(seed % 7), 7919 * seed + 13};
  const auto decades = [&](double low, double high) {
    return std::pow(10, problem.between(low, high));
  };
  const double ratio = seed % 3 == 0 ? 100 : decades(0, 2);
  for (double& volume : problem.volumes) volume = std::pow(ratio, problem.between(-0.5, 0.5));
  problem.volumes[0] = 1 / std::sqrt(ratio);
  problem.volumes[N - 1] = std::sqrt(ratio);
  const double kappa = seed % 4 == 0 ? 1e10 : decades(0, 10);
  const double diffusivity = decades(-4, 0);
  const double viscosity = decades(-4, 0);
  const CustomModel<N> model{.specific_volumes = problem.volumes,
                             .free_energy = {.energy = kappa, .stiffness = 2},
                             .mobility = {.diffusivity = diffusivity / kappa},
                             .stress = {.viscosity = viscosity},
                             .lag = lags_to_try[seed % 11 < 3 ? seed % 11 : 0]};
  INFO("seed " << seed << ": " << N << " species, V ratio " << ratio << ", kappa " << kappa
               << ", D " << diffusivity << ", nu " << viscosity);

  Stepper stepper{model, problem.mesh, options};
  const Patchwork patches(problem);
  const auto density = [&](const Vector<2>& x) { return Vector<N>{patches(x)}; };
  const double speed = seed % 13 == 0 ? 0 : 1;
  const auto velocity = [&](const Vector<2>& x) -> Vector<2> {
    return speed * problem.velocity(x);
  };
  auto state = seed % 2 == 0 ? stepper.initial_state(density, velocity)
                             : stepper.averaged_state(density, velocity);
  invariants.energy_unit = kappa;
  if (!options.newton.strict) invariants.newton_tolerance = 1e-3;  // A tenth of the steps'.
  const auto has_collapsed = [](const State<N, 2>& now) { return now.pace.steps > 5000; };
  RunSummary summary;
  CHECK_NOTHROW(summary = integrate(stepper, state, {.until = 0.1, .tolerance = 1e-2}, invariants,
                                    stop_when(has_collapsed)));
  CHECK(state.time == 0.1);
  invariants.check();
  return summary;
}

}  // namespace scheme_test
