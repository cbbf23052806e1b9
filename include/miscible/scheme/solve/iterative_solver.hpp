#pragma once

#include <Eigen/Core>

#include <algorithm>

#include <miscible/core/error.hpp>
#include <miscible/linalg/fgmres.hpp>
#include <miscible/linalg/solver_error.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/solve/newton.hpp>

namespace miscible::detail {

/// Flexible GMRES on the Jacobian, which is never assembled, only as far as Newton can use. See
/// block_preconditioner.hpp for what it needs of a preconditioner.
template <class Preconditioner>
class IterativeSolver {
 public:
  struct Params {
    /// The least and the most that a solve leaves of the residual. Single precision sets the first.
    static constexpr double tightest = 1e-4;
    static constexpr double loosest = 0.3;
    /// An update of any size is solved for this well, lest Newton wander.
    static constexpr double far_from_solution = 0.03;
    /// The next update should be this share of the tolerance, to be safely within it.
    static constexpr double margin = 0.3;
    /// The Jacobian need not be fresher than the solve is accurate: it may be out of date by this
    /// share of the goal, and by the second share before the goal is known.
    static constexpr double staleness = 0.3;
    static constexpr double first_staleness = 0.1;
    /// Up to this many iterations a solve is quick, and a rough preconditioner serves it.
    static constexpr int quick = 10;
    /// Beyond this many, an old preconditioner is rebuilt for the next solve.
    static constexpr int slow = 25;
    /// `caution_` becomes this share of the factor by which an update exceeded its estimate, and
    /// keeps the second share of itself from one solve to the next.
    static constexpr double caution_per_surprise = 0.2;
    static constexpr double caution_kept = 0.8;
  };

  template <class Space, class Unknowns>
  IterativeSolver(const Space& space, const Unknowns& unknowns, int max_iterations,
                  Profiler& profiler)
      : preconditioner_(space, unknowns, profiler),
        max_iterations_(max_iterations),
        profiler_(profiler) {}

  template <class System>
  void solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
             Accuracy accuracy, Report& report) {
    system.linearise(Params::first_staleness * Params::loosest);
    const auto linearisation = system.linearisation();
    const bool is_new = preconditioner_.update(linearisation);

    double expected_size = 0;
    double loosest = Params::loosest;
    int applications = 0;
    const auto apply = [&](const auto& in, auto& out) { system.apply_jacobian(in, out); };
    const auto precondition = [&](const auto& in, auto& out) {
      preconditioner_.apply(in, out, std::max(++applications, last_iterations_) <= Params::quick);
    };
    const auto choose_goal = [&](const auto& direction, double factor) {
      expected_size = factor * system.relative_size(direction, accuracy.tolerance);
      const double goal = accuracy.thorough
                              ? Params::tightest
                              : std::min(loosest, forcing(expected_size, accuracy.tolerance));
      system.linearise(Params::staleness * goal);
      return goal;
    };
    Fgmres::Problem problem{
        .apply = apply,
        .precondition = precondition,
        .goal = choose_goal,
        .enough = Params::loosest,
        .max_iterations = is_new ? max_iterations_ : std::min(max_iterations_, Fgmres::restart)};
    int iterations = 0;
    const auto iterate = [&](Eigen::VectorXd& solution) MISCIBLE_NOINLINE {
      const auto scope = profiler_.measure("GMRES vectors");
      const auto result =
          fgmres_.solve(problem, preconditioner_.residual_weights(), residual, solution);
      iterations += result.iterations;
      return result;
    };

    Fgmres::Result result = iterate(update);
    if (!result.converged && !is_new) {
      preconditioner_.discard();
      preconditioner_.update(linearisation);
      problem.max_iterations = max_iterations_;
      result = iterate(update);
    }
    // Newton may stop after a small update, so that one must have missed nothing.
    const double blind_spot = std::max(preconditioner_.blind_spot(), Params::tightest);
    if (result.converged && result.reduction > blind_spot &&
        system.relative_size(update, accuracy.tolerance) <= accuracy.tolerance) {
      problem.enough = loosest = blind_spot;
      problem.max_iterations = max_iterations_;
      result = iterate(update);
    }
    // What a loose solve leaves can exceed a trace density, and damping would not recover from it.
    if constexpr (DampedSystem<System>) {
      if (result.converged && result.reduction > Params::tightest &&
          result.iterations < Fgmres::restart && !system.admits(update)) {
        accuracy.thorough = true;
        Eigen::VectorXd better;
        if (iterate(better).converged) parallel_copy(better.data(), better.size(), update.data());
      }
    }
    // A preconditioner that was new is not rebuilt. So where the problem itself is hard, at most
    // every second solve pays for a build.
    if (!is_new && iterations > Params::slow) preconditioner_.discard();
    caution_ = std::max(1.0, Params::caution_kept * caution_);
    if (iterations > Params::quick && result.converged) {
      const double surprise = system.relative_size(update, accuracy.tolerance) / expected_size;
      caution_ = std::max(caution_, std::min(Params::caution_per_surprise * surprise,
                                             Params::loosest / Params::tightest));
    }
    last_iterations_ = iterations;
    report.linear_iterations += iterations;
    report.peak_linear_iterations = std::max(report.peak_linear_iterations, iterations);
    if (!result.converged) refuse(result);
  }

  double norm_of(const Eigen::VectorXd& residual) const {
    return Fgmres::norm_of(preconditioner_.residual_weights(), residual);
  }

  double trusted_reduction() const {
    return std::min(preconditioner_.blind_spot(), Params::loosest / caution_);
  }

 private:
  /// By how much to reduce the residual, for an update of about this size: until the next update
  /// is safely within the tolerance, but not below the error of the linearisation itself.
  double forcing(double size, double tolerance) const {
    const double wanted =
        std::max(Params::margin * tolerance / size, std::min(size, Params::far_from_solution));
    return std::max(std::min(wanted, Params::loosest) / caution_, Params::tightest);
  }

  [[noreturn]] MISCIBLE_COLD static void refuse(const Fgmres::Result& result) {
    if (result.iterations == 0) throw LinearSolverError("the preconditioner is not finite");
    throw LinearSolverError(formatted("GMRES left {:.2g} of the residual after {} iterations",
                                      result.reduction, result.iterations));
  }

  Preconditioner preconditioner_;
  Fgmres fgmres_;
  int max_iterations_;
  Profiler& profiler_;
  int last_iterations_ = 0;
  /// The factor by which solves go further than they seem to need. An update far larger than the
  /// preconditioner's estimate shows that there are errors which leave little residual.
  double caution_ = 1;
};

}  // namespace miscible::detail
