#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/solve/accuracy.hpp>

namespace miscible::detail {

/// Solves J update = residual for the Jacobian J that the system holds. Adds its iterations to the
/// report, or throws LinearSolverError. It can then measure a later residual in the same norm, and
/// says how far that must have fallen to be trusted.
template <class Solver, class System>
concept LinearSolver = requires(Solver& solver, System& system, const Eigen::VectorXd& residual,
                                Eigen::VectorXd& update, Accuracy accuracy, Report& report) {
  solver.solve(system, residual, update, accuracy, report);
  solver.norm_of(system, residual);
  solver.trusted_reduction();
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

/// Newton's method, damped only as far as the densities need to stay positive. It stops when both
/// its update and the residual are small: a poor linear solve can make the update small by itself.
class Newton {
 public:
  struct Params {
    /// The residual may be this many times the tolerance, since it is measured by a rough estimate
    /// of the change that it calls for.
    static constexpr double residual_slack = 10;
    /// An update or a residual below this may be round-off, which no iteration removes.
    static constexpr double round_off = 1e-11;
    /// An update that is damped further has run into a density of zero.
    static constexpr double least_fraction = 1e-8;
    /// An update below the first size that is over this share of the last one jumps to and fro
    /// across a limiter's kink. It is halved.
    static constexpr double near_solution = 1e-4;
    static constexpr double cycling = 0.9;
  };

  explicit Newton(const NewtonOptions& options) : options_(options) {}

  void set_tolerance(double tolerance, bool is_loose) {
    options_.tolerance = tolerance;
    is_loose_ = is_loose;
  }

  /// Improves the system's unknowns until they solve it, or throws StepError.
  template <class System, LinearSolver<System> Solver>
  void solve(System& system, Solver& solver, Report& report) {
    const double tolerance = options_.tolerance;
    const double allowed = std::max(Params::residual_slack * tolerance, Params::round_off);
    Accuracy accuracy{tolerance};
    double size = 0;
    double fraction = 1;
    double imbalance = 0;
    system.evaluate(residual_);
    for (int iteration = 1;; ++iteration) {
      ++report.newton_iterations;
      const LinearOutcome outcome = solver.solve(system, residual_, update_, accuracy, report);
      system.conserve(update_);
      const double last_size = std::exchange(size, system.relative_size(update_, tolerance));
      if (!std::isfinite(size)) refuse_update(iteration);
      if (size <= tolerance) imbalance = system.imbalance(residual_);
      if constexpr (DampedSystem<System>) {
        fraction = system.advance(update_);
        if (fraction < Params::least_fraction) break;
        if (fraction < 1 && system.a_density_is_round_off()) break;
      } else {
        const bool is_cycling = iteration > 1 && size > tolerance && size < Params::near_solution &&
                                size > Params::cycling * last_size;
        fraction = is_cycling ? 0.5 : 1;
        for (Eigen::Index k = 0; is_cycling && k < update_.size(); ++k) update_[k] *= fraction;
        system.advance(update_);
      }
      // The residual before so small an update nearly always shows enough, and is at hand.
      const bool is_whole = fraction == 1 && outcome.converged;
      const bool has_settled = is_whole && size <= tolerance;
      if (has_settled && imbalance <= allowed) return;
      if (!has_settled && iteration == options_.max_iterations) break;
      system.evaluate(residual_);
      // The error has fallen as the residual has. That spares an iteration which would only show
      // so.
      if (is_loose_ && is_whole && outcome.norm > 0) {
        const double reduction = solver.norm_of(system, residual_) / outcome.norm;
        if (size * reduction <= tolerance && reduction <= solver.trusted_reduction() &&
            system.imbalance(residual_) <= allowed) {
          return;
        }
      }
      if (!has_settled) continue;
      imbalance = system.imbalance(residual_);
      if (imbalance <= allowed) return;
      if (iteration == options_.max_iterations) refuse_residual(imbalance);
      accuracy.thorough = true;
    }
    if constexpr (DampedSystem<System>) {
      if (fraction < 1) {
        throw NewtonError(NewtonError::lost_positivity, system.describe_lost_positivity());
      }
    }
    refuse_size(size);
  }

  /// A single iteration, with a solver that has a norm.
  template <class System, LinearSolver<System> Solver>
  Relaxation relax(System& system, Solver& solver, Accuracy accuracy, Report& report) {
    ++report.newton_iterations;
    system.evaluate(residual_);
    const LinearOutcome solved = solver.solve(system, residual_, update_, accuracy, report);
    system.conserve(update_);
    const double size = system.relative_size(update_, options_.tolerance);
    if (!std::isfinite(size)) refuse_update(1);
    if constexpr (DampedSystem<System>) {
      if (system.advance(update_) < 1) {
        throw NewtonError(NewtonError::lost_positivity, system.describe_lost_positivity());
      }
    } else {
      system.advance(update_);
    }
    system.evaluate(residual_);
    // Poor factors can leave far more of the error than they let the update show.
    return {std::max(size, solved.is_error ? solved.reduction * solved.norm : 0),
            solved.norm > 0 ? solver.norm_of(system, residual_) / solved.norm : 0};
  }

 private:
  [[noreturn]] MISCIBLE_COLD static void refuse_update(int iteration) {
    throw NewtonError(
        NewtonError::no_convergence,
        formatted("Newton's update {} is not finite. Try a smaller step.", iteration));
  }

  [[noreturn]] MISCIBLE_COLD void refuse_residual(double imbalance) const {
    refuse(NewtonError::no_convergence, "its updates are small, but the residual is", imbalance,
           "Try a smaller step");
  }

  [[noreturn]] MISCIBLE_COLD void refuse_size(double size) const {
    const bool is_round_off = size < Params::round_off;
    refuse(is_round_off ? NewtonError::round_off : NewtonError::no_convergence,
           "its last update was", size,
           is_round_off ? "That is round-off: raise newton.tolerance" : "Try a smaller step");
  }

  [[noreturn]] MISCIBLE_COLD void refuse(NewtonError::Cause cause, const char* finding,
                                         double value, const char* remedy) const {
    throw NewtonError(
        cause, formatted("Newton's method did not converge in {} iterations: {} {:.2g}, against a "
                         "tolerance of {:.2g}. {}, or raise newton.max_iterations.",
                         options_.max_iterations, finding, value, options_.tolerance, remedy));
  }

  NewtonOptions options_;
  bool is_loose_ = false;
  Eigen::VectorXd residual_;
  Eigen::VectorXd update_;
};

}  // namespace miscible::detail
