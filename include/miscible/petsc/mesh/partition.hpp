#pragma once

#include <dlfcn.h>

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <vector>

#include <miscible/petsc/mesh/part_builder.hpp>

// The part of a mesh that every rank has whole.

namespace miscible::detail::distributed {

struct PartitionParams {
  /// With fewer vertices for each rank than this, a partitioner has nothing to gain, and may fail.
  static constexpr int least_vertices = 16;
};

/// Has PT-Scotch cut a mesh alike each time, so that a state fits every stepper on that mesh. PETSc
/// has no options for its threads and random numbers, and need not have been built with it.
inline void make_scotch_repeatable() {
  setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);
  if (void* reset = dlsym(RTLD_DEFAULT, "SCOTCH_randomReset"))
    reinterpret_cast<void (*)()>(reset)();
}

/// The rank of each vertex. The mesh numbers them so that a run is compact, which is the start.
template <int D>
Array<int> partition(const Communicator& comm, const Mesh<D>& mesh) {
  const int vertices = mesh.vertex_count();
  const auto start_of = [&](std::int64_t rank) {
    return static_cast<int>(vertices * rank / comm.size());
  };
  Array<int> owners(vertices);
  for (int rank = 0; rank < comm.size(); ++rank)
    std::fill(&owners[0] + start_of(rank), &owners[0] + start_of(rank + 1), rank);
  if (comm.size() == 1 || vertices < PartitionParams::least_vertices * comm.size()) return owners;

  const int begin = start_of(comm.rank());
  std::vector<Array<int>> neighbours(start_of(comm.rank() + 1) - begin);
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const auto& edge : simplex_edges<D>) {
      const auto [a, b] = pick(mesh.cell_nodes(cell), edge);
      if (a != b && owners[a] == comm.rank()) neighbours[a - begin].push_back(b);
      if (a != b && owners[b] == comm.rank()) neighbours[b - begin].push_back(a);
    }
  }
  Rows rows;
  for (Array<int>& row : neighbours) {
    sort_unique(row);
    for (const int other : row) rows.add(other);
    rows.end_row();
  }
  const OwnedMat graph = rows.matrix(comm, std::ssize(neighbours));

  make_scotch_repeatable();
  DefaultOptions defaults(comm.prefix());
  // PT-Scotch fails in Debian's PETSc with 64-bit indices. This one keeps the runs.
  if (sizeof(PetscInt) > sizeof(int)) defaults.set("mat_partitioning_type", "average");
  defaults.set("mat_partitioning_ptscotch_strategy", "balance");
  Handle<MatPartitioning, MatPartitioningDestroy> method;
  OwnedIndices own;
  OwnedIndices all;
  comm.call(MatPartitioningCreate, comm, method.receive());
  comm.call(PetscObjectSetOptionsPrefix, reinterpret_cast<PetscObject>(MatPartitioning{method}),
            comm.prefix().c_str());
  comm.call(MatPartitioningSetAdjacency, method, graph);
  comm.call(MatPartitioningSetFromOptions, method);
  comm.call(MatPartitioningApply, method, own.receive());
  comm.call(ISAllGather, own, all.receive());
  const PetscInt* ranks = nullptr;
  comm.call(ISGetIndices, all, &ranks);
  for (int vertex = 0; vertex < vertices; ++vertex)
    owners[vertex] = static_cast<int>(ranks[vertex]);
  comm.call(ISRestoreIndices, all, &ranks);
  return owners;
}

/// Within `together`. `owners` are the ranks of the vertices.
template <int D>
Mesh<D> part_of_whole(const std::shared_ptr<const Communicator>& comm, const Mesh<D>& mesh,
                      const Array<int>& owners) {
  const auto vertex_of = [&](int point) { return mesh.vertex_of_point(point); };
  const auto owner_of = [&](int point) { return owners[vertex_of(point)]; };
  const auto identity_of = [&](int cell) {
    return typename Region<D>::Identity{cell, mesh.original_cell(cell), mesh.file_cell(cell)};
  };
  Region<D> region{{mesh.points(), mesh.cell_points()},
                   vertex_of,
                   owner_of,
                   identity_of,
                   mesh.periods(),
                   mesh.cell_count(),
                   mesh.conversion()};
  take_walls(mesh, region, [&](const Facet& facet, auto& sides) {
    sides.push_back({facet.cell, mesh.cell_points(facet.cell)[facet.opposite_corner]});
  });
  return PartBuilder<D>::build(comm, region);
}

}  // namespace miscible::detail::distributed
