#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <miscible/linalg/block_matrix.hpp>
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
  };

  /// The transfers must outlive this object.
  Multigrid(const SharedSparsity& sparsity, std::vector<const Transfer*> transfers, Params params)
      : params_(params), transfers_(std::move(transfers)) {
    levels_.reserve(transfers_.size() + 1);
    levels_.emplace_back(sparsity);
    for (const Transfer* transfer : transfers_) levels_.emplace_back(transfer->coarse_sparsity());
  }

  /// Fill this, then call `prepare`.
  BlockMatrix<K>& matrix() { return levels_[0].matrix; }

  /// Fill this, then call `solve`.
  BlockVector<K>& rhs() { return levels_[0].rhs; }

  void prepare() {
    for (last_ = 0; last_ < transfers_.size(); ++last_) {
      Level& level = levels_[last_];
      if (level.smoother.prepare(level.matrix, !params_.floating_component)) return;
      transfers_[last_]->coarsen(level.matrix, levels_[last_ + 1].matrix);
    }
    factorize_coarsest();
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

  /// What one cycle reads and writes, apart from the coarsest LU.
  double cycle_bytes(bool rough = false) const {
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
    explicit Level(const SharedSparsity& sparsity)
        : matrix(sparsity), rhs(matrix.rows()), x(matrix.rows()), residual(matrix.rows()) {}

    BlockMatrix<K> matrix;
    BlockVector<K> rhs, x, residual;
    Smoother smoother;
  };

  /// Aggregation loses a little on each level, which a second visit makes up for. That keeps the
  /// cost linear only where a level is much smaller than the one above it, as P1 is not below P2.
  bool visits_twice(std::size_t l) const {
    return l < last_ && levels_[l].matrix.bytes() < 0.45 * levels_[l - 1].matrix.bytes() &&
           levels_[l].matrix.rows() < 0.24 * levels_[l - 1].matrix.rows();
  }

  void cycle(std::size_t l, bool from_zero) {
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
    transfers_[l]->restrict_to(level.residual, levels_[l + 1].rhs);
    cycle(l + 1, true);
    if (visits_twice(l + 1)) cycle(l + 1, false);
    transfers_[l]->add_prolonged(levels_[l + 1].x, level.x);
    level.smoother.improve(level.matrix, level.rhs, level.x);
  }

  void factorize_coarsest() {
    const BlockMatrix<K>& matrix = levels_.back().matrix;
    std::vector<Triplet> entries;
    for (int row = 0; row < matrix.rows(); ++row) {
      for (int k = matrix.row_begin(row); k < matrix.row_end(row); ++k) {
        for (int i = 0; i < K * K; ++i) {
          entries.emplace_back(K * row + i % K, K * matrix.column(k) + i / K, matrix.block(k)[i]);
        }
      }
    }
    if (const auto c = params_.floating_component) {
      // A spring on one node removes the kernel, and changes no solvable system's answer.
      const double stiffness = matrix.diagonal_block(0)[*c][*c];
      entries.emplace_back(*c, *c, stiffness > 0 ? stiffness : 1);
    }
    lu_.factorize(K * matrix.rows(), entries);
    lu_rhs_.resize(Eigen::Index{K} * matrix.rows());
  }

  void solve_coarsest() {
    Level& level = levels_.back();
    std::copy_n(level.rhs.data(), lu_rhs_.size(), lu_rhs_.data());
    lu_.solve(lu_rhs_, lu_x_);
    for (Eigen::Index i = 0; i < lu_x_.size(); ++i)
      level.x.data()[i] = static_cast<float>(lu_x_[i]);
  }

  Params params_;
  std::vector<const Transfer*> transfers_;
  std::vector<Level> levels_;
  std::size_t last_ = 0;  ///< the coarsest level in use
  // The type depends on K so that it is compiled only where it is used.
  SparseLu<std::enable_if_t<(K > 0), double>> lu_;
  Eigen::VectorXd lu_rhs_, lu_x_;
};

}  // namespace miscible::detail
