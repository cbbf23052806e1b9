#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/mesh_files/scanner.hpp>

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace miscible::detail {

/// A file's own number for a node or a group.
using Tag = std::int64_t;

/// A group's dimension and tag.
using GroupId = std::pair<std::int64_t, Tag>;

/// A kind of element. Simplices of order 1 and 2 list their corners first and are usable.
struct ElementKind {
  std::string_view plural;
  int dimension;
  int nodes;

  bool is_usable() const {
    const bool simplex = dimension < 2 || plural == "triangles" || plural == "tetrahedra";
    return simplex && nodes <= (dimension + 1) * (dimension + 2) / 2;
  }
};

/// What a mesh file lists, whatever its format, with the place of each entry.
struct Listing {
  struct Node {
    Tag tag;
    std::array<double, 3> x;
    Place place;
  };

  struct Element {
    std::size_t first_node;  ///< In `element_nodes`.
    int node_count;
    Tag group;
    Place place;
  };

  struct Pair {
    std::array<Tag, 2> nodes;
    Place place;
  };

  /// Reading goes on after these, so that one error can name all that stands in the way.
  struct Obstacle {
    std::string message;
    Place place = nowhere;
  };

  std::vector<Node> nodes;
  std::array<std::vector<Element>, 4> elements;  ///< By dimension.
  std::vector<Tag> element_nodes;
  std::vector<Pair> identified;
  /// Of periodic links that list no nodes, by dimension.
  std::array<std::vector<std::array<double, 3>>, 4> translations;
  /// The named sets that each group of elements belongs to; absent if the groups are those sets.
  std::optional<std::map<GroupId, std::vector<Tag>>> memberships;
  std::map<GroupId, std::string> names;
  std::array<Obstacle, 4> unusable;  ///< The first unusable element of each dimension.
  Obstacle rotation;

  std::span<const Tag> nodes_of(const Element& element) const {
    return {element_nodes.data() + element.first_node,
            static_cast<std::size_t>(element.node_count)};
  }

  /// Takes the last `kind.nodes` of `element_nodes` as an element.
  void add_element(const ElementKind& kind, Tag group, Place place) {
    const std::size_t first = element_nodes.size() - kind.nodes;
    if (kind.is_usable()) {
      elements[kind.dimension].push_back({first, kind.nodes, group, place});
      return;
    }
    element_nodes.resize(first);
    if (unusable[kind.dimension].place != nowhere) return;
    const bool curved = ElementKind{kind.plural, kind.dimension, 1}.is_usable();
    unusable[kind.dimension] = {
        formatted("the mesh has {}-node {}{}", kind.nodes, kind.plural,
                  curved ? ", which serve for curved cells; these are not supported. Mesh again "
                           "with order 1 (Gmsh: -order 1)."
                         : ", but only triangles and tetrahedra are supported. Mesh again with "
                           "those (Gmsh: no Recombine; Netgen: no quad_dominated or boundary "
                           "layers)."),
        place};
  }

  void read_node(Scanner& in, Tag tag, Place place) {
    Node node{tag, {}, place};
    for (double& coordinate : node.x) coordinate = in.real("a coordinate");
    nodes.push_back(node);
  }
};

}  // namespace miscible::detail
