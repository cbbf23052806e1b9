#pragma once

// The paper's theorems as checks on a recorded run, and seeded random problems to run them on.

#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "scheme/support/robust_oracle.hpp"

namespace scheme_test {

template <int N>
Laws laws_of(const CustomModel<N>& model) {
  return {model.specific_volumes, model.free_energy,
          [model](const VectorXd& rho) -> MatrixXd { return model.mobility(Vector<N>{rho}); },
          [model](const VectorXd& rho, const Matrix<2>& grad_u) {
            return model.stress(Vector<N>{rho}, grad_u);
          },
          model.lag};
}

/// The built-in policies, from their formulas. `lag` has the weights that the model's lag means.
template <class ModelType>
Laws built_in_laws(const ModelType& model, const BlendedLag& lag = {}) {
  return {model.specific_volumes,
          {.interaction = 0, .stiffness = 0},
          [diffusivity = model.mobility.diffusivity](const VectorXd& rho) -> MatrixXd {
            return diffusivity * (MatrixXd{rho.asDiagonal()} - rho * rho.transpose() / rho.sum());
          },
          [fluid = model.stress](const VectorXd&, const Matrix<2>& grad_u) -> Matrix<2> {
            return fluid.viscosity * (grad_u + grad_u.transpose()) +
                   fluid.second_viscosity * grad_u.trace() * Matrix<2>::Identity();
          },
          lag};
}

inline void check_bounds(const VectorXd& volumes, const Frame& frame) {
  const MatrixXd fractions = volumes.asDiagonal() * frame.rho;
  CHECK(largest(fractions.colwise().sum().array() - 1) <= 1e-13);
  CHECK(frame.constraint_error <= 1e-13);
  CHECK(fractions.minCoeff() > 0);
  CHECK(fractions.maxCoeff() <= 1);
  CHECK(frame.min_density == frame.rho.minCoeff());
  const VectorXd total = frame.rho.colwise().sum();
  CHECK(total.minCoeff() * volumes.maxCoeff() >= 1 - 1e-13);
  CHECK(total.maxCoeff() * volumes.minCoeff() <= 1 + 1e-13);
}

inline void check_energy(const StepBalance& step, const Frame& frame) {
  CHECK(step.viscous > 0);
  CHECK(step.diffusive > 0);
  CHECK(step.numerical > 0);
  CHECK_THAT(-step.energy_rate, WithinAbs(step.viscous + step.diffusive + step.numerical, 1e-10));
  CHECK_THAT(frame.report.viscous_dissipation, WithinAbs(step.viscous, 1e-10));
  CHECK_THAT(frame.report.diffusive_dissipation, WithinAbs(step.diffusive, 1e-10));
  CHECK_THAT(frame.report.numerical_dissipation, WithinAbs(step.numerical, 1e-10));
  CHECK_THAT(frame.report.spurious_power, WithinAbs(step.spurious_power, 1e-10));
  CHECK_THAT(frame.kinetic_energy, WithinAbs(step.kinetic_energy, 1e-12));
  CHECK_THAT(frame.internal_energy, WithinAbs(step.internal_energy, 1e-12));
}

/// Each step solves its scheme's equations, and has the properties that the theorems prove.
inline void check_theorems(const Mesh<2>& mesh, const Laws& laws, const Trajectory& frames) {
  const auto points = quadrature_points(mesh);
  const double tau = frames.at(1).time - frames[0].time;
  VectorXd drift = 0 * laws.volumes;
  for (std::size_t k = 1; k < frames.size(); ++k) {
    INFO("step " << k);
    const StepBalance step =
        frames[k].report.scheme == Scheme::robust
            ? measure_robust_step(mesh, points, laws, frames[k - 1], frames[k], tau)
            : measure_step(points, laws, frames[k - 1], frames[k], tau);
    CHECK(largest(step.mass_residual) <= 1e-10);
    CHECK(largest(step.potential_residual) <= 1e-10);
    CHECK(largest(step.momentum_residual) <= 1e-10);
    CHECK_THAT(step.pressure_integral, WithinAbs(0, 1e-12));

    drift += step.mass_change;
    CHECK(largest(drift) <= 1e-13);
    CHECK(largest(frames[k].masses - frames[0].masses) <= 1e-13);
    CHECK(largest(frames[k].masses - step.masses) <= 1e-12);
    check_bounds(laws.volumes, frames[k]);
    check_energy(step, frames[k]);
  }
}

/// A jittered torus with smooth data on it. The same seed gives the same problem everywhere.
class RandomProblem {
  std::mt19937 engine_;

 public:
  RandomProblem(int species, int cells, unsigned seed)
      : engine_(seed),
        size{between(0.8, 1.25), between(0.8, 1.25)},
        mesh(box_mesh(
            Box<2>{.cells = {cells, cells + 1}, .size = size, .jitter = 0.3, .seed = seed})),
        tau(between(1e-3, 5e-3)),
        volumes(species),
        phases(species + 2, 2) {
    for (double& volume : volumes) volume = std::exp(between(-1.2, 1.2));
    for (double& phase : phases.reshaped()) phase = between(0, 2 * std::numbers::pi);
  }

  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) * 0x1p-32;
  }

  VectorXd density(const Vector<2>& x) const {
    const VectorXd shares = 1 + 0.6 * waves(x).head(volumes.size()).array();
    return shares.cwiseQuotient(volumes) / shares.sum();
  }

  /// Neither free of divergence nor of mean zero.
  Vector<2> velocity(const Vector<2>& x) const { return waves(x).tail(2).array() + 0.3; }

  template <class ModelType>
  Trajectory run(const ModelType& model, Solver solver, Scheme scheme = Scheme::galerkin,
                 int order = 1) const {
    Options options = tight(solver, scheme);
    options.order = order;
    Stepper stepper{model, mesh, options};
    auto state = stepper.initial_state(
        [this](const Vector<2>& x) { return Vector<ModelType::species>{density(x)}; },
        [this](const Vector<2>& x) { return velocity(x); });
    return record(stepper, state, tau, 3);
  }

  Vector<2> size;
  Mesh<2> mesh;
  double tau;
  VectorXd volumes;
  MatrixXd phases;

 private:
  VectorXd waves(const Vector<2>& x) const {
    const Vector<2> angle = 2 * std::numbers::pi * x.cwiseQuotient(size);
    return (phases.col(0).array() + angle[0]).sin() * (phases.col(1).array() + angle[1]).sin();
  }
};

/// Calls check(problem, solver) on a few seeded problems. Those for multigrid include one that is
/// large enough for several levels.
inline void for_random_problems(int species, unsigned seed,
                                const std::function<void(RandomProblem&, Solver)>& check) {
  using Case = std::pair<Solver, int>;
  for (const auto& [solver, cells] : {Case{Solver::direct, 5}, Case{Solver::direct, 7},
                                      Case{Solver::multigrid, 6}, Case{Solver::multigrid, 20}}) {
    const unsigned own_seed = 1000 * seed + 10 * cells + species;
    INFO(name_of(solver) << ", " << species << " species, " << cells << " cells, seed "
                         << own_seed);
    RandomProblem problem{species, cells, own_seed};
    check(problem, solver);
  }
}

/// The explicit, midpoint and implicit lags, implicit transport, and a nonlinear lag.
inline const std::vector<BlendedLag> lags_to_try{{0, 0, 0}, {0.5, 0.5, 0}, {1, 1, 0},
                                                 {0, 0, 1}, {1, 1, 1},     {0.7, 0.2, 0.4, true}};

template <int N>
void check_custom_policies() {
  for (unsigned seed = 0; seed < lags_to_try.size(); ++seed) {
    for_random_problems(N, seed, [&](RandomProblem& problem, Solver solver) {
      // The mass fraction at equal volume fractions, so that the data lies on both branches.
      const double threshold = 1 / (problem.volumes[0] * problem.volumes.cwiseInverse().sum());
      CustomModel<N> model{.specific_volumes = problem.volumes,
                           .free_energy = {.threshold = threshold},
                           .mobility = {.diffusivity = problem.between(0.02, 0.3)},
                           .stress = {.viscosity = problem.between(0.002, 0.1)},
                           .lag = lags_to_try[seed]};
      check_theorems(problem.mesh, laws_of(model), problem.run(model, solver));

      INFO("the robust scheme");
      model.free_energy.compression = seed % 2 == 0 ? 0.7 : 0;
      check_theorems(problem.mesh, laws_of(model), problem.run(model, solver, Scheme::robust));
    });
  }
}

}  // namespace scheme_test
