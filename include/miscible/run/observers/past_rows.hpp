#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/text/csv.hpp>

#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace miscible::detail {

/// What the file of a CsvHistory holds of the run that led to a state.
template <class DiagnosticsType>
class PastRows {
 public:
  struct Row {
    double time;
    double energy;
    double mass_error;
    double constraint_error;
  };

  /// The state is at `time` and has the diagnostics `now`.
  PastRows(std::string_view text, std::string_view header, std::vector<std::string> mass_columns,
           std::vector<std::string> gain_columns, double time, const DiagnosticsType& now)
      : first(now),
        unexchanged(now.masses),
        mass_columns_(std::move(mass_columns)),
        gain_columns_(std::move(gain_columns)) {
    CsvReader table(text);
    while (objection.empty() && table.next_row() && read_row(table, time, now)) {
      bytes = table.position();
    }
    if (!text.empty() && table.header() != header && !starts_anew_) {
      objection = formatted("its first line is not {}", header);
      ends_with_state = false;
    }
    if (starts_anew_) objection.clear();
  }

  std::vector<Row> rows;  ///< those up to the state's time
  std::size_t bytes = 0;  ///< which they end after
  DiagnosticsType first;  ///< with the masses and the momentum of the first row
  decltype(DiagnosticsType::masses) unexchanged;  ///< those masses, less what had been gained
  bool begins_earlier = false;
  bool ends_with_state = false;
  std::string objection;  ///< why the file cannot be continued, if so

 private:
  /// Whether the row belongs to the past.
  bool read_row(const CsvReader& table, double time, const DiagnosticsType& now) {
    const auto number = [&](std::string_view name) {
      const auto value = table[name];
      if (!value) objection = formatted("its line {} has no number for {}", table.line(), name);
      return value.value_or(0);
    };
    if (ends_with_state) return false;
    const double own_time = number("time");
    if (!std::isfinite(own_time) || (!rows.empty() && own_time <= rows.back().time)) {
      objection = formatted("its line {} has no time that follows those before", table.line());
    }
    if (!objection.empty()) return false;
    begins_earlier |= own_time < time;
    // A file that begins with a later or another state holds nothing of this one's past.
    starts_anew_ = !begins_earlier;
    if (own_time > time) return false;

    const Row row{own_time, number("total_energy"), number("mass_error"),
                  number("constraint_error")};
    DiagnosticsType own = now;
    own.kinetic_energy = number("kinetic_energy");
    own.min_density = number("min_density");
    for (Eigen::Index i = 0; i < own.masses.size(); ++i) {
      own.masses[i] = number(mass_columns_[i]);
    }
    for (Eigen::Index axis = 0; axis < own.momentum.size(); ++axis) {
      own.momentum[axis] = number(formatted("momentum_{}", "xyz"[axis]));
    }
    if (own_time == time && !is_same_state(own, now)) {
      objection = formatted("its line {} describes another state at that time", table.line());
    }
    // A run's first state may well be another run's too, under other laws.
    if (!objection.empty() || (starts_anew_ && number("newton_iterations") == 0)) return false;

    if (rows.empty()) {
      first = own;
      unexchanged = own.masses;
      for (int i = 0; i < std::ssize(gain_columns_); ++i)
        unexchanged[i] -= number(gain_columns_[i]);
    }
    rows.push_back(row);
    ends_with_state = own_time == time;
    starts_anew_ = false;
    return true;
  }

  /// By what does not depend on the model, since a run may be resumed with another.
  static bool is_same_state(const DiagnosticsType& a, const DiagnosticsType& b) {
    const auto is_close = [](double x, double y) { return std::abs(x - y) <= 1e-10 * std::abs(y); };
    bool same =
        is_close(a.kinetic_energy, b.kinetic_energy) && is_close(a.min_density, b.min_density);
    for (Eigen::Index i = 0; i < a.masses.size(); ++i) same &= is_close(a.masses[i], b.masses[i]);
    return same;
  }

  std::vector<std::string> mass_columns_;
  std::vector<std::string> gain_columns_;  ///< none in a closed vessel
  bool starts_anew_ = false;
};

}  // namespace miscible::detail
