#pragma once

// The same run on all ranks and on the root alone, compared number by number.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

#include "petsc/support/world.hpp"

namespace petsc_test {

inline Options tight(Scheme scheme = Scheme::automatic, int order = 1,
                     Solver solver = Solver::automatic) {
  return {.scheme = scheme, .solver = solver, .newton = {.tolerance = 1e-12}, .order = order};
}

/// Numbers by their kind. Each kind is measured against its largest, or against a least scale.
class Log {
 public:
  void add(const std::string& kind, double value, double least_scale = 0) {
    kinds[kind].values.push_back(value);
    kinds[kind].least_scale = std::max(kinds[kind].least_scale, least_scale);
  }
  void add_each(const std::string& kind, const auto& values, double least_scale = 0) {
    for (Eigen::Index k = 0; k < values.size(); ++k) add(kind, values(k), least_scale);
  }

  /// As an observer.
  void operator()(const auto& stepper, const auto& state, const Report& report) {
    const auto now = stepper.diagnostics(state);
    add("time", state.time);
    add("order", report.order);
    add("kinetic energy", now.kinetic_energy, 1e-6);
    add("total energy", now.total_energy());
    add("least density", now.min_density, 1);
    add_each("masses", now.masses);
    add_each("momentum", now.momentum, 1);
    const double power = report.viscous_dissipation + report.diffusive_dissipation;
    add("viscous dissipation", report.viscous_dissipation, 1e-6);
    add("diffusive dissipation", report.diffusive_dissipation, 1e-6);
    add("driving power", report.driving_power, std::max(power, 1e-6));
    // A difference of energies over the step, which has their round-off.
    if (report.step > 0)
      add("numerical dissipation", report.numerical_dissipation,
          std::max(power, 1e-4 * std::abs(now.total_energy()) / report.step));
    add("limited volume", report.limited_volume, 1);
    for (const auto& [name, masses] : report.crossed) add_each("crossed", masses, 1e-3);
    add_each("made", report.made, 1e-3);
    limited_volume += report.limited_volume;
    linear_iterations += report.linear_iterations;

    if (first_masses.size() == 0) first_masses = now.masses - state.gained;
    if (report.steady_residual) return;
    mass_error =
        std::max(mass_error, (now.masses - state.gained - first_masses).cwiseAbs().maxCoeff() /
                                 now.masses.sum());
  }

  struct Kind {
    std::vector<double> values;
    double least_scale = 0;
  };
  std::map<std::string, Kind> kinds;
  Eigen::VectorXd first_masses;
  double mass_error = 0;
  double limited_volume = 0;
  int linear_iterations = 0;
};

template <int D>
const Mesh<D>& mesh_of(const Mesh<D>& mesh) {
  return mesh;
}
template <int D>
const Mesh<D>& mesh_of(const Domain<D>& domain) {
  return domain.mesh;
}
inline const Mesh<2>& mesh_of(const Axisymmetric& body) { return body.domain.mesh; }

/// The largest difference over the largest value. A NaN stays.
inline double gap_between(const std::vector<double>& own, const std::vector<double>& serial,
                          double least_scale) {
  double gap = own.size() == serial.size() ? 0 : HUGE_VAL;
  for (std::size_t k = 0; k < std::min(own.size(), serial.size()); ++k) {
    if (const double here = std::abs(own[k] - serial[k]); here > gap || std::isnan(here))
      gap = here;
  }
  for (const double value : serial) least_scale = std::max(least_scale, std::abs(value));
  return gap == 0 ? 0 : gap / least_scale;
}

/// `run(stepper, log)` returns the last state. `part` is what this rank has of `whole`. With
/// MISCIBLE_SHOW_GAPS set, it prints the largest differences.
template <class ModelType, class Place, class Run>
Log compare_with_serial(const std::string& name, const ModelType& model, const Place& whole,
                        const Place& part, const Options& options, const Run& run) {
  INFO(name << ", rank " << world().rank() << " of " << world().size());
  Stepper shared{model, part, options};
  Log log;
  const auto state = run(shared, log);
  Log serial_log;
  decltype(run(shared, log)) serial_state;
  if (world().rank() == 0) {
    Stepper serial{model, whole, options};
    serial_state = run(serial, serial_log);
  }

  std::pair<double, std::string> worst;
  const auto check = [&](const std::string& kind, double gap) {
    INFO(kind);
    CHECK(gap <= 1e-8);
    worst = std::max(worst, {over_ranks(gap, MPI_MAX), kind});
  };
  for (const auto& [kind, own] : log.kinds) {
    std::vector<double> serial = serial_log.kinds[kind].values;
    send_from_root(serial);
    check(kind, gap_between(own.values, serial, own.least_scale));
    for (const double value : own.values) CHECK(over_ranks(value, MPI_MAX) == value);
  }
  const std::vector<int> nodes = whole_nodes(shared.mesh(), mesh_of(whole));
  const auto check_field = [&](const std::string& kind, const auto& own, const auto& serial,
                               double least_scale) {
    std::vector<double> all(serial.data(), serial.data() + serial.size());
    send_from_root(all);
    std::vector<double> here;
    for (Eigen::Index k = 0; k < own.size(); ++k)
      here.push_back(all[own.rows() * nodes[k / own.rows()] + k % own.rows()]);
    for (const double value : all) least_scale = std::max(least_scale, std::abs(value));
    check(kind, gap_between({own.data(), own.data() + own.size()}, here, least_scale));
  };
  check_field("rho", state.rho, serial_state.rho, 0);
  check_field("u", state.u, serial_state.u, 1e-3);
  check_field("p", state.p, serial_state.p, 1);
  // The potential of a trace is that of its last digits.
  if (shared.diagnostics(state).min_density > 1e-6) check_field("mu", state.mu, serial_state.mu, 0);
  CHECK(log.mass_error <= 1e-13);
  if (world().rank() == 0 && std::getenv("MISCIBLE_SHOW_GAPS") != nullptr) {
    fmt::print("{}: gap {:.1e} in {}, masses {:.1e}, iterations {} against {}\n", name, worst.first,
               worst.second, log.mass_error, log.linear_iterations, serial_log.linear_iterations);
  }
  return log;
}

template <class ModelType, class Place, class Run>
Log compare_with_serial(const std::string& name, const ModelType& model, const Place& whole,
                        const Options& options, const Run& run) {
  return compare_with_serial(name, model, whole, on_all_ranks(whole), options, run);
}

/// A run of fixed steps from initial data.
inline auto steps_from(const auto& density, const auto& velocity, double tau, int steps) {
  return [=](auto& stepper, Log& log) {
    auto state = stepper.initial_state(density, velocity);
    integrate(stepper, state, {.until = steps * tau, .step = tau}, log);
    return state;
  };
}

template <int D>
Vector<D> at_rest(const Vector<D>& /*x*/) {
  return Vector<D>::Zero();
}

}  // namespace petsc_test
