#pragma once

// Compares a run with the files of tests/data/reference, column by column.

#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "scheme/support/trajectory.hpp"

namespace scheme_test {

using Row = std::map<std::string, double>;

inline std::vector<Row> read_reference(const std::string& name) {
  std::ifstream file{MISCIBLE_TEST_DATA "/reference/" + name + ".csv"};
  std::string header;
  std::getline(file, header);
  std::vector<Row> rows;
  for (std::string line; std::getline(file, line);) {
    std::istringstream names{header};
    std::istringstream values{line};
    Row& row = rows.emplace_back();
    for (std::string column, value; std::getline(names >> std::ws, column, ',');) {
      std::getline(values, value, ',');
      row[column] = std::stod(value);
    }
  }
  REQUIRE(rows.size() > 1);
  return rows;
}

struct Agreement {
  double general = 1e-8;
  double mu = general;
  double p = general;
  double internal_energy = general;
};

inline void compare_rows(const Row& actual, const Row& expected, const Agreement& agreement) {
  REQUIRE(actual.size() == expected.size());
  for (const auto& [column, value] : expected) {
    INFO(column);
    const double tolerance = column.starts_with("mu_")     ? agreement.mu
                             : column == "p"               ? agreement.p
                             : column == "internal_energy" ? agreement.internal_energy
                                                           : agreement.general;
    CHECK_THAT(actual.at(column), WithinAbs(value, tolerance));
  }
}

/// Adds one column per component, named by the prefix and the component's label.
inline void add_columns(Row& row, const std::string& prefix, const char* labels,
                        const VectorXd& values) {
  for (int i = 0; i < values.size(); ++i) row[prefix + labels[i]] = values[i];
}

inline void compare_history(const Trajectory& frames, const std::vector<Row>& history,
                            const Agreement& agreement) {
  for (std::size_t k = 0; k < history.size(); ++k) {
    INFO("step " << k);
    const Frame& frame = frames.at(k);
    Row row{{"step", k},
            {"time", frame.time},
            {"kinetic_energy", frame.kinetic_energy},
            {"internal_energy", frame.internal_energy},
            {"min_density", frame.min_density}};
    if (history[k].contains("viscous_dissipation")) {
      row["viscous_dissipation"] = frame.report.viscous_dissipation;
      row["diffusive_dissipation"] = frame.report.diffusive_dissipation;
    }
    add_columns(row, "mass_", "123", frame.masses);
    compare_rows(row, history[k], agreement);
  }
}

/// Takes the steps of the named case with the given options, and compares every stored number.
template <class ModelType, class Place, class Density, class Velocity>
void check_reference(const std::string& name, const Options& options, const ModelType& model,
                     const Place& place, const Density& density, const Velocity& velocity,
                     const Agreement& agreement = {}) {
  INFO(name << ", " << name_of(options.solver));
  Stepper stepper{model, place, options};
  auto state = stepper.initial_state(density, velocity);

  const auto history = read_reference("history/" + name);
  const int steps = static_cast<int>(history.size()) - 1;
  const auto frames = record(stepper, state, history[1].at("time"), steps);
  compare_history(frames, history, agreement);
  for (int k = 1; k <= steps; ++k) CHECK(frames[k].report.solver == options.solver);

  for (const Row& expected : read_reference("final/" + name)) {
    Vector<decltype(stepper)::dimension> x;
    for (int axis = 0; axis < x.size(); ++axis) x[axis] = expected.at({"xyz"[axis]});
    INFO("at " << x.transpose());
    const auto sample = stepper.evaluate(state, x);
    Row row{{"p", sample.p}};
    add_columns(row, "", "xyz", x);
    add_columns(row, "rho_", "123", sample.rho);
    add_columns(row, "mu_", "123", sample.mu);
    add_columns(row, "u_", "xyz", sample.u);
    compare_rows(row, expected, agreement);
  }
}

}  // namespace scheme_test
