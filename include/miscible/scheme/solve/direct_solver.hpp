#pragma once

#include <Eigen/Core>

#include <cmath>

#include <miscible/linalg/sparse_lu.hpp>
#include <miscible/scheme/solve/jacobian_matrix.hpp>

namespace miscible::detail {

/// A new LU of the exact Jacobian for each solve, by one of Eigen's solvers.
template <int D>
class DirectSolver {
 public:
  /// Both arguments must outlive this.
  DirectSolver(const Discretisation<D>& space, const Layout<D>& layout);

  void solve(LinearMap jacobian, const Eigen::VectorXd& residual, Eigen::VectorXd& update);

 private:
  /// In the order of elimination. A floating unknown is held at zero.
  Array<MatrixEntry> entries() const;

  JacobianMatrix<D> jacobian_;
  Array<int> places_;  ///< of each unknown of the matrix in that order
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int D>
DirectSolver<D>::DirectSolver(const Discretisation<D>& space, const Layout<D>& layout)
    : jacobian_(space, layout, false), places_(jacobian_.matrix().size()) {
  const GroupMatrix& matrix = jacobian_.matrix();
  const Fronts fronts = order_whole(matrix, jacobian_.elements());
  int next = 0;
  for (int front = 0; front < fronts.row_count(); ++front) {
    // The velocities go first, since a pressure's diagonal can be zero until they have.
    for (const bool takes_vertices : {false, true}) {
      for (const int group : fronts.row(front)) {
        if ((group < space.mesh.vertex_count()) != takes_vertices) continue;
        for (int i = matrix.start(group); i < matrix.start(group + 1); ++i) places_[i] = next++;
      }
    }
  }
}

template <int D>
void DirectSolver<D>::solve(LinearMap jacobian, const Eigen::VectorXd& residual,
                            Eigen::VectorXd& update) {
  const int size = jacobian_.matrix().size();
  jacobian_.assemble(jacobian);
  SparseLu<> lu;
  lu.factorize(size, entries());

  Array<double> values(size);
  Array<double> ordered(size);
  jacobian_.gather(residual, values.data());
  if (jacobian_.floating() >= 0) values[jacobian_.floating()] = 0;
  for (int i = 0; i < size; ++i) ordered[places_[i]] = values[i];
  lu.solve(ordered.data());
  for (int i = 0; i < size; ++i) values[i] = ordered[places_[i]];
  jacobian_.scatter(values.data(), update);
}

template <int D>
Array<MatrixEntry> DirectSolver<D>::entries() const {
  const GroupMatrix& matrix = jacobian_.matrix();
  const int held = jacobian_.floating();
  Array<MatrixEntry> result;
  if (held >= 0) result.push_back({places_[held], places_[held], 1});
  for (int group = 0; group < matrix.group_count(); ++group) {
    for (int k = matrix.row_begin(group); k < matrix.row_end(group); ++k) {
      const int other = matrix.neighbour(k);
      const double* value = matrix.block(k);
      for (int column = matrix.start(other); column < matrix.start(other + 1); ++column) {
        for (int row = matrix.start(group); row < matrix.start(group + 1); ++row, ++value) {
          if (*value == 0 || row == held || column == held) continue;
          result.push_back({places_[row], places_[column], *value});
        }
      }
    }
  }
  return result;
}

struct MemoryRange {
  double least;
  double most;
};

/// A fit to the peak bytes of that LU. Fill grows with the square of the unknowns at a vertex, and
/// with the separators: a thin channel has the smallest, and a torus the largest.
inline MemoryRange direct_solver_bytes(int dimension, double vertices, double unknowns) {
  const double vertex_blocks = unknowns * unknowns / vertices;
  return {70 * vertex_blocks,
          (dimension == 2 ? 130 * std::log(vertices) : 250 * std::cbrt(vertices)) * vertex_blocks};
}

}  // namespace miscible::detail
