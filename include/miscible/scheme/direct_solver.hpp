#pragma once

#include <Eigen/Core>

#include <cmath>
#include <vector>

#include <miscible/linalg/sparse_lu.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>

namespace miscible::detail {

/// A new sparse LU of the exact Jacobian in each Newton iteration.
class DirectSolver {
 public:
  explicit DirectSolver(Profiler& profiler) : profiler_(&profiler) {}

  template <class System>
  void solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
             double /*tolerance*/, Report& /*report*/) {
    system.linearise(0);
    const auto scope = profiler_->measure("sparse LU");
    const std::vector<int> place = system.unknowns().elimination_places();
    std::vector<Triplet> entries = system.jacobian_entries();
    for (Triplet& entry : entries) entry = {place[entry.row()], place[entry.col()], entry.value()};
    SparseLu<typename System::Scalar> lu;
    lu.factorize(static_cast<int>(residual.size()), entries);

    update = residual;
    system.clear_held(update);
    Eigen::VectorXd rhs(residual.size());
    Eigen::VectorXd solution;
    for (Eigen::Index i = 0; i < rhs.size(); ++i) rhs[place[i]] = update[i];
    lu.solve(rhs, solution);
    for (Eigen::Index i = 0; i < rhs.size(); ++i) update[i] = solution[place[i]];
  }

 private:
  Profiler* profiler_;
};

/// A generous fit to the peak memory of that LU. Fill grows with the square of the unknowns at a
/// vertex, and with the size of the separators.
inline double direct_solver_bytes(int dimension, double vertices, double unknowns) {
  const double per_vertex = unknowns / vertices;
  return per_vertex * per_vertex * vertices *
         (dimension == 2 ? 250 * std::pow(vertices, 0.3) : 100 * std::pow(vertices, 0.6));
}

}  // namespace miscible::detail
