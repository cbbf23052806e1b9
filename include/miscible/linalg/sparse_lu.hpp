#pragma once

#include <fmt/format.h>
#include <Eigen/SparseCore>
#include <Eigen/SparseLU>

#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include <miscible/linalg/multigrid/chebyshev.hpp>

namespace miscible::detail {

using Triplet = Eigen::Triplet<double>;

/// Eigen's sparse LU on an equilibrated matrix, so that pivots do not depend on units. It is a
/// template only so that a source file which never solves does not compile it.
template <class T = double>
class SparseLu {
 public:
  /// Entries that share a place add up. The unknowns are eliminated in their own order, so the
  /// caller must number them for little fill.
  MISCIBLE_NOINLINE void factorize(int size, const std::vector<Triplet>& entries) {
    Eigen::SparseMatrix<T> matrix(size, size);
    matrix.setFromTriplets(entries.begin(), entries.end());
    equilibrate(matrix);
    // A new object each time, since Eigen never clears its error message.
    lu_ = std::make_unique<Factors>();
    lu_->isSymmetric(true);
    // Leaving the diagonal spoils that order, and Newton makes up for the digits that staying
    // costs.
    lu_->setPivotThreshold(1e-6);
    lu_->compute(matrix);
    // When it runs out of memory, it leaves a message but does not set info().
    if (!lu_->lastErrorMessage().empty() || lu_->info() != Eigen::Success) {
      throw LinearSolverError(fmt::format("the sparse LU failed ({})", lu_->lastErrorMessage()));
    }
  }

  MISCIBLE_NOINLINE void solve(const Eigen::VectorX<T>& rhs, Eigen::VectorX<T>& x) {
    scaled_.resize(rhs.size());
    for (Eigen::Index i = 0; i < rhs.size(); ++i) scaled_[i] = row_scales_[i] * rhs[i];
    x = lu_->solve(scaled_);
    for (Eigen::Index i = 0; i < rhs.size(); ++i) x[i] *= column_scales_[i];
  }

 private:
  using Factors = Eigen::SparseLU<Eigen::SparseMatrix<T>, Eigen::NaturalOrdering<int>>;

  /// Ruiz's iteration, which drives the largest entry of each row and column towards one.
  void equilibrate(Eigen::SparseMatrix<T>& matrix) {
    const auto for_each_entry = [&](const auto& visit) {
      for (int column = 0; column < matrix.cols(); ++column) {
        for (int k = matrix.outerIndexPtr()[column]; k < matrix.outerIndexPtr()[column + 1]; ++k) {
          visit(matrix.innerIndexPtr()[k], column, matrix.valuePtr()[k]);
        }
      }
    };
    row_scales_.setOnes(matrix.rows());
    column_scales_.setOnes(matrix.rows());
    for (int sweep = 0; sweep < 8; ++sweep) {
      std::vector<T> row_max(matrix.rows());
      std::vector<T> column_max(matrix.rows());
      for_each_entry([&](int row, int column, T value) {
        const T size = std::abs(value) * row_scales_[row] * column_scales_[column];
        row_max[row] = std::max(row_max[row], size);
        column_max[column] = std::max(column_max[column], size);
      });
      for (int i = 0; i < matrix.rows(); ++i) {
        if (row_max[i] > 0) row_scales_[i] /= std::sqrt(row_max[i]);
        if (column_max[i] > 0) column_scales_[i] /= std::sqrt(column_max[i]);
      }
    }
    for_each_entry(
        [&](int row, int column, T& value) { value *= row_scales_[row] * column_scales_[column]; });
  }

  std::unique_ptr<Factors> lu_;
  Eigen::VectorX<T> row_scales_;
  Eigen::VectorX<T> column_scales_;
  Eigen::VectorX<T> scaled_;
};

}  // namespace miscible::detail
