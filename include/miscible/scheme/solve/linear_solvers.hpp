#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include <miscible/core/memory.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/solve/coupled/coupled_solver.hpp>
#include <miscible/scheme/solve/direct_solver.hpp>
#include <miscible/scheme/solve/iterative_solver.hpp>

namespace miscible::detail {

/// Gives each of Newton's linear systems to the cheapest solver that the options allow: multigrid
/// while that converges, and else the coupled solver.
template <class System, int D>
class LinearSolvers {
 public:
  /// Work is counted as by the coupled solver.
  struct Params {
    /// Up to this many unknowns, an LU costs less than building a preconditioner.
    static constexpr Eigen::Index tiny = 500;
    /// An LU may take this share of the machine's memory, or these bytes if that is unknown.
    static constexpr double memory_share = 0.5;
    static constexpr double least_memory = 1e8;
    /// Multigrid is given up once it promises to cost more than the coupled solver has, or to need
    /// more iterations than the first number. It always gets the second.
    static constexpr int most_patience = 32;
    static constexpr int least_patience = 12;
    /// In place of the first where the limiter is solved for, whose patches are very dear in 3D.
    static constexpr int wide_patience = D == 2 ? most_patience : 80;
    static constexpr double multigrid_work = 3;
    /// A steady through-flow of so many unknowns gets multigrid too, with more patience, since its
    /// factors would have to be built for most iterates.
    static constexpr Eigen::Index large = 20000;
    static constexpr int steady_patience = D == 2 ? 60 : 120;
    /// After so many iterations, what it has found is worth a Newton iteration of its own.
    static constexpr int worth_keeping = 15;
    /// It is tried again at a step this many times shorter, or after so much work by the coupled
    /// solver that a failure hardly counts.
    static constexpr double shorter_step = 3;
    static constexpr double work_between_tries = 2000;
  };

  /// How to solve, from the cheapest to the surest.
  enum class Way { multigrid, coupled, whole_lu, direct };

  LinearSolvers(const System& system, const Discretisation<D>& space, const Options& options,
                Profiler& profiler)
      : space_(space), layout_(system.unknowns()), options_(options), profiler_(profiler) {}

  Way way() const { return way_; }

  /// Chooses for a step.
  void start(double tau, bool is_steady) {
    tau_ = tau;
    const bool is_direct =
        options_.solver == Solver::direct ||
        (options_.solver == Solver::automatic && layout_.total_size() <= Params::tiny);
    is_steady_ = is_steady;
    avoids_multigrid_ = false;
    if (is_steady && (is_direct || space_.open.first_free() == nullptr ||
                      layout_.total_size() < Params::large)) {
      way_ = Way::coupled;
    } else if (is_direct) {
      way_ = Way::direct;
    } else {
      avoids_multigrid_ = Params::shorter_step * tau > failed_tau_ &&
                          coupled_work() < failed_at_work_ + Params::work_between_tries;
      way_ = avoids_multigrid_ ? Way::coupled : Way::multigrid;
    }
  }

  /// The plain LU's matrix has room only for neighbours, and lies on one rank.
  bool suits_plain_lu(const System& system) const {
    if (space_.ranks.is_distributed()) return false;
    if constexpr (may_reach_far) {
      if (system.reaches_far()) return false;
    }
    return !is_wide(system);
  }

  /// Changes to that way, for the rest of the step, if the options and the memory allow it.
  MISCIBLE_COLD bool change_to(Way way) {
    if (way == Way::whole_lu && !(lu_bytes() > 0 && coupled().use_whole_lu())) return false;
    const MemoryRange plain_lu =
        direct_solver_bytes(D, space_.mesh.vertex_count(), static_cast<double>(layout_.size()));
    if (way == Way::direct && plain_lu.most > lu_bytes()) return false;
    if (way == Way::coupled) {
      failed_tau_ = tau_;
      failed_at_work_ = coupled_work();
    }
    way_ = way;
    avoids_multigrid_ = false;
    return true;
  }

  LinearOutcome solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
                      Accuracy accuracy, Report& report) {
    if (way_ == Way::direct && !suits_plain_lu(system)) way_ = Way::whole_lu;
    // Wide patches cost so much more that multigrid deserves another try first.
    if (std::exchange(avoids_multigrid_, false) && !is_wide_ && is_wide(system))
      way_ = Way::multigrid;
    if (way_ == Way::direct) {
      report.solver = Solver::direct;
      solve_directly(system, residual, update);
      return {};
    }
    report.solver = Solver::multigrid;
    LinearOutcome outcome{.converged = false};
    bool is_of_use = false;
    if (way_ == Way::multigrid) {
      outcome = multigrid(system).solve(system, residual, update, accuracy, patience(system));
      // On the way to a steady state, any fair update serves.
      outcome.converged |= is_steady_ && !accuracy.thorough &&
                           outcome.reduction <= Accuracy::Params::far_from_solution;
      is_of_use = !is_steady_ && outcome.iterations > Params::worth_keeping &&
                  outcome.reduction <= Accuracy::Params::loosest;
      if (!outcome.converged && outcome.iterations < options_.max_linear_iterations)
        change_to(Way::coupled);
    }
    if (!outcome.converged && !is_of_use && way_ != Way::multigrid) {
      accuracy.thorough |= way_ == Way::whole_lu;
      outcome = solve_coupled(system, residual, update, accuracy, outcome.iterations);
      if (coupled_->is_whole()) report.solver = Solver::direct;
    }
    report.linear_iterations += outcome.iterations;
    report.peak_linear_iterations = std::max(report.peak_linear_iterations, outcome.iterations);
    if (!outcome.converged && !is_of_use) refuse(outcome);
    return outcome;
  }

  /// After a solve that has converged: in the norm of its outcome.
  double norm_of(const System& system, const Eigen::VectorXd& residual) {
    if (way_ == Way::multigrid) return multigrid_->norm_of(residual);
    return coupled_->norm_of(residual,
                             [&](Eigen::VectorXd& update) { system.remove_idle(update); });
  }

  /// If a residual has fallen by this factor in that norm, so has every kind of error.
  double trusted_reduction() const {
    return way_ == Way::multigrid ? multigrid_->trusted_reduction() : Accuracy::Params::loosest;
  }

 private:
  static constexpr bool may_reach_far = requires(const System& system) { system.reaches_far(); };

  /// Whether the Jacobian ties each vertex to its second neighbours.
  static bool is_wide(const System& system) {
    return system.linearisation().iterate.settled.densities;
  }

  /// What an LU of the whole system may take.
  double lu_bytes() const {
    const MeshPart<D>* part = part_of(space_.mesh);
    const double memory = part != nullptr ? part->solvers().memory_bytes() : memory_bytes();
    if (options_.solver != Solver::automatic) return options_.solver == Solver::direct ? memory : 0;
    return options_.direct_memory_limit.value_or(
        std::max(Params::memory_share * memory, Params::least_memory));
  }

  double coupled_work() const { return coupled_ ? coupled_->work() : 0; }

  int patience(const System& system) const {
    if (is_steady_) return Params::steady_patience;
    const int most = is_wide(system) ? Params::wide_patience : Params::most_patience;
    if (coupled_solves_ == 0 || (is_wide(system) && !is_wide_)) return most;
    const double as_dear = coupled_->work() / coupled_solves_ / Params::multigrid_work;
    return static_cast<int>(std::clamp<double>(as_dear, Params::least_patience, most));
  }

  MISCIBLE_NOINLINE auto& multigrid(const System& system) {
    if (!multigrid_)
      multigrid_.emplace(space_, system.unknowns(), options_.max_linear_iterations, profiler_);
    return *multigrid_;
  }

  MISCIBLE_NOINLINE CoupledSolver<D>& coupled() {
    if (coupled_) return *coupled_;
    const auto scope = profiler_.measure("coupled LU: set-up");
    coupled_ = std::make_unique<CoupledSolver<D>>(space_, layout_, profiler_, lu_bytes(), is_wide_);
    return *coupled_;
  }

  MISCIBLE_NOINLINE void solve_directly(System& system, const Eigen::VectorXd& residual,
                                        Eigen::VectorXd& update) {
    system.linearise(0);
    const auto scope = profiler_.measure("sparse LU");
    if (!direct_) direct_ = std::make_unique<DirectSolver<D>>(space_, layout_);
    direct_->solve([&](const auto& in, auto& out) { system.apply_jacobian(in, out); }, residual,
                   update);
  }

  /// For good, since a wide matrix serves a narrow Jacobian too.
  MISCIBLE_COLD void widen() {
    is_wide_ = true;
    coupled_.reset();
    failed_at_work_ = coupled_solves_ = 0;
  }

  MISCIBLE_NOINLINE LinearOutcome solve_coupled(System& system, const Eigen::VectorXd& residual,
                                                Eigen::VectorXd& update, Accuracy accuracy,
                                                int spent) {
    const auto linearisation = system.linearisation();
    if (is_wide(system) && !is_wide_) widen();
    system.linearise(0);
    if (way_ == Way::whole_lu || options_.solver == Solver::direct) coupled().use_whole_lu();
    system.weigh_unknowns(accuracy.tolerance, coupled().weights());
    const auto jacobian = [&](const auto& in, auto& out) { system.apply_jacobian(in, out); };
    const auto local_jacobian = [&](const Eigen::VectorXd& in, Eigen::VectorXd& out) {
      if constexpr (may_reach_far) {
        system.apply_jacobian(in, out, true);
      } else {
        system.apply_jacobian(in, out);
      }
    };
    const auto remove_idle = [&](Eigen::VectorXd& direction) { system.remove_idle(direction); };
    const auto admits = [&](const Eigen::VectorXd& direction) {
      if constexpr (DampedSystem<System>) return system.admits(direction);
      return true;
    };
    ++coupled_solves_;
    return coupled_->solve({jacobian,
                            local_jacobian,
                            remove_idle,
                            admits,
                            {space_, linearisation.iterate, linearisation.stress}},
                           residual, update, accuracy, spent, options_.max_linear_iterations);
  }

  [[noreturn]] MISCIBLE_COLD static void refuse(const LinearOutcome& outcome) {
    if (!std::isfinite(outcome.norm + outcome.reduction)) {
      throw LinearSolverError("the preconditioner is not finite");
    }
    throw LinearSolverError(formatted("GMRES left {:.2g} of the residual after {} iterations",
                                      outcome.reduction, outcome.iterations));
  }

  const Discretisation<D>& space_;
  const Layout<D>& layout_;
  const Options& options_;
  Profiler& profiler_;
  std::unique_ptr<DirectSolver<D>> direct_;
  std::optional<IterativeSolver<typename System::Preconditioner>> multigrid_;
  std::unique_ptr<CoupledSolver<D>> coupled_;

  Way way_ = Way::multigrid;
  bool avoids_multigrid_ = false;  ///< for the failure of an earlier step
  bool is_wide_ = false;
  bool is_steady_ = false;
  double tau_ = 0;
  double failed_tau_ = HUGE_VAL;  ///< at which multigrid was last given up
  double failed_at_work_ = 0;
  double coupled_solves_ = 0;
};

}  // namespace miscible::detail
