#pragma once

#include <miscible/io/read_mesh.hpp>
#include <miscible/mesh/box.hpp>

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <string>
#include <string_view>

namespace paper {

/// The mesh in a Gmsh or Netgen file, or for "box:N" that of N × N squares.
inline miscible::Mesh<2> unit_torus(const std::string& name) {
  using miscible::InputError;
  if (constexpr std::string_view box = "box:"; name.starts_with(box)) {
    int cells = 0;
    const char* const end = name.data() + name.size();
    const auto [stop, error] = std::from_chars(name.data() + box.size(), end, cells);
    if (error == std::errc{} && stop == end) return miscible::periodic_square(cells);
    throw InputError(fmt::format("\"{}\" has no number of squares. Write it as in box:64.", name));
  }
  miscible::Mesh<2> mesh = miscible::read_mesh<2>(name);
  bool whole_periods = true;
  for (const auto& period : mesh.periods()) {
    for (const double entry : period) whole_periods &= std::abs(entry - std::round(entry)) < 1e-6;
  }
  if (!mesh.wall_nodes().empty() || std::abs(mesh.volume() - 1) > 1e-6 || !whole_periods) {
    throw InputError(fmt::format(
        "\"{}\" (area {:.6g}, {} wall edges) is not the unit torus, on which the paper's problems "
        "are posed. Mesh the unit square and make both pairs of sides periodic.",
        name, mesh.volume(), mesh.wall_facets().size()));
  }
  return mesh;
}

}  // namespace paper
