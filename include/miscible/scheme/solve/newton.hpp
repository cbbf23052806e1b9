#pragma once

#include <fmt/format.h>
#include <Eigen/Core>

#include <cmath>
#include <concepts>
#include <string>

#include <miscible/core/error.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/report.hpp>

namespace miscible::detail {

/// Solves J update = residual for the Jacobian J that the system holds, well enough for a Newton
/// iteration with this tolerance. Adds its iterations to the report, or throws LinearSolverError.
template <class Solver, class System>
concept LinearSolver = requires(Solver& solver, System& system, const Eigen::VectorXd& residual,
                                Eigen::VectorXd& update, double tolerance, Report& report) {
  solver.solve(system, residual, update, tolerance, report);
};

/// A system whose densities may allow only a part of an update.
template <class System>
concept DampedSystem = requires(const System& system, const Eigen::VectorXd& update) {
  system.admits(update);
};

/// Newton found no solution.
struct NewtonError : StepError {
  enum Cause { no_convergence, round_off, lost_positivity };

  NewtonError(Cause why, const std::string& message) : StepError(message), cause(why) {}

  Cause cause;
};

/// Newton's method, damped only as far as the densities need to stay positive.
class Newton {
 public:
  explicit Newton(const NewtonOptions& options) : options_(options) {}

  /// Improves the system's unknowns until they solve it, or throws StepError.
  template <class System, LinearSolver<System> Solver>
  void solve(System& system, Solver& solver, Report& report) {
    double size = 0;
    double fraction = 1;
    for (int iteration = 0; iteration < options_.max_iterations; ++iteration) {
      ++report.newton_iterations;
      system.evaluate(residual_);
      solver.solve(system, residual_, update_, options_.tolerance, report);
      system.conserve(update_);
      size = system.relative_size(update_, options_.tolerance);
      if (!std::isfinite(size)) {
        throw NewtonError(
            NewtonError::no_convergence,
            fmt::format("Newton's update {} is not finite. Try a smaller step.", iteration + 1));
      }
      if constexpr (DampedSystem<System>) {
        fraction = system.advance(update_);
        if (fraction < 1e-8 || (fraction < 1 && system.a_density_is_round_off())) break;
      } else {
        system.advance(update_);
      }
      if (fraction == 1 && size <= options_.tolerance) return;
    }
    if constexpr (DampedSystem<System>) {
      if (fraction < 1) {
        throw NewtonError(NewtonError::lost_positivity, system.describe_lost_positivity());
      }
    }
    const bool is_round_off = size < 1e-11;
    throw NewtonError(is_round_off ? NewtonError::round_off : NewtonError::no_convergence,
                      fmt::format("Newton's method did not converge in {} iterations: its last "
                                  "update was {:.2g}, against a "
                                  "tolerance of {:.2g}. {}, or raise newton.max_iterations.",
                                  options_.max_iterations, size, options_.tolerance,
                                  is_round_off ? "That is round-off: raise newton.tolerance"
                                               : "Try a smaller step"));
  }

 private:
  NewtonOptions options_;
  Eigen::VectorXd residual_;
  Eigen::VectorXd update_;
};

}  // namespace miscible::detail
