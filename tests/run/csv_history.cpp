#include <miscible/run/csv_history.hpp>
#include <miscible/run/integrate.hpp>

#include "run/support/fake_stepper.hpp"
#include "run/support/scratch_folder.hpp"
#include "support/catch.hpp"

#include <cmath>
#include <locale>
#include <map>
#include <string>
#include <vector>

using namespace miscible;

namespace {

/// Gains mass and energy up to t = 1, and loses them after that.
template <int N>
struct LeakyStepper : fake::Stepper {
  struct Diagnostics {
    double kinetic_energy, internal_energy, potential_energy;
    Vector<N> masses;
    Vector<2> momentum;
    double min_density, constraint_error;
    double total_energy() const { return kinetic_energy + internal_energy + potential_energy; }
  };
  struct Equilibrium {
    double time;
    Vector<N> rho = Vector<N>::Zero();
    Vector<2> u = Vector<2>::Zero();
  };
  struct RelativeEnergy {
    double kinetic, internal;
    double total() const { return kinetic + internal; }
  };

  static Model<N> model() { return {}; }

  fake::Report step(State& state, double tau) {
    fake::Report report = fake::Stepper::step(state, tau);
    report.step = tau;
    report.driving_power = 3;
    report.spurious_power = -4;
    return report;
  }

  Diagnostics diagnostics(const State& state) const {
    const double bump = state.time * (2 - state.time);
    Vector<N> masses = Vector<N>::LinSpaced(1, 3);
    masses[0] += bump / 2;
    return {bump, -7, 1234567, masses, {1.0 / 3, -2e-17}, 0.1, bump / 1024};
  }
  Equilibrium equilibrium(const State& state) const { return {state.time}; }
  RelativeEnergy relative_energy(const State& state, const Equilibrium& equilibrium) const {
    return {state.time - equilibrium.time, 8};
  }
};

std::map<std::string, std::vector<double>> read_columns(const std::string& text) {
  const auto lines = split(text, '\n');
  const auto names = split(lines.at(0), ',');
  std::map<std::string, std::vector<double>> columns;
  for (std::size_t row = 1; row < lines.size(); ++row) {
    const auto values = split(lines[row], ',');
    REQUIRE(values.size() == names.size());
    for (std::size_t k = 0; k < names.size(); ++k)
      columns[names[k]].push_back(std::stod(values[k]));
  }
  return columns;
}

std::string history_of_two_steps() {
  const ScratchFolder folder;
  LeakyStepper<2> stepper;
  fake::State state;
  integrate(stepper, state, {.until = 2, .step = 1}, CsvHistory{folder / "history.csv"});
  return folder.read("history.csv");
}

struct DecimalComma : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  char do_thousands_sep() const override { return '.'; }
  std::string do_grouping() const override { return "\3"; }
};

}  // namespace

TEST_CASE("the history holds each quantity under its name, to the last bit") {
  const std::map<std::string, std::vector<double>> expected{
      {"time", {0, 1, 2}},
      {"total_energy", {1234560, 1234561, 1234560}},
      {"kinetic_energy", {0, 1, 0}},
      {"internal_energy", {-7, -7, -7}},
      {"potential_energy", {1234567, 1234567, 1234567}},
      {"relative_energy", {8, 9, 10}},
      {"relative_kinetic_energy", {0, 1, 2}},
      {"relative_internal_energy", {8, 8, 8}},
      {"mass_1", {1, 1.5, 1}},
      {"mass_2", {3, 3, 3}},
      {"momentum_x", {1.0 / 3, 1.0 / 3, 1.0 / 3}},
      {"momentum_y", {-2e-17, -2e-17, -2e-17}},
      {"min_density", {0.1, 0.1, 0.1}},
      {"mass_error", {0, 0.125, 0}},
      {"constraint_error", {0, 1.0 / 1024, 0}},
      {"viscous_dissipation", {0, 0.25, 0.25}},
      {"diffusive_dissipation", {0, 0.5, 0.5}},
      {"numerical_dissipation", {0, 1e-300, 1e-300}},
      {"newton_iterations", {0, 1, 2}},
      {"linear_iterations", {0, 10, 20}},
      {"step", {0, 1, 1}},
      {"driving_power", {0, 3, 3}},
      {"spurious_power", {0, -4, -4}},
  };
  CHECK(read_columns(history_of_two_steps()) == expected);
}

TEST_CASE("the history is the same in a locale with a decimal comma") {
  const std::locale before = std::locale::global(std::locale(std::locale(), new DecimalComma));
  const std::string with_comma = history_of_two_steps();
  std::locale::global(before);
  CHECK(with_comma == history_of_two_steps());
}

TEST_CASE("a history that is kept goes on through several runs") {
  const ScratchFolder folder;
  LeakyStepper<2> stepper;
  fake::State state;
  CsvHistory history{folder / "history.csv"};
  integrate(stepper, state, {.until = 1, .step = 1}, history);
  CHECK(split(folder.read("history.csv"), '\n').size() == 3);
  integrate(stepper, state, {.until = 2, .step = 1}, history);
  CHECK(folder.read("history.csv") == history_of_two_steps());

  SECTION("and knows its worst errors") {
    CHECK(history.worst_errors().mass == 0.125);
    CHECK(history.worst_errors().constraint == 1.0 / 1024);
    CHECK(history.worst_errors().energy_rise == 1);
  }
  SECTION("but not back in time") {
    CHECK_THROWS_WITH(history(stepper, fake::State{}, fake::Report{}),
                      ContainsSubstring("already reaches t = 2"));
  }
  SECTION("nor with other species") {
    CHECK_THROWS_AS(history(LeakyStepper<3>{}, fake::State{.time = 3}, fake::Report{}), InputError);
  }
  CHECK(folder.read("history.csv") == history_of_two_steps());
}

TEST_CASE("an earlier history outlives a run that is refused") {
  const ScratchFolder folder;
  folder.write("history.csv", "a week's work");
  LeakyStepper<2> stepper;
  fake::State state;
  CHECK_THROWS_AS(integrate(stepper, state, {.until = 1}, CsvHistory{folder / "history.csv"}),
                  InputError);
  CHECK(folder.read("history.csv") == "a week's work");
}
