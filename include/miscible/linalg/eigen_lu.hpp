#pragma once

// The sparse LU that needs nothing but Eigen.

#ifndef MISCIBLE_UMFPACK

#include <Eigen/SparseCore>
#include <Eigen/SparseLU>

#include <string>

#include <miscible/core/error.hpp>
#include <miscible/linalg/solver_error.hpp>

namespace miscible::detail {

template <class T>
class LuFactors {
 public:
  LuFactors(const Eigen::SparseMatrix<T>& matrix, double pivot_threshold) {
    lu_.isSymmetric(true);
    lu_.setPivotThreshold(pivot_threshold);
    lu_.compute(matrix);
    // When it runs out of memory, it leaves a message but does not set info().
    const std::string message = lu_.lastErrorMessage();
    if (!message.empty() || lu_.info() != Eigen::Success) {
      throw LinearSolverError(formatted("the sparse LU failed ({})", message));
    }
  }

  /// The four stages of Eigen's own solve, whose expressions take far longer to compile.
  void solve(Eigen::VectorX<T>& x) const {
    const int* const row_places = lu_.rowsPermutation().indices().data();
    const int* const column_places = lu_.colsPermutation().indices().data();
    const bool keeps_columns = lu_.colsPermutation().size() == 0;
    Eigen::VectorX<T> y(x.size());
    for (Eigen::Index i = 0; i < x.size(); ++i) y[row_places[i]] = x[i];
    lu_.matrixL().solveInPlace(y);
    lu_.matrixU().solveInPlace(y);
    for (Eigen::Index i = 0; i < x.size(); ++i) x[i] = y[keeps_columns ? i : column_places[i]];
  }

 private:
  Eigen::SparseLU<Eigen::SparseMatrix<T>, Eigen::NaturalOrdering<int>> lu_;
};

}  // namespace miscible::detail

#endif
