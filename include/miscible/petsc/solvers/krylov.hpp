#pragma once

#include <algorithm>
#include <cmath>
#include <exception>
#include <limits>

#include <miscible/petsc/matrices.hpp>
#include <miscible/scheme/solve/shared_solvers.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail::distributed {

/// A KSP around the library's own Jacobian and preconditioner. Its vectors hold a rank's own
/// entries, each times the root of its weight, so that PETSc's norm is the weighted one.
template <int D>
class PetscKrylov final : public SharedKrylov {
 public:
  /// All arguments must outlive this.
  PetscKrylov(const Communicator& comm, Ranks ranks, const Layout<D>& layout)
      : comm_(comm), ranks_(ranks), layout_(layout) {
    refuse_other_preconditioner();
    for (int entry = 0; entry < layout.size(); ++entry) {
      if (ranks.owns(layout.place_of(entry).node)) owned_.push_back(entry);
    }
    factors_.resize(owned_.size());
    in_.setZero(layout.size());
    out_.setZero(layout.size());
    const auto size = static_cast<PetscInt>(owned_.size());
    const PetscInt total = to_petsc_index(layout.total_size(), "unknowns");

    comm.require_no_failure();
    comm.call(MatCreateShell, comm, size, size, total, total, this, jacobian_.receive());
    comm.call(MatShellSetOperation, jacobian_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply));
    comm.call(MatCreateVecs, jacobian_, solution_.receive(), rhs_.receive());
    comm.call(KSPCreate, comm, ksp_.receive());
    comm.call(KSPSetOptionsPrefix, ksp_, comm.prefix().c_str());
    comm.call(KSPSetOperators, ksp_, jacobian_, jacobian_);
    comm.call(KSPSetType, ksp_, KSPFGMRES);
    comm.call(KSPGMRESSetRestart, ksp_, Fgmres::restart);
    comm.call(KSPSetNormType, ksp_, KSP_NORM_UNPRECONDITIONED);
    comm.call(KSPSetTolerances, ksp_, no_demand, 0, PETSC_DEFAULT, std::numeric_limits<int>::max());
    PC pc = nullptr;
    comm.call(KSPGetPC, ksp_, &pc);
    comm.call(PCSetType, pc, PCSHELL);
    comm.call(PCShellSetName, pc, "miscible");
    comm.call(PCShellSetContext, pc, this);
    comm.call(PCShellSetApply, pc, precondition);
    comm.call(KSPSetFromOptions, ksp_);
    comm.call(KSPSetConvergenceTest, ksp_, judge, this, nullptr);
    comm.call(KSPGetTolerances, ksp_, &loosest_, nullptr, nullptr, nullptr);
    KSPType type = nullptr;
    comm.call(KSPGetType, ksp_, &type);
    is_flexible_ = std::string_view(type) == KSPFGMRES;
  }
  PetscKrylov(const PetscKrylov&) = delete;
  PetscKrylov& operator=(const PetscKrylov&) = delete;

  double norm_of(const Values& weights, const Values& v) const override {
    return std::sqrt(
        ranks_.sum(parallel_sum(std::ssize(owned_), vector_grain, [&](std::ptrdiff_t k) {
          return weights[owned_[k]] * v[owned_[k]] * v[owned_[k]];
        })));
  }

  Fgmres::Result solve(const Fgmres::Problem& problem, const Values& weights, const Values& rhs,
                       Values& x) override {
    x.resize(rhs.size());
    parallel_zero(x.data(), x.size());
    result_ = {.initial = norm_of(weights, rhs)};
    if (result_.initial == 0) return {.reduction = 0, .converged = true};
    if (!std::isfinite(result_.initial) || problem.max_iterations <= 0) return result_;
    problem_ = &problem;
    goal_ = 0;
    parallel_for(std::ssize(owned_), vector_grain, [&](std::ptrdiff_t k) {
      factors_[k] = std::sqrt(std::max(weights[owned_[k]], std::numeric_limits<double>::min()));
    });
    pack(rhs, rhs_);

    comm_.call(KSPSolve, ksp_, rhs_, solution_);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    KSPConvergedReason reason{};
    comm_.call(KSPGetConvergedReason, ksp_, &reason);
    if (reason == KSP_DIVERGED_NANORINF)
      result_.reduction = std::numeric_limits<double>::quiet_NaN();
    unpack(solution_, x);
    layout_.refresh(x);
    if (!is_flexible_) measure_residual(weights, rhs, x);
    return result_;
  }

 private:
  /// The -ksp_rtol that leaves each solve's goal to Newton.
  static constexpr double no_demand = 0.999;

  void refuse_other_preconditioner() const {
    if (!has_option(comm_.prefix(), "pc_type")) return;
    throw InputError(formatted(
        "-{0}pc_type cannot be set, since the Jacobian is not assembled. Set that of a part: "
        "-{0}velocity_pc_type, -{0}potentials_pc_type or -{0}whole_pc_type.",
        comm_.prefix()));
  }

  void pack(const Values& from, Vec to) const {
    const Entries entries(to);
    parallel_for(std::ssize(owned_), vector_grain,
                 [&](std::ptrdiff_t k) { entries.data[k] = factors_[k] * from[owned_[k]]; });
  }

  void unpack(Vec from, Values& to) const {
    const double* entries = nullptr;
    comm_.call(VecGetArrayRead, from, &entries);
    parallel_for(std::ssize(owned_), vector_grain,
                 [&](std::ptrdiff_t k) { to[owned_[k]] = entries[k] / factors_[k]; });
    comm_.call(VecRestoreArrayRead, from, &entries);
  }

  /// The preconditioner changes from one call to the next, which can mislead any other method.
  void measure_residual(const Values& weights, const Values& rhs, const Values& x) {
    problem_->apply(x, out_);
    out_ -= rhs;
    result_.reduction = norm_of(weights, out_) / result_.initial;
    result_.converged =
        result_.converged && result_.reduction <= std::max(2 * goal_, problem_->enough);
  }

  /// No exception may pass through PETSc. It waits for the end of the solve, which is then near.
  PetscErrorCode map(Vec in, Vec out, FunctionRef<void()> action) {
    if (!failure_) {
      try {
        comm_.together([&] {
          unpack(in, in_);
          action();
          pack(out_, out);
        });
      } catch (...) {
        failure_ = std::current_exception();
      }
    }
    return failure_ ? VecCopy(in, out) : PetscErrorCode{};
  }

  static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
    PetscKrylov* self = nullptr;
    static_cast<void>(MatShellGetContext(matrix, &self));
    return self->map(in, out, [&] {
      self->layout_.refresh(self->in_);
      self->problem_->apply(self->in_, self->out_);
    });
  }

  static PetscErrorCode precondition(PC pc, Vec in, Vec out) {
    PetscKrylov* self = nullptr;
    static_cast<void>(PCShellGetContext(pc, &self));
    double norm = 1;
    if (self->goal_ == 0 && !self->is_flexible_) static_cast<void>(VecNorm(in, NORM_2, &norm));
    return self->map(in, out, [&] {
      self->problem_->precondition(self->in_, self->out_);
      if (self->goal_ != 0) return;
      self->goal_ =
          std::min(self->problem_->goal(self->out_, self->result_.initial / norm), self->loosest_);
    });
  }

  static PetscErrorCode judge(KSP /*ksp*/, PetscInt iteration, double norm,
                              KSPConvergedReason* reason, void* context) {
    auto& self = *static_cast<PetscKrylov*>(context);
    Fgmres::Result& result = self.result_;
    result.iterations = static_cast<int>(iteration);
    result.reduction = norm / result.initial;
    result.converged = iteration > 0 && self.problem_->is_solved(result, self.goal_);
    *reason = KSP_CONVERGED_ITERATING;
    if (self.failure_ || !std::isfinite(norm)) {
      *reason = KSP_DIVERGED_BREAKDOWN;
    } else if (result.converged) {
      *reason = KSP_CONVERGED_RTOL;
    } else if (iteration > 0 && self.problem_->is_over(result, self.goal_)) {
      *reason = KSP_DIVERGED_ITS;
    }
    return {};
  }

  const Communicator& comm_;
  Ranks ranks_;
  const Layout<D>& layout_;
  Array<int> owned_;  ///< the entries of the layout
  Array<double> factors_;
  Values in_, out_;
  OwnedMat jacobian_;
  OwnedVec rhs_, solution_;
  OwnedKsp ksp_;
  double loosest_ = no_demand;
  bool is_flexible_ = true;

  const Fgmres::Problem* problem_ = nullptr;
  double goal_ = 0;  ///< until the problem has been asked
  Fgmres::Result result_;
  std::exception_ptr failure_;
};

}  // namespace miscible::detail::distributed
