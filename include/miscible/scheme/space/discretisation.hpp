#pragma once

#include <fmt/format.h>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/fem/assembler.hpp>
#include <miscible/fem/couplings.hpp>
#include <miscible/scheme/boundary/walls.hpp>

namespace miscible::detail {

/// Sparse matrices number their rows with an int.
inline void require_countable(Eigen::Index unknowns) {
  if (unknowns <= std::numeric_limits<int>::max()) return;
  throw InputError(fmt::format(
      "the mesh gives {} unknowns, more than an int can count. Use a coarser one.", unknowns));
}

/// Over the domain, of a field with K components whose nodes have the given shares of it.
template <int K>
double root_mean_square(const double* field, const std::vector<double>& shares) {
  return std::sqrt(parallel_sum(std::ssize(shares), vector_grain, [&](std::ptrdiff_t node) {
    const auto value = load<K>(field + K * node);
    return shares[node] * dot(value, value);
  }));
}

/// What follows from the domain alone, whatever the model and the scheme.
template <int D>
struct Discretisation {
  MISCIBLE_NOINLINE explicit Discretisation(Domain<D> domain)
      : mesh(std::move(domain.mesh)),
        gravity(domain.gravity),
        walls(mesh, std::move(domain.walls)),
        assembler(mesh),
        linear(couplings(mesh, 1, 1)),
        mass(linear_matrix<double>(
            assembler, linear, [](const Batch<D>& cell, int i, int j) { return cell.mass(i, j); })),
        vertex_shares(shares<Batch<D>::p1>(mesh.vertex_count())),
        node_shares(shares<Batch<D>::p2>(mesh.node_count())) {
    split_gravity();
    estimate_wavenumber();
  }

  /// The side of a cube of the domain's volume.
  double length() const { return std::pow(mesh.volume(), 1.0 / D); }

  Mesh<D> mesh;
  Vector<D> gravity;
  /// The part of gravity that is at right angles to every period, and so has a potential.
  Tensor<double, D> conservative_gravity{};
  Walls<D> walls;
  /// About the least k for which a flow in this domain meets the friction ν k² u.
  double least_wavenumber = 0;
  Assembler<D> assembler;
  SharedSparsity linear;  ///< of P1 matrices
  ScalarMatrix mass;      ///< of P1

  /// The fraction of the domain that lies nearest to each node: the weights of lumped L² norms.
  /// Those of the vertices also give the exact mean of a P1 function.
  std::vector<double> vertex_shares;
  std::vector<double> node_shares;

 private:
  template <int Nodes>
  std::vector<double> shares(int count) const {
    std::vector<double> result(count);
    assembler.for_each([&](const Batch<D>& cell) {
      const Pack share = cell.volume / (Nodes * mesh.volume());
      cell.add_to(result.data(), tabulate<Nodes, 1>([&](int, int) { return share; }));
    });
    return result;
  }

  /// That of the longest wave, or of a slit with as much wall for its volume.
  void estimate_wavenumber() {
    double extent = 0;
    for (int axis = 0; axis < D; ++axis) {
      const auto [low, high] =
          std::minmax_element(mesh.points().begin(), mesh.points().end(),
                              [axis](const auto& a, const auto& b) { return a[axis] < b[axis]; });
      extent = std::max(extent, (*high)[axis] - (*low)[axis]);
    }
    least_wavenumber = std::max(2 * std::numbers::pi / extent,
                                std::numbers::sqrt3 * walls.rough_area(mesh) / mesh.volume());
  }

  void split_gravity() {
    if (!std::isfinite(gravity.sum())) {
      throw InputError(
          fmt::format("gravity is {}. Give Domain::gravity finite components.", to_text(gravity)));
    }
    Directions<D> across;
    for (const Vector<D>& period : mesh.periods()) {
      across.remove(to_tensor(period));
      if (std::abs(period.dot(gravity)) <= 1e-9 * period.norm() * gravity.norm()) continue;
      const auto free = walls.unhindered(to_tensor(gravity));
      if (dot(free, free) <= 1e-10 * gravity.squaredNorm()) continue;
      throw InputError(fmt::format(
          "gravity {} has a part along the period {}, where the mixture would fall for ever. Give "
          "it a wall with friction, or turn gravity at right angles to that direction.",
          to_text(gravity), to_text(period)));
    }
    conservative_gravity = across(to_tensor(gravity));
  }
};

}  // namespace miscible::detail
