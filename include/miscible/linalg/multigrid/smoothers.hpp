#pragma once

// What Multigrid does on each level. `prepare` returns whether the sweeps solve the level by
// themselves, `start` sweeps from x = 0, and `improve` from the x that it is given.

#include <algorithm>
#include <array>

#include <miscible/linalg/block_matrix.hpp>
#include <miscible/linalg/multigrid/chebyshev.hpp>

namespace miscible::detail {

/// For symmetric positive definite matrices.
template <int K>
class ChebyshevSmoother {
 public:
  struct Params {
    /// Below this condition number, sweeps alone are cheaper than a cycle.
    static constexpr double well_conditioned = 12;
    /// What sweeps alone then leave of the error, in a full solve and in a rough one.
    static constexpr double accuracy = 0.1;
    static constexpr double rough_accuracy = 0.6;
    /// Otherwise so many sweeps damp the eigenvalues within this factor of the largest, and leave
    /// the rest to the coarser levels.
    static constexpr int smoothing_sweeps = 2;
    static constexpr double smoothed_range = 6;
  };

  explicit ChebyshevSmoother(Ranks ranks = {}) : chebyshev_(ranks) {}

  bool prepare(const BlockMatrix<K>& matrix, bool may_suffice) {
    chebyshev_.prepare(matrix);
    const Interval seen = chebyshev_.estimate_spectrum(matrix);
    const bool suffices = may_suffice && seen.high < Params::well_conditioned * seen.low;
    damped_ = widened(seen);
    if (!suffices) damped_.low = damped_.high / Params::smoothed_range;
    degree_ = suffices ? chebyshev_degree(damped_, Params::accuracy) : Params::smoothing_sweeps;
    return suffices;
  }

  void start(const BlockMatrix<K>& matrix, const BlockVector<K>& rhs, BlockVector<K>& x,
             bool rough) {
    chebyshev_.solve(matrix, rhs, x, damped_, sweeps(rough));
  }

  void improve(const BlockMatrix<K>& matrix, const BlockVector<K>& rhs, BlockVector<K>& x) {
    chebyshev_.improve(matrix, rhs, x, damped_, degree_);
  }

  int sweeps(bool rough) const {
    return rough ? chebyshev_degree(damped_, Params::rough_accuracy) : degree_;
  }
  double sweep_bytes(const BlockMatrix<K>& matrix) const { return chebyshev_.sweep_bytes(matrix); }

 private:
  Chebyshev<K> chebyshev_;
  Interval damped_;
  int degree_ = 0;
};

/// Block Gauss–Seidel, forwards from zero and else backwards, which follows transport in any
/// direction and does not mind rows of very different size. Runs of rows are coloured so that those
/// which are swept at once share no entry: the result has the same bits on any number of threads.
template <int K>
class GaussSeidelSmoother {
 public:
  /// Each rank sweeps with the ghosts' values from before the sweep.
  explicit GaussSeidelSmoother(Ranks ranks = {}) : ranks_(ranks) {}

  bool prepare(const BlockMatrix<K>& matrix, bool /*may_suffice*/) {
    if (!colours_) {
      colour_runs(matrix);
      inverses_ = BlockVector<K * K>(matrix.rows() + simd::overread);
    }
    parallel_for(matrix.rows(), node_grain, [&](int row) {
      Table<double, K, K> block = matrix.diagonal_block(row);
      // Transport can spoil a block on a coarse level. The other levels then do without it.
      if (!ranks_.owns(row) || !invert_definite(block)) block = {};
      for (int k = 0; k < K * K; ++k) inverses_[row][k] = static_cast<float>(block[k % K][k / K]);
    });
    return false;
  }

  void start(const BlockMatrix<K>& matrix, const BlockVector<K>& rhs, BlockVector<K>& x,
             bool /*rough*/) {
    parallel_zero(x.data(), std::ptrdiff_t{K} * matrix.rows());
    sweep(matrix, rhs, x, true);
  }

  void improve(const BlockMatrix<K>& matrix, const BlockVector<K>& rhs, BlockVector<K>& x) {
    sweep(matrix, rhs, x, false);
  }

  void sweep(const BlockMatrix<K>& matrix, const BlockVector<K>& rhs, BlockVector<K>& x,
             bool forwards) const {
    for (int c = 0; c < colours_->row_count(); ++c) {
      parallel_members(*colours_, forwards ? c : colours_->row_count() - 1 - c, [&](int run) {
        const int begin = run * run_length;
        const int count = std::min(run_length, matrix.rows() - begin);
        for (int j = 0; j < count; ++j) {
          const int row = begin + (forwards ? j : count - 1 - j);
          auto residual = matrix.row_times(row, x.data());
          MISCIBLE_UNROLL
          for (int k = 0; k < K; ++k) residual[k] = rhs[row][k] - residual[k];
          constexpr int column = 0;
          const auto change =
              simd::block_row_product<K, K>(inverses_[row], &column, 1, residual.data());
          MISCIBLE_UNROLL
          for (int k = 0; k < K; ++k) x[row][k] += change[k];
        }
      });
    }
    ranks_.refresh({x.nodal()});
  }

  int sweeps(bool /*rough*/) const { return 1; }
  double sweep_bytes(const BlockMatrix<K>& matrix) const {
    return matrix.bytes() + inverses_.bytes() + 3.0 * sizeof(float) * K * matrix.rows();
  }

 private:
  static constexpr int run_length = node_grain;

  void colour_runs(const BlockMatrix<K>& matrix) {
    const int runs = (matrix.rows() + run_length - 1) / run_length;
    Array<int> colour_of(runs);
    Array<int> taken_for(runs, -1);
    for (int run = 0; run < runs; ++run) {
      const int end = matrix.row_begin(std::min(matrix.rows(), (run + 1) * run_length));
      for (int k = matrix.row_begin(run * run_length); k < end; ++k) {
        const int other = matrix.column(k) / run_length;
        if (other < run) taken_for[colour_of[other]] = run;
      }
      while (taken_for[colour_of[run]] == run) ++colour_of[run];
    }
    colours_ = members_of(colour_of);
  }

  Ranks ranks_;
  SharedSparsity colours_;  ///< the runs of each
  BlockVector<K * K> inverses_;
};

}  // namespace miscible::detail
