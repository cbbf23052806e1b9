#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include <miscible/fem/quadrature.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

/// Integrates a function against the P1 basis of one cell, and bisects wherever it has a jump.
template <int K, int D>
class CellMoments {
 public:
  using Function = std::function<Vector<K>(const Vector<D>&)>;

  /// `typical` is the size of each component against which an error counts: see `typical_sizes`.
  CellMoments(const Function& function, const std::array<Vector<D>, D + 1>& corners,
              const Tensor<double, K>& typical)
      : function_(function),
        typical_(typical),
        corners_(tabulate<D + 1>([&](int k) { return to_tensor(corners[k]); })) {
    add(tabulate<D + 1, D + 1>([](int i, int j) { return i == j ? 1.0 : 0.0; }), 1);
  }

  /// The mean over the cell of the function times each basis function.
  const Table<double, D + 1, K>& moments() const { return moments_; }

 private:
  /// The barycentric coordinates of a piece's corners.
  using Piece = Table<double, D + 1, D + 1>;
  static constexpr int points = static_cast<int>(quadrature<D>.size());
  /// 1/512 of the cell's width in 2D, and 1/8 in 3D.
  static constexpr double least_share = D == 2 ? 0x1p-18 : 0x1p-9;

  Tensor<double, K> value_at(const Tensor<double, D + 1>& barycentric) const {
    return to_tensor(function_(to_eigen(dot(barycentric, corners_))));
  }

  void add(const Piece& piece, double share) {
    Table<double, points, K> values;
    for (int q = 0; q < points; ++q) values[q] = value_at(quadrature<D>[q](piece));
    if (share > least_share && is_rough(piece, share, values)) {
      const auto [i, j] = longest_edge(piece);
      for (const int replaced : {i, j}) {
        Piece half = piece;
        half[replaced] = 0.5 * (piece[i] + piece[j]);
        add(half, share / 2);
      }
      return;
    }
    for (int q = 0; q < points; ++q) {
      moments_ += outer((share * quadrature<D>[q].weight) * quadrature<D>[q](piece), values[q]);
    }
  }

  /// Whether the values stray from the plane through those at the corners. These are taken just
  /// inside, so that a jump along a side does not count.
  bool is_rough(const Piece& piece, double share, const Table<double, points, K>& values) const {
    const auto centre = (1.0 / (D + 1)) * sum(piece);
    const auto ends =
        tabulate<D + 1>([&](int k) { return value_at(piece[k] + 1e-7 * (centre - piece[k])); });
    for (int i = 0; i < K; ++i) {
      double low = ends[0][i];
      double high = low;
      double stray = 0;
      for (int q = 0; q < points; ++q) {
        const double flat = quadrature<D>[q](ends)[i];
        low = std::min(low, flat);
        high = std::max(high, flat);
        stray = std::max(stray, std::abs(values[q][i] - flat));
      }
      // The last density is round-off where it should be zero.
      const double noise = 1e-5 * std::abs(high) + 1e-13 * std::abs(sum(ends[0]));
      // A piece may be as wrong as a smallest one on a jump of the typical size. Otherwise the tail
      // of a steep front, which looks rough however small it gets, would be bisected to the end.
      const double negligible = 0.5 * typical_[i] * least_share / share;
      if (stray > std::max(0.05 * (high - low) + noise, negligible)) return true;
    }
    return false;
  }

  std::array<int, 2> longest_edge(const Piece& piece) const {
    const auto length = [&](const std::array<int, 2>& edge) {
      const auto along = dot(piece[edge[0]] - piece[edge[1]], corners_);
      return dot(along, along);
    };
    return *std::max_element(simplex_edges<D>.begin(), simplex_edges<D>.end(),
                             [&](const auto& a, const auto& b) { return length(a) < length(b); });
  }

  const Function& function_;
  Tensor<double, K> typical_;
  Table<double, D + 1, D> corners_;
  Table<double, D + 1, K> moments_{};
};

/// A rough mean of each component above its least value. An error that is small beside this is
/// small beside the component's integral too, even if that is a trace's, or a ripple's on a
/// background.
template <int K, int D>
Tensor<double, K> typical_sizes(const Mesh<D>& mesh,
                                const std::function<Vector<K>(const Vector<D>&)>& function) {
  Tensor<double, K> mean{};
  auto least = tabulate<K>([](int) { return std::numeric_limits<double>::max(); });
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    if (!mesh.owns_cell(cell)) continue;
    const auto corners = mesh.corners(cell);
    const auto rows = tabulate<D + 1>([&](int k) { return to_tensor(corners[k]); });
    const double share = signed_volume<D>(corners) / mesh.volume();
    for (const Point<D>& point : quadrature<D>) {
      const Vector<K> value = function(to_eigen(point(rows)));
      for (int i = 0; i < K; ++i) {
        mean[i] += share * point.weight * value[i];
        least[i] = std::min(least[i], value[i]);
      }
    }
  }
  mean = ranks_of(mesh).sum(mean);
  return mean - ranks_of(mesh).least(least);
}

/// ∫ f λ_a / ∫ λ_a at each vertex a. Each is a mean of values of f, so it keeps their bounds, and
/// the P1 function that they make has the integral of f. Runs on the calling thread.
template <int K, int D>
Field<K> vertex_averages(const Mesh<D>& mesh,
                         const std::function<Vector<K>(const Vector<D>&)>& function) {
  Field<K> result(K, mesh.vertex_count());
  std::fill_n(result.data(), result.size(), 0.0);
  std::vector<double> weights(mesh.vertex_count());
  const Tensor<double, K> typical = typical_sizes<K>(mesh, function);
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const double volume = signed_volume<D>(mesh.corners(cell));
    const CellMoments<K, D> local(function, mesh.corners(cell), typical);
    for (int k = 0; k <= D; ++k) {
      const int vertex = mesh.cell_nodes(cell)[k];
      set_column(result, vertex, column(result, vertex) + volume * local.moments()[k]);
      weights[vertex] += volume / (D + 1);
    }
  }
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
    set_column(result, vertex, (1 / weights[vertex]) * column(result, vertex));
  }
  ranks_of(mesh).refresh({nodal(result)});
  return result;
}

}  // namespace miscible::detail
