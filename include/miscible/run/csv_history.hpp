#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/io/resumption.hpp>
#include <miscible/io/text/csv.hpp>
#include <miscible/io/text/species_labels.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/run/observers/exchange_columns.hpp>
#include <miscible/run/observers/past_rows.hpp>
#include <miscible/run/observers/recorded_time.hpp>
#include <miscible/run/policy_free.hpp>
#include <miscible/scheme/report.hpp>

#include <any>
#include <cmath>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace miscible {

/// How far a run has strayed from what the scheme guarantees.
struct ConservationErrors {
  double mass = 0;         ///< By how much a partial mass misses its budget, over the total mass.
  double constraint = 0;   ///< |Σ V_i ρ_i − 1| at a vertex.
  double energy_rise = 0;  ///< The rise of the total energy from one row to the next.
};

/// An observer that writes one row of energies, masses, errors, dissipation rates and iteration
/// counts for each state it sees, and the flows through any open boundaries. Errors and the
/// equilibrium refer to the first of those states.
class CsvHistory : public detail::RecordsByTime {
 public:
  /// Throws an Error if `path` cannot be written. An earlier file stays until the first row.
  explicit CsvHistory(std::filesystem::path path) : file_(std::move(path)) {}

  const std::filesystem::path& path() const { return file_.path(); }

  /// The largest errors over all rows so far.
  const ConservationErrors& worst_errors() const { return worst_; }

  /// If `state` stems from a checkpoint, the rows up to that stay, and later ones go. Throws
  /// InputError, and changes nothing, if they are another run's. Callers need not call this.
  template <class StepperType>
  void on_resume(const StepperType& stepper, const typename StepperType::State& state) {
    using detail::policy_free;
    shared_by(stepper).together([&] { resume(policy_free(stepper), state); });
  }

  template <class StepperType, class ReportType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state,
                  const ReportType& report) {
    using detail::policy_free;
    shared_by(stepper).together([&] { record(policy_free(stepper), state, report); });
  }

 private:
  detail::Ranks shared_by(const auto& stepper) {
    const detail::Ranks ranks = detail::ranks_sharing(stepper);
    file_.share(ranks);
    return ranks;
  }

  template <class StepperType>
  void resume(const StepperType& stepper, const typename StepperType::State& state);

  template <class StepperType, class ReportType>
  void record(const StepperType& stepper, const typename StepperType::State& state,
              const ReportType& report);

  template <class StepperType>
  static std::vector<std::string> mass_columns(const StepperType& stepper) {
    // mass_error is the only other column that begins like these.
    auto columns =
        detail::species_labels(stepper.model().names, detail::csv_character_length, "error");
    for (std::string& column : columns) column.insert(0, "mass_");
    return columns;
  }

  template <class StepperType>
  auto read_past(const StepperType& stepper, const typename StepperType::State& state) const {
    const auto now = stepper.diagnostics(state);
    const auto relative = stepper.relative_energy(state, stepper.equilibrium(state));
    const auto columns = mass_columns(stepper);
    detail::CsvRow row = make_row(columns, state.time, now, relative, 0, Report{});
    const auto gains = detail::add_exchange(row, stepper, state, Report{});
    return detail::PastRows(file_.content(), row.names, columns, gains, state.time, now);
  }

  /// Without a checkpoint, only a row of this very state shows that the file is this run's.
  template <class StepperType>
  void look_back(const StepperType& stepper, const typename StepperType::State& state) {
    const auto past = read_past(stepper, state);
    if (past.objection.empty() && past.ends_with_state) return adopt(past, stepper, state);
    const bool may_be_edited = !past.objection.empty() && state.pace.steps > 0;
    if (past.begins_earlier || may_be_edited) file_.copy_aside();
    has_looked_ = true;
  }

  template <class StepperType>
  void adopt(const auto& past, const StepperType& stepper,
             const typename StepperType::State& state) {
    file_.continue_after(past.bytes);
    has_looked_ = true;
    recorded_.reset();
    worst_ = {};
    header_.clear();
    if (past.rows.empty()) return;
    // A caller's edits may have changed the totals, so the state's own equilibrium will not do.
    auto equilibrium = stepper.equilibrium(state);
    equilibrium.rho = past.first.masses / detail::volume_of(stepper);
    if (detail::ranks_sharing(stepper).all(stepper.mesh().wall_nodes().empty())) {
      equilibrium.u = (1 / past.first.masses.sum()) * past.first.momentum;
    }
    baseline_ = std::pair{past.unexchanged, equilibrium};
    mass_columns_ = mass_columns(stepper);
    energy_ = past.rows[0].energy;
    for (const auto& row : past.rows) {
      note_row(row.time, row.energy, row.mass_error, row.constraint_error);
    }
  }

  void note_row(double time, double energy, double mass_error, double constraint_error) {
    keep_worse(worst_.mass, mass_error);
    keep_worse(worst_.constraint, constraint_error);
    keep_worse(worst_.energy_rise, energy - energy_);
    energy_ = energy;
    recorded_ = time;
  }

  static detail::CsvRow make_row(const std::vector<std::string>& masses, double time,
                                 const auto& now, const auto& relative, double mass_error,
                                 const auto& report) {
    detail::CsvRow row;
    row.add("time", time);
    add_energies(row, now, relative);
    add_invariants(row, masses, now, mass_error);
    add_report(row, report);
    return row;
  }

  static void add_energies(detail::CsvRow& row, const auto& now, const auto& relative) {
    row.add("total_energy", now.total_energy());
    row.add("kinetic_energy", now.kinetic_energy);
    row.add("internal_energy", now.internal_energy);
    row.add("potential_energy", now.potential_energy);
    row.add("relative_energy", relative.total());
    row.add("relative_kinetic_energy", relative.kinetic);
    row.add("relative_internal_energy", relative.internal);
  }

  static void add_invariants(detail::CsvRow& row, const std::vector<std::string>& masses,
                             const auto& now, double mass_error) {
    for (Eigen::Index i = 0; i < now.masses.size(); ++i) row.add(masses[i], now.masses[i]);
    for (Eigen::Index axis = 0; axis < now.momentum.size(); ++axis) {
      row.add(detail::formatted("momentum_{}", "xyz"[axis]), now.momentum[axis]);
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
    row.add("step", report.step);
    row.add("driving_power", report.driving_power);
    row.add("spurious_power", report.spurious_power);
  }

  /// std::max would hide a NaN.
  static void keep_worse(double& worst, double error) {
    if (error > worst || std::isnan(error)) worst = error;
  }

  detail::CsvFile file_;
  detail::ResumptionWatch resumption_;
  std::vector<std::string> mass_columns_;
  std::string header_;
  std::any baseline_;  // Its type depends on the stepper, which the constructor does not know.
  bool has_looked_ = false;  // At what an earlier process left in the file.
  std::optional<double> recorded_;
  double energy_ = 0;
  ConservationErrors worst_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class StepperType>
void CsvHistory::resume(const StepperType& stepper, const typename StepperType::State& state) {
  const detail::TrapsOff traps_off;
  resumption_.look(state, file_.target(), [&](const auto& from, bool is_first) {
    const auto past = read_past(stepper, from);
    if (past.objection.empty()) return adopt(past, stepper, from);
    if (!is_first) return;  // The caller has changed the problem since: see look_back.
    throw InputError(detail::formatted(
        "\"{}\" cannot go on from the state at t = {}: {}. Move it away, or give the history "
        "another path.",
        path().string(), from.time, past.objection));
  });
}

template <class StepperType, class ReportType>
void CsvHistory::record(const StepperType& stepper, const typename StepperType::State& state,
                        const ReportType& report) {
  const detail::TrapsOff traps_off;
  resume(stepper, state);
  if (!has_looked_) look_back(stepper, state);
  if (!detail::is_unrecorded(state.time, recorded_, path())) return;
  const auto now = stepper.diagnostics(state);
  using Baseline = std::pair<decltype(now.masses), decltype(stepper.equilibrium(state))>;
  auto unexchanged = now.masses;
  if constexpr (detail::MayExchange<StepperType>) {
    if (stepper.exchanges()) unexchanged -= state.gained;
  }
  if (!recorded_) {
    baseline_ = Baseline{unexchanged, stepper.equilibrium(state)};
    mass_columns_ = mass_columns(stepper);
    energy_ = now.total_energy();
  }
  const Baseline* const baseline = std::any_cast<Baseline>(&baseline_);
  if (baseline == nullptr) {
    throw InputError(detail::formatted(
        "\"{}\" was begun with another number of species or dimensions than {} and {}. Give each "
        "problem its own CsvHistory.",
        path().string(), now.masses.size(), now.momentum.size()));
  }
  if (mass_columns(stepper) != mass_columns_) {
    throw InputError(detail::formatted(
        "\"{}\" was begun with species of other names. Give each problem its own CsvHistory.",
        path().string()));
  }
  const auto& masses = baseline->first;
  // A vessel that is flushed with a light gas keeps the round-off of what it held.
  const double total =
      unexchanged == now.masses ? masses.sum() : std::max(masses.sum(), now.masses.sum());
  double mass_error = 0;
  for (Eigen::Index i = 0; i < masses.size(); ++i) {
    keep_worse(mass_error, std::abs(unexchanged[i] - masses[i]) / total);
  }

  detail::CsvRow row =
      make_row(mass_columns_, state.time, now, stepper.relative_energy(state, baseline->second),
               mass_error, report);
  detail::add_exchange(row, stepper, state, report);
  if (header_.empty()) header_ = row.names;
  if (row.names != header_) {
    throw InputError(detail::formatted(
        "\"{}\" was begun with other open boundaries or reactions, and has no columns for these. "
        "Give each problem its own CsvHistory.",
        path().string()));
  }
  file_.add(row);
  note_row(state.time, now.total_energy(), mass_error, now.constraint_error);
}

}  // namespace miscible
