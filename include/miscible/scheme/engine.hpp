#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>
#include <utility>

#include <miscible/mesh/locator.hpp>
#include <miscible/scheme/direct_solver.hpp>
#include <miscible/scheme/galerkin/preconditioner.hpp>
#include <miscible/scheme/galerkin/system.hpp>
#include <miscible/scheme/iterative_solver.hpp>
#include <miscible/scheme/newton.hpp>

namespace miscible::detail {

/// Everything that a Stepper owns. Its parts point to each other, so it never moves.
template <class ModelType, int D>
class Engine {
  static constexpr int N = ModelType::species;
  using Preconditioner = galerkin::Preconditioner<N, D>;

 public:
  Engine(ModelType mixture, Domain<D> domain, const Options& settings)
      : model(std::move(mixture)),
        options(settings),
        space(std::move(domain)),
        locator(space.mesh),
        system_(model, space, profiler),
        newton_(options.newton) {
    constexpr Eigen::Index tiny = 500;
    if (options.solver == Solver::multigrid ||
        (options.solver == Solver::automatic && system_.unknowns().size() > tiny)) {
      iterative_.emplace(Preconditioner(space, system_.unknowns(), profiler),
                         options.max_linear_iterations, profiler);
    }
  }

  /// Throws StepError, with the state untouched.
  Report step(State<N, D>& state, double tau) {
    const auto scope = profiler.measure("checks and Newton's updates");
    check_values(state, space.mesh, model.specific_volumes, "the state's");
    Report report{.solver = iterative_ ? Solver::multigrid : Solver::direct};
    try {
      solve(state, tau, report);
    } catch (const LinearSolverError& error) {
      if (!may_fall_back()) throw explained(error);
      fall_back(state, tau, report);
    } catch (const NewtonError& error) {
      if (!iterative_ || !gmres_may_be_to_blame(error, report)) throw;
      if (!may_fall_back()) {
        throw StepError(fmt::format("{} Solver::direct may also succeed.", error.what()));
      }
      fall_back(state, tau, report);
    }
    system_.finish(state, options.newton.tolerance, report);
    state.mesh_fingerprint = space.mesh.fingerprint();
    return report;
  }

  const ModelType model;
  const Options options;
  const Discretisation<D> space;
  const Locator<D> locator;
  Profiler profiler;

 private:
  void solve(const State<N, D>& state, double tau, Report& report) {
    const auto iterate = [&] {
      if (report.solver == Solver::multigrid) return newton_.solve(system_, *iterative_, report);
      DirectSolver direct(profiler);
      newton_.solve(system_, direct, report);
    };
    if (system_.start(state, tau, true)) {
      try {
        return iterate();
      } catch (const StepError&) {
        // An extrapolated guess may save time, but must never be what fails a step.
        system_.start(state, tau, false);
      }
    }
    iterate();
  }

  void fall_back(const State<N, D>& state, double tau, Report& report) {
    report.solver = Solver::direct;
    try {
      solve(state, tau, report);
    } catch (const LinearSolverError& error) {
      throw explained(error, true);
    }
  }

  /// After quick linear solves, lost positivity is the scheme's own, and an LU would take long to
  /// say the same.
  static bool gmres_may_be_to_blame(const NewtonError& error, const Report& report) {
    return error.cause == NewtonError::no_convergence ||
           (error.cause == NewtonError::lost_positivity &&
            report.peak_linear_iterations >= Fgmres::restart);
  }

  bool may_fall_back() const {
    return iterative_ && options.solver == Solver::automatic &&
           direct_solver_bytes(D, space.mesh.vertex_count(),
                               static_cast<double>(system_.unknowns().size())) <=
               options.direct_memory_limit.value_or(physical_memory_bytes() / 2);
  }

  StepError explained(const LinearSolverError& error, bool direct_failed = false) const {
    const char* remedy = "raise max_linear_iterations, or use Solver::direct";
    if (direct_failed || !iterative_) {
      remedy = "check that the mobility and the stress dissipate energy";
    } else if (options.solver == Solver::automatic) {
      remedy = "raise max_linear_iterations, or raise direct_memory_limit to allow an LU";
    }
    return StepError(fmt::format("{}. Try a smaller step, or {}.", error.what(), remedy));
  }

  galerkin::System<ModelType, D> system_;
  Newton newton_;
  std::optional<IterativeSolver<Preconditioner>> iterative_;
};

}  // namespace miscible::detail
