#pragma once

#include <string>

#include <miscible/linalg/solver_error.hpp>
#include <miscible/petsc/matrices.hpp>

namespace miscible::detail::distributed {

/// An LU across the ranks, by MUMPS unless the options say otherwise.
class ParallelLu {
 public:
  /// The communicator must outlive this. If `floats`, one rank names a row that the others make
  /// redundant, and the rest give −1. Its unknown is held at zero.
  ParallelLu(const Communicator& comm, Ranks ranks, const char* name, OwnedMat matrix, bool floats,
             PetscInt floating_row)
      : comm_(comm), matrix_(std::move(matrix)), floating_row_(floating_row) {
    comm.require_no_failure();  // That frees an earlier LU.
    if (floats)
      comm.call(MatZeroRows, matrix_, floating_row >= 0 ? 1 : 0, &floating_row, 1.0, nullptr,
                nullptr);
    // Pivots that are put off take room which MUMPS cannot foresee. It is given in percent.
    for (const char* room : {"60", "300", "1500"}) {
      const PCFailedReason reason = factorize(comm.prefix() + name + '_', room);
      if (ranks.all(reason == PC_NOERROR)) return;
      if (ranks.all(reason != PC_FACTOR_OUTMEMORY))
        throw LinearSolverError("the Jacobian is singular");
    }
    throw LinearSolverError("the LU of the Jacobian has run out of memory");
  }

  /// It may change the right-hand side.
  void solve(Vec rhs, Vec x) const {
    PetscInt first = 0;
    comm_.call(VecGetOwnershipRange, rhs, &first, nullptr);
    {
      const Entries entries(rhs);
      if (floating_row_ >= 0) entries.data[floating_row_ - first] = 0;
    }
    comm_.call(KSPSolve, ksp_, rhs, x);
  }

 private:
  PCFailedReason factorize(const std::string& prefix, const char* room) {
    DefaultOptions defaults(prefix);
    defaults.set("ksp_type", "preonly");
    defaults.set("pc_type", "lu");
    defaults.set("pc_factor_mat_solver_type", "mumps");
    defaults.set("mat_mumps_icntl_14", room);
    defaults.set("mat_mumps_icntl_7", "2");  // Minimum fill. The default takes longer than the LU.
    comm_.call(KSPCreate, comm_, ksp_.receive());
    comm_.call(KSPSetOptionsPrefix, ksp_, prefix.c_str());
    comm_.call(KSPSetOperators, ksp_, matrix_, matrix_);
    comm_.call(KSPSetFromOptions, ksp_);
    comm_.call(KSPSetUp, ksp_);
    PC pc = nullptr;
    PCFailedReason reason{};
    comm_.call(KSPGetPC, ksp_, &pc);
    comm_.call(PCGetFailedReason, pc, &reason);
    return reason;
  }

  const Communicator& comm_;
  OwnedMat matrix_;
  PetscInt floating_row_;
  RetiringKsp ksp_{comm_};
};

}  // namespace miscible::detail::distributed
