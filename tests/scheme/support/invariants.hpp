#pragma once

// An observer that holds a run to the robust scheme's guarantees.

#include <algorithm>
#include <cmath>

#include "scheme/support/trajectory.hpp"

namespace scheme_test {

/// The worst of a run, or of several.
struct Invariants {
  double min_density = HUGE_VAL;
  double mass_drift = 0;  ///< of any species, over the total mass
  double constraint = 0;
  double energy_rise = 0;     ///< in one step, over the size of the energy
  double kinetic_growth = 0;  ///< the largest kinetic energy over the first
  double floor_mass = 0;
  double restored_volume = 0;
  int steps = 0;
  int peak_linear_iterations = 0;
  int direct_steps = 0;
  int first_order_steps = 0;

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state,
                  const Report& report) {
    const auto totals = stepper.diagnostics(state);
    REQUIRE(std::isfinite(totals.total_energy() + state.mu.sum() + state.p.sum()));
    if (report.step == 0) {
      masses_ = totals.masses;
      first_kinetic_ = totals.kinetic_energy;
    } else {
      ++steps;
      if (first_kinetic_ > 0)
        kinetic_growth = std::max(kinetic_growth, totals.kinetic_energy / first_kinetic_);
      const double size = totals.kinetic_energy + std::abs(totals.internal_energy) + energy_unit;
      energy_rise = std::max(energy_rise, (totals.total_energy() - energy_) / size);
    }
    energy_ = totals.total_energy();
    min_density = std::min(min_density, totals.min_density);
    mass_drift = std::max(mass_drift, largest(totals.masses - masses_) / masses_.sum());
    constraint = std::max(constraint, totals.constraint_error);
    floor_mass = std::max(floor_mass, report.floor_mass);
    restored_volume = std::max(restored_volume, report.restored_volume);
    peak_linear_iterations = std::max(peak_linear_iterations, report.peak_linear_iterations);
    direct_steps += report.solver == Solver::direct ? 1 : 0;
    first_order_steps += report.first_order ? 1 : 0;
  }

  void take_worst(const Invariants& other) {
    min_density = std::min(min_density, other.min_density);
    for (const auto worst :
         {&Invariants::mass_drift, &Invariants::constraint, &Invariants::energy_rise,
          &Invariants::floor_mass, &Invariants::restored_volume}) {
      this->*worst = std::max(this->*worst, other.*worst);
    }
    peak_linear_iterations = std::max(peak_linear_iterations, other.peak_linear_iterations);
    steps += other.steps;
    direct_steps += other.direct_steps;
    first_order_steps += other.first_order_steps;
  }

  void check() const {
    CHECK(steps > 0);
    CHECK(min_density >= 0);
    CHECK(mass_drift <= 1e-13);
    CHECK(constraint <= 1e-14);
    CHECK(energy_rise <= 1e-14);
    CHECK(floor_mass <= 1e-13);
    // The fluxes keep the masses themselves: only Newton's tolerance is left to restore.
    CHECK(restored_volume <= newton_tolerance);
  }

  std::string summary() const {
    return fmt::format(
        "{} steps ({} by LU, {} of first order), at most {} linear iterations; least density "
        "{:.2g}, masses {:.2g} ({:.2g} restored), constraint {:.2g}, energy rise {:.2g}",
        steps, direct_steps, first_order_steps, peak_linear_iterations, min_density, mass_drift,
        restored_volume, constraint, energy_rise);
  }

  /// Pure components have no free energy, but the round-off of one of this size.
  double energy_unit = 0;
  double newton_tolerance = 1e-9;

 private:
  VectorXd masses_;
  double energy_ = 0;
  double first_kinetic_ = 0;
};

}  // namespace scheme_test
