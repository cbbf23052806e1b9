#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include <miscible/mesh/box.hpp>
#include <miscible/petsc/mesh/part_builder.hpp>

// The part of a box, made without the rest.

namespace miscible::detail::distributed {

/// The vertices of a box in blocks, one for each rank, as a DMDA cuts them.
template <int D>
class Blocks {
 public:
  Blocks(const Communicator& comm, const Box<D>& box) {
    std::array<PetscInt, 3> vertices{1, 1, 1};
    for (int axis = 0; axis < D; ++axis) vertices[axis] = vertex_count(box, axis);
    const std::array<PetscInt, 3> counts = block_counts(box, comm.size());
    Handle<DM, DMDestroy> grid;
    comm.require_no_failure();
    comm.call(DMDACreate3d, comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
              DMDA_STENCIL_STAR, vertices[0], vertices[1], vertices[2], counts[0], counts[1],
              counts[2], 1, 0, nullptr, nullptr, nullptr, grid.receive());
    comm.call(DMSetUp, grid);
    std::array<const PetscInt*, 3> widths{};
    comm.call(DMDAGetOwnershipRanges, grid, &widths[0], &widths[1], &widths[2]);
    for (int axis = 0; axis < D; ++axis) {
      for (int block = 0; block < counts[axis]; ++block) {
        for (PetscInt k = 0; k < widths[axis][block]; ++k) blocks_[axis].push_back(block);
      }
      if (box.periodic[axis]) blocks_[axis].push_back(0);
      counts_[axis] = static_cast<int>(counts[axis]);
    }
  }

  /// The blocks along each axis that have the least surface. Zero if the box is too small for any.
  static std::array<PetscInt, 3> block_counts(const Box<D>& box, int ranks) {
    std::array<PetscInt, 3> best{};
    double least_surface = HUGE_VAL;
    for (int z = 1; z <= (D == 2 ? 1 : ranks); ++z) {
      for (int y = 1; ranks % z == 0 && y * z <= ranks; ++y) {
        if (ranks % (y * z) != 0) continue;
        const std::array<PetscInt, 3> counts{ranks / (y * z), y, z};
        double surface = 0;
        for (int axis = 0; axis < D; ++axis) {
          const PetscInt cuts = counts[axis] - (box.periodic[axis] && counts[axis] > 1 ? 0 : 1);
          surface +=
              counts[axis] <= vertex_count(box, axis) ? 1.0 * cuts / box.cells[axis] : HUGE_VAL;
        }
        if (surface >= least_surface) continue;
        least_surface = surface;
        best = counts;
      }
    }
    return best;
  }

  int owner_of(const std::array<int, D>& lines) const {
    int rank = 0;
    for (int axis = D - 1; axis >= 0; --axis)
      rank = rank * counts_[axis] + blocks_[axis][lines[axis]];
    return rank;
  }

  /// The lines of the cubes around a rank's vertices.
  BoxWindow<D> window_of(const Box<D>& box, int rank) const {
    BoxWindow<D> window;
    for (int axis = 0; axis < D; rank /= counts_[axis++]) {
      for (int line = 0; line <= box.cells[axis]; ++line) {
        if (blocks_[axis][line] != rank % counts_[axis]) continue;
        for (int near = std::max(line - 1, 0); near <= std::min(line + 1, box.cells[axis]); ++near)
          window[axis].push_back(near);
      }
      if (box.periodic[axis] && window[axis].back() == box.cells[axis]) window[axis].push_back(0);
      sort_unique(window[axis]);
    }
    return window;
  }

 private:
  static int vertex_count(const Box<D>& box, int axis) {
    return box.cells[axis] + (box.periodic[axis] ? 0 : 1);
  }

  std::array<Array<int>, D> blocks_;  ///< of each line
  std::array<int, D> counts_{};
};

/// Within `together`.
template <int D>
Mesh<D> part_of_box(const std::shared_ptr<const Communicator>& comm, const Box<D>& box) {
  constexpr int cells_per_cube = D == 2 ? 2 : 6;
  std::int64_t total_cells = cells_per_cube;
  for (const int count : box.cells) total_cells *= count;
  to_petsc_index(total_cells, "cells");

  const Blocks<D> blocks(*comm, box);
  const BoxWindow<D> window = blocks.window_of(box, comm->rank());
  MeshArrays<D> arrays;
  add_box_points(box, window, arrays);
  add_box_cells(box, window, arrays);
  const auto lines_of = [&](int point) {
    std::array<int, D> lines{};
    for (int axis = 0; axis < D; point /= static_cast<int>(window[axis++].size()))
      lines[axis] = window[axis][point % window[axis].size()];
    return lines;
  };
  DisjointSets vertices = vertices_of(arrays);
  const auto vertex_of = [&](int point) { return vertices.find(point); };
  const auto owner_of = [&](int point) { return blocks.owner_of(lines_of(point)); };
  const auto identity_of = [&](int cell) {
    const auto lines = lines_of(arrays.cells[cell][0]);
    std::int64_t cube = 0;
    for (int axis = D - 1; axis >= 0; --axis) cube = cube * box.cells[axis] + lines[axis];
    const std::int64_t number = cells_per_cube * cube + cell % cells_per_cube;
    return typename Region<D>::Identity{number, static_cast<int>(number), std::nullopt};
  };
  Region<D> region{{arrays.points, arrays.cells}, vertex_of,  owner_of, identity_of,
                   box_lattice(box).periods(),    total_cells};

  Array<std::string_view> names;
  for (int side = 0; side < 2 * D; ++side) {
    if (!box.periodic[side / 2]) names.push_back(box_side_names[side]);
  }
  sort_unique(names);
  for (const std::string_view name : names) region.walls.push_back({std::string(name), {}});
  for (const auto& [place, slot] : named_slots(arrays, names)) {
    const int cell = slot / (D + 1);
    region.all_walls.push_back({cell, arrays.cells[cell][opposite_corner<D>(slot % (D + 1))]});
    region.walls[place[0]].sides.push_back(region.all_walls.back());
  }
  return PartBuilder<D>::build(comm, region);
}

}  // namespace miscible::detail::distributed
