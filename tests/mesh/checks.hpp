#pragma once

#include <miscible/mesh/mesh.hpp>

#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <map>
#include <string>

#include "support/catch.hpp"

namespace mesh_checks {

using namespace miscible;

/// Checks that the action throws an InputError whose message holds all of these pieces.
template <class Action>
void check_refused(const Action& action, std::initializer_list<std::string> pieces) {
  std::string message = "nothing was thrown";
  try {
    action();
  } catch (const InputError& error) {
    message = error.what();
  }
  for (const std::string& piece : pieces) CHECK_THAT(message, ContainsSubstring(piece));
}

/// The distance between two points, up to whole periods.
template <int D>
double periodic_distance(const Mesh<D>& mesh, const Vector<D>& a, const Vector<D>& b) {
  const int rank = static_cast<int>(mesh.periods().size());
  Matrix<D> basis = Matrix<D>::Zero();
  Matrix<D> gram = Matrix<D>::Zero();
  for (int k = 0; k < rank; ++k) basis.col(k) = mesh.periods()[k];
  for (int k = rank; k < D; ++k) gram(k, k) = 1;
  gram += basis.transpose() * basis;
  const Vector<D> steps = (gram.inverse() * basis.transpose() * (a - b)).array().round();
  return (a - b - basis * steps).norm();
}

template <int D>
Matrix<D> edges_of(const Mesh<D>& mesh, int cell) {
  const auto corners = mesh.corners(cell);
  Matrix<D> edges;
  for (int k = 0; k < D; ++k) edges.col(k) = corners[k + 1] - corners[0];
  return edges;
}

/// The gradients of a cell's barycentric coordinates, as columns, times its volume.
template <int D>
Eigen::Matrix<double, D, D + 1> weighted_gradients(const Mesh<D>& mesh, int cell) {
  const Matrix<D> edges = edges_of(mesh, cell);
  Eigen::Matrix<double, D, D + 1> gradients;
  gradients.template rightCols<D>() = edges.inverse().transpose();
  gradients.col(0) = -gradients.template rightCols<D>().rowwise().sum();
  return gradients * edges.determinant() / (D == 2 ? 2 : 6);
}

/// The length or area of each named wall.
template <int D>
std::map<std::string, double> wall_sizes(const Mesh<D>& mesh) {
  std::map<std::string, double> sizes;
  for (const Wall& wall : mesh.walls()) {
    for (const Facet& facet : wall.facets) {
      sizes[wall.name] +=
          D * weighted_gradients(mesh, facet.cell).col(facet.opposite_corner).norm();
    }
  }
  return sizes;
}

template <int D>
void check_walls(const Mesh<D>& mesh, const std::map<std::string, double>& expected) {
  auto sizes = wall_sizes(mesh);
  CHECK(sizes.size() == expected.size());
  for (const auto& [name, size] : expected) {
    INFO(name);
    CHECK_THAT(sizes[name], WithinRel(size, 1e-9));
  }
}

/// What a finite element method relies on: cells are positive, each node is where the cells have
/// it, and the gradient of each P2 basis function off the walls integrates to zero, which fails if
/// a node is glued wrongly.
template <int D>
void check_sound(const Mesh<D>& mesh) {
  const double length = std::pow(mesh.volume(), 1.0 / D);
  Field<D> integrals = Field<D>::Zero(D, mesh.node_count());
  double least_volume = mesh.volume();
  double misplacement = 0;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto corners = mesh.corners(cell);
    const auto gradients = weighted_gradients(mesh, cell);
    least_volume = std::min(least_volume, edges_of(mesh, cell).determinant());
    for (int k = 0; k < nodes_per_cell<D>; ++k) {
      const auto [a, b] = k <= D ? std::array{k, k} : detail::simplex_edges<D>[k - D - 1];
      const int node = mesh.cell_nodes(cell)[k];
      const Vector<D> own = (corners[a] + corners[b]) / 2;
      misplacement = std::max(misplacement, periodic_distance(mesh, own, mesh.position(node)));
      integrals.col(node) += gradients.col(a) + gradients.col(b);
    }
  }
  for (const int node : mesh.wall_nodes()) integrals.col(node).setZero();
  CHECK(least_volume > 0);
  CHECK(misplacement <= 1e-14 * length);
  CHECK(integrals.cwiseAbs().maxCoeff() <= 1e-14 * mesh.volume() / length);
}

template <int D>
void check_torus(const Mesh<D>& mesh, double volume) {
  check_sound(mesh);
  CHECK_THAT(mesh.volume(), WithinRel(volume, 1e-12));
  CHECK(mesh.periods().size() == D);
  CHECK(mesh.wall_nodes().empty());
  // Euler's characteristic is 0, and each facet has two cells.
  CHECK(mesh.edge_count() == mesh.vertex_count() + mesh.cell_count());
}

/// The cells and points of a mesh, without its periods or names.
template <int D>
MeshArrays<D> arrays_of(const Mesh<D>& mesh) {
  MeshArrays<D> arrays{mesh.points(), std::vector<std::array<int, D + 1>>(mesh.cell_count())};
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    arrays.cells[mesh.original_cell(cell)] = mesh.cell_points(cell);
  }
  return arrays;
}

}  // namespace mesh_checks
