#pragma once

#include <Eigen/Core>

#include <algorithm>

#include <miscible/linalg/fgmres.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/solve/krylov.hpp>
#include <miscible/scheme/solve/newton.hpp>

namespace miscible::detail {

/// Flexible GMRES on the Jacobian, which is never assembled, only as far as Newton can use. See
/// block_preconditioner.hpp for what it needs of a preconditioner.
template <class Preconditioner>
class IterativeSolver {
 public:
  struct Params {
    /// The least that a solve leaves of the residual, which single precision sets.
    static constexpr double tightest = 1e-4;
    static constexpr double loosest = Accuracy::Params::loosest;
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
        krylov_(space.mesh, unknowns),
        max_iterations_(max_iterations),
        profiler_(profiler) {}

  /// Gives up once it promises to need more iterations than its patience.
  template <class System>
  LinearOutcome solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
                      Accuracy accuracy, int patience) {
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
      const double goal =
          accuracy.thorough ? Params::tightest
          : accuracy.is_lagging
              ? Accuracy::Params::far_from_solution
              : std::clamp(accuracy.forcing(expected_size) / caution_, Params::tightest, loosest);
      system.linearise(Params::staleness * goal);
      return goal;
    };
    int iterations = 0;
    const auto iterate = [&](Eigen::VectorXd& solution) MISCIBLE_NOINLINE {
      const auto scope = profiler_.measure("GMRES vectors");
      const auto result = krylov_.solve({.apply = apply,
                                         .precondition = precondition,
                                         .goal = choose_goal,
                                         .max_iterations = max_iterations_ - iterations,
                                         .patience = std::max(patience - iterations, 1)},
                                        preconditioner_.residual_weights(), residual, solution);
      iterations += result.iterations;
      return result;
    };

    Fgmres::Result result = iterate(update);
    if (!result.converged && !is_new && iterations <= Params::quick &&
        iterations < max_iterations_) {
      preconditioner_.discard();
      preconditioner_.update(linearisation);
      result = iterate(update);
    }
    // If that fails, the first update stands, but no longer counts as converged.
    const auto solve_better = [&] {
      Eigen::VectorXd better;
      const Fgmres::Result again = iterate(better);
      result.converged = again.converged;
      if (!again.converged) return;
      result = again;
      parallel_copy(better.data(), better.size(), update.data());
    };
    // Newton may stop after a small update, so that one must have missed nothing.
    const double blind_spot = std::max(preconditioner_.blind_spot(), Params::tightest);
    if (result.converged && result.reduction > blind_spot &&
        system.relative_size(update, accuracy.tolerance) <= accuracy.tolerance) {
      loosest = blind_spot;
      solve_better();
    }
    // What a loose solve leaves can exceed a trace density, and damping would not recover from it.
    if constexpr (DampedSystem<System>) {
      if (result.converged && result.reduction > Params::tightest && !system.admits(update)) {
        accuracy.thorough = true;
        solve_better();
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
    return {result.initial, iterations, result.reduction, result.converged};
  }

  double norm_of(const Eigen::VectorXd& residual) const {
    return krylov_.norm_of(preconditioner_.residual_weights(), residual);
  }

  double trusted_reduction() const {
    return std::min(preconditioner_.blind_spot(), Params::loosest / caution_);
  }

 private:
  Preconditioner preconditioner_;
  Krylov krylov_;
  int max_iterations_;
  Profiler& profiler_;
  int last_iterations_ = 0;
  /// The factor by which solves go further than they seem to need. An update far larger than the
  /// preconditioner's estimate shows that there are errors which leave little residual.
  double caution_ = 1;
};

}  // namespace miscible::detail
