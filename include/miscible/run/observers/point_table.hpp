#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/io/resumption.hpp>
#include <miscible/io/text/csv.hpp>
#include <miscible/io/text/species_labels.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/run/observers/recorded_time.hpp>
#include <miscible/run/policy_free.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace miscible::detail {

template <class T>
concept ListOfReals = requires(const T& list) {
  list.size();
  requires std::floating_point<std::remove_cvref_t<decltype(list[0])>>;
};

/// A point whose dimension is checked only once the mesh is known.
struct Coordinates {
  Coordinates() = default;
  Coordinates(std::initializer_list<double> list) : values(list) {}
  Coordinates(const ListOfReals auto& list) {
    for (decltype(list.size()) k = 0; k < list.size(); ++k) values.push_back(list[k]);
  }

  std::string text() const { return to_text(values.data(), std::ssize(values)); }

  std::vector<double> values;
};

/// The fields at fixed points as a CSV file: all that Probes and LineProfile share.
class PointTable : public RecordsByTime {
 public:
  const std::filesystem::path& path() const { return file_.path(); }

  /// If `state` stems from a checkpoint, the rows up to that stay, and later ones go. Throws
  /// InputError, and changes nothing, if they are another run's. Callers need not call this.
  template <class StepperType>
  void on_resume(const StepperType& stepper, const typename StepperType::State& state) {
    const TrapsOff traps_off;
    const Ranks ranks = ranks_sharing(stepper);
    file_.share(ranks);
    ranks.together([&] {
      resumption_.look(state, file_.target(), [&](const auto& from, bool is_first) {
        resume(sample(policy_free(stepper), from), is_first);
      });
    });
  }

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state) {
    const TrapsOff traps_off;
    on_resume(stepper, state);
    ranks_sharing(stepper).together([&] {
      const Record now = sample(policy_free(stepper), state);
      if (!has_looked_) look_back(now);
      if (is_unrecorded(now.time, recorded_, path())) write(now);
    });
  }

 protected:
  struct Site {
    Coordinates at;
    std::string name{};   ///< of a probe
    double distance = 0;  ///< along a line
    bool is_outside = false;
  };

  /// Probes share a row. A line has a row for each of its points.
  enum class Shape { probes, line };

  PointTable(std::filesystem::path path, Shape shape, std::vector<Site> sites)
      : file_(std::move(path)), shape_(shape), sites_(std::move(sites)) {}

 private:
  struct Params {
    /// Of a field's largest value. A checkpoint also fits a mesh that is off by 1e-9 of a cell.
    static constexpr double same_value = 1e-8;
    /// Spreadsheets keep 15 digits.
    static constexpr double same_time = 1e-14;
  };

  struct Cell {
    double value;
    double scale;
  };

  /// The rows of one state, without their time.
  struct Record {
    double time;
    std::int64_t steps;
    std::vector<std::vector<Cell>> rows{};
  };

  /// What the file holds of the run that led to a record.
  struct Past {
    std::size_t bytes = 0;         ///< of the header and the rows before the record's time
    std::optional<double> time{};  ///< of the last of those rows
    std::size_t own_rows = 0;      ///< that follow them, and agree with the record
    std::size_t own_bytes = 0;     ///< which those end after
    bool has_other_start = false;  ///< It begins at that time, but with other values.
    std::string objection{};       ///< why it cannot be continued, if so
  };

  template <class StepperType>
  Record sample(const StepperType& stepper, const typename StepperType::State& state) {
    constexpr int D = StepperType::dimension;
    stepper.check(state);  // So that `evaluate` can object to nothing but the point.
    check_dimension(D);
    if (std::exchange(mesh_, stepper.mesh().fingerprint()) != stepper.mesh().fingerprint()) {
      for (Site& site : sites_) site.is_outside = false;
    }
    const auto largest = [&](const auto& field) {
      return ranks_sharing(stepper).largest(field.cwiseAbs().maxCoeff());
    };
    const double density = largest(state.rho), pressure = largest(state.p),
                 speed = largest(state.u);
    Record record{state.time, state.pace.steps};
    for (Site& site : sites_) {
      std::optional<decltype(stepper.evaluate(state, {}))> here;
      try {
        if (!site.is_outside) here = stepper.evaluate(state, Vector<D>(site.at.values.data()));
      } catch (const InputError&) {
        if (shape_ == Shape::probes) refuse_outside(site);
        site.is_outside = true;
      }
      if (!here) continue;
      std::vector<Cell>& row = row_for(site, record);
      for (const double rho : here->rho) row.push_back({rho, density});
      row.push_back({here->p, pressure});
      for (const double u : here->u) row.push_back({u, speed});
    }
    if (record.rows.empty()) refuse_outside(sites_.front());
    name_columns(stepper.model().names, D);
    return record;
  }

  std::vector<Cell>& row_for(const Site& site, Record& record) const {
    if (shape_ == Shape::line || record.rows.empty()) record.rows.emplace_back();
    std::vector<Cell>& row = record.rows.back();
    if (shape_ == Shape::line) {
      const double length = sites_.back().distance;
      row.push_back({site.distance, length});
      for (const double x : site.at.values) row.push_back({x, length + std::abs(x)});
    }
    return row;
  }

  std::string describe(const Site& site) const {
    if (shape_ == Shape::probes) {
      return formatted("Probes: the point \"{}\" at {}", site.name, site.at.text());
    }
    return formatted("LineProfile: the line from {} to {}", site.at.text(),
                     sites_.back().at.text());
  }

  void check_dimension(int dimension) const {
    for (const Site& site : sites_) {
      if (std::ssize(site.at.values) == dimension) continue;
      throw InputError(
          formatted("{} is in {}D, but the mesh in {}D. Give each point {} coordinates.",
                    describe(site), site.at.values.size(), dimension, dimension));
    }
  }

  [[noreturn]] void refuse_outside(const Site& site) const {
    if (shape_ == Shape::probes) {
      throw InputError(formatted(
          "{} is outside the mesh. Give a finite point inside the domain or on its walls.",
          describe(site)));
    }
    throw InputError(
        formatted("{} has none of its {} points in the mesh. Lead it through the domain, or give "
                  "more points.",
                  describe(site), sites_.size()));
  }

  void name_columns(std::span<const std::string> species, int dimension) {
    if (std::equal(species.begin(), species.end(), species_.begin(), species_.end())) return;
    if (has_looked_) {
      throw InputError(formatted(
          "\"{}\" was begun with other species. Give each problem its own observer and file.",
          path().string()));
    }
    // The quantity comes first, so that no name can begin a spreadsheet's formula.
    std::vector<std::string> columns;
    const auto add_axes = [&](const char* prefix, const std::string& suffix) {
      for (int k = 0; k < dimension; ++k) {
        columns.push_back(formatted("{}{}{}", prefix, "xyz"[k], suffix));
      }
    };
    const auto add_fields =
        [&, labels = species_labels(species, csv_character_length)](const std::string& suffix) {
          for (const std::string& label : labels) columns.push_back("rho_" + label + suffix);
          columns.push_back('p' + suffix);
          add_axes("u_", suffix);
        };
    if (shape_ == Shape::line) {
      columns.emplace_back("distance");
      add_axes("", "");
      add_fields("");
    } else {
      for (const Site& site : sites_) add_fields('_' + site.name);
    }
    // Distinct names can still join to the same text, as a_b with c and a with b_c.
    columns_ = species_labels(columns, csv_character_length);
    header_ = "time";
    for (const std::string& column : columns_) header_ += ',' + csv_cell(column);
    species_.assign(species.begin(), species.end());
  }

  bool shows(const CsvReader& table, const std::vector<Cell>& row) const {
    for (std::size_t k = 0; k < row.size(); ++k) {
      const double gap = std::abs(table[columns_[k]].value_or(HUGE_VAL) - row[k].value);
      if (!(gap <= Params::same_value * row[k].scale)) return false;
    }
    return true;
  }

  Past read_past(const Record& now) const {
    const std::string text = file_.content();
    CsvReader table(text);
    Past past{.bytes = table.position()};
    const auto object = [&](const char* cause) {
      past.objection = formatted("its line {} {}", table.line(), cause);
    };
    const double margin = Params::same_time * std::abs(now.time);
    double last = -HUGE_VAL;
    // Later rows are read too: in a file that was sorted, the past may follow them.
    while (past.objection.empty() && table.next_row()) {
      const double time = table["time"].value_or(HUGE_VAL);
      if (!std::isfinite(time)) {
        if (last < now.time - margin) object("is not a whole row that starts with a time");
      } else if (time < std::exchange(last, time)) {
        object("has no time that follows those before");
      } else if (time < now.time - margin) {
        past.bytes = table.position();
        past.time = time;
      } else if (time <= now.time + margin) {
        if (past.own_rows < now.rows.size() && shows(table, now.rows[past.own_rows])) {
          ++past.own_rows;
          past.own_bytes = table.position();
        } else {
          object("describes another state or other points at that time");
          past.has_other_start = !past.time;
        }
      }
    }
    if (!text.empty() && table.header() != header_) {
      past.objection = formatted("its first line is not {}", header_);
      past.has_other_start = false;
    }
    return past;
  }

  void resume(const Record& now, bool is_first) {
    const Past past = read_past(now);
    if (past.objection.empty()) return adopt(past, now);
    if (past.has_other_start) {
      // A run may be killed between its first checkpoint and its first row.
      file_.copy_aside();
      return adopt({.bytes = past.bytes}, now);
    }
    if (!is_first) return;  // The caller has changed the problem since: see look_back.
    throw InputError(formatted(
        "\"{}\" cannot go on from the state at t = {}: {}. Move it away, or give the observer "
        "another path.",
        path().string(), now.time, past.objection));
  }

  /// Without a checkpoint, only rows of this very state show that the file is this run's.
  void look_back(const Record& now) {
    const Past past = read_past(now);
    if (past.time && past.own_rows > 0 && past.objection.empty()) return adopt(past, now);
    const bool may_be_edited = !past.objection.empty() && !past.has_other_start && now.steps > 0;
    if (past.time || may_be_edited) file_.copy_aside();
    has_looked_ = true;
  }

  void adopt(const Past& past, const Record& now) {
    file_.continue_after(std::max(past.bytes, past.own_bytes));
    has_looked_ = true;
    recorded_ = past.time;
    if (past.own_rows > 0) write(now, past.own_rows);  // A kill may have cut a line's rows short.
  }

  /// All rows at once, so that a failed write leaves none of them.
  void write(const Record& now, std::size_t first_row = 0) {
    std::string lines;
    for (const std::vector<Cell>& row : std::span(now.rows).subspan(first_row)) {
      lines += formatted("{}{}", lines.empty() ? "" : "\n", now.time);
      for (const Cell& cell : row) lines += formatted(",{}", cell.value);
    }
    if (!lines.empty()) file_.add({header_, std::move(lines)});
    recorded_ = now.time;
  }

  CsvFile file_;
  Shape shape_;
  std::vector<Site> sites_;
  std::uint64_t mesh_ = 0;  // The fingerprint of the one that `is_outside` refers to.
  std::vector<std::string> species_;
  std::vector<std::string> columns_;  // After the time.
  std::string header_;
  ResumptionWatch resumption_;
  std::optional<double> recorded_;
  bool has_looked_ = false;  // At what an earlier process left in the file.
};

}  // namespace miscible::detail
