#pragma once

#include <array>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/mesh/simplex.hpp>

namespace miscible::detail {

/// A point of the reference simplex with the values of the shape functions there.
template <int D>
struct Point {
  Tensor<double, D + 1> linear{};                 ///< P1: the barycentric coordinates
  Tensor<double, nodes_per_cell<D>> quadratic{};  ///< P2: the vertices, then the edges
  double weight = 0;                              ///< a share of the cell's volume

  constexpr Point() = default;
  constexpr explicit Point(const Tensor<double, D + 1>& barycentric, double share = 0)
      : linear(barycentric), weight(share) {
    int node = 0;
    for (; node <= D; ++node) quadratic[node] = linear[node] * (2 * linear[node] - 1);
    for (const auto& edge : simplex_edges<D>) {
      quadratic[node++] = 4 * linear[edge[0]] * linear[edge[1]];
    }
  }

  /// The value here of a P1 or P2 function, from its values at the cell's nodes.
  template <class T, int Nodes>
  MISCIBLE_INLINE T operator()(const Tensor<T, Nodes>& nodal) const {
    if constexpr (Nodes == D + 1) {
      return dot(linear, nodal);
    } else {
      return dot(quadratic, nodal);
    }
  }
};

/// Rules of degree 5 with positive weights: Radon's 7 points on the triangle, and the symmetric
/// 14 on the tetrahedron.
template <int D>
constexpr auto make_quadrature() {
  static_assert(D == 2 || D == 3, "meshes have two or three dimensions");
  std::array<Point<D>, D == 2 ? 7 : 14> points{};
  int count = 0;
  const auto filled = [](double value) {
    Tensor<double, D + 1> result{};
    for (double& entry : result.entries) entry = value;
    return result;
  };
  const auto towards_vertices = [&](double a, double weight) {
    for (int vertex = 0; vertex <= D; ++vertex) {
      auto barycentric = filled(a);
      barycentric[vertex] = 1 - D * a;
      points[count++] = Point<D>(barycentric, weight);
    }
  };
  if constexpr (D == 2) {
    constexpr double root15 = 3.8729833462074168852;
    points[count++] = Point<D>(filled(1.0 / 3), 9.0 / 40);
    towards_vertices((6 - root15) / 21, (155 - root15) / 1200);
    towards_vertices((6 + root15) / 21, (155 + root15) / 1200);
  } else {
    towards_vertices(0.31088591926330060980, 0.11268792571801585080);
    towards_vertices(0.092735250310891226402, 0.073493043116361949544);
    for (const auto& edge : simplex_edges<D>) {
      constexpr double b = 0.045503704125649649492;
      auto barycentric = filled(b);
      barycentric[edge[0]] = barycentric[edge[1]] = 0.5 - b;
      points[count++] = Point<D>(barycentric, 0.042546020777081466438);
    }
  }
  return points;
}

template <int D>
inline constexpr auto quadrature = make_quadrature<D>();

/// Convection has degree 6 on a boundary or under the weight of a radius, and 7 with both. So these
/// are Gauss's 4 points on the segment, and Dunavant's 12 on the triangle.
template <int D>
constexpr auto make_fine_quadrature() {
  std::array<Point<D>, D == 1 ? 4 : 12> points{};
  int count = 0;
  const auto add_rotations = [&](const Tensor<double, D + 1>& barycentric, double weight) {
    for (int turn = 0; turn <= D; ++turn) {
      Tensor<double, D + 1> turned{};
      for (int k = 0; k <= D; ++k) turned[k] = barycentric[(k + turn) % (D + 1)];
      points[count++] = Point<D>(turned, weight);
    }
  };
  if constexpr (D == 1) {
    add_rotations({0.06943184420297371239, 0.93056815579702628761}, 0.17392742256872692869);
    add_rotations({0.33000947820757186760, 0.66999052179242813240}, 0.32607257743127307131);
  } else {
    constexpr double a = 0.24928674517091042129;
    constexpr double b = 0.06308901449150222834;
    constexpr double c = 0.05314504984481694735;
    constexpr double d = 0.31035245103378440542;
    add_rotations({a, a, 1 - 2 * a}, 0.11678627572637936603);
    add_rotations({b, b, 1 - 2 * b}, 0.05084490637020681692);
    add_rotations({c, d, 1 - c - d}, 0.08285107561837357519);
    add_rotations({d, c, 1 - c - d}, 0.08285107561837357519);
  }
  return points;
}

template <int D>
inline constexpr auto fine_quadrature = make_fine_quadrature<D>();

}  // namespace miscible::detail
