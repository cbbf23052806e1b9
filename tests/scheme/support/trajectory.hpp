#pragma once

// A run, recorded without its model's type, so that the checks on it are compiled only once.

#include <miscible/miscible.hpp>

#include <vector>

#include "support/catch.hpp"

namespace scheme_test {

using namespace miscible;
using Eigen::MatrixXd, Eigen::VectorXd;

struct Fields {
  MatrixXd rho, mu, p, u;

  template <int N, int D>
  Fields(const State<N, D>& state) : rho(state.rho), mu(state.mu), p(state.p), u(state.u) {}
  Fields() = default;
};

/// A state with what the stepper says about it and about the step that led to it.
struct Frame : Fields {
  double time;
  Report report;
  double kinetic_energy, internal_energy, min_density, constraint_error;
  VectorXd masses;
};

using Trajectory = std::vector<Frame>;

/// Takes the steps, and returns the frames before and after each.
template <class StepperType, class StateType>
Trajectory record(StepperType& stepper, StateType& state, double tau, int steps) {
  Trajectory frames;
  for (int k = 0; k <= steps; ++k) {
    const Report report = k == 0 ? Report{} : stepper.step(state, tau);
    const auto sums = stepper.diagnostics(state);
    frames.push_back({Fields{state}, state.time, report, sums.kinetic_energy, sums.internal_energy,
                      sums.min_density, sums.constraint_error, sums.masses});
  }
  return frames;
}

inline Options tight(Solver solver, Scheme scheme = Scheme::galerkin) {
  return {.scheme = scheme, .solver = solver, .newton = {.tolerance = 1e-11}};
}

/// IdealMixing times κ, with EqualDiffusivities over κ, in the types of a real mixture.
inline MixtureModel<3> stiff_model(const Vector<3>& volumes, double kappa, double diffusivity,
                                   double viscosity) {
  return make_model(
      {{.name = "a", .molar_mass = 1, .density = 1 / volumes[0], .viscosity = viscosity},
       {.name = "b", .molar_mass = 1, .density = 1 / volumes[1], .viscosity = viscosity},
       {.name = "c", .molar_mass = 1, .density = 1 / volumes[2], .viscosity = viscosity}},
      {.diffusivities = {{"a", "b", diffusivity}, {"a", "c", diffusivity}, {"b", "c", diffusivity}},
       .temperature = kappa,
       .gas_constant = 1});
}

inline const char* name_of(Solver solver) {
  return solver == Solver::direct ? "direct" : solver == Solver::multigrid ? "multigrid" : "auto";
}

/// The largest entry in size; NaN if there is one.
inline double largest(const MatrixXd& values) {
  return values.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

inline void check_close(const Fields& actual, const Fields& expected, double tolerance) {
  CHECK(largest(actual.rho - expected.rho) <= tolerance);
  CHECK(largest(actual.mu - expected.mu) <= tolerance);
  CHECK(largest(actual.p - expected.p) <= tolerance);
  CHECK(largest(actual.u - expected.u) <= tolerance);
}

inline void check_identical(const Fields& actual, const Fields& expected) {
  check_close(actual, expected, 0);
}

}  // namespace scheme_test
