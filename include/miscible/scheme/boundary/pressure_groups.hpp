#pragma once

#include <cmath>
#include <cstddef>

#include <miscible/core/array.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/scheme/boundary/walls.hpp>

namespace miscible::detail {

/// The groups of vertices within which the flow fixes the differences of the pressure. Nearly every
/// mesh is one group. But walls can hold all the velocity around a vertex, as at the tip of a cone
/// or in a tube one cell across, and that vertex's pressure could then be anything.
///
/// A pressure p escapes the flow if Σ |K| ∇p, over the cells K around each edge, has no part in a
/// direction in which that edge's velocity is free. Vertices are joined where that makes p equal.
template <int D>
class PressureGroups {
 public:
  struct Params {
    /// A pressure counts as fixed if at least this share of its push is one that no other group's
    /// can cancel. Less would fix it so weakly that the solvers' errors decide it.
    static constexpr double least_grip = 0.02;
  };

  PressureGroups(const Mesh<D>& mesh, const Walls<D>& walls)
      : mesh_(mesh), groups_(mesh.vertex_count()), freedom_(mesh.node_count(), free) {
    if (!has_walls(mesh)) return;
    for (const int node : walls.held()) freedom_[node] = held;
    for (const WallNode<D>& here : walls.following()) freedom_[here.node] = held;
    for (int k = 0; k < std::ssize(walls.slipping()); ++k) freedom_[walls.slipping()[k].node] = k;
    join_along_free_edges();
    const Ranks ranks = ranks_of(mesh);
    do {
      if (ranks.is_distributed()) part_of(mesh)->join_across_ranks(groups_);
    } while (ranks.any(keep_divided_cells()) && ranks.any(join_across_free_edges(walls)));
  }

  int of(int vertex) { return groups_.find(vertex); }

  /// The cells whose vertices are not all in one group.
  const Array<int>& divided_cells() const { return divided_; }

 private:
  static constexpr int free = -1;
  static constexpr int held = -2;
  static constexpr int edges = nodes_per_cell<D> - (D + 1);

  /// Σ |K| ∇λ over the vertices of one group, in the cells around an edge.
  struct Push {
    int group;
    Tensor<double, D> force;
    double size;  ///< the same sum of lengths
  };

  /// Along an edge, all its cells have the same slope of p.
  void join_along_free_edges() {
    for (int cell = 0; cell < mesh_.cell_count(); ++cell) {
      const auto& nodes = mesh_.cell_nodes(cell);
      for (int k = 0; k < edges; ++k) {
        if (freedom_[nodes[D + 1 + k]] == held) continue;
        groups_.join(nodes[simplex_edges<D>[k][0]], nodes[simplex_edges<D>[k][1]]);
      }
      divided_.push_back(cell);
    }
  }

  /// Returns whether any are left.
  bool keep_divided_cells() {
    std::size_t count = 0;
    for (const int cell : divided_) {
      const auto& nodes = mesh_.cell_nodes(cell);
      bool is_divided = false;
      for (int k = 1; k <= D; ++k) is_divided |= of(nodes[k]) != of(nodes[0]);
      if (is_divided) divided_[count++] = cell;
    }
    divided_.resize(count);
    return count > 0;
  }

  /// Returns whether it has joined any. A cell within one group has no gradient to add.
  bool join_across_free_edges(const Walls<D>& walls) {
    Array<Keyed<int, 1>> uses;  // By the edge's node; entry edges · cell + k is edge k of a cell.
    for (const int cell : divided_) {
      for (int k = 0; k < edges; ++k) {
        const int node = mesh_.cell_nodes(cell)[D + 1 + k];
        if (freedom_[node] != held && mesh_.owns_node(node))
          uses.push_back({{node}, edges * cell + k});
      }
    }
    sort_plain(uses.data(), uses.size());
    bool has_joined = false;
    for (std::size_t next = 0; next < uses.size();) {
      const int node = uses[next].key[0];
      const int entry = uses[next].index;
      const int own = of(mesh_.cell_nodes(entry / edges)[simplex_edges<D>[entry % edges][0]]);
      Array<Push> pushes;
      for (; next < uses.size() && uses[next].key[0] == node; ++next) {
        add_pushes(uses[next].index / edges, own, pushes);
      }
      const bool slips = freedom_[node] != free;
      has_joined |= join_fixed(own, pushes,
                               slips ? walls.slipping()[freedom_[node]].tangents : Directions<D>{});
    }
    return has_joined;
  }

  /// Pressures are taken relative to that of the edge's own group.
  void add_pushes(int cell, int own, Array<Push>& pushes) {
    const auto element = make_element<D>(mesh_.corners(cell));
    for (int k = 0; k <= D; ++k) {
      const int group = of(mesh_.cell_nodes(cell)[k]);
      if (group == own) continue;
      std::size_t place = 0;
      while (place < pushes.size() && pushes[place].group != group) ++place;
      if (place == pushes.size()) pushes.push_back({group, {}, 0});
      const auto force = element.volume * element.barycentric_gradients[k];
      pushes[place].force += force;
      pushes[place].size += std::sqrt(dot(force, force));
    }
  }

  bool join_fixed(int own, const Array<Push>& pushes, const Directions<D>& free_directions) {
    bool has_joined = false;
    for (const Push& push : pushes) {
      Directions<D> uncancelled = free_directions;
      for (const Push& other : pushes) {
        if (&other != &push && dot(other.force, other.force) > 0) uncancelled.remove(other.force);
      }
      const auto grip = uncancelled(push.force);
      if (std::sqrt(dot(grip, grip)) < Params::least_grip * push.size) continue;
      groups_.join(own, push.group);
      has_joined = true;
    }
    return has_joined;
  }

  const Mesh<D>& mesh_;
  DisjointSets groups_;
  Array<int> freedom_;  ///< of each node: free, held, or its place among those that slip
  Array<int> divided_;
};

}  // namespace miscible::detail
