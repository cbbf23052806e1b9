#pragma once

#include <algorithm>

#include <miscible/linalg/coupled/schwarz.hpp>
#include <miscible/scheme/solve/jacobian_matrix.hpp>

namespace miscible::detail {

struct PatchParams {
  /// The mesh orders its cells so that such a run is compact. Larger patches, or more overlap, cost
  /// more than they save.
  static constexpr int cells = 256;
};

/// A patch has the vertices of a run of cells, and the velocity at those and on all their edges.
template <int D>
Patches make_patches(const Mesh<D>& mesh, const JacobianMatrix<D>& jacobian) {
  const int count = (mesh.cell_count() + PatchParams::cells - 1) / PatchParams::cells;
  const SharedSparsity vertices =
      make_sparsity(count, mesh.vertex_count(), [&](int patch, const auto& add) {
        const int end = std::min(PatchParams::cells * (patch + 1), mesh.cell_count());
        for (int cell = PatchParams::cells * patch; cell < end; ++cell) {
          for (int k = 0; k <= D; ++k) add(mesh.cell_nodes(cell)[k]);
        }
      });
  const SharedSparsity around = transposed(*jacobian.elements().groups);
  const auto list_groups = [&](int patch, const auto& add) {
    const auto add_velocity = [&](int node) {
      if (jacobian.velocity_group(node) >= 0) add(jacobian.velocity_group(node));
    };
    for (const int vertex : vertices->row(patch)) {
      add(vertex);
      add_velocity(vertex);
      for (const int cell : around->row(vertex)) {
        if (cell >= mesh.cell_count()) break;
        const auto& nodes = mesh.cell_nodes(cell);
        int next = D;
        for (const auto& [i, j] : simplex_edges<D>) {
          ++next;
          if (nodes[i] == vertex || nodes[j] == vertex) add_velocity(nodes[next]);
        }
      }
    }
  };
  return {make_sparsity(count, jacobian.matrix().group_count(), list_groups),
          chained(*vertices, *around)};
}

}  // namespace miscible::detail
