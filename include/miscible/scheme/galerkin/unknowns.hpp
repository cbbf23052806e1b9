#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <vector>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail::galerkin {

/// Newton's unknowns. With Z an orthonormal basis of the plane orthogonal to V, and Y = [Z V/|V|]:
///
///   ρ = ρᵏ + Z r,    μ = Y G with G = (g, π),    u = uᵏ + w.
///
/// The constraint then holds by construction, and p drops out. A vector holds all r, then all G,
/// then all w. A residual holds Zᵀ potential, Yᵀ mass and momentum in the same places.
template <int N, int D>
class Unknowns {
 public:
  static constexpr int pi = N - 1;  ///< the index of π in G

  Unknowns(const Discretisation<D>& space, const Vector<N>& specific_volumes)
      : space_(&space),
        vertices_(space.mesh.vertex_count()),
        volume_norm_(specific_volumes.norm()) {
    require_countable(size());
    // The Householder reflection that takes the last axis to −V/|V|, with that column turned.
    Vector<N> normal = specific_volumes / volume_norm_;
    normal[pi] += 1;
    y_ = tabulate<N, N>([&](int i, int a) {
      if (a == pi) return specific_volumes[i] / volume_norm_;
      return (i == a ? 1 : 0) - normal[i] * normal[a] / normal[pi];
    });
    z_ = tabulate<N, N - 1>([&](int i, int a) { return y_[i][a]; });
    y_transposed_ = transposed(y_);
    z_transposed_ = transposed(z_);
  }

  const Table<double, N, N>& y() const { return y_; }
  const Table<double, N, N - 1>& z() const { return z_; }
  const Table<double, N, N>& y_transposed() const { return y_transposed_; }
  const Table<double, N - 1, N>& z_transposed() const { return z_transposed_; }
  double volume_norm() const { return volume_norm_; }

  /// Where the entries of a node begin.
  Eigen::Index r(int vertex = 0) const { return Eigen::Index{N - 1} * vertex; }
  Eigen::Index g(int vertex = 0) const { return r(vertices_) + Eigen::Index{N} * vertex; }
  Eigen::Index w(int node = 0) const { return g(vertices_) + Eigen::Index{D} * node; }
  Eigen::Index size() const { return w(space_->mesh.node_count()); }

  Layout layout() const {
    Layout result{std::vector<NodeEntries>(space_->mesh.node_count()), w(), size()};
    for (int node = 0; node < space_->mesh.node_count(); ++node) {
      result.add(node, w(node), D);
      if (node >= vertices_) continue;
      result.add(node, r(node), N - 1);
      result.add(node, g(node), N);
    }
    return result;
  }

  /// Z r at a vertex.
  Tensor<double, N> density_change(const Eigen::VectorXd& x, int vertex) const {
    return product(z_, load<N - 1>(x.data() + r(vertex)));
  }

  /// Makes r mean-free, which conserves the masses however loosely x was solved for, and π, which
  /// is fixed only up to a constant.
  void remove_means(Eigen::VectorXd& x) const {
    const auto means = parallel_sum(vertices_, 4 * node_grain, [&](int vertex) {
      return space_->vertex_shares[vertex] *
             tabulate<N>([&](int a) { return x[a == pi ? g(vertex) + pi : r(vertex) + a]; });
    });
    parallel_for(vertices_, vector_grain, [&](int vertex) {
      for (int a = 0; a < pi; ++a) x[r(vertex) + a] -= means[a];
      x[g(vertex) + pi] -= means[pi];
    });
  }

  /// The rows of π add up to zero. What round-off leaves of that sum, no update could remove.
  void make_solvable(Eigen::VectorXd& residual) const {
    const double total =
        parallel_sum(vertices_, vector_grain, [&](int v) { return residual[g(v) + pi]; });
    parallel_for(vertices_, vector_grain,
                 [&](int v) { residual[g(v) + pi] -= space_->vertex_shares[v] * total; });
  }

  void clear_walls(Eigen::VectorXd& x) const { space_->walls.clear(x.data() + w()); }

  /// Root mean squares over the domain.
  struct Norms {
    double r, g, pi, w;
  };

  /// That of π is taken about its mean.
  Norms norms(const Eigen::VectorXd& x) const {
    const auto sums = parallel_sum(vertices_, 4 * node_grain, [&](int vertex) {
      const auto r_here = load<N - 1>(x.data() + r(vertex));
      const auto g_here = load<N - 1>(x.data() + g(vertex));
      const double pi_here = x[g(vertex) + pi] - x[g() + pi];
      return space_->vertex_shares[vertex] * Tensor<double, 4>{dot(r_here, r_here),
                                                               dot(g_here, g_here),
                                                               pi_here * pi_here, pi_here};
    });
    return {std::sqrt(sums[0]), std::sqrt(sums[1]),
            std::sqrt(std::abs(sums[2] - sums[3] * sums[3])),
            root_mean_square<D>(x.data() + w(), space_->node_shares)};
  }

 private:
  const Discretisation<D>* space_;
  int vertices_;
  double volume_norm_;
  Table<double, N, N> y_, y_transposed_;
  Table<double, N, N - 1> z_;
  Table<double, N - 1, N> z_transposed_;
};

}  // namespace miscible::detail::galerkin
