#pragma once

#include <string>

#include <miscible/core/error.hpp>
#include <miscible/scheme/checks/likely_cause.hpp>
#include <miscible/scheme/solve/linear_solvers.hpp>
#include <miscible/scheme/solve/newton.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail {

/// Newton's method on a scheme's system, repeated with a surer linear solver where that may help.
template <class System, int D>
class Solvers {
  using Way = typename LinearSolvers<System, D>::Way;

 public:
  struct Params {
    /// After linear solves of up to so many iterations, multigrid is not what has failed Newton.
    static constexpr int quick = 15;
  };

  Solvers(System& system, const Discretisation<D>& space, const Options& options,
          Profiler& profiler)
      : system_(system),
        space_(space),
        options_(options),
        newton_(options.newton),
        linear_(system, space, options, profiler) {}

  /// Makes the attempt, until it succeeds or no way is left.
  template <int N>
  void with_fallback(const StepPlan<N, D>& plan, Report& report, FunctionRef<void()> attempt) {
    newton_.set_tolerance(plan.newton_tolerance, plan.is_loose);
    linear_.start(plan.tau, plan.is_steady);
    while (true) {
      try {
        return space_.ranks.together(attempt);
      } catch (const LinearSolverError& error) {
        if (!linear_.suits_plain_lu(system_) || plan.is_steady || linear_.way() == Way::direct ||
            !linear_.change_to(Way::direct)) {
          throw explained(error);
        }
      } catch (const NewtonError& error) {
        if (!finds_another_way(error, report)) throw explained(error);
      }
    }
  }

  /// Starts the system on a step, and solves it.
  template <int N>
  void solve_step(const State<N, D>& state, const StepPlan<N, D>& plan, Report& report) {
    if (system_.start(state, plan, true)) {
      try {
        return space_.ranks.together([&] { iterate(report); });
      } catch (const StepError&) {
        // An extrapolated guess may save time, but must never be what fails a step.
        system_.start(state, plan, false);
      }
    }
    iterate(report);
  }

  /// From the system's present guess.
  MISCIBLE_NOINLINE void iterate(Report& report) { newton_.solve(system_, linear_, report); }

  /// Starts the system on a step, and takes one iteration.
  template <int N>
  Relaxation relax(const State<N, D>& state, const StepPlan<N, D>& plan, Report& report) {
    Relaxation result;
    with_fallback(plan, report, [&] {
      system_.start(state, plan, false);
      result = newton_.relax(system_, linear_,
                             {plan.newton_tolerance, plan.may_end_search, plan.is_flushed}, report);
    });
    return result;
  }

  template <int N>
  Diffusivities diffusivities(const State<N, D>& state, const StepPlan<N, D>& plan) {
    system_.start(state, plan, false);
    Eigen::VectorXd residual;
    system_.evaluate(residual);
    system_.linearise(0);
    const auto linearisation = system_.linearisation();
    return space_.ranks.of_sample(
        Diffusivities{system_.diffusivity(),
                      kinematic_viscosity(space_, linearisation.iterate, linearisation.stress)});
  }

 private:
  /// The coupled solver sees the true error, so a failure with that one is Newton's own.
  MISCIBLE_COLD bool finds_another_way(const NewtonError& error, const Report& report) {
    if (linear_.way() != Way::multigrid || error.cause == NewtonError::round_off) return false;
    if (report.peak_linear_iterations > Params::quick) return linear_.change_to(Way::coupled);
    return error.cause == NewtonError::no_convergence && linear_.change_to(Way::whole_lu);
  }

  MISCIBLE_COLD std::string cause() const {
    const auto linearisation = system_.linearisation();
    return likely_cause(space_, linearisation.iterate, linearisation.stress);
  }

  MISCIBLE_COLD StepError explained(const NewtonError& error) const {
    const bool lu_may_help =
        linear_.way() == Way::multigrid && error.cause == NewtonError::no_convergence;
    return StepError(formatted("{}{}{}", error.what(),
                               lu_may_help ? " Solver::direct may also succeed." : "", cause()));
  }

  MISCIBLE_COLD StepError explained(const LinearSolverError& error) const {
    const char* remedy = "raise max_linear_iterations, or use Solver::direct";
    if (linear_.way() == Way::direct || options_.solver == Solver::direct) {
      remedy = "check that the mobility and the stress dissipate energy";
    } else if (options_.solver == Solver::automatic) {
      remedy = "raise max_linear_iterations, or raise direct_memory_limit to allow an LU";
    }
    return StepError(formatted(
        "{}.{} {} {}.", error.what(), cause(),
        system_.linearisation().iterate.ddt.plan.is_steady ? "You may" : "Try a smaller step, or",
        remedy));
  }

  System& system_;
  const Discretisation<D>& space_;
  const Options& options_;
  Newton newton_;
  LinearSolvers<System, D> linear_;
};

}  // namespace miscible::detail
