#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>

#include <cstdint>
#include <string>

namespace miscible {

/// What `read_mesh` did to make straight simplices of a file's cells.
struct Conversion {
  /// How many cells of each shape were split.
  int quadrilaterals = 0;
  int hexahedra = 0;
  int prisms = 0;
  int pyramids = 0;
  /// Centres of cells that were too distorted to be split at their corners alone.
  int added_points = 0;
  /// Whether there were curved cells, which were read by their corners.
  bool straightened = false;

  bool operator==(const Conversion&) const = default;

  /// In whole sentences.
  MISCIBLE_COLD std::string summary() const {
    std::string text;
    const auto list = [&](int count, const char* one, const char* many) {
      if (count == 0) return;
      text += detail::formatted("{} {} {}", text.empty() ? "Split into simplices:" : ",", count,
                                count == 1 ? one : many);
    };
    list(quadrilaterals, "quadrilateral", "quadrilaterals");
    list(hexahedra, "hexahedron", "hexahedra");
    list(prisms, "prism", "prisms");
    list(pyramids, "pyramid", "pyramids");
    if (added_points > 0)
      text += detail::formatted("; {} of them at an added centre", added_points);
    text += text.empty() ? "No cell was split." : ".";
    return straightened ? text + " Curved cells were straightened between their corners." : text;
  }
};

/// A cell as its file has it.
struct FileCell {
  /// Its place among the file's cells, from 0. Boundary elements do not count.
  int index = 0;
  /// What the mesher calls it: Gmsh's element tag; in other formats its row, from 1.
  std::int64_t number = 0;

  bool operator==(const FileCell&) const = default;
};

namespace detail {

struct Provenance {
  Conversion conversion;
  Array<FileCell> file_cells;  ///< In the order of the cells. Empty without a file.
};

}  // namespace detail
}  // namespace miscible
