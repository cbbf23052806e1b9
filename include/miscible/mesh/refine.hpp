#pragma once

#include <miscible/core/error.hpp>
#include <miscible/mesh/mesh.hpp>

#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace miscible {
namespace detail {

/// The children of a simplex, by its P2 nodes. An edge has 2, a triangle 4.
inline constexpr std::array<std::array<int, 2>, 2> edge_children{{{0, 2}, {2, 1}}};
inline constexpr std::array<std::array<int, 3>, 4> triangle_children{
    {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}}};
inline constexpr std::array<std::array<int, 4>, 4> tetrahedron_tips{
    {{0, 4, 6, 7}, {1, 4, 5, 8}, {2, 5, 6, 9}, {3, 7, 8, 9}}};

/// Cuts the octahedron between the tips along its shortest diagonal, which keeps the cells from
/// degenerating under repeated refinement.
template <int D>
void split_octahedron(const std::array<int, 10>& nodes, const std::vector<Vector<D>>& points,
                      std::vector<std::array<int, 4>>& cells) {
  std::array<std::array<int, 2>, 3> diagonals{
      {{nodes[4], nodes[9]}, {nodes[5], nodes[7]}, {nodes[6], nodes[8]}}};
  const auto length = [&](int k) {
    return distance_between(points[diagonals[k][0]], points[diagonals[k][1]]);
  };
  for (int k = 1; k < 3; ++k) {
    if (length(k) < (1 - 1e-6) * length(0)) std::swap(diagonals[0], diagonals[k]);
  }
  for (const int a : diagonals[1]) {
    for (const int b : diagonals[2]) cells.push_back({diagonals[0][0], diagonals[0][1], a, b});
  }
}

/// Fills in the points and their identification. Returns each cell's points at its P2 nodes.
template <int D>
auto add_midpoints(const Mesh<D>& mesh, MeshArrays<D>& fine) {
  constexpr int edges = nodes_per_cell<D> - (D + 1);
  const auto& cells = mesh.cell_points();
  const auto first = first_slots(cells, simplex_edges<D>, unidentified(mesh.points().size()));

  std::vector<int> point_of_node(mesh.node_count(), -1);
  const auto identify = [&](int point, int node) {
    if (point_of_node[node] < 0) {
      point_of_node[node] = point;
    } else {
      fine.identified.push_back({point_of_node[node], point});
    }
  };
  fine.points = mesh.points();
  for (int point = 0; point < static_cast<int>(fine.points.size()); ++point) {
    if (mesh.vertex_of_point(point) >= 0) identify(point, mesh.vertex_of_point(point));
  }

  std::vector<std::array<int, nodes_per_cell<D>>> nodes(cells.size());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    std::copy(cells[cell].begin(), cells[cell].end(), nodes[cell].begin());
    for (int edge = 0; edge < edges; ++edge) {
      int& midpoint = nodes[cell][D + 1 + edge];
      if (const int slot = first[cell * edges + edge]; slot != cell * edges + edge) {
        midpoint = nodes[slot / edges][D + 1 + slot % edges];
        continue;
      }
      const auto [a, b] = pick(cells[cell], simplex_edges<D>[edge]);
      midpoint = static_cast<int>(fine.points.size());
      fine.points.push_back(midpoint_of(mesh.points()[a], mesh.points()[b]));
      identify(midpoint, mesh.cell_nodes(cell)[D + 1 + edge]);
    }
  }
  return nodes;
}

template <int D>
void split_facet(const std::array<int, nodes_per_cell<D>>& cell_nodes, int opposite,
                 std::vector<std::array<int, D>>& facets) {
  const auto nodes = pick(cell_nodes, facet_nodes<D>(opposite));
  if constexpr (D == 2) {
    for (const auto& child : edge_children) facets.push_back(pick(nodes, child));
  } else {
    for (const auto& child : triangle_children) facets.push_back(pick(nodes, child));
  }
}

template <int D>
MeshArrays<D> refined_arrays(const Mesh<D>& mesh) {
  MeshArrays<D> fine;
  const auto cell_nodes = add_midpoints(mesh, fine);
  for (const auto& nodes : cell_nodes) {
    if constexpr (D == 2) {
      for (const auto& child : triangle_children) fine.cells.push_back(pick(nodes, child));
    } else {
      for (const auto& child : tetrahedron_tips) fine.cells.push_back(pick(nodes, child));
      split_octahedron(nodes, fine.points, fine.cells);
    }
  }
  for (const Wall& wall : mesh.walls()) {
    fine.boundaries.push_back({wall.name, {}});
    for (const Facet& facet : wall.facets) {
      split_facet<D>(cell_nodes[facet.cell], facet.opposite_corner, fine.boundaries.back().facets);
    }
  }
  return fine;
}

/// The children of a cell are consecutive in the refined arrays.
template <int D>
Provenance refined_provenance(const Mesh<D>& mesh) {
  Provenance fine{mesh.conversion(), {}};
  if (!mesh.file_cell(0)) return fine;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int child = 0; child < 1 << D; ++child) fine.file_cells.push_back(*mesh.file_cell(cell));
  }
  return fine;
}

}  // namespace detail

/// Halves every edge, `times` times over: a triangle becomes 4, a tetrahedron 8. Periods, walls
/// and the cells of the file carry over, and the points keep their numbers. Of a distributed mesh,
/// each rank refines its own part.
template <int D>
Mesh<D> refine(Mesh<D> mesh, int times = 1) {
  const detail::TrapsOff traps_off;
  if (times < 0) {
    throw InputError(
        detail::formatted("a mesh cannot be refined {} times. Give 0 or more.", times));
  }
  const double cells = mesh.cell_count() * std::pow(1U << unsigned{D}, times);
  ranks_of(mesh).together([&] { detail::check_cell_count<D>(cells); });
  return detail::within_memory(cells, "building it", [&] {
    for (int level = 0; level < times; ++level) {
      mesh = part_of(mesh) != nullptr
                 ? part_of(mesh)->refined(mesh)
                 : Mesh<D>(detail::refined_arrays(mesh), detail::Lattice<D>(mesh.periods()),
                           detail::refined_provenance(mesh));
    }
    return std::move(mesh);
  });
}

}  // namespace miscible
