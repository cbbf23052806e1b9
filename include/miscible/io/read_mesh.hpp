#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/io/mesh_files/builder.hpp>
#include <miscible/io/mesh_files/content.hpp>
#include <miscible/io/mesh_files/gmsh.hpp>
#include <miscible/io/mesh_files/netgen.hpp>
#include <miscible/mesh/mesh.hpp>

#include <cmath>
#include <filesystem>
#include <new>
#include <string>
#include <utility>
#include <vector>

namespace miscible {

template <int D>
struct ReadOptions {
  /// Translations that identify sides, besides those that the file identifies. After scaling.
  std::vector<Vector<D>> periods{};
  /// Multiplies the coordinates: 1e-3 turns a drawing in millimetres into metres.
  double scale = 1;
};

namespace detail {

/// `name` stands for the file in messages.
template <int D>
Mesh<D> parse_mesh(const std::string& name, std::string bytes, const ReadOptions<D>& options = {}) {
  const TrapsOff traps_off;
  const std::string content = decoded(std::move(bytes));
  Scanner in(name, content);
  if (!(options.scale > 0 && std::isfinite(options.scale))) {
    in.fail_at(nowhere,
               formatted("the scale is {}. Give a positive, finite factor.", options.scale));
  }
  const Listing listing = detect_format(name, content) == MeshFormat::gmsh
                              ? GmshParser<>(in).parse()
                              : NetgenParser<>(in).parse();
  check_listing<D>(in, listing);
  return MeshBuilder<D>(in, listing).build(options.periods, options.scale);
}

}  // namespace detail

/// Reads triangles or tetrahedra, with their periodic sides and the names of their walls, from
/// Gmsh's MSH 2.2 or 4.1 (text or binary) or Netgen's .vol. Points are in the order of the file.
/// Throws InputError, naming the file and the line, for whatever cannot be used.
template <int D>
Mesh<D> read_mesh(const std::filesystem::path& path, const ReadOptions<D>& options = {}) {
  try {
    return detail::parse_mesh<D>(path.string(), detail::file_content(path), options);
  } catch (const std::bad_alloc&) {
    throw InputError(detail::formatted(
        "{}: the mesh is too large for the memory that is left. Free some, or use a coarser mesh.",
        path.string()));
  }
}

}  // namespace miscible
