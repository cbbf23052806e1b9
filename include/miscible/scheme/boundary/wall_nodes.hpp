#pragma once

// From the conditions on named walls to what each node on a wall may do.

#include <algorithm>
#include <cmath>
#include <vector>

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/fem/element.hpp>
#include <miscible/fem/revolution.hpp>
#include <miscible/scheme/boundary/directions.hpp>
#include <miscible/scheme/domain.hpp>

namespace miscible::detail {

struct WallParams {
  /// Facets within 40° of each other stand for a smooth surface, and within 1e-3 rad for a flat
  /// one.
  static constexpr double smooth_cosine = 0.766;
  static constexpr double flat_cosine = 1 - 5e-7;
  /// The share of its speed with which a sliding wall may seem to cross itself: that of data typed
  /// with four digits, and that of a polygon, whose sides are not quite tangent to its curve.
  static constexpr double flat_slack = 1e-3;
  static constexpr double curved_slack = 0.4;
};

/// A node with all the facets of walls that meet there.
template <int D>
struct WallNode {
  int node = 0;
  bool sticks = false;  ///< whether a facet is no-slip
  int sliding = -1;     ///< the condition of a facet that slides
  int slipping = -1;    ///< and of one that slips
  bool is_curved = false;
  bool is_fed = false;           ///< by an inlet
  bool has_stefan_flow = false;  ///< across a wall without slip
  int surfaces = 0;              ///< the smooth, closed ones that pass through it
  Directions<D> tangents{};      ///< what lies along all of them
};

/// For each smooth, closed surface through a node, the sum of its facets' normals times their
/// areas.
template <int D>
struct WallSurfaces {
  Array<Tensor<double, D>> normals{};
  bool is_curved = false;

  void add_facet(const Tensor<double, D>& normal) {
    for (Tensor<double, D>& known : normals) {
      const double cosine = dot(known, normal) / std::sqrt(dot(known, known) * dot(normal, normal));
      if (std::abs(cosine) < WallParams::smooth_cosine) continue;
      is_curved |= std::abs(cosine) < WallParams::flat_cosine;
      known += std::copysign(1.0, cosine) * normal;
      return;
    }
    normals.push_back(normal);
  }
};

/// For each side of each cell, the index of its condition; −1 if it has none.
template <int D>
Array<int> conditions_of_facets(const Mesh<D>& mesh,
                                const std::vector<WallCondition<D>>& conditions) {
  Array<int> result(std::size_t{D + 1} * mesh.cell_count(), -1);
  for (int index = 0; index < std::ssize(conditions); ++index) {
    for (const Facet& facet : mesh.wall(conditions[index].name).facets) {
      int& condition = result[(D + 1) * facet.cell + facet.opposite_corner];
      if (condition >= 0) {
        throw InputError(formatted(
            "Domain::walls gives one part of the boundary two conditions, as \"{}\" and as \"{}\". "
            "Remove one of them.",
            conditions[condition].name, conditions[index].name));
      }
      condition = index;
    }
  }
  return result;
}

/// In the order of `mesh.wall_nodes()`.
template <int D>
std::vector<WallNode<D>> wall_nodes(const Mesh<D>& mesh,
                                    const std::vector<WallCondition<D>>& conditions,
                                    const Axis<D>& axis) {
  const Array<int> condition_of = conditions_of_facets(mesh, conditions);
  std::vector<WallNode<D>> result(mesh.wall_nodes().size());
  std::vector<WallSurfaces<D>> surfaces(result.size());
  Array<int> place(mesh.node_count());
  for (int k = 0; k < std::ssize(result); ++k) {
    result[k].node = mesh.wall_nodes()[k];
    place[result[k].node] = k;
  }
  for (const auto& [cell, opposite] : mesh.wall_facets()) {
    const auto element = make_element<D>(mesh.corners(cell));
    const int condition = condition_of[(D + 1) * cell + opposite];
    const bool is_axis = axis.holds(mesh, {cell, opposite});
    for (const int local : facet_nodes<D>(opposite)) {
      WallNode<D>& here = result[place[mesh.cell_nodes(cell)[local]]];
      if (condition >= 0 && !is_axis && conditions[condition].opening.kind != Opening<D>::none) {
        here.is_fed |= conditions[condition].opening.kind == Opening<D>::inlet;
        here.has_stefan_flow |= conditions[condition].opening.has_stefan_flow();
        continue;
      }
      surfaces[place[here.node]].add_facet(element.volume *
                                           element.barycentric_gradients[opposite]);
      if (is_axis) continue;
      if (condition >= 0 && conditions[condition].velocity) {
        here.sliding = std::max(here.sliding, condition);
      } else if (condition >= 0 && conditions[condition].slips) {
        here.slipping = condition;
      } else {
        here.sticks = true;
      }
    }
  }
  for (WallNode<D>& here : result) {
    const auto& [normals, is_curved] = surfaces[place[here.node]];
    for (const auto& normal : normals) here.tangents.remove(normal);
    here.surfaces = static_cast<int>(normals.size());
    here.is_curved = is_curved;
    here.sticks |= here.has_stefan_flow && here.sliding >= 0;
  }
  if (part_of(mesh) == nullptr) return result;

  // A ghost may lack some of its facets.
  Array<WallNode<D>> at_nodes(mesh.node_count());
  for (const WallNode<D>& here : result) at_nodes[here.node] = here;
  ranks_of(mesh).refresh({nodal(at_nodes)});
  for (WallNode<D>& here : result) {
    at_nodes[here.node].node = here.node;
    here = at_nodes[here.node];
  }
  return result;
}

}  // namespace miscible::detail
