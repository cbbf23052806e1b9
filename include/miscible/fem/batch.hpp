#pragma once

#include <cstddef>

#include <miscible/core/numbers/lanes.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/element.hpp>
#include <miscible/linalg/block_matrix.hpp>

namespace miscible::detail {

/// As many cells as a Pack has lanes: a kernel reads like code for one of them. The last batch of
/// a mesh is filled up with cells of no volume.
template <int D>
struct Batch : Element<D, Pack> {
  static constexpr int p1 = D + 1;
  static constexpr int p2 = nodes_per_cell<D>;

  Table<int, p2, lanes> nodes;
  int index;

  /// The values at the first `Nodes` nodes (p1 or p2) of a field with K components.
  template <int Nodes, int K>
  MISCIBLE_INLINE Table<Pack, Nodes, K> gather(const double* field) const {
    Table<Pack, Nodes, K> result;
    MISCIBLE_UNROLL
    for (int i = 0; i < Nodes; ++i) {
      const auto node = [&](int l) { return field + std::ptrdiff_t{K} * nodes[i][l]; };
      MISCIBLE_UNROLL
      for (int k = 0; k + 1 < K; k += 2) {
        gather_pairs([&](int l) { return node(l) + k; }, result[i][k], result[i][k + 1]);
      }
      if (K % 2 == 1) result[i][K - 1] = Pack::from([&](int l) { return node(l)[K - 1]; });
    }
    return result;
  }

  template <int K>
  MISCIBLE_INLINE Table<Pack, p1, K> at_vertices(const Field<K>& field) const {
    return gather<p1, K>(field.data());
  }

  template <int K>
  MISCIBLE_INLINE Table<Pack, p2, K> at_nodes(const Field<K>& field) const {
    return gather<p2, K>(field.data());
  }

  template <int Nodes, int K>
  MISCIBLE_INLINE void add_to(double* field, const Table<Pack, Nodes, K>& values) const {
    MISCIBLE_UNROLL
    for (int i = 0; i < Nodes; ++i) {
      const auto node = [&](int l) { return field + std::ptrdiff_t{K} * nodes[i][l]; };
      MISCIBLE_UNROLL
      for (int k = 0; k + 1 < K; k += 2) {
        add_pairs([&](int l) { return node(l) + k; }, values[i][k], values[i][k + 1]);
      }
      if constexpr (K % 2 == 1) {
        MISCIBLE_UNROLL
        for (int l = 0; l < lanes; ++l) node(l)[K - 1] += values[i][K - 1][l];
      }
    }
  }

  /// Adds the block that couples the test function of node i to the trial function of node j.
  template <int R, int C, class T>
  MISCIBLE_INLINE void add_to(BlockMatrix<R, C, T>& matrix, int i, int j,
                              const Table<Pack, R, C>& block) const {
    for (int l = 0; l < lanes; ++l) {
      T* entries = matrix.block(matrix.sparsity().find(nodes[i][l], nodes[j][l]));
      MISCIBLE_UNROLL
      for (int c = 0; c < C; ++c) {
        MISCIBLE_UNROLL
        for (int r = 0; r < R; ++r) entries[R * c + r] += static_cast<T>(block[r][c][l]);
      }
    }
  }
};

}  // namespace miscible::detail
