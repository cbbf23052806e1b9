#pragma once

// The theorems, from the diagnostics and the reports alone: for any domain, model and dimension.

#include "scheme/support/trajectory.hpp"

namespace scheme_test {

/// Takes three steps, and returns the last report.
template <class StepperType, class StateType>
Report check_identity(StepperType& stepper, StateType& state, double tau) {
  INFO(name_of(stepper.options().solver) << (stepper.scheme() == Scheme::robust ? ", robust" : ""));
  const auto first = stepper.diagnostics(state);
  double energy = first.total_energy();
  Report report;
  for (int step = 0; step < 3; ++step) {
    report = stepper.step(state, tau);
    const auto now = stepper.diagnostics(state);
    CHECK(largest(now.masses - first.masses) <= 1e-13);
    CHECK(now.constraint_error <= 1e-13);
    CHECK(now.min_density > 0);
    CHECK(report.viscous_dissipation > 0);
    CHECK(report.diffusive_dissipation > 0);
    CHECK(report.numerical_dissipation > report.gravity_defect);
    const double dissipation =
        report.viscous_dissipation + report.diffusive_dissipation + report.numerical_dissipation;
    CHECK_THAT((now.total_energy() - energy) / tau,
               WithinAbs(report.driving_power - dissipation, 1e-10));
    energy = now.total_energy();
  }
  return report;
}

/// Calls check(options) for each scheme with each solver.
inline void for_each_method(const auto& check) {
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    for (const Solver solver : {Solver::direct, Solver::multigrid}) check(tight(solver, scheme));
  }
}

}  // namespace scheme_test
