#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/mesh_files/listing.hpp>
#include <miscible/io/mesh_files/node_index.hpp>
#include <miscible/mesh/mesh.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace miscible::detail {

/// Refuses a file whose elements do not make a mesh of this dimension.
template <int dimension>
void check_listing(const Scanner& in, const Listing& listing) {
  const auto unusable =
      std::find_if(listing.unusable.rbegin(), listing.unusable.rend(),
                   [](const auto& obstacle) { return obstacle.place != nowhere; });
  const Listing::Obstacle& rotation = listing.rotation;
  if (unusable != listing.unusable.rend()) {
    if (rotation.place == nowhere) in.fail_at(unusable->place, unusable->message);
    in.fail_at(unusable->place, formatted("{} Also, at {}, {}", unusable->message,
                                          in.describe(rotation.place), rotation.message));
  }
  if (rotation.place != nowhere) in.fail_at(rotation.place, rotation.message);
  if (dimension == 2 && !listing.elements[3].empty()) {
    in.fail_at(listing.elements[3][0].place,
               "the mesh has tetrahedra, but two dimensions were asked for. Use read_mesh<3>.");
  }
  if (!listing.elements[dimension].empty()) return;
  in.fail_at(nowhere,
             formatted("the mesh has no {}. {}esh it in {} dimensions. Once there is a physical "
                       "group, Gmsh saves only such groups, so add a Physical {} too.",
                       dimension == 2 ? "triangles" : "tetrahedra",
                       listing.elements[2].empty() ? "M" : "Use read_mesh<2>, or m", dimension,
                       dimension == 2 ? "Surface" : "Volume"));
}

/// Turns what a file lists into a Mesh, and the Mesh's errors into errors of the file's lines.
template <int D>
class MeshBuilder {
 public:
  MeshBuilder(const Scanner& in, const Listing& listing)
      : in_(in), listing_(listing), index_(in, listing.nodes), used_(listing.nodes.size()) {}

  Mesh<D> build(const std::vector<Vector<D>>& periods, double scale) && {
    arrays_.periods = periods;
    for (const auto& translation : listing_.translations[D - 1]) {
      arrays_.periods.push_back(scaled(scale, Vector<D>(translation.data())));
    }
    add_points(scale);
    add_cells();
    if constexpr (D == 2) check_plane();
    add_boundaries();
    for (const auto& [nodes, place] : listing_.identified) {
      arrays_.identified.push_back({index_(nodes[0], place), index_(nodes[1], place)});
    }
    try {
      return Mesh<D>(std::move(arrays_));
    } catch (const MeshError& error) {
      in_.fail_at(place_of(error), error.what());
    } catch (const InputError& error) {
      in_.fail_at(nowhere, error.what());
    }
  }

 private:
  Place place_of(const MeshError& error) const {
    if (error.part == MeshError::Part::cell) return cell_places_[error.index];
    if (error.part == MeshError::Part::pair) return listing_.identified[error.index].place;
    return listing_.nodes[error.index].place;
  }

  Vector<3> position(int point) const { return Vector<3>(listing_.nodes[point].x.data()); }

  template <std::size_t K>
  std::array<int, K> corners(const Listing::Element& element) const {
    std::array<int, K> points{};
    for (std::size_t k = 0; k < K; ++k)
      points[k] = index_(listing_.nodes_of(element)[k], element.place);
    return points;
  }

  void add_points(double scale) {
    for (const Listing::Node& node : listing_.nodes) {
      const Vector<3> x(node.x.data());
      if (!is_usable(x)) {
        in_.fail_at(
            node.place,
            formatted("node {} lies at {}. Coordinates must be finite and at most {:g} in size.",
                      node.tag, to_text(x), longest_length));
      }
      arrays_.points.push_back(scaled(scale, Vector<D>(node.x.data())));
    }
  }

  void add_cells() {
    Tag previous_group = 0;
    for (const Listing::Element& element : listing_.elements[D]) {
      const auto cell = corners<D + 1>(element);
      // MSH 2.2 repeats a cell for each further physical group that it is in.
      const bool regrouped = std::exchange(previous_group, element.group) != element.group;
      if (regrouped && !arrays_.cells.empty() &&
          std::is_permutation(cell.begin(), cell.end(), arrays_.cells.back().begin())) {
        continue;
      }
      for (const Tag node : listing_.nodes_of(element).subspan(D + 1))
        check_straight(cell, node, element.place);
      for (const int point : cell) used_[point] = 1;
      arrays_.cells.push_back(cell);
      cell_places_.push_back(element.place);
    }
  }

  /// Formats order the edges differently, so the node may lie on any of them.
  void check_straight(const std::array<int, D + 1>& cell, Tag node, Place place) const {
    const Vector<3> x = position(index_(node, place));
    for (const auto& [a, b] : simplex_edges<D>) {
      const Vector<3> edge = difference(position(cell[b]), position(cell[a]));
      const Vector<3> offset = difference(x, position(cell[a]));
      if (scalar_product(edge, edge) == 0) return;  // The Mesh reports flat cells.
      const double along =
          std::clamp(scalar_product(offset, edge) / scalar_product(edge, edge), 0.0, 1.0);
      const double bulge = length_of(moved(offset, edge, -along));
      if (bulge <= 1e-4 * length_of(edge) + round_off_at(x)) return;
    }
    in_.fail_at(place,
                formatted("the cell is curved: its node {} at {} lies on none of its straight "
                          "edges. Curved cells are not supported. Mesh again with order 1 "
                          "(Gmsh: -order 1; Netgen: no SecondOrder).",
                          node, to_text(x)));
  }

  void check_plane() const {
    const Vector<3> origin = position(arrays_.cells[0][0]);
    const int count = static_cast<int>(used_.size());
    double extent = 0;
    for (int point = 0; point < count; ++point) {
      if (used_[point] != 0) extent = std::max(extent, distance_between(position(point), origin));
    }
    for (int point = 0; point < count; ++point) {
      if (used_[point] == 0 || std::abs(position(point)[2] - origin[2]) <= 1e-6 * extent) continue;
      in_.fail_at(listing_.nodes[point].place,
                  formatted("the triangles do not lie in a plane of constant z: they have corners "
                            "at {} and {}. Draw the domain in the x-y plane, or mesh the volume "
                            "and use read_mesh<3>.",
                            to_text(position(point)), to_text(origin)));
    }
  }

  std::span<const Tag> named_sets(const Listing::Element& element) const {
    if (!listing_.memberships) return {&element.group, element.group == 0 ? 0U : 1U};
    const auto found = listing_.memberships->find({D - 1, element.group});
    return found == listing_.memberships->end() ? std::span<const Tag>{} : found->second;
  }

  /// A set without a name goes by its number.
  std::string name_of(Tag set) const {
    const auto found = listing_.names.find({D - 1, set});
    return found == listing_.names.end() || found->second.empty() ? std::to_string(set)
                                                                  : found->second;
  }

  void add_boundaries() {
    std::map<Tag, std::vector<std::array<int, D>>> facets_of_set;
    std::size_t total = 0;
    for (const Listing::Element& element : listing_.elements[D - 1]) {
      const auto facet = corners<D>(element);
      // A file may hold the outline of a region whose cells were not saved.
      if (std::any_of(facet.begin(), facet.end(), [&](int point) { return used_[point] == 0; }))
        continue;
      for (const Tag set : named_sets(element)) {
        // The sign of a physical tag only gives an orientation.
        facets_of_set[std::abs(std::max(set, -std::numeric_limits<Tag>::max()))].push_back(facet);
        if (++total <= in_.size()) continue;
        in_.fail_at(element.place, "the boundary belongs to too many physical groups. Use fewer.");
      }
    }
    for (auto& [set, facets] : facets_of_set)
      arrays_.boundaries.push_back({name_of(set), std::move(facets)});
  }

  const Scanner& in_;
  const Listing& listing_;
  NodeIndex<Listing::Node> index_;
  std::vector<char> used_;
  MeshArrays<D> arrays_;
  std::vector<Place> cell_places_;
};

}  // namespace miscible::detail
