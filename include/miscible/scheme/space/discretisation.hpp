#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <miscible/core/error.hpp>
#include <miscible/fem/assembler.hpp>
#include <miscible/fem/couplings.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/scheme/boundary/open_walls.hpp>
#include <miscible/scheme/boundary/walls.hpp>

namespace miscible::detail {

/// What follows from the domain alone, whatever the model and the scheme.
template <int D>
struct Discretisation {
  struct Params {
    /// The shares of gravity along a period, and along a free wall, that count as round-off. A
    /// wall's direction comes from single cells, and so is known less well.
    static constexpr double along_period = 1e-9;
    static constexpr double along_wall = 1e-5;
  };

  explicit Discretisation(Domain<D>&& domain, Geometry of_domain = Geometry::cartesian);
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;
  ~Discretisation();

  /// The side of a cube of the mesh's volume.
  double length() const { return std::pow(mesh.volume(), 1.0 / D); }

  double lumped_mass(int vertex) const { return lumped_masses[vertex]; }
  /// See Ranks::sample_cell.
  int sample_vertex() const { return mesh.cell_nodes(ranks.sample_cell())[0]; }

  Tensor<double, D> gravity_along_periods() const {
    return to_tensor(gravity) - conservative_gravity;
  }

  /// Whether a wall slides or is open, or a force without a potential acts.
  bool is_driven() const {
    const auto pull = gravity_along_periods();
    return walls.slide() || !open.empty() || force || dot(pull, pull) > 0;
  }

  Mesh<D> mesh;
  Ranks ranks;
  Geometry geometry;
  Axis<D> axis;
  Vector<D> gravity;
  Given<Vector<D>, Vector<D>> force;
  /// The part of gravity that is at right angles to every period, and so has a potential.
  Tensor<double, D> conservative_gravity{};
  Walls<D> walls;
  OpenWalls<D> open;
  /// About the least k for which a flow in this domain meets the friction ν k² u.
  double least_wavenumber = 0;
  Assembler<D> assembler;
  double volume;          ///< of the whole body, if the mesh is revolved
  SharedSparsity linear;  ///< of P1 matrices
  ScalarMatrix mass;      ///< of P1

  /// The weights of lumped L² norms. Those of the vertices also give the exact mean of a P1
  /// function.
  Shares vertex_shares;
  Shares node_shares;
  Array<double> lumped_masses;  ///< of the ghosts too
  Tensor<double, D> origin;     ///< the position of the sample vertex
  /// About 1/h at each vertex: the root of the Laplacian's diagonal over the lumped mass.
  Array<double> grid_wavenumbers;

 private:
  double swept_volume() const {
    return assembler.template sum<1>(
        [](const Batch<D>& cell) { return Tensor<Pack, 1>{cell.volume}; })[0];
  }

  /// For the first `nodes` of each cell, of which the mesh has `count`.
  MISCIBLE_NOINLINE Shares shares(int nodes, int count) const {
    Shares result{Array<double>(count), ranks};
    assembler.for_each([&](const Batch<D>& cell) {
      for (int i = 0; i < nodes; ++i) {
        const Pack share = cell.is_revolved() && nodes == Batch<D>::p1
                               ? cell.lumped_mass(i) / volume
                               : cell.volume / (nodes * volume);
        for (int l = 0; l < lanes; ++l) result[cell.nodes[i][l]] += share[l];
      }
    });
    ranks.clear_ghosts(nodal(result));
    return result;
  }

  void find_lumped_masses() {
    for (const double share : vertex_shares) lumped_masses.push_back(share * volume);
    ranks.refresh({nodal(lumped_masses)});
  }

  void find_grid_wavenumbers() {
    grid_wavenumbers.resize(mesh.vertex_count());
    assembler.for_each([&](const Batch<D>& cell) {
      for (int i = 0; i <= D; ++i) {
        const Pack stiffness = cell.stiffness(i, i);
        for (int l = 0; l < lanes; ++l) grid_wavenumbers[cell.nodes[i][l]] += stiffness[l];
      }
    });
    for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
      grid_wavenumbers[vertex] = std::sqrt(grid_wavenumbers[vertex] / lumped_mass(vertex));
    }
    ranks.refresh({nodal(grid_wavenumbers)});
  }

  /// That of the longest wave, or of a slit with as much wall for its volume.
  void estimate_wavenumber() {
    const Bounds<D> bounds = bounds_of(mesh);
    double extent = 0;
    for (int a = 0; a < D; ++a) extent = std::max(extent, bounds.high[a] - bounds.low[a]);
    least_wavenumber = std::max(2 * std::numbers::pi / extent,
                                std::numbers::sqrt3 * walls.rough_area(mesh) / mesh.volume());
  }

  void split_gravity() {
    if (!std::isfinite(sum(to_tensor(gravity)))) {
      throw InputError(
          formatted("gravity is {}. Give Domain::gravity finite components.", to_text(gravity)));
    }
    if (axis.exists() && std::abs(gravity[0]) > Params::along_period * length_of(gravity)) {
      throw InputError(
          formatted("gravity {} has a radial part, but in an axisymmetric domain it acts along the "
                    "axis, which is y. For a radial force, set Domain::force.",
                    to_text(gravity)));
    }
    Directions<D> across;
    for (const Vector<D>& period : mesh.periods()) {
      across.remove(to_tensor(period));
      if (std::abs(scalar_product(period, gravity)) <=
          Params::along_period * length_of(period) * length_of(gravity))
        continue;
      const auto free = walls.unhindered(to_tensor(gravity));
      if (std::sqrt(dot(free, free)) <= Params::along_wall * length_of(gravity)) continue;
      throw InputError(formatted(
          "gravity {} has a part along the period {}, where the mixture would fall for ever. Give "
          "it a wall with friction, or turn gravity at right angles to that direction.",
          to_text(gravity), to_text(period)));
    }
    conservative_gravity = across(to_tensor(gravity));
  }
};

template <int D>
Discretisation<D>::Discretisation(Domain<D>&& domain, Geometry of_domain)
    : mesh(std::move(domain.mesh)),
      ranks(ranks_of(mesh)),
      geometry(of_domain),
      axis(mesh, geometry),
      gravity(domain.gravity),
      force(std::move(domain.force)),
      walls(mesh, std::move(domain.walls), axis),
      open(mesh, walls.conditions(), geometry, axis),
      assembler(mesh, geometry),
      volume(axis.exists() ? swept_volume() : mesh.volume()),
      linear(couplings(mesh, 1, 1)),
      mass(linear_matrix<double>(
          assembler, linear,
          [](const Batch<D>& cell, int i, int j) { return cell.exact_mass(i, j); })),
      vertex_shares(shares(Batch<D>::p1, mesh.vertex_count())),
      node_shares(shares(Batch<D>::p2, mesh.node_count())),
      origin(ranks.of_sample(to_tensor(mesh.position(sample_vertex())))) {
  find_lumped_masses();
  split_gravity();
  estimate_wavenumber();
  find_grid_wavenumbers();
}

template <int D>
Discretisation<D>::~Discretisation() = default;

}  // namespace miscible::detail
