#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/mesh/arrays.hpp>
#include <miscible/mesh/building/faces.hpp>

#include <algorithm>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace miscible {

/// The side of a cell that leaves out one of its corners.
struct Facet {
  int cell;
  int opposite_corner;
};

/// A part of the boundary that is not periodic.
struct Wall {
  std::string name;
  std::vector<Facet> facets;
  std::vector<int> nodes;  ///< The P2 nodes on those facets, sorted.
};

namespace detail {

/// The names of the boundaries, each once, in alphabetical order.
template <int D>
Array<std::string_view> boundary_names(const MeshArrays<D>& arrays) {
  Array<std::string_view> names;
  for (const Boundary<D>& boundary : arrays.boundaries) names.push_back(boundary.name);
  sort_plain(names.data(), names.size());
  names.resize(std::unique(names.begin(), names.end()) - names.begin());
  return names;
}

/// The slot of each named facet, under the place of its name in `names`, and sorted. An inner facet
/// gives one of its two.
template <int D>
Array<Keyed<int, 1>> named_slots(const MeshArrays<D>& arrays,
                                 const Array<std::string_view>& names) {
  if (arrays.boundaries.empty()) return {};
  using Points = std::array<int, D>;
  const auto sorted = [](Points points) {
    sort_few(points, std::less<>{});
    return points;
  };
  Array<char> listed(arrays.points.size());
  for (const Boundary<D>& boundary : arrays.boundaries) {
    for (const Points& facet : boundary.facets) {
      for (const int point : facet) listed[point] = 1;
    }
  }
  Array<Keyed<int, D>> candidates;
  for (int slot = 0; slot < static_cast<int>(arrays.cells.size()) * (D + 1); ++slot) {
    const Points points = facet_points(arrays, slot);
    if (std::all_of(points.begin(), points.end(), [&](int point) { return listed[point] != 0; })) {
      candidates.push_back({sorted(points), slot});
    }
  }
  sort_plain(candidates.data(), candidates.size());

  Array<Keyed<int, 1>> named;
  for (const Boundary<D>& boundary : arrays.boundaries) {
    const auto place =
        std::lower_bound(names.begin(), names.end(), std::string_view(boundary.name));
    for (const Points& facet : boundary.facets) {
      const Keyed<int, D> sought{sorted(facet), 0};
      const auto match = std::lower_bound(candidates.begin(), candidates.end(), sought);
      if (match == candidates.end() || match->key != sought.key) {
        throw InputError(formatted(
            "the boundary \"{}\" has the facet {}, which is not a side of any cell. Remove it from "
            "the boundary, or embed it in the mesh.",
            boundary.name, points_text(arrays, facet)));
      }
      named.push_back({{static_cast<int>(place - names.begin())}, match->index});
    }
  }
  sort_plain(named.data(), named.size());
  return named;
}

template <int D>
MISCIBLE_NOINLINE Wall make_wall(std::string_view name, Array<int> facet_slots,
                                 const Array<std::array<int, nodes_per_cell<D>>>& cell_nodes) {
  sort_unique(facet_slots);
  Wall wall{std::string(name), std::vector<Facet>(facet_slots.size()), {}};
  Array<int> nodes;
  for (std::size_t k = 0; k < facet_slots.size(); ++k) {
    const int slot = facet_slots[k];
    const Facet facet = wall.facets[k] = {slot / (D + 1), opposite_corner<D>(slot % (D + 1))};
    for (const int node : facet_nodes<D>(facet.opposite_corner)) {
      nodes.push_back(cell_nodes[facet.cell][node]);
    }
  }
  sort_unique(nodes);
  wall.nodes = std::vector<int>(nodes.size());
  std::copy(nodes.begin(), nodes.end(), wall.nodes.data());
  return wall;
}

}  // namespace detail
}  // namespace miscible
