#pragma once

// Which nodes share a cell, and the multigrid levels that follow from the mesh.

#include <memory>
#include <vector>

#include <miscible/fem/assembler.hpp>
#include <miscible/linalg/multigrid/aggregation.hpp>
#include <miscible/linalg/multigrid/shared_levels.hpp>
#include <miscible/linalg/sparsity.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

/// The sparsity of a matrix with test and trial functions of the given degrees (1 or 2).
template <int D>
MISCIBLE_NOINLINE SharedSparsity couplings(const Mesh<D>& mesh, int test_degree, int trial_degree) {
  const auto nodes_of_cells = [&](int degree) {
    const int nodes = degree == 1 ? mesh.vertex_count() : mesh.node_count();
    const int per_cell = degree == 1 ? D + 1 : nodes_per_cell<D>;
    return make_sparsity(mesh.cell_count(), nodes, [&](int cell, const auto& add) {
      for (int i = 0; i < per_cell; ++i) add(mesh.cell_nodes(cell)[i]);
    });
  };
  const SharedSparsity test = nodes_of_cells(test_degree);
  return chained(*transposed(*test),
                 *(trial_degree == test_degree ? test : nodes_of_cells(trial_degree)));
}

/// The scalar P1 matrix whose cells add entry(batch, i, j).
template <class T, int D, class Entry>
BlockMatrix<1, 1, T> linear_matrix(const Assembler<D>& assembler, const SharedSparsity& sparsity,
                                   const Entry& entry) {
  BlockMatrix<1, 1, T> matrix(sparsity);
  assembler.for_each([&](const Batch<D>& cell) {
    for (int i = 0; i <= D; ++i) {
      for (int j = 0; j <= D; ++j) {
        cell.add_to(matrix, i, j, tabulate<1, 1>([&](int, int) { return entry(cell, i, j); }));
      }
    }
  });
  return matrix;
}

/// A P1 function as a P2 function.
template <int D>
BlockMatrix<1> linear_to_quadratic(const Mesh<D>& mesh) {
  Array<std::array<int, 2>> ends(mesh.node_count());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto& nodes = mesh.cell_nodes(cell);
    int i = 0;
    for (; i <= D; ++i) ends[nodes[i]] = {nodes[i], nodes[i]};
    for (const auto& edge : simplex_edges<D>) ends[nodes[i++]] = {nodes[edge[0]], nodes[edge[1]]};
  }
  BlockMatrix<1> result(
      make_sparsity(mesh.node_count(), mesh.vertex_count(), [&](int node, const auto& add) {
        for (const int vertex : ends[node]) add(vertex);
      }));
  for (int node = 0; node < mesh.node_count(); ++node) {
    for (const int vertex : ends[node]) result(result.sparsity().find(node, vertex)) += 0.5F;
  }
  return result;
}

/// The multigrid levels of a mesh: P2, P1, and then aggregates of vertices.
class Hierarchy {
 public:
  /// For a distributed mesh, `share` makes the aggregates from the Laplacian.
  template <int D>
  MISCIBLE_NOINLINE Hierarchy(
      const Mesh<D>& mesh, const Assembler<D>& assembler, const SharedSparsity& linear,
      std::unique_ptr<SharedAggregates> (*share)(const Mesh<D>&, const BlockMatrix<1>&) = nullptr)
      : quadratic_(couplings(mesh, 2, 2)), to_linear_(linear_to_quadratic(mesh), *quadratic_) {
    BlockMatrix<1> laplacian = linear_matrix<float>(
        assembler, linear, [](const Batch<D>& cell, int i, int j) { return cell.stiffness(i, j); });
    if (part_of(mesh) == nullptr) {
      below_linear_ = aggregation_hierarchy(std::move(laplacian));
      return;
    }
    shared_ = share(mesh, laplacian);
    below_linear_.push_back(Transfer(shared_->prolongation(), *linear));
  }

  const SharedSparsity& quadratic_sparsity() const { return quadratic_; }

  /// The transfers from the space of this degree down.
  MISCIBLE_NOINLINE Array<const Transfer*> transfers(int degree) const {
    Array<const Transfer*> result;
    if (degree == 2) result.push_back(&to_linear_);
    for (const Transfer& transfer : below_linear_) result.push_back(&transfer);
    return result;
  }

  /// Null in a serial run.
  std::unique_ptr<SharedLevels> shared_levels(int components, const char* name) const {
    return shared_ ? shared_->make_levels(components, name) : nullptr;
  }

 private:
  SharedSparsity quadratic_;
  Transfer to_linear_;
  std::vector<Transfer> below_linear_;
  std::unique_ptr<SharedAggregates> shared_;
};

}  // namespace miscible::detail
