#pragma once

#include <Eigen/Core>

#include <cmath>

#include <miscible/fem/dissection.hpp>
#include <miscible/linalg/probing.hpp>
#include <miscible/linalg/sparse_lu.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail {

/// The entries of a Jacobian, made regular: what the walls hold is held, and one pressure.
template <int D>
Array<MatrixEntry> regular_entries(const Discretisation<D>& space, const Layout<D>& layout,
                                   LinearMap jacobian) {
  const int pressure = layout.gauge().held_entry();
  Eigen::VectorXd free(layout.size());
  const auto on_what_is_free = [&](const Eigen::VectorXd& direction, Eigen::VectorXd& result) {
    parallel_copy(direction.data(), layout.size(), free.data());
    layout.clear_walls(free);
    free[pressure] = 0;
    jacobian(free, result);
    result[pressure] = 0;
  };
  Array<MatrixEntry> entries =
      probe_entries(*couplings(space.mesh, 2, 2), *layout.entries_of_nodes(), on_what_is_free);
  Array<double> diagonal(layout.size());
  for (const MatrixEntry& entry : entries) {
    if (entry.row == entry.column) diagonal[entry.row] = std::abs(entry.value);
  }
  entries.push_back({pressure, pressure, 1});
  for (const int node : space.walls.held()) {
    const auto u = static_cast<int>(layout.w(node));
    for (int a = 0; a < D; ++a) entries.push_back({u + a, u + a, 1});
  }
  for (const WallNode<D>& here : space.walls.slipping()) {
    const auto u = static_cast<int>(layout.w(here.node));
    const auto& free_part = here.tangents.projector;
    // On a slanted wall the held direction shares its entries with the free ones, so it needs a
    // stiffness of their size.
    const bool is_free = sum(tabulate<D>([&](int a) { return free_part[a][a]; })) > 0.5;
    const double stiffness = is_free ? sum(load<D>(&diagonal[u])) : 1;
    for (int a = 0; a < D; ++a) {
      for (int b = 0; b < D; ++b) {
        entries.push_back({u + a, u + b, stiffness * ((a == b ? 1 : 0) - free_part[a][b])});
      }
    }
  }
  return entries;
}

/// Solves by a new sparse LU of the Jacobian.
template <int D>
void solve_by_lu(const Discretisation<D>& space, const Layout<D>& layout, LinearMap jacobian,
                 const Eigen::VectorXd& residual, Eigen::VectorXd& update) {
  // A node's velocity goes first, since the pressure's diagonal can be zero until it has.
  const SharedSparsity entries_of = layout.entries_of_nodes();
  Array<int> places(layout.size());
  int size = 0;
  for (const int node : dissection_order(space.mesh)) {
    for (int a = 0; a < D; ++a) places[layout.w(node) + a] = size++;
    for (const int entry : entries_of->row(node)) {
      if (entry < layout.w()) places[entry] = size++;
    }
  }
  Array<MatrixEntry> entries = regular_entries(space, layout, jacobian);
  for (MatrixEntry& entry : entries) entry = {places[entry.row], places[entry.column], entry.value};
  SparseLu<> lu;
  lu.factorize(size, entries);

  Array<double> values(size);
  for (int i = 0; i < size; ++i) values[places[i]] = residual[i];
  values[places[layout.gauge().held_entry()]] = 0;
  lu.solve(values.data());
  update.resize(size);
  for (int i = 0; i < size; ++i) update[i] = values[places[i]];
  layout.clear_walls(update);
}

/// An LU of the exact Jacobian in each Newton iteration.
template <int D>
class DirectSolver {
 public:
  DirectSolver(const Discretisation<D>& space, Profiler& profiler)
      : space_(space), profiler_(profiler) {}

  template <class System>
  void solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update) {
    system.linearise(0);
    const auto scope = profiler_.measure("sparse LU");
    const auto jacobian = [&](const auto& in, auto& out) { system.apply_jacobian(in, out); };
    solve_by_lu(space_, system.unknowns(), jacobian, residual, update);
  }

 private:
  const Discretisation<D>& space_;
  Profiler& profiler_;
};

/// A generous fit to the peak memory of that LU. Fill grows with the square of the unknowns at a
/// vertex, and with the size of the separators.
inline double direct_solver_bytes(int dimension, double vertices, double unknowns) {
  const double per_vertex = unknowns / vertices;
  return per_vertex * per_vertex * vertices *
         (dimension == 2 ? 250 * std::pow(vertices, 0.3) : 100 * std::pow(vertices, 0.6));
}

}  // namespace miscible::detail
