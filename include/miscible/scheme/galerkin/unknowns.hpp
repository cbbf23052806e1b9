#pragma once

#include <Eigen/Core>

#include <cmath>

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
class Unknowns : public Layout<D> {
 public:
  static constexpr int pi = N - 1;  ///< the index of π in G

  Unknowns(const Discretisation<D>& space, const Tensor<double, N>& volumes)
      : Layout<D>(space, {{N - 1, "gradient of the free energy"}, {N, "mobility (or the lag)"}}),
        vertices_(space.mesh.vertex_count()),
        volume_norm_(std::sqrt(dot(volumes, volumes))) {
    // The Householder reflection that takes the last axis to −V/|V|, with that column turned.
    auto normal = tabulate<N>([&](int i) { return volumes[i] / volume_norm_; });
    normal[pi] += 1;
    y_ = tabulate<N, N>([&](int i, int a) {
      if (a == pi) return volumes[i] / volume_norm_;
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

  /// Z r at a vertex.
  Tensor<double, N> density_change(const Eigen::VectorXd& x, int vertex) const {
    return product(z_, load<N - 1>(x.data() + r(vertex)));
  }

 private:
  int vertices_;
  double volume_norm_;
  Table<double, N, N> y_, y_transposed_;
  Table<double, N, N - 1> z_;
  Table<double, N - 1, N> z_transposed_;
};

}  // namespace miscible::detail::galerkin
