#pragma once

// The entries of a sparse matrix from its products with a few vectors (Curtis, Powell and Reid):
// columns that share no row can be asked for at once.

#include <Eigen/Core>

#include <miscible/linalg/sparse_lu.hpp>
#include <miscible/linalg/sparsity.hpp>
#include <miscible/linalg/vectors.hpp>

namespace miscible::detail {

/// Groups of nodes of which no two have a common neighbour.
inline SharedSparsity distant_groups(const Sparsity& neighbours) {
  const int nodes = neighbours.row_count();
  Array<int> group_of(nodes);
  Array<int> taken_for(nodes, -1);
  for (int node = 0; node < nodes; ++node) {
    for (const int middle : neighbours.row(node)) {
      for (const int other : neighbours.row(middle)) {
        if (other < node) taken_for[group_of[other]] = node;
      }
    }
    while (taken_for[group_of[node]] == node) ++group_of[node];
  }
  return members_of(group_of);
}

/// Row n of `unknowns` lists those of node n. `apply` must couple only those of neighbouring nodes.
inline Array<MatrixEntry> probe_entries(const Sparsity& neighbours, const Sparsity& unknowns,
                                        LinearMap apply) {
  Array<MatrixEntry> result;
  Eigen::VectorXd probe(unknowns.column_count);
  Eigen::VectorXd image(unknowns.column_count);
  parallel_zero(probe.data(), probe.size());
  const SharedSparsity groups = distant_groups(neighbours);
  for (int group = 0; group < groups->row_count(); ++group) {
    for (int component = 0;; ++component) {
      Array<int> probed;
      for (const int node : groups->row(group)) {
        if (component < std::ssize(unknowns.row(node))) probed.push_back(node);
      }
      if (probed.empty()) break;
      for (const int node : probed) probe[unknowns.row(node)[component]] = 1;
      apply(probe, image);
      for (const int node : probed) {
        const int column = unknowns.row(node)[component];
        probe[column] = 0;
        for (const int neighbour : neighbours.row(node)) {
          for (const int row : unknowns.row(neighbour)) {
            if (image[row] != 0) result.push_back({row, column, image[row]});
          }
        }
      }
    }
  }
  return result;
}

}  // namespace miscible::detail
