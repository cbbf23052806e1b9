#pragma once

// The entries of a sparse matrix from its products with a few vectors (Curtis, Powell and Reid):
// columns that share no row can be asked for at once.

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <functional>
#include <vector>

#include <miscible/linalg/sparsity.hpp>

namespace miscible::detail {

using LinearMap = std::function<void(const Eigen::VectorXd& in, Eigen::VectorXd& out)>;

/// Where the unknowns of one node stand in a vector.
using NodeEntries = std::vector<int>;

/// Groups of nodes of which no two have a common neighbour.
inline std::vector<std::vector<int>> distant_groups(const Sparsity& neighbours) {
  const int nodes = neighbours.row_count();
  std::vector<std::vector<int>> groups;
  std::vector<int> group_of(nodes);
  std::vector<int> taken_for(nodes, -1);
  for (int node = 0; node < nodes; ++node) {
    for (int k = neighbours.starts[node]; k < neighbours.starts[node + 1]; ++k) {
      const int middle = neighbours.columns[k];
      for (int l = neighbours.starts[middle]; l < neighbours.starts[middle + 1]; ++l) {
        if (neighbours.columns[l] < node) taken_for[group_of[neighbours.columns[l]]] = node;
      }
    }
    while (taken_for[group_of[node]] == node) ++group_of[node];
    if (group_of[node] == std::ssize(groups)) groups.emplace_back();
    groups[group_of[node]].push_back(node);
  }
  return groups;
}

/// `apply(in, out)` must couple only the entries of neighbouring nodes.
inline std::vector<Eigen::Triplet<double>> probe_entries(const Sparsity& neighbours,
                                                         const std::vector<NodeEntries>& entries_of,
                                                         Eigen::Index size,
                                                         const LinearMap& apply) {
  std::vector<Eigen::Triplet<double>> result;
  Eigen::VectorXd probe(size);
  Eigen::VectorXd image(size);
  for (std::vector<int>& group : distant_groups(neighbours)) {
    for (std::size_t component = 0;; ++component) {
      std::erase_if(group, [&](int node) { return entries_of[node].size() <= component; });
      if (group.empty()) break;
      probe.setZero();
      for (const int node : group) probe[entries_of[node][component]] = 1;
      apply(probe, image);
      for (const int node : group) {
        for (int k = neighbours.starts[node]; k < neighbours.starts[node + 1]; ++k) {
          for (const int row : entries_of[neighbours.columns[k]]) {
            if (image[row] != 0) result.emplace_back(row, entries_of[node][component], image[row]);
          }
        }
      }
    }
  }
  return result;
}

}  // namespace miscible::detail
