#pragma once

#include <Eigen/Core>

#include <cmath>
#include <type_traits>
#include <utility>
#include <vector>

#include <miscible/fem/dissection.hpp>
#include <miscible/linalg/probing.hpp>
#include <miscible/linalg/sparse_lu.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail {

/// The entries of a Jacobian, made regular: what the walls hold is held, and one pressure.
template <int D>
std::vector<Triplet> regular_entries(const Discretisation<D>& space, const Layout& layout,
                                     const LinearMap& jacobian) {
  const int pressure = layout.held_pressure();
  Eigen::VectorXd free;
  std::vector<Triplet> entries =
      probe_entries(*couplings(space.mesh, 2, 2), layout.by_node, layout.size,
                    [&](const Eigen::VectorXd& direction, Eigen::VectorXd& result) {
                      free = direction;
                      space.walls.clear(free.data() + layout.velocity);
                      free[pressure] = 0;
                      jacobian(free, result);
                      result[pressure] = 0;
                    });
  std::vector<double> diagonal(layout.size);
  for (const Triplet& entry : entries) {
    if (entry.row() == entry.col()) diagonal[entry.row()] = std::abs(entry.value());
  }
  entries.emplace_back(pressure, pressure, 1.0);
  for (const int node : space.walls.held()) {
    for (int a = 0; a < D; ++a)
      entries.emplace_back(layout.by_node[node][a], layout.by_node[node][a], 1.0);
  }
  for (const WallNode<D>& here : space.walls.slipping()) {
    const NodeEntries& u = layout.by_node[here.node];
    // On a slanted wall the held direction shares its entries with the free ones, and so their
    // size.
    const double size = sum(tabulate<D>([&](int a) { return diagonal[u[a]]; }));
    const bool is_free =
        sum(tabulate<D>([&](int a) { return here.tangents.projector[a][a]; })) > 0.5;
    for (int k = 0; k < D * D; ++k) {
      const double held = (k / D == k % D ? 1 : 0) - here.tangents.projector[k / D][k % D];
      entries.emplace_back(u[k / D], u[k % D], (is_free ? size : 1) * held);
    }
  }
  return entries;
}

/// A new sparse LU of the exact Jacobian in each Newton iteration.
template <int D>
class DirectSolver {
 public:
  DirectSolver(const Discretisation<D>& space, Layout layout, Profiler& profiler)
      : space_(&space), layout_(std::move(layout)), profiler_(&profiler), places_(layout_.size) {
    int next = 0;
    for (const int node : dissection_order(space.mesh)) {
      for (const int entry : layout_.by_node[node]) places_[entry] = next++;
    }
  }

  template <class System>
  void solve(System& system, const Eigen::VectorXd& residual, Eigen::VectorXd& update,
             double /*tolerance*/, Report& /*report*/) {
    system.linearise(0);
    solve([&](const auto& in, auto& out) { system.apply_jacobian(in, out); }, residual, update);
  }

 private:
  MISCIBLE_NOINLINE void solve(const LinearMap& jacobian, const Eigen::VectorXd& residual,
                               Eigen::VectorXd& update) const {
    const auto scope = profiler_->measure("sparse LU");
    std::vector<Triplet> entries = regular_entries(*space_, layout_, jacobian);
    for (Triplet& entry : entries)
      entry = {places_[entry.row()], places_[entry.col()], entry.value()};
    SparseLu<std::enable_if_t<(D > 0), double>> lu;
    lu.factorize(static_cast<int>(layout_.size), entries);

    Eigen::VectorXd rhs(layout_.size);
    Eigen::VectorXd solution;
    for (Eigen::Index i = 0; i < layout_.size; ++i) rhs[places_[i]] = residual[i];
    rhs[places_[layout_.held_pressure()]] = 0;
    lu.solve(rhs, solution);
    update.resize(layout_.size);
    for (Eigen::Index i = 0; i < layout_.size; ++i) update[i] = solution[places_[i]];
    space_->walls.clear(update.data() + layout_.velocity);
  }

  const Discretisation<D>* space_;
  Layout layout_;
  Profiler* profiler_;
  std::vector<int> places_;  ///< when the LU eliminates each entry
};

/// A generous fit to the peak memory of that LU. Fill grows with the square of the unknowns at a
/// vertex, and with the size of the separators.
inline double direct_solver_bytes(int dimension, double vertices, double unknowns) {
  const double per_vertex = unknowns / vertices;
  return per_vertex * per_vertex * vertices *
         (dimension == 2 ? 250 * std::pow(vertices, 0.3) : 100 * std::pow(vertices, 0.6));
}

}  // namespace miscible::detail
