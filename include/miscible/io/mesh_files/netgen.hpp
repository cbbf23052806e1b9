#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/mesh_files/listing.hpp>
#include <miscible/io/mesh_files/scanner.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace miscible::detail {

/// Reads Netgen's .vol format, which `Mesh::Save` in its meshclass.cpp defines.
template <class = void>  // A template, so that only the programs that read a mesh compile it.
class NetgenParser {
 public:
  explicit NetgenParser(Scanner& in) : in_(in) {}

  Listing parse() && {
    // Insisting on the last keyword matters: the identifications come late, and would be lost.
    for (;;) {
      const std::string_view keyword = in_.word("the keyword endmesh");
      if (keyword == "endmesh") break;
      if (read_known_section(keyword)) {
        check_section_ends(keyword);
      } else {
        in_.rest_of_line();
      }
    }
    keep_periodic_pairs();
    return std::move(listing_);
  }

 private:
  bool read_known_section(std::string_view keyword) {
    if (keyword == "dimension") {
      dimension_ = in_.integer("the dimension");
      if (dimension_ < 1 || dimension_ > 3)
        in_.fail_damaged(formatted("{} is not a dimension", dimension_));
    } else if (keyword == "points") {
      read_rows("points", 3, [&](Place place) {
        listing_.read_node(in_, static_cast<Tag>(listing_.nodes.size()) + 1, place);
      });
    } else if (keyword.starts_with("surfaceelements")) {
      read_rows("surface elements", 8, [&](Place place) { read_surface_element(keyword, place); });
    } else if (keyword == "volumeelements") {
      read_rows("volume elements", 6,
                [&](Place place) { read_element(3, in_.integer("a material"), place); });
    } else if (keyword.starts_with("edgesegments")) {
      read_segments(keyword);
    } else if (keyword == "identifications") {
      read_rows("identifications", 3, [&](Place place) {
        pairs_.push_back({{in_.integer("a point"), in_.integer("a point")}, place});
        pair_identifications_.push_back(in_.integer("the number of an identification"));
      });
    } else if (keyword == "identificationtypes") {
      types_.resize(in_.count("identification types"));
      for (Tag& type : types_) type = in_.integer("an identification type");
    } else if (keyword == "identificationnames") {
      // A name could be taken for a keyword.
      read_rows("identification names", 1, [&](Place) { in_.rest_of_line(); });
    } else if (keyword == "bcnames" || keyword == "cd2names") {
      read_names(dimension_ - (keyword == "bcnames" ? 1 : 2));
    } else if (keyword == "curvedelements") {
      read_curvature();
      return false;
    } else {
      return false;
    }
    return true;
  }

  void skip_comments() {
    while (in_.peek().starts_with('#')) in_.rest_of_line();
  }

  void check_section_ends(std::string_view keyword) {
    skip_comments();
    if (!parse_number<double>(in_.peek())) return;
    in_.word("a keyword");
    in_.fail_damaged(
        formatted("the section {} holds more rows than it announces", excerpt(keyword)));
  }

  template <class ReadRow>
  void read_rows(std::string_view items, std::size_t numbers, ReadRow read_row) {
    skip_comments();
    for (Tag left = in_.count(items, numbers); left > 0; --left) {
      skip_comments();
      read_row(in_.begin_row());
      in_.end_row();
    }
  }

  void read_surface_element(std::string_view keyword, Place place) {
    in_.integer("a surface");
    const Tag boundary = in_.integer("a boundary");
    in_.skip_reals(2, "a domain");
    read_element(2, boundary, place);
    if (keyword != "surfaceelements") in_.rest_of_line();  // Parameters on the geometry.
  }

  void read_element(int dimension, Tag group, Place place) {
    static constexpr std::array<ElementKind, 13> kinds{{
        {"triangles", 2, 3},
        {"tetrahedra", 3, 4},
        {"triangles", 2, 6},
        {"tetrahedra", 3, 10},
        {"quadrilaterals", 2, 4},
        {"quadrilaterals", 2, 8},
        {"pyramids", 3, 5},
        {"prisms", 3, 6},
        {"hexahedra", 3, 8},
        {"prisms", 3, 12},
        {"pyramids", 3, 13},
        {"prisms", 3, 15},
        {"hexahedra", 3, 20},
    }};
    const Tag nodes = in_.integer("the number of an element's points");
    for (const ElementKind& kind : kinds) {
      if (kind.dimension != dimension || kind.nodes != nodes) continue;
      read_element_points(kind.nodes);
      listing_.add_element(kind, group, place);
      return;
    }
    in_.fail(formatted(
        "an element with {} points is not supported. Mesh again with triangles or tetrahedra.",
        nodes));
  }

  void read_element_points(int count) {
    for (int k = 0; k < count; ++k)
      listing_.element_nodes.push_back(in_.integer("an element's point"));
  }

  /// The columns differ between Netgen's versions.
  void read_segments(std::string_view keyword) {
    const bool newest = keyword == "edgesegmentsgi3";
    const bool has_edge = keyword == "edgesegmentsgi2";
    if (!newest && !has_edge && keyword != "edgesegmentsgi" && keyword != "edgesegments") {
      if (in_.peek().empty()) in_.fail_truncated("the segments");
      in_.fail(formatted("the section {} is not supported. Export the mesh in Gmsh's format.",
                         excerpt(keyword)));
    }
    read_rows("segments", 4, [&](Place place) {
      Tag boundary = 0;
      if (!newest) {
        boundary = in_.integer("a boundary");
        in_.integer("a zero");
      }
      read_element_points(2);
      if (newest || (has_edge && dimension_ == 3)) {
        for (int k = 0; k < 4; ++k) in_.word("a segment's place on the geometry");
        boundary = in_.integer("a boundary");
        if (newest && boundary < std::numeric_limits<Tag>::max()) ++boundary;
      }
      in_.rest_of_line();
      listing_.add_element({"lines", 1, 2}, boundary, place);
    });
  }

  void read_names(Tag dimension) {
    read_rows("names", 1, [&](Place) {
      const Tag number = in_.integer("the number of a boundary");
      listing_.names[{dimension, number}] = in_.rest_of_line();
    });
  }

  /// Four arrays of orders and offsets, then the curvature of the edges and of the faces.
  void read_curvature() {
    const Place place = in_.place();
    for (int array = 0; array < 4; ++array) in_.skip_reals(in_.count("orders"), "an order");
    double bulge = 0;
    for (int array = 0; array < 2; ++array) {
      for (Tag left = 3 * in_.count("coefficients", 3); left > 0; --left) {
        bulge = std::max(bulge, std::abs(in_.real("a coefficient")));
      }
    }
    double extent = 0;
    for (const Listing::Node& node : listing_.nodes) {
      for (int k = 0; k < 3; ++k)
        extent = std::max(extent, std::abs(node.x[k] - listing_.nodes[0].x[k]));
    }
    if (bulge <= 1e-7 * extent) return;
    in_.fail_at(
        place, "the mesh has curved cells, which are not supported. Save it before calling Curve.");
  }

  /// Other types tie the two sides of a thin layer together, for meshing only.
  void keep_periodic_pairs() {
    constexpr Tag periodic = 2;
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      const Tag number = pair_identifications_[k];
      if (number < 1 || number > static_cast<Tag>(types_.size())) {
        in_.fail_at(pairs_[k].place,
                    formatted("identification {} has no entry in identificationtypes. Add one "
                              "(2 means periodic), or save the mesh again.",
                              number));
      }
      if (types_[number - 1] == periodic) listing_.identified.push_back(pairs_[k]);
    }
  }

  Scanner& in_;
  Listing listing_;
  Tag dimension_ = 3;
  std::vector<Listing::Pair> pairs_;
  std::vector<Tag> pair_identifications_;
  std::vector<Tag> types_;
};

}  // namespace miscible::detail
