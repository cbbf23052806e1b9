#pragma once

// The three problems of A. Brunk, A. Jüngel and M. Lukáčová-Medviďová, "A structure-preserving
// numerical method for quasi-incompressible Navier–Stokes–Maxwell–Stefan systems". All are posed on
// the unit torus, with ideal mixing and equal diffusivities, and start from the same vortex.
//
//   const auto problem = paper::experiment1();
//   Stepper stepper{problem.model, periodic_square(128)};
//   auto state = stepper.initial_state(problem.density, problem.velocity);

#include <miscible/core/types.hpp>
#include <miscible/model/model.hpp>

#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

namespace paper {

using miscible::Model;
using miscible::Vector;

inline Vector<2> vortex(const Vector<2>& x) {
  using std::sin, std::numbers::pi;
  const double sx = sin(pi * x[0]);
  const double sy = sin(pi * x[1]);
  return {-sx * sx * sin(2 * pi * x[1]), sy * sy * sin(2 * pi * x[0])};
}

template <int N>
struct Problem {
  Model<N> model;
  std::function<Vector<N>(const Vector<2>&)> density;
  std::function<Vector<2>(const Vector<2>&)> velocity = vortex;
  double step;
  double until;
  std::vector<double> snapshots{};  ///< The times that the paper's figures show.
};

/// The smooth binary mixture of Table 1. Table 2 has the specific volumes (0.5, 0.5).
inline Problem<2> convergence_test(const Vector<2>& specific_volumes = {0.3, 0.7}) {
  const Model<2> model{.specific_volumes = specific_volumes, .stress = {.viscosity = 1e-3}};
  const auto density = [model](const Vector<2>& x) {
    using std::sin, std::numbers::pi;
    return model.complete(1 + 0.8 * sin(4 * pi * x[0]) * sin(2 * pi * x[1]));
  };
  return {.model = model, .density = density, .step = 1e-3, .until = 0.1};
}

/// Experiment I: four stripes of the first species and a disc of the second, in the third.
inline Problem<3> experiment1() {
  const Model<3> model{.specific_volumes = {0.35, 0.35, 0.8}, .stress = {.viscosity = 1e-2}};
  const auto density = [model](const Vector<2>& x) {
    const auto in_stripe = [](double s) { return (0.1 <= s && s < 0.2) || (0.8 < s && s <= 0.9); };
    const bool stripes = in_stripe(x[0]) || in_stripe(x[1]);
    const bool disc = (x - Vector<2>{0.5, 0.5}).squaredNorm() <= 0.25 * 0.25;
    return model.complete(stripes ? 1.1 : 0.2, disc ? 1.1 : 0.2);
  };
  return {.model = model,
          .density = density,
          .step = 1e-4,
          .until = 0.5,
          .snapshots = {0.001, 0.02, 0.04, 0.06, 0.1, 0.5}};
}

/// Experiment II: each of the first two species is all but absent from one of two overlapping
/// discs. The paper gives no step for it, so this is that of Experiment I.
inline Problem<3> experiment2() {
  const Model<3> model{.specific_volumes = {0.35, 0.65, 0.5},
                       .mobility = {.diffusivity = 0.1},
                       .stress = {.viscosity = 0.1}};
  const auto density = [model](const Vector<2>& x) {
    const auto hole_at = [&x](double centre) {
      const double distance = (x - Vector<2>{centre, centre}).norm() - 0.25;
      return 0.5 + 0.49999 * std::tanh(distance / (1e-2 * std::numbers::sqrt2));
    };
    return model.complete(hole_at(0.4), hole_at(0.6));
  };
  return {
      .model = model, .density = density, .step = 1e-4, .until = 2, .snapshots = {0.1, 0.6, 1, 2}};
}

}  // namespace paper
