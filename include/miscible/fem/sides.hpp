#pragma once

// P1 and P2 on the facets of the boundary.

#include <miscible/fem/element.hpp>
#include <miscible/fem/revolution.hpp>
#include <miscible/mesh/mesh.hpp>

#include <cmath>

namespace miscible::detail {

template <int D>
struct Side {
  static constexpr int p2 = nodes_per_cell<D - 1>;

  Side() = default;

  MISCIBLE_NOINLINE Side(const Mesh<D>& mesh, const Facet& of_mesh, Geometry geometry)
      : facet(of_mesh) {
    const auto of_cell = mesh.corners(facet.cell);
    const auto element = make_element<D>(of_cell);
    const auto inward = element.barycentric_gradients[facet.opposite_corner];
    const double per_height = std::sqrt(dot(inward, inward));
    normal = (-1 / per_height) * inward;
    const auto local = facet_nodes<D>(facet.opposite_corner);
    for (int i = 0; i < p2; ++i) {
      places[i] = local[i];
      nodes[i] = mesh.cell_nodes(facet.cell)[local[i]];
    }
    for (int k = 0; k < D; ++k) {
      const auto slope = element.barycentric_gradients[local[k]];
      corners[k] = to_tensor(of_cell[local[k]]);
      slopes[k] = slope - dot(slope, normal) * normal;
      measures[k] = D * element.volume * per_height * sweep(geometry, corners[k][0]);
    }
    for (const Point<D - 1>& at : fine_quadrature<D - 1>) {
      moments += outer(at.linear, weight(at) * at.quadratic);
    }
  }

  /// The area that a quadrature point stands for.
  double weight(const Point<D - 1>& at) const { return at.weight * at(measures); }

  /// The gradient along the side, at each corner, of a P2 function.
  template <class T>
  Table<T, D, D> gradient(const Tensor<T, p2>& nodal) const {
    return tabulate<D>([&](int k) {
      return sum(tabulate<D - 1>([&](int i) {
        const int j = (k + 1 + i) % D;
        return (4.0 * nodal[node_between<D - 1>[k][j]] - nodal[j] - 3.0 * nodal[k]) * slopes[j];
      }));
    });
  }

  /// The two corners between which a node lies. A corner's are both itself.
  static std::array<int, 2> ends(int node) {
    return node < D ? std::array{node, node} : simplex_edges<D - 1>[node - D];
  }

  static Point<D - 1> point_at(int node) {
    Tensor<double, D> barycentric{};
    for (const int end : ends(node)) barycentric[end] += 0.5;
    return Point<D - 1>(barycentric);
  }

  Facet facet{};
  Tensor<int, p2> nodes{};   ///< the vertices first
  Tensor<int, p2> places{};  ///< of those among the cell's
  Table<double, D, D> corners{};
  Tensor<double, D> normal{};      ///< outward
  Table<double, D, D> slopes{};    ///< of each λ_k, along the side
  Tensor<double, D> measures{};    ///< the area, as swept at the radius of each corner
  Table<double, D, p2> moments{};  ///< ∮ λ_k φ_i
};

}  // namespace miscible::detail
