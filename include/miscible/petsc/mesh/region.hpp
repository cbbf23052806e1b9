#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <miscible/core/function_ref.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail::distributed {

/// Cells among which a rank finds its part: the whole mesh, or any piece of it that has all cells
/// around the rank's vertices. It only refers to its cells and functions.
template <int D>
struct Region {
  /// A facet, in a form that outlasts a change of the order of the corners.
  struct Side {
    int cell;
    int opposite_point;
  };
  struct NamedSides {
    std::string name;
    std::vector<Side> sides;
  };
  /// What a cell is in the whole mesh.
  struct Identity {
    std::int64_t number;
    int original;
    std::optional<FileCell> in_file;
  };

  CellView<D> view;
  FunctionRef<int(int point)>
      vertex_of;  ///< any index below that of the points, shared by its copies
  FunctionRef<int(int point)> owner_of;
  FunctionRef<Identity(int cell)> identity_of;
  std::vector<Vector<D>> periods;
  std::int64_t total_cells;
  Conversion conversion{};
  std::vector<NamedSides> walls{};  ///< all that the whole mesh names, in its order
  std::vector<Side> all_walls{};
};

/// Gives a region the walls of a mesh. `add_sides(facet, sides)` adds what a facet has become.
template <int D>
void take_walls(const Mesh<D>& mesh, Region<D>& region, const auto& add_sides) {
  for (const Wall& wall : mesh.walls()) {
    region.walls.push_back({wall.name, {}});
    for (const Facet& facet : wall.facets) add_sides(facet, region.walls.back().sides);
  }
  for (const Facet& facet : mesh.wall_facets()) add_sides(facet, region.all_walls);
}

/// Joins the points that arrays identify.
template <int D>
DisjointSets vertices_of(const MeshArrays<D>& arrays) {
  DisjointSets vertices(arrays.points.size());
  for (const auto& [a, b] : arrays.identified) vertices.join(a, b);
  return vertices;
}

}  // namespace miscible::detail::distributed
