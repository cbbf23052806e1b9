#pragma once

// What the theorems promise at order 1, measured at order 2.

#include "scheme/support/theorems.hpp"

namespace scheme_test {

/// The oracle measures the energies and the viscous rate from the fields alone.
inline void check_theorems_at_order_2(const Mesh<2>& mesh, const Laws& laws,
                                      const Trajectory& frames) {
  const auto points = quadrature_points(mesh);
  for (std::size_t k = 1; k < frames.size(); ++k) {
    INFO("step " << k);
    const Report& report = frames[k].report;
    const double tau = frames[k].time - frames[k - 1].time;
    const StepBalance step =
        report.scheme == Scheme::robust
            ? measure_robust_step(mesh, points, laws, frames[k - 1], frames[k], tau)
            : measure_step(points, laws, frames[k - 1], frames[k], tau);
    CHECK(report.order == (k == 1 ? 1 : 2));
    CHECK(largest(step.masses - frames[0].masses) <= 1e-12);
    CHECK(largest(frames[k].masses - frames[0].masses) <= 1e-13);
    check_bounds(laws.volumes, frames[k]);
    CHECK(step.energy_rate < 0);
    CHECK(report.viscous_dissipation > 0);
    CHECK(report.diffusive_dissipation > 0);
    CHECK_THAT(-step.energy_rate,
               WithinAbs(report.viscous_dissipation + report.diffusive_dissipation +
                             report.numerical_dissipation,
                         1e-10));
  }
}

template <int N>
void check_custom_policies_at_order_2(unsigned lag_stride) {
  for (unsigned seed = 0; seed < lags_to_try.size(); seed += lag_stride) {
    for_random_problems(N, seed, [&](RandomProblem& problem, Solver solver) {
      const CustomModel<N> model{.specific_volumes = problem.volumes,
                                 .mobility = {.diffusivity = problem.between(0.02, 0.3)},
                                 .stress = {.viscosity = problem.between(0.002, 0.1)},
                                 .lag = lags_to_try[seed]};
      for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
        check_theorems_at_order_2(problem.mesh, laws_of(model),
                                  problem.run(model, solver, scheme, 2));
      }
    });
  }
}

}  // namespace scheme_test
