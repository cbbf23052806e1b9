#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/mesh_files/listing.hpp>

#include <array>
#include <cstdint>

namespace miscible::detail {

/// The common element types, numbered as in GmshDefines.h.
inline const ElementKind& gmsh_element_kind(const Scanner& in, std::int64_t type) {
  struct Entry {
    int type;
    ElementKind kind;
  };
  static constexpr std::array<Entry, 36> entries{{
      {2, {"triangles", 2, 3}},
      {4, {"tetrahedra", 3, 4}},
      {1, {"lines", 1, 2}},
      {15, {"points", 0, 1}},
      {8, {"lines", 1, 3}},
      {9, {"triangles", 2, 6}},
      {11, {"tetrahedra", 3, 10}},
      {3, {"quadrilaterals", 2, 4}},
      {5, {"hexahedra", 3, 8}},
      {6, {"prisms", 3, 6}},
      {7, {"pyramids", 3, 5}},
      {10, {"quadrilaterals", 2, 9}},
      {12, {"hexahedra", 3, 27}},
      {13, {"prisms", 3, 18}},
      {14, {"pyramids", 3, 14}},
      {16, {"quadrilaterals", 2, 8}},
      {17, {"hexahedra", 3, 20}},
      {18, {"prisms", 3, 15}},
      {19, {"pyramids", 3, 13}},
      {20, {"triangles", 2, 9}},
      {21, {"triangles", 2, 10}},
      {22, {"triangles", 2, 12}},
      {23, {"triangles", 2, 15}},
      {24, {"triangles", 2, 15}},
      {25, {"triangles", 2, 21}},
      {26, {"lines", 1, 4}},
      {27, {"lines", 1, 5}},
      {28, {"lines", 1, 6}},
      {29, {"tetrahedra", 3, 20}},
      {30, {"tetrahedra", 3, 35}},
      {31, {"tetrahedra", 3, 56}},
      {36, {"quadrilaterals", 2, 16}},
      {37, {"quadrilaterals", 2, 25}},
      {38, {"quadrilaterals", 2, 36}},
      {92, {"hexahedra", 3, 64}},
      {93, {"hexahedra", 3, 125}},
  }};
  for (const Entry& entry : entries) {
    if (entry.type == type) return entry.kind;
  }
  in.fail(formatted(
      "the element type {} is not supported. Mesh again with triangles or tetrahedra of order 1.",
      type));
}

}  // namespace miscible::detail
