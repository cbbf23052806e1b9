#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

#include <miscible/core/numbers/simd.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/linalg/sparsity.hpp>

namespace miscible::detail {

/// A sparse matrix of dense R × C blocks. The vectors that it acts on hold their entries node by
/// node.
template <int R, int C = R, class T = float>
class BlockMatrix {
 public:
  BlockMatrix() = default;
  MISCIBLE_NOINLINE explicit BlockMatrix(SharedSparsity sparsity)
      : sparsity_(std::move(sparsity)),
        values_(std::size_t{R} * C * sparsity_->entry_count() + simd::overread) {}

  const Sparsity& sparsity() const { return *sparsity_; }
  int rows() const { return sparsity_->row_count(); }
  int row_begin(int row) const { return sparsity_->starts[row]; }
  int row_end(int row) const { return sparsity_->starts[row + 1]; }
  int column(int entry) const { return sparsity_->columns[entry]; }

  /// A block's R · C numbers, column by column.
  T* block(int entry) { return values_.data() + std::ptrdiff_t{R} * C * entry; }
  const T* block(int entry) const { return values_.data() + std::ptrdiff_t{R} * C * entry; }

  T& operator()(int entry, int r = 0, int c = 0) { return block(entry)[R * c + r]; }
  T operator()(int entry, int r = 0, int c = 0) const { return block(entry)[R * c + r]; }

  Table<double, R, C> diagonal_block(int row) const {
    const int entry = sparsity_->find(row, row);
    return tabulate<R, C>([&](int r, int c) { return static_cast<double>((*this)(entry, r, c)); });
  }

  /// One block row of the product with x.
  MISCIBLE_INLINE std::array<T, R> row_times(int row, const T* x) const {
    const int begin = row_begin(row);
    return simd::block_row_product<R, C>(block(begin), sparsity_->columns.data() + begin,
                                         row_end(row) - begin, x);
  }

  /// One row of a scalar matrix, applied to the first K of the `Stride` components of each node.
  template <int K, int Stride = K, class Value>
  MISCIBLE_INLINE std::array<Value, K> row_times_each(int row, const Value* x) const {
    static_assert(R == 1 && C == 1);
    std::array<Value, K> result{};
    for (int entry = row_begin(row); entry < row_end(row); ++entry) {
      const auto weight = static_cast<Value>(values_[entry]);
      const Value* node = x + std::ptrdiff_t{Stride} * column(entry);
      MISCIBLE_UNROLL
      for (int k = 0; k < K; ++k) result[k] += weight * node[k];
    }
    return result;
  }

  void set_zero() { parallel_zero(values_.data(), std::ssize(values_)); }

  void clear_ghost_rows(Ranks ranks) {
    for (const int row : ranks.ghosts()) {
      if (row < rows()) std::fill(block(row_begin(row)), block(row_end(row)), T{0});
    }
  }

  /// Takes the values of a matrix with the same sparsity, in another precision.
  template <class Other>
  void assign(const BlockMatrix<R, C, Other>& other) {
    parallel_ranges(std::ssize(values_), 8 * vector_grain, [&](auto begin, auto end) {
      for (auto k = begin; k < end; ++k) values_[k] = static_cast<T>(other.block(0)[k]);
    });
  }

  /// What one product reads of the matrix.
  double bytes() const {
    return static_cast<double>(sizeof(T) * values_.size() +
                               sizeof(int) * (sparsity_->columns.size() + rows()));
  }

 private:
  SharedSparsity sparsity_;
  Array<T> values_;
};

using ScalarMatrix = BlockMatrix<1, 1, double>;

/// Sets `Used` weights for each row: a factor over each of its first diagonal entries.
template <int Used, int K, class T>
void weigh_by_diagonal(const BlockMatrix<K, K, T>& matrix, double factor, double* weights) {
  parallel_for(matrix.rows(), 4 * node_grain, [&](int row) {
    const int diagonal = matrix.sparsity().find(row, row);
    for (int a = 0; a < Used; ++a) {
      weights[std::ptrdiff_t{Used} * row + a] = factor / matrix(diagonal, a, a);
    }
  });
}

MISCIBLE_NOINLINE inline BlockMatrix<1> transposed(const BlockMatrix<1>& matrix) {
  BlockMatrix<1> result(transposed(matrix.sparsity()));
  for (int row = 0; row < result.rows(); ++row) {
    for (int k = result.row_begin(row); k < result.row_end(row); ++k) {
      result(k) = matrix(matrix.sparsity().find(result.column(k), row));
    }
  }
  return result;
}

/// A vector with K entries for each node.
template <int K, class T = float>
class BlockVector {
 public:
  BlockVector() = default;
  explicit BlockVector(int nodes) : values_(std::size_t{K} * nodes) {}

  T* operator[](int node) { return values_.data() + std::ptrdiff_t{K} * node; }
  const T* operator[](int node) const { return values_.data() + std::ptrdiff_t{K} * node; }
  T* data() { return values_.data(); }
  const T* data() const { return values_.data(); }
  double bytes() const { return static_cast<double>(sizeof(T) * values_.size()); }
  NodalValues nodal() { return {data(), std::ssize(values_) / K, K * sizeof(T)}; }

 private:
  Array<T> values_;
};

}  // namespace miscible::detail
