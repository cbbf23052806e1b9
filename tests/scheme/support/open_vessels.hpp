#pragma once

// Models, meshes and checks that the tests of open vessels share.

#include <miscible/miscible.hpp>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "support/catch.hpp"

namespace open_test {

using namespace miscible;
using std::numbers::pi;

/// Two liquids in units of the first one's density. Their free energy is stiff, as a real one is.
inline MixtureModel<2> liquids(double viscosity, double diffusivity, double second_density = 1) {
  return make_model({{"A", 1e-3, 1, viscosity}, {"B", 1e-3, second_density, viscosity}},
                    {.diffusivities = {{"A", "B", diffusivity}}, .temperature = 300});
}

inline Mesh<2> channel(int along, int across, const Vector<2>& size, double jitter = 0) {
  return box_mesh<2>(
      {.cells = {along, across}, .size = size, .periodic = {false, false}, .jitter = jitter});
}

template <class StepperType>
auto filled_with(const StepperType& stepper, const Vector<StepperType::species>& rho) {
  return stepper.initial_state([&](const Vector<StepperType::dimension>&) { return rho; });
}

/// The largest distance of the velocity from that function, at any node.
template <int N, int D>
double velocity_error(const Mesh<D>& mesh, const State<N, D>& state, const auto& exact) {
  double worst = 0;
  for (int node = 0; node < mesh.node_count(); ++node) {
    const Vector<D> wanted = exact(mesh.position(node));
    for (int a = 0; a < D; ++a) worst = std::max(worst, std::abs(state.u(a, node) - wanted[a]));
  }
  return worst;
}

/// The rows of a table of numbers in tests/data/validation.
inline std::vector<std::vector<double>> published(const std::string& name) {
  std::ifstream file(MISCIBLE_TEST_DATA "/validation/" + name);
  std::vector<std::vector<double>> rows;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream cells(line);
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(std::stod(cell));
  }
  REQUIRE(!rows.empty());
  return rows;
}

/// An observer that holds each step to its accounts.
struct Budgets {
  double worst = 0;      ///< of any species' budget, relative to the largest term of all
  double worst_own = 0;  ///< relative to that species' own, beyond the floor
  double least_density = HUGE_VAL;
  double constraint = 0;
  Eigen::VectorXd masses{};

  void operator()(const auto& stepper, const auto& state, const Report& report) {
    const auto now = stepper.diagnostics(state);
    // Of a species that is all but absent, up to 30 times the floor of 1e-14 goes unbooked.
    const Eigen::VectorXd volumes = stepper.model().specific_volumes;
    const double floor = 3e-13 * volumes.dot(now.masses) / volumes.maxCoeff();
    double largest_of_all = 0;
    double rest_of_any = 0;
    for (int i = 0; i < masses.size() && report.step > 0; ++i) {
      double rest = now.masses[i] - masses[i] - report.made[i];
      double largest = std::max({now.masses[i], masses[i], std::abs(report.made[i])});
      for (const auto& [name, crossed] : report.crossed) {
        rest += crossed[i];
        largest = std::max(largest, std::abs(crossed[i]));
      }
      keep_worse(worst_own, (std::abs(rest) - floor) / largest);
      keep_worse(rest_of_any, std::abs(rest));
      keep_worse(largest_of_all, largest);
    }
    if (largest_of_all > 0) keep_worse(worst, rest_of_any / largest_of_all);
    masses = now.masses;
    least_density = std::min(least_density, now.min_density);
    constraint = std::max(constraint, now.constraint_error);
  }

  static void keep_worse(double& kept, double value) {
    if (!(value <= kept)) kept = value;
  }

  void check() const {
    CHECK(worst <= 1e-12);
    CHECK(worst_own <= 1e-12);
    CHECK(least_density >= 0);
    CHECK(constraint <= 1e-13);
  }
};

}  // namespace open_test
