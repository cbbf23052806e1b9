#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include <miscible/core/memory.hpp>
#include <miscible/scheme/solve/direct_solver.hpp>
#include <miscible/scheme/solve/iterative_solver.hpp>
#include <miscible/scheme/solve/newton.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// A scheme with its solvers. What it is built from must outlive it.
template <int N, int D>
class Method {
 public:
  Method() = default;
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  /// If it throws, the state is untouched.
  virtual Report step(State<N, D>& state, double tau) = 0;
};

/// Newton's method on a scheme's system, with the linear solvers that the options allow.
template <class System, int D>
class Solvers {
 public:
  Solvers(System& system, const Discretisation<D>& space, const Options& options,
          Profiler& profiler)
      : system_(system),
        space_(space),
        options_(options),
        profiler_(profiler),
        newton_(options.newton) {
    constexpr Eigen::Index tiny = 500;
    if (options.solver == Solver::multigrid ||
        (options.solver == Solver::automatic && system.unknowns().size() > tiny)) {
      iterative_.emplace(typename System::Preconditioner(space, system.unknowns(), profiler),
                         options.max_linear_iterations, profiler);
    }
  }

  /// Makes the attempt, and once more by LU if that is allowed and may help.
  template <class Attempt>
  void with_fallback(Report& report, const Attempt& attempt) {
    report.solver = iterative_ ? Solver::multigrid : Solver::direct;
    try {
      return attempt();
    } catch (const LinearSolverError& error) {
      if (!may_fall_back()) throw explained(error);
    } catch (const NewtonError& error) {
      if (!iterative_ || !gmres_may_be_to_blame(error, report)) throw;
      if (!may_fall_back()) {
        throw StepError(fmt::format("{} Solver::direct may also succeed.", error.what()));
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
  void solve(const State<N, D>& state, double tau, Report& report) {
    if (system_.start(state, tau, true)) {
      try {
        return iterate(report);
      } catch (const StepError&) {
        // An extrapolated guess may save time, but must never be what fails a step.
        system_.start(state, tau, false);
      }
    }
    iterate(report);
  }

  /// From the system's present guess, with the linear solver that the report names.
  MISCIBLE_NOINLINE void iterate(Report& report) {
    if (report.solver == Solver::multigrid) return newton_.solve(system_, *iterative_, report);
    DirectSolver<D> direct(space_, system_.unknowns().layout(), profiler_);
    newton_.solve(system_, direct, report);
  }

 private:
  /// After quick linear solves, lost positivity is the scheme's own, and an LU would take long to
  /// say the same.
  static bool gmres_may_be_to_blame(const NewtonError& error, const Report& report) {
    return error.cause == NewtonError::no_convergence ||
           (error.cause == NewtonError::lost_positivity &&
            report.peak_linear_iterations >= Fgmres::restart);
  }

  bool may_fall_back() const {
    return iterative_ && options_.solver == Solver::automatic &&
           direct_solver_bytes(D, space_.mesh.vertex_count(),
                               static_cast<double>(system_.unknowns().size())) <=
               options_.direct_memory_limit.value_or(std::max(memory_bytes() / 2, 1e8));
  }

  StepError explained(const LinearSolverError& error, bool direct_failed = false) const {
    const char* remedy = "raise max_linear_iterations, or use Solver::direct";
    if (direct_failed || !iterative_) {
      remedy = "check that the mobility and the stress dissipate energy";
    } else if (options_.solver == Solver::automatic) {
      remedy = "raise max_linear_iterations, or raise direct_memory_limit to allow an LU";
    }
    return StepError(fmt::format("{}. Try a smaller step, or {}.", error.what(), remedy));
  }

  System& system_;
  const Discretisation<D>& space_;
  const Options& options_;
  Profiler& profiler_;
  Newton newton_;
  std::optional<IterativeSolver<typename System::Preconditioner>> iterative_;
};

}  // namespace miscible::detail
