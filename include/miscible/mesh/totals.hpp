#pragma once

#include <cstdint>

#include <miscible/core/ranks.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/search/bounds_tree.hpp>

// Facts of the whole mesh, of which a rank may hold only a part.

namespace miscible::detail {

template <int D>
std::int64_t total_cells(const Mesh<D>& mesh) {
  return part_of(mesh) != nullptr ? part_of(mesh)->total_cells : mesh.cell_count();
}

template <int D>
std::int64_t total_vertices(const Mesh<D>& mesh) {
  return part_of(mesh) != nullptr ? part_of(mesh)->total_vertices : mesh.vertex_count();
}

template <int D>
std::int64_t total_nodes(const Mesh<D>& mesh) {
  return part_of(mesh) != nullptr ? part_of(mesh)->total_nodes : mesh.node_count();
}

/// Needs all ranks.
template <int D>
MISCIBLE_NOINLINE Bounds<D> bounds_of(const Mesh<D>& mesh) {
  Bounds<D> bounds;
  for (const Vector<D>& point : mesh.points()) bounds.include({point, point});
  return {ranks_of(mesh).least(bounds.low), ranks_of(mesh).largest(bounds.high)};
}

/// Needs all ranks.
template <int D>
bool has_walls(const Mesh<D>& mesh) {
  return ranks_of(mesh).any(!mesh.wall_nodes().empty());
}

/// Those of a stepper. A caller's stand-in for one may have no Mesh, and is then alone.
template <class StepperType>
Ranks ranks_sharing(const StepperType& stepper) {
  if constexpr (requires { ranks_of(stepper.mesh()); }) return ranks_of(stepper.mesh());
  return {};
}

}  // namespace miscible::detail
