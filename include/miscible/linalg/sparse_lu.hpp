#pragma once

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <memory>

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/linalg/eigen_lu.hpp>
#include <miscible/linalg/sparsity.hpp>
#include <miscible/linalg/umfpack_lu.hpp>

namespace miscible::detail {

struct MatrixEntry {
  int row;
  int column;
  double value;
};

/// One of Eigen's sparse LUs on an equilibrated matrix, so that pivots do not depend on units. It
/// is a template only so that a source file which never solves does not compile it.
template <class T = double>
class SparseLu {
 public:
  struct Params {
    /// A pivot off the diagonal spoils the caller's order, so one on it is taken down to this share
    /// of the largest. Newton's next iteration makes up for the digits that this costs.
    static constexpr double pivot_threshold = 1e-6;
    /// Each about halves the exponent by which a row or column is out of scale.
    static constexpr int equilibration_sweeps = 8;
  };

  SparseLu();
  SparseLu(const SparseLu&) = delete;
  SparseLu& operator=(const SparseLu&) = delete;
  ~SparseLu();

  /// Entries that share a place add up. The unknowns are eliminated in their own order, so the
  /// caller must number them for little fill.
  void factorize(int size, const Array<MatrixEntry>& entries);

  /// Replaces the right-hand side by the solution.
  void solve(T* values) const;

 private:
  using Sparse = Eigen::SparseMatrix<T>;

  static void compress(int size, const Array<MatrixEntry>& entries, Sparse& matrix);
  void equilibrate(Sparse& matrix);

  std::unique_ptr<LuFactors<T>> factors_;
  Array<T> row_scales_;
  Array<T> column_scales_;
};

template <class T>
SparseLu<T>::SparseLu() = default;

template <class T>
SparseLu<T>::~SparseLu() = default;

template <class T>
void SparseLu<T>::factorize(int size, const Array<MatrixEntry>& entries) {
  Sparse matrix(size, size);
  compress(size, entries, matrix);
  equilibrate(matrix);
  factors_.reset();
  factors_ = std::make_unique<LuFactors<T>>(matrix, Params::pivot_threshold);
}

template <class T>
void SparseLu<T>::solve(T* values) const {
  const auto size = static_cast<Eigen::Index>(row_scales_.size());
  Eigen::VectorX<T> x(size);
  for (Eigen::Index i = 0; i < size; ++i) x[i] = row_scales_[i] * values[i];
  factors_->solve(x);
  for (Eigen::Index i = 0; i < size; ++i) values[i] = column_scales_[i] * x[i];
}

/// Does what Eigen's setFromTriplets does, which takes far longer to compile.
template <class T>
void SparseLu<T>::compress(int size, const Array<MatrixEntry>& entries, Sparse& matrix) {
  const SharedSparsity by_column =
      transposed(*make_sparsity(static_cast<int>(entries.size()), size,
                                [&](int k, const auto& add) { add(entries[k].column); }));
  const SharedSparsity rows = make_sparsity(size, size, [&](int column, const auto& add) {
    for (const int k : by_column->row(column)) add(entries[k].row);
  });
  matrix.resizeNonZeros(rows->entry_count());
  Array<int> place(size);
  for (int column = 0; column < size; ++column) {
    matrix.outerIndexPtr()[column + 1] = rows->starts[column + 1];
    for (int k = rows->starts[column]; k < rows->starts[column + 1]; ++k) {
      place[rows->columns[k]] = k;
      matrix.innerIndexPtr()[k] = rows->columns[k];
      matrix.valuePtr()[k] = 0;
    }
    for (const int k : by_column->row(column)) {
      matrix.valuePtr()[place[entries[k].row]] += entries[k].value;
    }
  }
}

/// Ruiz's iteration, which drives the largest entry of each row and column towards one.
template <class T>
void SparseLu<T>::equilibrate(Sparse& matrix) {
  const auto size = static_cast<int>(matrix.rows());
  const auto for_each_entry = [&](const auto& visit) {
    for (int column = 0; column < size; ++column) {
      for (int k = matrix.outerIndexPtr()[column]; k < matrix.outerIndexPtr()[column + 1]; ++k) {
        visit(matrix.innerIndexPtr()[k], column, matrix.valuePtr()[k]);
      }
    }
  };
  row_scales_ = column_scales_ = Array<T>(size, 1);
  for (int sweep = 0; sweep < Params::equilibration_sweeps; ++sweep) {
    Array<T> row_max(size);
    Array<T> column_max(size);
    for_each_entry([&](int row, int column, T value) {
      const T scaled = std::abs(value) * row_scales_[row] * column_scales_[column];
      row_max[row] = std::max(row_max[row], scaled);
      column_max[column] = std::max(column_max[column], scaled);
    });
    for (int i = 0; i < size; ++i) {
      if (row_max[i] > 0) row_scales_[i] /= std::sqrt(row_max[i]);
      if (column_max[i] > 0) column_scales_[i] /= std::sqrt(column_max[i]);
    }
  }
  for_each_entry(
      [&](int row, int column, T& value) { value *= row_scales_[row] * column_scales_[column]; });
}

}  // namespace miscible::detail
