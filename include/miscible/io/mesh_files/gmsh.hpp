#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/mesh_files/gmsh_elements.hpp>
#include <miscible/io/mesh_files/listing.hpp>
#include <miscible/io/mesh_files/scanner.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

namespace miscible::detail {

/// Reads MSH 2.2 and 4.1, as text or binary.
template <class = void>  // A template, so that only the programs that read a mesh compile it.
class GmshParser {
 public:
  explicit GmshParser(Scanner& in) : in_(in) {}

  Listing parse() && {
    // Like Gmsh, pass over any text between the sections.
    while (!in_.peek().empty()) {
      const std::string_view word = in_.word("a section");
      if (word.starts_with('$')) {
        read_section(word.substr(1));
      } else {
        in_.rest_of_line();
      }
    }
    if (has_elements_) return std::move(listing_);
    in_.fail_at(nowhere,
                "the file has no section $Elements: it is truncated, or was saved before meshing. "
                "Save the mesh again.");
  }

 private:
  void read_section(std::string_view name) {
    constexpr std::size_t longest_name = 256;
    if (name.starts_with("End") || name.size() > longest_name) {
      in_.fail_damaged(formatted("expected the start of a section, but found ${}", excerpt(name)));
    }
    const std::string end = formatted("$End{}", name);
    if (!read_known_section(name)) {
      in_.skip_past(end);
      return;
    }
    in_.end_binary();
    if (const std::string_view found = in_.word(end); found != end) {
      if (end.starts_with(found) && in_.peek().empty()) in_.fail_truncated(end);
      in_.fail_damaged(formatted("expected {}, but found {}; a count in the section may be wrong",
                                 end, excerpt(found)));
    }
  }

  bool read_known_section(std::string_view name) {
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if (version_ == 4 && (name == "Entities" || name == "PartitionedEntities")) {
      read_entities(name != "Entities");
    } else if (version_ == 4 && name == "Nodes") {
      read_blocks("nodes", &GmshParser::read_node_block);
    } else if (version_ == 4 && name == "Elements") {
      read_blocks("elements", &GmshParser::read_element_block);
    } else if (version_ == 2 && (name == "Nodes" || name == "ParametricNodes")) {
      read_node_list(name != "Nodes");
    } else if (version_ == 2 && name == "Elements") {
      read_element_list();
    } else if (name == "Periodic") {
      read_periodic();
    } else {
      return false;
    }
    has_elements_ = has_elements_ || name == "Elements";
    return true;
  }

  void read_format() {
    const double version = in_.real("the format's version");
    const Tag file_type = in_.integer("the file type");
    const Tag data_size = in_.integer("the data size");
    if (version != 4.1 && !(version >= 2 && version <= 2.2)) {
      in_.fail(formatted(
          "MSH version {} is not supported, only 2.2 and 4.1. Convert it: gmsh FILE -save -format "
          "msh41 -o new.msh",
          version));
    }
    version_ = static_cast<int>(version);
    if (version_ == 4 && !listing_.memberships) listing_.memberships.emplace();
    binary_ = file_type == 1;
    wide_ = version_ == 4 && data_size == 8;
    if (file_type == 0) return;
    if (!binary_ || (data_size != 8 && (version_ == 2 || data_size != 4))) {
      in_.fail_damaged(
          formatted("the file type {} with data size {} is unknown", file_type, data_size));
    }
    in_.declare_binary();
    in_.begin_binary(false);
    const Tag one = in_.integer("the mark of the byte order");
    swapped_ = one == 0x01000000;
    if (one != 1 && !swapped_) in_.fail_damaged("the file calls itself binary, but is not");
  }

  void begin_data() {
    if (binary_) in_.begin_binary(swapped_);
  }

  /// What the specification of 4.1 calls a size_t.
  Tag large(std::string_view what) {
    return wide_ ? in_.integer<std::int64_t>(what) : in_.integer(what);
  }

  Tag count(std::string_view items, std::size_t numbers = 1) {
    return wide_ ? in_.count<std::int64_t>(items, numbers) : in_.count(items, numbers);
  }

  Tag dimension() {
    const Tag value = in_.integer("a dimension");
    if (value < 0 || value > 3) in_.fail_damaged(formatted("{} is not a dimension", value));
    return value;
  }

  void read_names() {
    for (Tag left = in_.count("names", 3); left > 0; --left) {
      const GroupId group{dimension(), in_.integer("a physical tag")};
      std::string_view name = in_.rest_of_line();
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"') {
        name = name.substr(1, name.size() - 2);
      }
      listing_.names[group] = name;
    }
  }

  std::vector<Tag> read_tags(std::string_view items, std::size_t numbers = 1) {
    std::vector<Tag> tags(count(items, numbers) * numbers);
    for (Tag& tag : tags) tag = in_.integer("a tag");
    return tags;
  }

  void read_entities(bool partitioned) {
    begin_data();
    if (partitioned) {
      large("the number of partitions");
      read_tags("ghost entities", 2);
    }
    std::array<Tag, 4> counts{};
    for (Tag& entities : counts) entities = count("entities", 5);
    for (int dim = 0; dim < 4; ++dim) {
      for (Tag left = counts[dim]; left > 0; --left) read_entity(dim, partitioned);
    }
  }

  void read_entity(int dim, bool partitioned) {
    const Tag entity = in_.integer("an entity's tag");
    Tag parent_dim = dim;
    if (partitioned) {
      parent_dim = in_.integer("the parent's dimension");
      in_.integer("the parent's tag");
      read_tags("partitions");
    }
    for (int k = 0; k < (dim == 0 ? 3 : 6); ++k) {
      // The box of an empty entity is the largest double, rounded up beyond the range.
      in_.is_binary() ? void(in_.real("a bounding box")) : void(in_.word("a bounding box"));
    }
    std::vector<Tag> groups = read_tags("physical tags");
    // A cut between partitions inherits the groups of the region that it runs through.
    if (parent_dim == dim) (*listing_.memberships)[{dim, entity}] = std::move(groups);
    if (dim > 0) read_tags("bounding entities");
  }

  void read_blocks(std::string_view items, Tag (GmshParser::*read_block)()) {
    begin_data();
    const Tag blocks = count("blocks", 4);
    const Tag announced = count(items, 2);
    const Place header = in_.place();
    large("the smallest tag");
    large("the largest tag");
    Tag found = 0;
    for (Tag block = 0; block < blocks; ++block) found += (this->*read_block)();
    if (found == announced) return;
    in_.fail_at(header, formatted("the section announces {} {}, but holds {}. Correct the count, "
                                  "or save the mesh again.",
                                  announced, items, found));
  }

  Tag read_node_block() {
    const Tag dim = dimension();
    in_.integer("an entity's tag");
    const bool parametric = in_.integer("whether the nodes are parametric") != 0;
    std::vector<Tag> tags(count("nodes", 4));
    for (Tag& tag : tags) tag = large("a node's tag");
    for (const Tag tag : tags) {
      listing_.read_node(in_, tag, in_.begin_row());
      if (parametric) in_.skip_reals(dim, "a parametric coordinate");
      in_.end_row();
    }
    return static_cast<Tag>(tags.size());
  }

  Tag read_element_block() {
    dimension();
    const Tag entity = in_.integer("an entity's tag");
    const ElementKind& kind = gmsh_element_kind(in_, in_.integer("an element type"));
    const Tag elements = count("elements", kind.nodes + 1);
    for (Tag element = 0; element < elements; ++element) {
      finish_element(kind, entity, begin_element());
    }
    return elements;
  }

  Place begin_element() {
    const Place place = in_.begin_row();
    large("an element's tag");
    return place;
  }

  void finish_element(const ElementKind& kind, Tag group, Place place) {
    for (int k = 0; k < kind.nodes; ++k)
      listing_.element_nodes.push_back(large("an element's node"));
    in_.end_row();
    listing_.add_element(kind, group, place);
  }

  void read_node_list(bool parametric) {
    Tag left = in_.count("nodes", 4);
    for (begin_data(); left > 0; --left) {
      const Place place = in_.begin_row();
      listing_.read_node(in_, in_.integer("a node's tag"), place);
      if (parametric) {
        const Tag dim = dimension();
        in_.integer("an entity's tag");
        in_.skip_reals(dim == 3 ? 0 : dim, "a parametric coordinate");
      }
      in_.end_row();
    }
  }

  /// A binary file has runs of one type, each behind a header; a text has the type in each row.
  void read_element_list() {
    Tag left = in_.count("elements", 4);
    for (begin_data(); left > 0;) {
      Place place = binary_ ? nowhere : begin_element();
      const ElementKind& kind = gmsh_element_kind(in_, in_.integer("an element type"));
      const Tag run = binary_ ? in_.count("elements", kind.nodes + 1) : 1;
      if (run > left) in_.fail_damaged("the section holds more elements than it announces");
      const Tag tags = in_.count("tags");
      for (Tag element = 0; element < run; ++element, --left) {
        if (binary_) place = begin_element();
        const Tag group = tags > 0 ? in_.integer("a physical tag") : 0;
        for (Tag k = 1; k < tags; ++k) in_.integer("a tag");
        finish_element(kind, group, place);
      }
    }
  }

  /// In version 2 this section is text even in a binary file.
  void read_periodic() {
    if (version_ == 4) begin_data();
    for (Tag links = count("periodic links", 4); links > 0; --links) read_link();
  }

  void read_link() {
    const Tag dim = dimension();
    in_.integer("an entity's tag");
    in_.integer("the tag of an entity's master");
    Tag entries = 0;
    if (version_ == 4) {
      entries = count("entries of a transformation");
    } else if (in_.peek() == "Affine") {
      in_.word("Affine");
      entries = 16;
    }
    const std::array<double, 3> translation = read_affine(entries);
    Tag pairs = count("periodic nodes", 2);
    if (pairs == 0 && entries > 0) listing_.translations[dim].push_back(translation);
    for (; pairs > 0; --pairs) {
      const Place place = in_.begin_row();
      listing_.identified.push_back({{large("a periodic node"), large("its master")}, place});
      in_.end_row();
    }
  }

  /// Returns the translation of a 4 x 4 matrix, given by rows, whose linear part must be 1.
  std::array<double, 3> read_affine(Tag entries) {
    const Place place = in_.place();
    std::array<double, 3> translation{};
    for (Tag k = 0; k < entries; ++k) {
      const double value = in_.real("an entry of a transformation");
      const Tag row = k / 4;
      if (row >= 3) continue;
      if (k % 4 == 3) {
        translation[row] = value;
      } else if (std::abs(value - (k % 4 == row ? 1 : 0)) > 1e-6 &&
                 listing_.rotation.place == nowhere) {
        listing_.rotation = {
            "the mesh is periodic by a rotation, reflection or scaling, but only translations are "
            "supported. Mesh the whole domain, or remove the Periodic statement to get walls.",
            place};
      }
    }
    return translation;
  }

  Scanner& in_;
  Listing listing_;
  int version_ = 0;
  bool binary_ = false;
  bool swapped_ = false;
  bool wide_ = false;
  bool has_elements_ = false;
};

}  // namespace miscible::detail
