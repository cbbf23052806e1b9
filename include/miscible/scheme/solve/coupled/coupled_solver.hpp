#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <memory>

#include <miscible/linalg/fgmres.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/solve/accuracy.hpp>
#include <miscible/scheme/solve/coupled/coefficient_sizes.hpp>
#include <miscible/scheme/solve/coupled/factorisation.hpp>
#include <miscible/scheme/solve/krylov.hpp>

namespace miscible::detail {

/// Newton's linear system, without the type of its scheme.
struct CoupledSystem {
  LinearMap jacobian;
  LinearMap local_jacobian;  ///< the part of it that a JacobianMatrix can hold
  /// Takes from an update what changes nothing, such as the level of the pressure.
  FunctionRef<void(Eigen::VectorXd&)> remove_idle;
  FunctionRef<bool(const Eigen::VectorXd&)> admits;
  CoefficientSizes coefficients;
};

/// GMRES on Factors, which it keeps for as long as that pays. They act from the left, so
/// what GMRES reduces is about the error itself, in the norm in which Newton measures an update.
template <int D>
class CoupledSolver {
 public:
  struct Params {
    /// The factors serve until a coefficient has changed so many times.
    static constexpr double coefficient_change = 4.5;
    /// Old factors are given up once they promise to need more iterations than this.
    static constexpr int patience = 20;
    /// From this many iterations on one system, Newton gets any update that it can use.
    static constexpr int long_solve = 36;
    /// The least that a solve leaves of the error, and of one far above the fields' scales.
    static constexpr double tightest = 1e-4;
    static constexpr double exact = 1e-8;
  };

  /// The arguments are those of a Factorisation.
  CoupledSolver(const Discretisation<D>& space, const Layout<D>& layout, Profiler& profiler,
                double whole_lu_bytes, bool is_wide);
  CoupledSolver(const CoupledSolver&) = delete;
  CoupledSolver& operator=(const CoupledSolver&) = delete;
  ~CoupledSolver();

  bool is_whole() const { return factors_->is_whole(); }

  /// Changes to an LU of the whole system, if that fits.
  bool use_whole_lu();

  /// All that it has done, counted as by Factors.
  double work() const { return work_; }

  /// Fill these before a solve: those of the squares of an update's entries.
  Eigen::VectorXd& weights() { return weights_; }

  /// The iterations count on from those that were `spent` on this system before.
  LinearOutcome solve(const CoupledSystem& system, const Eigen::VectorXd& residual,
                      Eigen::VectorXd& update, Accuracy accuracy, int spent, int max_iterations);

  /// In the norm of the last solve.
  double norm_of(const Eigen::VectorXd& residual, FunctionRef<void(Eigen::VectorXd&)> remove_idle);

 private:
  double iteration_work() const { return 1 + factors_->solve_work(); }

  void build(const CoupledSystem& system) {
    built_for_ = {};  // Nothing is usable if this fails half-way.
    factors_->build(system.local_jacobian);
    built_for_ = system.coefficients;
    work_ += factors_->build_work();
    lost_work_ = 0;
  }

  void precondition(const Eigen::VectorXd& in, Eigen::VectorXd& out,
                    FunctionRef<void(Eigen::VectorXd&)> remove_idle) {
    factors_->solve(in, out);
    remove_idle(out);
    work_ += iteration_work();
  }

  MISCIBLE_NOINLINE LinearOutcome iterate(const CoupledSystem& system,
                                          const Eigen::VectorXd& residual, Eigen::VectorXd& update,
                                          Accuracy accuracy, int spent, int max_iterations,
                                          int patience) {
    const auto scope = profiler_.measure("GMRES vectors");
    precondition(residual, correction_, system.remove_idle);
    const double size = krylov_.norm_of(weights_, correction_);
    const auto apply = [&](const Eigen::VectorXd& in, Eigen::VectorXd& out) {
      system.jacobian(in, image_);
      precondition(image_, out, system.remove_idle);
    };
    const auto copy = [](const Eigen::VectorXd& in, Eigen::VectorXd& out) {
      parallel_copy(in.data(), in.size(), out.data());
    };
    const auto goal = [&](const Eigen::VectorXd& /*direction*/, double /*factor*/) {
      const double wanted = accuracy.thorough ? 0 : accuracy.forcing(size);
      // Most of a huge update is pressure, which is linear. Its error in the rest would not be.
      return std::max(std::max(wanted, Params::tightest) / std::max(size, 1.0), Params::exact);
    };
    const Fgmres::Result result =
        krylov_.solve({.apply = apply,
                       .precondition = copy,
                       .goal = goal,
                       .enough = Accuracy::Params::far_from_solution / std::max(size, 1.0),
                       .enough_after = Params::long_solve - spent,
                       .max_iterations = max_iterations,
                       .patience = patience},
                      weights_, correction_, update);
    return {size, result.iterations, result.reduction, result.converged, true};
  }

  Profiler& profiler_;
  std::unique_ptr<Factors> factors_;
  CoefficientSizes built_for_;

  double work_ = 0;
  double lost_work_ = 0;  ///< on iterations that new factors would have spared
  double new_rate_ = 0;   ///< the logarithm of what an iteration gained when they were new

  Krylov krylov_;
  Eigen::VectorXd weights_, correction_, image_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int D>
CoupledSolver<D>::CoupledSolver(const Discretisation<D>& space, const Layout<D>& layout,
                                Profiler& profiler, double whole_lu_bytes, bool is_wide)
    : profiler_(profiler),
      krylov_(space.mesh, layout),
      weights_(layout.size()),
      image_(layout.size()) {
  if (const MeshPart<D>* part = part_of(space.mesh)) {
    factors_ = part->solvers().make_factors(space, layout, profiler, whole_lu_bytes, is_wide);
  } else {
    factors_.reset(new Factorisation<D>(space, layout, profiler, whole_lu_bytes, is_wide));
  }
}

template <int D>
CoupledSolver<D>::~CoupledSolver() = default;

template <int D>
bool CoupledSolver<D>::use_whole_lu() {
  if (!is_whole() && factors_->may_fit_whole()) {
    built_for_ = {};
    factors_->plan_whole_lu(HUGE_VAL);
  }
  return is_whole();
}

template <int D>
LinearOutcome CoupledSolver<D>::solve(const CoupledSystem& system, const Eigen::VectorXd& residual,
                                      Eigen::VectorXd& update, Accuracy accuracy, int spent,
                                      int max_iterations) {
  const auto attempt = [&](int limit, int patience) {
    LinearOutcome outcome = iterate(system, residual, update, accuracy, spent,
                                    std::min(limit, max_iterations - spent), patience);
    spent += outcome.iterations;
    // What a loose solve leaves can exceed a trace density, and damping would not recover from it.
    if (outcome.converged && !accuracy.thorough && outcome.reduction > Params::tightest &&
        !system.admits(update)) {
      accuracy.thorough = true;
      outcome = iterate(system, residual, update, accuracy, spent,
                        std::min(limit, max_iterations - spent), patience);
      spent += outcome.iterations;
    }
    return outcome;
  };
  LinearOutcome outcome{.converged = false};
  if (system.coefficients.are_within(Params::coefficient_change, built_for_) &&
      lost_work_ < factors_->build_work()) {
    const double as_dear_as_new =
        factors_->build_work() / iteration_work() - std::log(Params::tightest) / new_rate_;
    outcome = attempt(max_iterations,
                      1 + static_cast<int>(std::min<double>(Params::patience, as_dear_as_new)));
    const double needed = std::max(-std::log(outcome.reduction) / new_rate_, 1.0);
    lost_work_ += std::max(outcome.iterations - needed, 0.0) * iteration_work();
  }
  while (!outcome.converged && spent < max_iterations) {
    build(system);
    // Patches may fail for as long as the sure way would take.
    const double affordable = is_whole() ? HUGE_VAL : factors_->whole_lu_work() / iteration_work();
    outcome = attempt(static_cast<int>(std::min<double>(max_iterations, affordable)), 0);
    new_rate_ = -std::log(outcome.reduction) / std::max(outcome.iterations, 1);
    if (outcome.converged || is_whole() || !use_whole_lu()) break;
  }
  if (!outcome.converged) built_for_ = {};
  outcome.iterations = spent;
  return outcome;
}

template <int D>
double CoupledSolver<D>::norm_of(const Eigen::VectorXd& residual,
                                 FunctionRef<void(Eigen::VectorXd&)> remove_idle) {
  precondition(residual, correction_, remove_idle);
  return krylov_.norm_of(weights_, correction_);
}

}  // namespace miscible::detail
