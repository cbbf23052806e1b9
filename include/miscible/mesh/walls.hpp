#pragma once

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

inline void sort_unique(std::vector<int>& values) {
  sort_plain(values.data(), values.size());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

struct NamedSlots {
  std::string_view name;
  std::vector<int> facet_slots;
};

/// For each name of a boundary, in alphabetical order, the slots of its facets. An inner facet
/// gives one of its two.
template <int D>
std::vector<NamedSlots> named_slots(const MeshArrays<D>& arrays) {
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
  std::vector<Keyed<int, D>> candidates;
  for (int slot = 0; slot < static_cast<int>(arrays.cells.size()) * (D + 1); ++slot) {
    const Points points = facet_points(arrays, slot);
    if (std::all_of(points.begin(), points.end(), [&](int point) { return listed[point] != 0; })) {
      candidates.push_back({sorted(points), slot});
    }
  }
  sort_plain(candidates.data(), candidates.size());

  std::vector<const Boundary<D>*> by_name(arrays.boundaries.size());
  for (std::size_t k = 0; k < by_name.size(); ++k) by_name[k] = &arrays.boundaries[k];
  sort_plain(by_name.data(), by_name.size(),
             [](const Boundary<D>* a, const Boundary<D>* b) { return a->name < b->name; });

  std::vector<NamedSlots> named;
  for (const Boundary<D>* boundary : by_name) {
    if (named.empty() || named.back().name != boundary->name) named.push_back({boundary->name, {}});
    for (const Points& facet : boundary->facets) {
      const Keyed<int, D> sought{sorted(facet), 0};
      const auto match = std::lower_bound(candidates.begin(), candidates.end(), sought);
      if (match == candidates.end() || match->key != sought.key) {
        throw InputError(fmt::format(
            "the boundary \"{}\" has the facet {}, which is not a side of any cell. Remove it from "
            "the boundary, or embed it in the mesh.",
            boundary->name, points_text(arrays, facet)));
      }
      named.back().facet_slots.push_back(match->index);
    }
  }
  for (NamedSlots& boundary : named) sort_unique(boundary.facet_slots);
  return named;
}

template <int D>
Wall make_wall(std::string_view name, const std::vector<int>& facet_slots,
               const std::vector<std::array<int, nodes_per_cell<D>>>& cell_nodes) {
  Wall wall{std::string(name), {}, {}};
  for (const int slot : facet_slots) {
    const Facet facet{slot / (D + 1), opposite_corner<D>(slot % (D + 1))};
    wall.facets.push_back(facet);
    for (const int node : facet_nodes<D>(facet.opposite_corner)) {
      wall.nodes.push_back(cell_nodes[facet.cell][node]);
    }
  }
  sort_unique(wall.nodes);
  return wall;
}

}  // namespace detail
}  // namespace miscible
