#pragma once

#include <cstddef>

#include <miscible/core/numbers/lanes.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/element.hpp>
#include <miscible/linalg/block_matrix.hpp>

namespace miscible::detail {

/// Of cells that are revolved: the radius of each corner, over the mean of those.
template <int D>
struct Radii {
  Tensor<Pack, D + 1> shares;
  Pack mean;
};

/// As many cells as a Pack has lanes: a kernel reads like code for one of them. The last batch of
/// a mesh is filled up with cells of no volume.
template <int D>
struct Batch : Element<D, Pack> {
  static constexpr int p1 = D + 1;
  static constexpr int p2 = nodes_per_cell<D>;

  Table<int, p2, lanes> nodes;
  int index;
  /// Null unless the cells are revolved. Then `volume` is what they sweep, which makes the
  /// integrals of an Element approximate. Those below stay exact.
  const Radii<D>* radii;

  MISCIBLE_INLINE bool is_revolved() const { return D == 2 && radii != nullptr; }

  /// Returns use(table), where entry (k, i) of that table is the mean of λ_k φ_i.
  template <class Use>
  MISCIBLE_INLINE auto with_mixed_mass(const Use& use) const {
    if constexpr (D == 2) {
      if (is_revolved()) return use(dot(radii->shares, triple_mass<D>));
    }
    return use(mixed_mass<D>);
  }

  /// ∫ λ_k
  MISCIBLE_INLINE Pack lumped_mass(int k) const {
    const Pack share = this->volume / (D + 1);
    return is_revolved() ? share * (0.75 + 0.25 * radii->shares[k]) : share;
  }

  /// ∫ λ_i λ_j
  MISCIBLE_INLINE Pack exact_mass(int i, int j) const {
    if (!is_revolved()) return this->mass(i, j);
    return this->mass(i, j) * (0.6 + 0.2 * (radii->shares[i] + radii->shares[j]));
  }

  /// Calls visit(point, weight) for the quadrature points. The weights add up to 1.
  template <class Visit>
  MISCIBLE_INLINE void for_each_point(const Visit& visit) const {
    if constexpr (D == 2) {
      if (is_revolved()) {
        for (const Point<D>& at : fine_quadrature<D>) visit(at, at.weight * at(radii->shares));
        return;
      }
    }
    for (const Point<D>& at : quadrature<D>) visit(at, at.weight);
  }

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
