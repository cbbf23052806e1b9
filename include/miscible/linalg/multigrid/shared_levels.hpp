#pragma once

#include <memory>

#include <miscible/linalg/block_matrix.hpp>

// The coarse levels of a distributed multigrid cycle, whose aggregates cross ranks. A rank numbers
// the aggregates that reach its vertices, and gives what its own rows add to each.

namespace miscible::detail {

/// All of them together, for one matrix.
class SharedLevels {
 public:
  virtual ~SharedLevels() = default;

  /// The blocks are those of a BlockMatrix. For `floating_component`, see Multigrid; −1 is none.
  virtual void prepare(const Sparsity& sparsity, const float* blocks, int floating_component) = 0;
  virtual void solve(const float* rhs, float* x) = 0;
};

/// Their geometry, which serves any matrix on the mesh.
class SharedAggregates {
 public:
  virtual ~SharedAggregates() = default;

  /// From the aggregates to the rank's vertices.
  virtual BlockMatrix<1> prolongation() const = 0;
  /// The name is the one under which a user sets their options.
  virtual std::unique_ptr<SharedLevels> make_levels(int components, const char* name) const = 0;
};

}  // namespace miscible::detail
