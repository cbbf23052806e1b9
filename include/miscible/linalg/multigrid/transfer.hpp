#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include <miscible/core/parallel.hpp>
#include <miscible/linalg/block_matrix.hpp>
#include <miscible/linalg/sparsity.hpp>

namespace miscible::detail {

/// The way between two multigrid levels, the same for each component of a vector.
class Transfer {
 public:
  /// `fine` is the sparsity of the matrices on the fine level.
  MISCIBLE_NOINLINE Transfer(BlockMatrix<1> prolongation, const Sparsity& fine)
      : prolongation_(std::move(prolongation)),
        restriction_(transposed(prolongation_)),
        coarse_(chained(*chained(restriction_.sparsity(), fine), prolongation_.sparsity())) {}

  const SharedSparsity& coarse_sparsity() const { return coarse_; }

  template <int K>
  void restrict_to(const BlockVector<K>& fine, BlockVector<K>& coarse) const {
    parallel_for(restriction_.rows(), node_grain, [&](int row) {
      const auto value = restriction_.row_times_each<K>(row, fine.data());
      MISCIBLE_UNROLL
      for (int k = 0; k < K; ++k) coarse[row][k] = value[k];
    });
  }

  template <int K>
  void add_prolonged(const BlockVector<K>& coarse, BlockVector<K>& fine) const {
    parallel_for(prolongation_.rows(), 4 * node_grain, [&](int row) {
      const auto value = prolongation_.row_times_each<K>(row, coarse.data());
      MISCIBLE_UNROLL
      for (int k = 0; k < K; ++k) fine[row][k] += value[k];
    });
  }

  /// coarse = Pᵀ fine P
  template <int K>
  void coarsen(const BlockMatrix<K>& fine, BlockMatrix<K>& coarse) const {
    coarse.set_zero();
    // Few pieces, since each needs a map as long as a row.
    const int grain = std::max(64, coarse.rows() / 16);
    parallel_ranges(coarse.rows(), grain, [&](int begin, int end) {
      Array<int> entry_of(coarse.rows());
      for (int row = begin; row < end; ++row) {
        for (int k = coarse.row_begin(row); k < coarse.row_end(row); ++k) {
          entry_of[coarse.column(k)] = k;
        }
        for (int k = restriction_.row_begin(row); k < restriction_.row_end(row); ++k) {
          add_row(restriction_(k), fine, restriction_.column(k), entry_of, coarse);
        }
      }
    });
  }

  double bytes() const { return prolongation_.bytes() + restriction_.bytes(); }

 private:
  template <int K>
  void add_row(float weight, const BlockMatrix<K>& fine, int row, const Array<int>& entry_of,
               BlockMatrix<K>& coarse) const {
    for (int k = fine.row_begin(row); k < fine.row_end(row); ++k) {
      const auto block = tabulate<K * K>([&](int i) { return weight * fine.block(k)[i]; });
      const int node = fine.column(k);
      for (int l = prolongation_.row_begin(node); l < prolongation_.row_end(node); ++l) {
        float* target = coarse.block(entry_of[prolongation_.column(l)]);
        const float share = prolongation_(l);
        for (int i = 0; i < K * K; ++i) target[i] += share * block[i];
      }
    }
  }

  BlockMatrix<1> prolongation_;
  BlockMatrix<1> restriction_;
  SharedSparsity coarse_;
};

}  // namespace miscible::detail
