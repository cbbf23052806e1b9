#pragma once

#include <Eigen/Core>

#include <vector>

#include <miscible/linalg/probing.hpp>

namespace miscible::detail {

/// Where a scheme keeps its unknowns in a vector.
struct Layout {
  /// The velocity comes first, since the pressure's diagonal can be zero until an LU has eliminated
  /// it. The last entry of a vertex is its pressure.
  std::vector<NodeEntries> by_node;
  Eigen::Index velocity;  ///< where all velocities begin
  Eigen::Index size;

  void add(int node, Eigen::Index first, int count) {
    for (int k = 0; k < count; ++k) by_node[node].push_back(static_cast<int>(first + k));
  }

  /// The pressure is fixed only up to a constant, so an LU holds this one.
  int held_pressure() const { return by_node[0].back(); }
};

}  // namespace miscible::detail
