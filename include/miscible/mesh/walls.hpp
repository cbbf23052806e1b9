#pragma once

#include <miscible/mesh/arrays.hpp>
#include <miscible/mesh/faces.hpp>

#include <algorithm>
#include <functional>
#include <string>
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

inline void sort_unique(std::vector<int>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// For each boundary, the slots of its facets. An inner facet gives one of its two.
template <int D>
std::vector<std::vector<int>> boundary_slots(const MeshArrays<D>& arrays) {
  if (arrays.boundaries.empty()) return {};
  using Points = std::array<int, D>;
  const auto sorted = [](Points points) {
    sort_few(points, std::less<>{});
    return points;
  };
  std::vector<char> listed(arrays.points.size());
  for (const Boundary<D>& boundary : arrays.boundaries) {
    for (const Points& facet : boundary.facets) {
      for (const int point : facet) listed[point] = 1;
    }
  }
  std::vector<std::pair<Points, int>> candidates;
  for (int slot = 0; slot < static_cast<int>(arrays.cells.size()) * (D + 1); ++slot) {
    const Points points = facet_points(arrays, slot);
    if (std::all_of(points.begin(), points.end(), [&](int point) { return listed[point] != 0; })) {
      candidates.emplace_back(sorted(points), slot);
    }
  }
  std::sort(candidates.begin(), candidates.end());

  std::vector<std::vector<int>> slots;
  for (const Boundary<D>& boundary : arrays.boundaries) {
    slots.emplace_back();
    for (const Points& facet : boundary.facets) {
      const std::pair key{sorted(facet), 0};
      const auto match = std::lower_bound(candidates.begin(), candidates.end(), key);
      if (match == candidates.end() || match->first != key.first) {
        throw InputError(fmt::format(
            "the boundary \"{}\" has the facet {}, which is not a side of any cell. Remove it from "
            "the boundary, or embed it in the mesh.",
            boundary.name, points_text(arrays, facet)));
      }
      slots.back().push_back(match->second);
    }
    sort_unique(slots.back());
  }
  return slots;
}

template <int D>
Wall make_wall(std::string name, const std::vector<int>& slots,
               const std::vector<std::array<int, nodes_per_cell<D>>>& cell_nodes) {
  Wall wall{std::move(name), {}, {}};
  for (const int slot : slots) {
    const Facet facet{slot / (D + 1), opposite_corner<D>(slot % (D + 1))};
    wall.facets.push_back(facet);
    for (const int node : facet_nodes<D>(facet.opposite_corner)) {
      wall.nodes.push_back(cell_nodes[facet.cell][node]);
    }
  }
  sort_unique(wall.nodes);
  return wall;
}

/// Sorts the boundaries by name, and makes one of those that share a name.
template <int D>
void merge_boundaries(std::vector<Boundary<D>>& boundaries) {
  std::sort(boundaries.begin(), boundaries.end(),
            [](const Boundary<D>& a, const Boundary<D>& b) { return a.name < b.name; });
  std::vector<Boundary<D>> merged;
  for (Boundary<D>& boundary : boundaries) {
    if (merged.empty() || merged.back().name != boundary.name) {
      merged.push_back(std::move(boundary));
    } else {
      auto& facets = merged.back().facets;
      facets.insert(facets.end(), boundary.facets.begin(), boundary.facets.end());
    }
  }
  boundaries = std::move(merged);
}

}  // namespace detail
}  // namespace miscible
