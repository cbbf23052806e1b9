#pragma once

// Smoothed aggregation (Vaněk, Mandel and Brezina): coarse levels from a scalar Laplacian alone.

#include <cmath>
#include <utility>
#include <vector>

#include <miscible/linalg/block_matrix.hpp>
#include <miscible/linalg/multigrid/chebyshev.hpp>
#include <miscible/linalg/multigrid/transfer.hpp>

namespace miscible::detail {

struct AggregationParams {
  /// A coupling is strong from this share of the strongest at either end. It is low enough to keep
  /// all couplings of a mesh that is not stretched.
  static constexpr float strong_share = 0.1F;
  /// On so few nodes, an LU costs less than a further level.
  static constexpr int coarsest_nodes = 40;
};

/// The Laplacian with its weak couplings moved to the diagonal, so that aggregates follow the
/// short direction of stretched cells.
inline BlockMatrix<1> strong_part(const BlockMatrix<1>& laplacian, Ranks ranks = {}) {
  Array<float> strongest(laplacian.rows(), 0);
  for (int row = 0; row < laplacian.rows(); ++row) {
    for (int k = laplacian.row_begin(row); k < laplacian.row_end(row); ++k) {
      strongest[row] = std::max(strongest[row], -laplacian(k));
    }
  }
  ranks.refresh({nodal(strongest)});
  const int size = laplacian.rows();
  BlockMatrix<1> strong(make_sparsity(size, size, [&](int row, const auto& add) {
    add(row);
    for (int k = laplacian.row_begin(row); k < laplacian.row_end(row); ++k) {
      const int column = laplacian.column(k);
      if (-laplacian(k) >=
          AggregationParams::strong_share * std::min(strongest[row], strongest[column]))
        add(column);
    }
  }));
  for (int row = 0; row < size; ++row) {
    float& diagonal = strong(strong.sparsity().find(row, row));
    for (int k = strong.row_begin(row); k < strong.row_end(row); ++k) {
      if (strong.column(k) == row) continue;
      strong(k) = laplacian(laplacian.sparsity().find(row, strong.column(k)));
      diagonal -= strong(k);
    }
    if (!(diagonal > 0)) diagonal = 1;
  }
  return strong;
}

struct Aggregates {
  Array<int> of_node;
  int count = 0;
};

/// Each node whose neighbours are all free founds an aggregate with them. The rest join the
/// aggregate that they are tied to most strongly. Ghosts join none.
inline Aggregates aggregate(const BlockMatrix<1>& strong, Ranks ranks = {}) {
  constexpr int none = -1;
  Aggregates result{Array<int>(strong.rows(), none)};
  for (int row = 0; row < strong.rows(); ++row) {
    bool all_free = ranks.owns(row);
    for (int k = strong.row_begin(row); k < strong.row_end(row); ++k) {
      all_free = all_free && result.of_node[strong.column(k)] == none;
    }
    if (!all_free) continue;
    for (int k = strong.row_begin(row); k < strong.row_end(row); ++k) {
      if (ranks.owns(strong.column(k))) result.of_node[strong.column(k)] = result.count;
    }
    ++result.count;
  }
  const Array<int> founded = result.of_node;
  for (int row = 0; row < strong.rows(); ++row) {
    if (founded[row] != none || !ranks.owns(row)) continue;
    float best = -1;
    for (int k = strong.row_begin(row); k < strong.row_end(row); ++k) {
      if (founded[strong.column(k)] == none || std::abs(strong(k)) <= best) continue;
      best = std::abs(strong(k));
      result.of_node[row] = founded[strong.column(k)];
    }
  }
  return result;
}

/// The aggregates' indicator functions after one damped Jacobi sweep.
inline BlockMatrix<1> smoothed_prolongation(const BlockMatrix<1>& strong,
                                            const Aggregates& aggregates, Ranks ranks = {}) {
  Chebyshev<1> jacobi(ranks);
  jacobi.prepare(strong);
  const auto damping = static_cast<float>(4 / (3 * jacobi.estimate_spectrum(strong).high));

  BlockMatrix<1> result(
      make_sparsity(strong.rows(), aggregates.count, [&](int row, const auto& add) {
        for (int k = strong.row_begin(row); k < strong.row_end(row); ++k) {
          add(aggregates.of_node[strong.column(k)]);
        }
      }));
  for (int row = 0; row < strong.rows(); ++row) {
    const float weight = damping / strong(strong.sparsity().find(row, row));
    float& own = result(result.sparsity().find(row, aggregates.of_node[row]));
    own += 1;
    for (int k = strong.row_begin(row); k < strong.row_end(row); ++k) {
      if (strong.column(k) == row) continue;
      own += weight * strong(k);
      result(result.sparsity().find(row, aggregates.of_node[strong.column(k)])) -=
          weight * strong(k);
    }
  }
  return result;
}

/// The transfers from the Laplacian's level down to one that is small enough for LU.
inline std::vector<Transfer> aggregation_hierarchy(BlockMatrix<1> laplacian) {
  std::vector<Transfer> transfers;
  while (laplacian.rows() > AggregationParams::coarsest_nodes) {
    const BlockMatrix<1> strong = strong_part(laplacian);
    Transfer transfer(smoothed_prolongation(strong, aggregate(strong)), laplacian.sparsity());
    BlockMatrix<1> coarse(transfer.coarse_sparsity());
    // One node would hold only the constants, on which a Laplacian is nothing but round-off.
    if (coarse.rows() < 2 || coarse.rows() == laplacian.rows()) break;
    transfer.coarsen(laplacian, coarse);
    transfers.push_back(std::move(transfer));
    laplacian = std::move(coarse);
  }
  return transfers;
}

}  // namespace miscible::detail
