#pragma once

#include <fmt/format.h>
#include <Eigen/Core>

#include <algorithm>
#include <tuple>
#include <utility>

#include <miscible/linalg/fgmres.hpp>
#include <miscible/linalg/multigrid/chebyshev.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/solve/newton.hpp>

namespace miscible::detail {

/// Flexible GMRES on the Jacobian, which is never assembled, only as far as Newton can use.
template <class Preconditioner>
class IterativeSolver {
 public:
  IterativeSolver(Preconditioner preconditioner, int max_iterations, Profiler& profiler)
      : preconditioner_(std::move(preconditioner)),
        max_iterations_(max_iterations),
        profiler_(&profiler) {}

  template <class System>
  void solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
             double tolerance, Report& report) {
    system.linearise(0.1 * loosest);
    const auto linearisation = system.linearisation();
    const bool is_new = preconditioner_.update(linearisation);

    double expected_size = 0;
    bool thorough = false;
    int applications = 0;
    Fgmres::Problem problem{
        .apply = [&](const auto& in, auto& out) { system.apply_jacobian(in, out); },
        .precondition =
            [&](const auto& in, auto& out) {
              preconditioner_.apply(in, out, std::max(++applications, last_iterations_) <= quick);
            },
        .goal =
            [&](const auto& direction, double factor) {
              expected_size = factor * system.relative_size(direction, tolerance);
              const double goal = thorough ? tightest : forcing(expected_size, tolerance);
              // The Jacobian need not be fresher than the solve is accurate.
              system.linearise(0.3 * goal);
              return goal;
            },
        .enough = loosest,
        .max_iterations = is_new ? max_iterations_ : std::min(max_iterations_, Fgmres::restart)};
    Fgmres::Result result;
    int iterations = 0;
    const auto iterate = [&] {
      const auto scope = profiler_->measure("GMRES vectors");
      result = fgmres_.solve(problem, preconditioner_.residual_weights(), residual, update);
      iterations += result.iterations;
    };
    iterate();
    if (!result.converged && !is_new) {
      preconditioner_.rebuild(linearisation);
      problem.max_iterations = max_iterations_;
      iterate();
    }
    // What a loose solve leaves can exceed a trace density, and damping would not recover from it.
    if constexpr (DampedSystem<System>) {
      if (result.converged && result.reduction > tightest && result.iterations < Fgmres::restart &&
          !system.admits(update)) {
        const std::pair loose{result, update};
        thorough = true;
        iterate();
        if (!result.converged) std::tie(result, update) = loose;
      }
    }
    // An old preconditioner may be to blame. If it was not, only one slow solve in two pays for it.
    if (!is_new && iterations > patience) preconditioner_.discard();
    caution_ = std::max(1.0, 0.8 * caution_);
    if (iterations > quick && result.converged) {
      const double surprise = system.relative_size(update, tolerance) / expected_size;
      caution_ = std::max(caution_, std::min(0.2 * surprise, loosest / tightest));
    }
    last_iterations_ = iterations;
    report.linear_iterations += iterations;
    report.peak_linear_iterations = std::max(report.peak_linear_iterations, iterations);
    if (result.iterations == 0 && !result.converged) {
      throw LinearSolverError("the preconditioner is not finite");
    }
    if (!result.converged) {
      throw LinearSolverError(fmt::format("GMRES left {:.2g} of the residual after {} iterations",
                                          result.reduction, result.iterations));
    }
  }

 private:
  static constexpr double tightest = 1e-4;
  static constexpr double loosest = 0.3;
  static constexpr int quick = 10;
  static constexpr int patience = 25;

  /// By how much to reduce the residual, for an update of about this size: until the next update
  /// is safely within the tolerance, but not below the error of the linearisation itself.
  double forcing(double size, double tolerance) const {
    const double wanted = std::max(0.3 * tolerance / size, std::min(size, 0.03));
    return std::max(std::min(wanted, loosest) / caution_, tightest);
  }

  Preconditioner preconditioner_;
  Fgmres fgmres_;
  int max_iterations_;
  Profiler* profiler_;
  int last_iterations_ = 0;
  /// An update far larger than the preconditioner's estimate shows errors that leave little
  /// residual. The next solves then go further, lest Newton stop on an update that misses them.
  double caution_ = 1;
};

}  // namespace miscible::detail
