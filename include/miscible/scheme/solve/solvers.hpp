#pragma once

#include <algorithm>
#include <optional>

#include <miscible/core/error.hpp>
#include <miscible/core/memory.hpp>
#include <miscible/scheme/solve/direct_solver.hpp>
#include <miscible/scheme/solve/iterative_solver.hpp>
#include <miscible/scheme/solve/newton.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail {

/// Newton's method on a scheme's system, with the linear solvers that the options allow.
template <class System, int D>
class Solvers {
 public:
  struct Params {
    /// Up to this many unknowns, an LU costs less than building the preconditioner.
    static constexpr Eigen::Index tiny = 500;
    /// The LU may take this share of the machine's memory, or these bytes if that is unknown.
    static constexpr double memory_share = 0.5;
    static constexpr double least_memory = 1e8;
  };

  Solvers(System& system, const Discretisation<D>& space, const Options& options,
          Profiler& profiler)
      : system_(system),
        space_(space),
        options_(options),
        newton_(options.newton),
        direct_(space, profiler) {
    if (options.solver == Solver::multigrid ||
        (options.solver == Solver::automatic && system.unknowns().size() > Params::tiny)) {
      iterative_.emplace(space, system.unknowns(), options.max_linear_iterations, profiler);
    }
  }

  /// Makes the attempt, and once more by LU if that is allowed and may help.
  void with_fallback(Report& report, FunctionRef<void()> attempt) {
    report.solver = iterative_ ? Solver::multigrid : Solver::direct;
    try {
      return attempt();
    } catch (const LinearSolverError& error) {
      if (!may_fall_back()) throw explained(error);
    } catch (const NewtonError& error) {
      if (!iterative_ || !gmres_may_be_to_blame(error, report)) throw;
      if (!may_fall_back()) {
        throw StepError(formatted("{} Solver::direct may also succeed.", error.what()));
      }
    }
    report.solver = Solver::direct;
    try {
      attempt();
    } catch (const LinearSolverError& error) {
      throw explained(error, true);
    }
  }

  /// Starts the system on a step, and solves it.
  template <int N>
  void solve_step(const State<N, D>& state, const StepPlan<N, D>& plan, Report& report) {
    newton_.set_tolerance(plan.newton_tolerance, plan.is_loose);
    if (system_.start(state, plan, true)) {
      try {
        return iterate(report);
      } catch (const StepError&) {
        // An extrapolated guess may save time, but must never be what fails a step.
        system_.start(state, plan, false);
      }
    }
    iterate(report);
  }

  /// From the system's present guess, with the linear solver that the report names.
  MISCIBLE_NOINLINE void iterate(Report& report) { newton_.solve(system_, *this, report); }

  /// That linear solver.
  void solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
             Accuracy accuracy, Report& report) {
    if (report.solver == Solver::multigrid) {
      iterative_->solve(system, residual, update, accuracy, report);
    } else {
      direct_.solve(system, residual, update, accuracy, report);
    }
  }

  /// The norm in which that solver measures a residual, or 0 if it has none.
  double norm_of(const Eigen::VectorXd& residual, const Report& report) const {
    return report.solver == Solver::multigrid ? iterative_->norm_of(residual) : 0;
  }

  /// If a residual has fallen by this factor in that norm, so has every kind of error.
  double trusted_reduction() const { return iterative_->trusted_reduction(); }

 private:
  /// After quick linear solves, lost positivity is the scheme's own, and an LU would take long to
  /// say the same.
  static bool gmres_may_be_to_blame(const NewtonError& error, const Report& report) {
    return error.cause == NewtonError::no_convergence ||
           (error.cause == NewtonError::lost_positivity &&
            report.peak_linear_iterations >= Fgmres::restart);
  }

  MISCIBLE_COLD bool may_fall_back() const {
    return iterative_ && options_.solver == Solver::automatic &&
           direct_solver_bytes(D, space_.mesh.vertex_count(),
                               static_cast<double>(system_.unknowns().size())) <=
               options_.direct_memory_limit.value_or(
                   std::max(Params::memory_share * memory_bytes(), Params::least_memory));
  }

  MISCIBLE_COLD StepError explained(const LinearSolverError& error,
                                    bool direct_failed = false) const {
    const char* remedy = "raise max_linear_iterations, or use Solver::direct";
    if (direct_failed || !iterative_) {
      remedy = "check that the mobility and the stress dissipate energy";
    } else if (options_.solver == Solver::automatic) {
      remedy = "raise max_linear_iterations, or raise direct_memory_limit to allow an LU";
    }
    return StepError(formatted("{}. Try a smaller step, or {}.", error.what(), remedy));
  }

  System& system_;
  const Discretisation<D>& space_;
  const Options& options_;
  Newton newton_;
  DirectSolver<D> direct_;
  std::optional<IterativeSolver<typename System::Preconditioner>> iterative_;
};

}  // namespace miscible::detail
