#pragma once

#include <miscible/core/types.hpp>
#include <miscible/io/csv.hpp>
#include <miscible/run/recorded_time.hpp>

#include <any>
#include <cmath>
#include <filesystem>
#include <optional>
#include <utility>

namespace miscible {

/// How far a run has strayed from what the scheme guarantees.
struct ConservationErrors {
  double mass = 0;         ///< The change of a partial mass since the start, over the total mass.
  double constraint = 0;   ///< |Σ V_i ρ_i − 1| at a vertex.
  double energy_rise = 0;  ///< The rise of the total energy from one row to the next.
};

/// An observer that writes one row of energies, masses, errors, dissipation rates and iteration
/// counts for each state it sees. Errors and the equilibrium refer to the first of those states.
class CsvHistory {
 public:
  /// Throws an Error if `path` cannot be written. An earlier file stays until the first row.
  explicit CsvHistory(std::filesystem::path path) : file_(std::move(path)) {}

  const std::filesystem::path& path() const { return file_.path(); }

  /// The largest errors over all rows so far.
  const ConservationErrors& worst_errors() const { return worst_; }

  template <class StepperType, class ReportType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state,
                  const ReportType& report) {
    if (!detail::is_unrecorded(state.time, recorded_, path())) return;
    const auto now = stepper.diagnostics(state);
    using Baseline = std::pair<decltype(now.masses), decltype(stepper.equilibrium(state))>;
    if (!recorded_) {
      baseline_ = Baseline{now.masses, stepper.equilibrium(state)};
      energy_ = now.total_energy();
    }
    const Baseline* const baseline = std::any_cast<Baseline>(&baseline_);
    if (baseline == nullptr) {
      throw InputError(fmt::format(
          "\"{}\" was begun with another number of species or dimensions than {} and {}. Give each "
          "problem its own CsvHistory.",
          path().string(), now.masses.size(), now.momentum.size()));
    }
    const auto& masses = baseline->first;
    double mass_error = 0;
    for (Eigen::Index i = 0; i < masses.size(); ++i) {
      keep_worse(mass_error, std::abs(now.masses[i] - masses[i]) / masses.sum());
    }

    detail::CsvRow row;
    row.add("time", state.time);
    add_energies(row, now, stepper.relative_energy(state, baseline->second));
    add_invariants(row, now, mass_error);
    add_report(row, report);
    file_.add(row);

    keep_worse(worst_.mass, mass_error);
    keep_worse(worst_.constraint, now.constraint_error);
    keep_worse(worst_.energy_rise, now.total_energy() - energy_);
    energy_ = now.total_energy();
    recorded_ = state.time;
  }

 private:
  static void add_energies(detail::CsvRow& row, const auto& now, const auto& relative) {
    row.add("total_energy", now.total_energy());
    row.add("kinetic_energy", now.kinetic_energy);
    row.add("internal_energy", now.internal_energy);
    row.add("potential_energy", now.potential_energy);
    row.add("relative_energy", relative.total());
    row.add("relative_kinetic_energy", relative.kinetic);
    row.add("relative_internal_energy", relative.internal);
  }

  static void add_invariants(detail::CsvRow& row, const auto& now, double mass_error) {
    for (Eigen::Index i = 0; i < now.masses.size(); ++i) {
      row.add(fmt::format("mass_{}", i + 1), now.masses[i]);
    }
    for (Eigen::Index axis = 0; axis < now.momentum.size(); ++axis) {
      row.add(fmt::format("momentum_{}", "xyz"[axis]), now.momentum[axis]);
    }
    row.add("min_density", now.min_density);
    row.add("mass_error", mass_error);
    row.add("constraint_error", now.constraint_error);
  }

  static void add_report(detail::CsvRow& row, const auto& report) {
    row.add("viscous_dissipation", report.viscous_dissipation);
    row.add("diffusive_dissipation", report.diffusive_dissipation);
    row.add("numerical_dissipation", report.numerical_dissipation);
    row.add("newton_iterations", report.newton_iterations);
    row.add("linear_iterations", report.linear_iterations);
  }

  /// std::max would hide a NaN.
  static void keep_worse(double& worst, double error) {
    if (error > worst || std::isnan(error)) worst = error;
  }

  detail::CsvFile file_;
  std::any baseline_;  // Its type depends on the stepper, which the constructor does not know.
  std::optional<double> recorded_;
  double energy_ = 0;
  ConservationErrors worst_;
};

}  // namespace miscible
