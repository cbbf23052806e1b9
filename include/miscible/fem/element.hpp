#pragma once

// P1 and P2 on one simplex. A function is given by its values at the nodes, one row for each.

#include <array>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/quadrature.hpp>
#include <miscible/mesh/simplex.hpp>

namespace miscible::detail {

/// The node on the edge between two vertices of a cell.
template <int D>
inline constexpr auto node_between = [] {
  Table<int, D + 1, D + 1> result{};
  int node = D + 1;
  for (const auto& edge : simplex_edges<D>) {
    result[edge[0]][edge[1]] = result[edge[1]][edge[0]] = node++;
  }
  return result;
}();

/// The mean over a cell of each P1 shape function times each P2 one.
template <int D>
inline constexpr auto mixed_mass = [] {
  Table<double, D + 1, nodes_per_cell<D>> result{};
  for (const Point<D>& at : quadrature<D>) {
    for (int k = 0; k <= D; ++k) {
      for (int node = 0; node < nodes_per_cell<D>; ++node) {
        result[k][node] += at.weight * at.linear[k] * at.quadratic[node];
      }
    }
  }
  return result;
}();

/// The same times each P1 shape function, for a weight that is linear.
template <int D>
inline constexpr auto triple_mass = [] {
  Tensor<Table<double, D + 1, nodes_per_cell<D>>, D + 1> result{};
  for (const Point<D>& at : quadrature<D>) {
    for (int j = 0; j <= D; ++j) {
      for (int k = 0; k <= D; ++k) {
        for (int node = 0; node < nodes_per_cell<D>; ++node) {
          result[j][k][node] += at.weight * at.linear[j] * at.linear[k] * at.quadratic[node];
        }
      }
    }
  }
  return result;
}();

/// The shape of a cell (Real is double) or of a batch of cells (Real is Pack).
template <int D, class Real>
struct Element {
  Table<Real, D + 1, D> barycentric_gradients;
  Real volume;

  /// The constant gradient of a P1 function: one row for each component.
  template <class T, int K>
  MISCIBLE_INLINE auto gradient(const Table<T, D + 1, K>& nodal) const {
    // Differences first, so that a large constant part costs no accuracy.
    auto result = outer(nodal[1] - nodal[0], barycentric_gradients[1]);
    MISCIBLE_UNROLL
    for (int j = 2; j <= D; ++j) result += outer(nodal[j] - nodal[0], barycentric_gradients[j]);
    return result;
  }

  /// The gradient of a P2 function, which is a P1 function.
  template <class T, int K>
  MISCIBLE_INLINE auto gradient(const Table<T, nodes_per_cell<D>, K>& nodal) const {
    Tensor<Table<decltype(T{} * Real{}), K, D>, D + 1> result;
    MISCIBLE_UNROLL
    for (int k = 0; k <= D; ++k) {
      result[k] = sum(tabulate<D>([&](int i) {
        const int j = (k + 1 + i) % (D + 1);
        const auto along_edge = 4.0 * nodal[node_between<D>[k][j]] - nodal[j] - 3.0 * nodal[k];
        return outer(along_edge, barycentric_gradients[j]);
      }));
    }
    return result;
  }

  /// The gradient of one P2 shape function, at each vertex.
  MISCIBLE_INLINE Table<Real, D + 1, D> shape_gradient(int node) const {
    const auto values =
        gradient(tabulate<nodes_per_cell<D>, 1>([&](int i, int) { return i == node ? 1. : 0.; }));
    return tabulate<D + 1>([&](int k) { return values[k][0]; });
  }

  /// ∫ v λ_k for each vertex k, where v is a P1 function.
  template <class T, int K>
  MISCIBLE_INLINE auto mass_times(const Table<T, D + 1, K>& nodal) const {
    const auto total = sum(nodal);
    const Real share = volume * (1.0 / ((D + 1) * (D + 2)));
    return tabulate<D + 1>([&](int k) { return share * (total + nodal[k]); });
  }

  /// ∫ v λ_k for each vertex k, where v is a P2 function.
  template <class T, int K>
  MISCIBLE_INLINE auto linear_moments(const Table<T, nodes_per_cell<D>, K>& nodal) const {
    return volume * product(mixed_mass<D>, nodal);
  }

  /// ∫ v φ_i for each P2 node i, where v is a P1 function.
  template <class T, int K>
  MISCIBLE_INLINE auto quadratic_moments(const Table<T, D + 1, K>& nodal) const {
    return product(transposed(mixed_mass<D>), volume * nodal);
  }

  /// ∫ flux ∇φ_i for each P2 node i, where the flux is constant.
  template <class T, int K>
  MISCIBLE_INLINE auto against_gradients(const Table<T, K, D>& flux) const {
    const auto by_corner = tabulate<D + 1>([&](int k) {
      return (volume * (1.0 / (D + 1))) * product(flux, barycentric_gradients[k]);
    });
    return tabulate<nodes_per_cell<D>>([&](int node) {
      if (node <= D) return (3.0 - D) * by_corner[node];
      const auto [i, j] = simplex_edges<D>[node - D - 1];
      return 4.0 * (by_corner[i] + by_corner[j]);
    });
  }

  /// ∫ λ_i λ_j
  MISCIBLE_INLINE Real mass(int i, int j) const {
    return volume * ((i == j ? 2.0 : 1.0) / ((D + 1) * (D + 2)));
  }

  /// ∫ ∇λ_i · ∇λ_j
  MISCIBLE_INLINE Real stiffness(int i, int j) const {
    return volume * dot(barycentric_gradients[i], barycentric_gradients[j]);
  }
};

/// The corners must be positively oriented.
template <int D>
Element<D, double> make_element(const std::array<Vector<D>, D + 1>& corners) {
  const Matrix<D> inverse = inverse_of(edge_matrix<D>(corners));
  Element<D, double> element{};
  element.volume = signed_volume<D>(corners);
  for (int j = 0; j < D; ++j) {
    for (int a = 0; a < D; ++a) {
      element.barycentric_gradients[j + 1][a] = inverse(j, a);
      element.barycentric_gradients[0][a] -= inverse(j, a);
    }
  }
  return element;
}

/// A field at one point, from the values there of a cell's shape functions.
template <int Count, int K, class Nodes>
Vector<K> interpolate(const Tensor<double, Count>& shapes, const Nodes& nodes,
                      const Field<K>& field) {
  return to_eigen(
      dot(shapes, tabulate<Count, K>([&](int i, int k) { return field(k, nodes[i]); })));
}

/// Sums ∫ source · v + flux : ∇v over quadrature points, for every P2 test function v with K
/// components.
template <int D, int K, class T>
class QuadraticTest {
 public:
  MISCIBLE_INLINE void add(const Point<D>& at, const auto& weight, const Tensor<T, K>& source,
                           const Table<T, K, D>& flux) {
    sources_ += outer(at.quadratic, weight * source);
    moments_ += outer(at.linear, weight * flux);
  }

  /// The transpose of Element::gradient carries the fluxes' moments to the nodes.
  template <class Real>
  MISCIBLE_INLINE auto total(const Element<D, Real>& element) const {
    auto result = sources_;
    MISCIBLE_UNROLL
    for (int k = 0; k <= D; ++k) {
      MISCIBLE_UNROLL
      for (int i = 0; i < D; ++i) {
        const int j = (k + 1 + i) % (D + 1);
        const auto along_edge = product(moments_[k], element.barycentric_gradients[j]);
        result[node_between<D>[k][j]] += 4.0 * along_edge;
        result[j] += -1.0 * along_edge;
        result[k] += -3.0 * along_edge;
      }
    }
    return element.volume * result;
  }

 private:
  Table<T, nodes_per_cell<D>, K> sources_{};
  Tensor<Table<T, K, D>, D + 1> moments_{};
};

}  // namespace miscible::detail
