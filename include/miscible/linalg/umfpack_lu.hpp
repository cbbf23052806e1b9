#pragma once

// The sparse LU of a program that defines MISCIBLE_UMFPACK, and links SuiteSparse's UMFPACK.

#ifdef MISCIBLE_UMFPACK

#include <Eigen/SparseCore>
#include <Eigen/UmfPackSupport>

#include <miscible/core/error.hpp>
#include <miscible/linalg/solver_error.hpp>

namespace miscible::detail {

/// Keeps the caller's order of elimination, as Eigen's own LU does.
template <class T>
class LuFactors {
 public:
  LuFactors(const Eigen::SparseMatrix<T>& matrix, double pivot_threshold) : matrix_(matrix) {
    auto& control = lu_.umfpackControl();
    control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    control[UMFPACK_ORDERING] = UMFPACK_ORDERING_NONE;
    control[UMFPACK_SYM_PIVOT_TOLERANCE] = pivot_threshold;
    control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control[UMFPACK_IRSTEP] = 0;
    lu_.analyzePattern(matrix_);
    if (lu_.info() != Eigen::Success) {
      throw LinearSolverError("the sparse LU failed (UMFPACK could not analyse the matrix)");
    }
    lu_.factorize(matrix_);
    if (lu_.info() == Eigen::Success) return;
    const auto status = lu_.umfpackFactorizeReturncode();
    throw LinearSolverError(formatted("the sparse LU failed (UMFPACK's status is {}{})", status,
                                      status == UMFPACK_WARNING_singular_matrix
                                          ? ": THE MATRIX IS SINGULAR"
                                      : status == UMFPACK_ERROR_out_of_memory ? ": out of memory"
                                                                              : ""));
  }

  void solve(Eigen::VectorX<T>& x) const {
    const Eigen::VectorX<T> rhs = x;
    x = lu_.solve(rhs);
  }

 private:
  /// With int, UMFPACK can use no more than 2 GB.
  using Matrix = Eigen::SparseMatrix<T, Eigen::ColMajor, SuiteSparse_long>;

  Matrix matrix_;
  Eigen::UmfPackLU<Matrix> lu_;
};

}  // namespace miscible::detail

#endif
