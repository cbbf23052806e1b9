#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <miscible/linalg/block_matrix.hpp>
#include <miscible/linalg/multigrid/shared_levels.hpp>
#include <miscible/linalg/multigrid/smoothers.hpp>
#include <miscible/linalg/multigrid/transfer.hpp>
#include <miscible/linalg/sparse_lu.hpp>

namespace miscible::detail {

/// An approximate inverse of a matrix with K components for each node: one W-cycle.
template <int K, class Smoother = ChebyshevSmoother<K>>
class Multigrid {
 public:
  struct Params {
    /// A component whose constant, alone or with others', lies in the matrix's kernel.
    std::optional<int> floating_component{};
    /// Aggregation loses a little on each level, which a second visit makes up for. That keeps the
    /// cost linear only on a level with less than these shares of the one above it, which P1 below
    /// P2 does not have.
    static constexpr double revisited_bytes = 0.45;
    static constexpr double revisited_rows = 0.24;
  };

  /// The transfers must outlive this object. With several ranks, the last leads to the shared
  /// levels.
  MISCIBLE_NOINLINE Multigrid(const SharedSparsity& sparsity, Array<const Transfer*> transfers,
                              Params params, Ranks ranks = {},
                              std::unique_ptr<SharedLevels> shared = {})
      : params_(params),
        ranks_(ranks),
        transfers_(std::move(transfers)),
        levels_(transfers_.size() + 1),
        shared_(std::move(shared)) {
    for (std::size_t l = 0; l < levels_.size(); ++l) {
      Level& level = levels_[l];
      level.matrix = BlockMatrix<K>(l == 0 ? sparsity : transfers_[l - 1]->coarse_sparsity());
      level.rhs = level.x = level.residual = BlockVector<K>(level.matrix.rows());
      level.smoother = Smoother(ranks);
    }
  }

  /// Fill this, then call `prepare`.
  BlockMatrix<K>& matrix() { return levels_[0].matrix; }

  /// Fill this, then call `solve`.
  BlockVector<K>& rhs() { return levels_[0].rhs; }

  MISCIBLE_NOINLINE void prepare() {
    for (last_ = 0; last_ < transfers_.size(); ++last_) {
      Level& level = levels_[last_];
      if (level.smoother.prepare(level.matrix, !params_.floating_component)) return;
      if (is_above_shared(last_)) level.matrix.clear_ghost_rows(ranks_);
      transfers_[last_]->coarsen(level.matrix, levels_[last_ + 1].matrix);
    }
    factorize_coarsest();
  }

  /// After `prepare`, for a change to the matrix that the coarse levels are not to see.
  void prepare_finest() {
    if (!transfers_.empty()) levels_[0].smoother.prepare(matrix(), false);
  }

  /// The result is the caller's to change, until the next call. A rough one takes fewer sweeps
  /// where sweeps alone would do.
  BlockVector<K>& solve(bool rough = false) {
    Level& finest = levels_[0];
    if (rough && last_ == 0 && !transfers_.empty()) {
      finest.smoother.start(finest.matrix, finest.rhs, finest.x, true);
    } else {
      cycle(0, true);
    }
    return finest.x;
  }

  /// For Gauss–Seidel: improves that result by so many sweeps each way on the finest level.
  void sweep(int count) {
    Level& finest = levels_[0];
    for (int k = 0; k < 2 * count && !transfers_.empty(); ++k) {
      finest.smoother.sweep(finest.matrix, finest.rhs, finest.x, k % 2 == 0);
    }
  }

  /// What one cycle reads and writes, apart from the coarsest LU.
  MISCIBLE_NOINLINE double cycle_bytes(bool rough = false) const {
    double bytes = 0;
    double visits = 1;
    for (std::size_t l = 0; l <= last_ && l < transfers_.size(); ++l) {
      const Level& level = levels_[l];
      const double sweep = level.smoother.sweep_bytes(level.matrix);
      const int degree = level.smoother.sweeps(rough && last_ == 0);
      bytes += visits *
               (l == last_ ? (degree - 1) * sweep : 2 * degree * sweep + transfers_[l]->bytes());
      if (visits_twice(l + 1)) visits *= 2;
    }
    return bytes;
  }

 private:
  struct Level {
    BlockMatrix<K> matrix;
    BlockVector<K> rhs, x, residual;
    Smoother smoother;
  };

  /// The ranks' rows add up on the level below this one, so none may count twice.
  bool is_above_shared(std::size_t l) const { return shared_ && l + 1 == transfers_.size(); }

  bool visits_twice(std::size_t l) const {
    return !shared_ && l < last_ &&
           levels_[l].matrix.bytes() < Params::revisited_bytes * levels_[l - 1].matrix.bytes() &&
           levels_[l].matrix.rows() < Params::revisited_rows * levels_[l - 1].matrix.rows();
  }

  MISCIBLE_NOINLINE void cycle(std::size_t l, bool from_zero) {
    Level& level = levels_[l];
    if (l == transfers_.size()) {
      solve_coarsest();
      return;
    }
    if (from_zero) {
      level.smoother.start(level.matrix, level.rhs, level.x, false);
    } else {
      level.smoother.improve(level.matrix, level.rhs, level.x);
    }
    if (l == last_) return;
    parallel_for(level.matrix.rows(), 2 * node_grain, [&](int row) {
      const auto image = level.matrix.row_times(row, level.x.data());
      MISCIBLE_UNROLL
      for (int k = 0; k < K; ++k) level.residual[row][k] = level.rhs[row][k] - image[k];
    });
    if (is_above_shared(l)) {
      ranks_.clear_ghosts(level.residual.nodal());
    } else {
      ranks_.refresh({level.residual.nodal()});
    }
    transfers_[l]->restrict_to(level.residual, levels_[l + 1].rhs);
    cycle(l + 1, true);
    if (visits_twice(l + 1)) cycle(l + 1, false);
    transfers_[l]->add_prolonged(levels_[l + 1].x, level.x);
    level.smoother.improve(level.matrix, level.rhs, level.x);
  }

  void factorize_coarsest() {
    const BlockMatrix<K>& matrix = levels_.back().matrix;
    if (shared_)
      return shared_->prepare(matrix.sparsity(), matrix.block(0),
                              params_.floating_component.value_or(-1));
    Array<MatrixEntry> entries;
    for (int row = 0; row < matrix.rows(); ++row) {
      for (int k = matrix.row_begin(row); k < matrix.row_end(row); ++k) {
        for (int i = 0; i < K * K; ++i) {
          entries.push_back({K * row + i % K, K * matrix.column(k) + i / K, matrix.block(k)[i]});
        }
      }
    }
    if (const auto c = params_.floating_component) {
      // A spring on one node removes the kernel, and changes no solvable system's answer.
      const double stiffness = matrix.diagonal_block(0)[*c][*c];
      entries.push_back({*c, *c, stiffness > 0 ? stiffness : 1});
    }
    lu_.factorize(K * matrix.rows(), entries);
    lu_values_.resize(std::size_t{K} * matrix.rows());
  }

  void solve_coarsest() {
    Level& level = levels_.back();
    if (shared_) return shared_->solve(level.rhs.data(), level.x.data());
    for (std::size_t i = 0; i < lu_values_.size(); ++i) lu_values_[i] = level.rhs.data()[i];
    lu_.solve(lu_values_.data());
    for (std::size_t i = 0; i < lu_values_.size(); ++i) {
      level.x.data()[i] = static_cast<float>(lu_values_[i]);
    }
  }

  Params params_;
  Ranks ranks_;
  Array<const Transfer*> transfers_;
  std::vector<Level> levels_;
  std::size_t last_ = 0;  ///< the coarsest level in use
  std::unique_ptr<SharedLevels> shared_;
  SparseLu<> lu_;
  Array<double> lu_values_;
};

}  // namespace miscible::detail
