#pragma once

// From the conditions on named walls to what each node on a wall may do.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include <miscible/fem/element.hpp>
#include <miscible/scheme/domain.hpp>

namespace miscible::detail {

/// The orthogonal projection on what is left of space when some directions are taken away.
template <int D>
struct Directions {
  Table<double, D, D> projector = tabulate<D, D>([](int a, int b) { return a == b ? 1.0 : 0.0; });

  Tensor<double, D> operator()(const Tensor<double, D>& v) const { return product(projector, v); }

  void remove(const Tensor<double, D>& direction) {
    const auto rest = (*this)(direction);
    if (dot(rest, rest) < 1e-5 * dot(direction, direction)) return;
    projector += outer((-1 / dot(rest, rest)) * rest, rest);
  }
};

/// A node with all the facets of walls that meet there.
template <int D>
struct WallNode {
  int node = 0;
  bool sticks = false;  ///< whether a facet is no-slip
  int sliding = -1;     ///< the condition of a facet that slides
  int slipping = -1;    ///< and of one that slips
  bool is_curved = false;
  /// For each smooth surface through the node, the sum of its facets' normals times their areas.
  std::vector<Tensor<double, D>> normals{};
  Directions<D> tangents{};  ///< what lies along all of them

  void add_facet(const Tensor<double, D>& normal) {
    for (Tensor<double, D>& known : normals) {
      const double cosine = dot(known, normal) / std::sqrt(dot(known, known) * dot(normal, normal));
      // Facets within 40° of each other stand for a smooth surface, and within 1e-3 for a flat one.
      if (std::abs(cosine) < 0.766) continue;
      is_curved |= std::abs(cosine) < 1 - 5e-7;
      known += std::copysign(1.0, cosine) * normal;
      return;
    }
    normals.push_back(normal);
  }
};

/// For each side of each cell, the index of its condition; −1 if it has none.
template <int D>
std::vector<int> conditions_of_facets(const Mesh<D>& mesh,
                                      const std::vector<WallCondition<D>>& conditions) {
  std::vector<int> result(std::size_t{D + 1} * mesh.cell_count(), -1);
  for (int index = 0; index < std::ssize(conditions); ++index) {
    for (const Facet& facet : mesh.wall(conditions[index].name).facets) {
      int& condition = result[(D + 1) * facet.cell + facet.opposite_corner];
      if (condition >= 0) {
        throw InputError(fmt::format(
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
                                    const std::vector<WallCondition<D>>& conditions) {
  const std::vector<int> condition_of = conditions_of_facets(mesh, conditions);
  std::vector<WallNode<D>> result;
  std::vector<int> place(mesh.node_count());
  for (const int node : mesh.wall_nodes()) {
    place[node] = static_cast<int>(result.size());
    result.push_back({.node = node});
  }
  for (const auto& [cell, opposite] : mesh.wall_facets()) {
    const auto element = make_element<D>(mesh.corners(cell));
    const int condition = condition_of[(D + 1) * cell + opposite];
    for (const int local : facet_nodes<D>(opposite)) {
      WallNode<D>& here = result[place[mesh.cell_nodes(cell)[local]]];
      here.add_facet(element.volume * element.barycentric_gradients[opposite]);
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
    for (const auto& normal : here.normals) here.tangents.remove(normal);
  }
  return result;
}

}  // namespace miscible::detail
