#pragma once

#include <map>
#include <span>
#include <vector>

#include <miscible/mesh/mesh.hpp>
#include <miscible/petsc/matrices.hpp>

namespace miscible::detail::distributed {

/// The star forests through which ghosts get their owners' values.
class Ghosts {
 public:
  /// The communicator must outlive this. The part needs its cells, and all copies of a cell the
  /// same order of corners. `owners` are the ranks of the nodes.
  template <int D>
  Ghosts(const Communicator& comm, const Mesh<D>& mesh, const Part& part, const Array<int>& owners)
      : comm_(comm), vertex_count_(mesh.vertex_count()) {
    const Array<PetscInt> places = places_at_owners(mesh, part);
    for (const int count : {mesh.vertex_count(), mesh.node_count()}) {
      std::vector<PetscInt> leaves;
      std::vector<PetscSFNode> roots;
      for (const int node : part.ghosts) {
        if (node >= count) break;
        leaves.push_back(node);
        roots.push_back({owners[node], places[node]});
      }
      OwnedForest& forest = count == vertex_count_ ? of_vertices_ : of_nodes_;
      comm.require_no_failure();
      comm.call(PetscSFCreate, comm, forest.receive());
      comm.call(PetscSFSetGraph, forest, count, static_cast<PetscInt>(leaves.size()), leaves.data(),
                PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES);
      comm.call(PetscSFSetFromOptions, forest);
      comm.call(PetscSFSetUp, forest);
    }
  }

  void refresh(std::span<const NodalValues> all) const {
    for (const NodalValues& values : all) unit_of(values.bytes);
    comm_.require_no_failure();
    for (const auto phase : {PetscSFBcastBegin, PetscSFBcastEnd}) {
      for (const auto& [data, count, bytes] : all) {
        comm_.call(phase, count == vertex_count_ ? of_vertices_ : of_nodes_, unit_of(bytes), data,
                   data, MPI_REPLACE);
      }
    }
  }

 private:
  /// Cells have numbers that all ranks know, and nodes do not. But a node's owner holds all cells
  /// around it, and so can leave its own index for that node with each of them.
  template <int D>
  Array<PetscInt> places_at_owners(const Mesh<D>& mesh, const Part& part) const {
    using Places = std::array<PetscInt, nodes_per_cell<D>>;
    Array<PetscInt> numbers;
    Array<Places> places(mesh.cell_count());
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      numbers.push_back(static_cast<PetscInt>(part.cell_numbers[cell]));
      for (int k = 0; k < nodes_per_cell<D>; ++k) {
        const int node = mesh.cell_nodes(cell)[k];
        places[cell][k] = part.is_ghost_node[node] != 0 ? 0 : node;
      }
    }
    const PetscInt total = to_petsc_index(part.total_cells, "cells");
    comm_.require_no_failure();
    OwnedLayout layout;
    OwnedForest to_cells;
    PetscInt kept = 0;
    comm_.call(PetscLayoutCreateFromSizes, comm_, PETSC_DECIDE, total, 1, layout.receive());
    comm_.call(PetscLayoutGetLocalSize, layout, &kept);
    comm_.call(PetscSFCreate, comm_, to_cells.receive());
    comm_.call(PetscSFSetGraphLayout, to_cells, layout, static_cast<PetscInt>(numbers.size()),
               nullptr, PETSC_COPY_VALUES, numbers.data());
    Array<Places> collected(kept);
    const Unit unit(nodes_per_cell<D>, MPIU_INT);
    reduce(comm_, to_cells, unit, places.data(), collected.data(), MPI_MAX);
    broadcast(comm_, to_cells, unit, collected.data(), places.data());

    Array<PetscInt> result(mesh.node_count());
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      for (int k = 0; k < nodes_per_cell<D>; ++k)
        result[mesh.cell_nodes(cell)[k]] = places[cell][k];
    }
    return result;
  }

  MPI_Datatype unit_of(std::size_t bytes) const {
    const bool has_words = bytes % sizeof(int) == 0;
    return units_
        .try_emplace(bytes, static_cast<int>(has_words ? bytes / sizeof(int) : bytes),
                     has_words ? MPI_INT : MPI_UNSIGNED_CHAR)
        .first->second;
  }

  const Communicator& comm_;
  int vertex_count_;
  mutable std::map<std::size_t, Unit> units_;
  OwnedForest of_vertices_, of_nodes_;
};

}  // namespace miscible::detail::distributed
