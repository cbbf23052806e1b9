#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <vector>

#include <miscible/fem/dissection.hpp>
#include <miscible/fem/edges.hpp>
#include <miscible/linalg/probing.hpp>
#include <miscible/scheme/discretisation.hpp>

namespace miscible::detail::robust {

/// Newton's unknowns: z = log ρ and P at each vertex, and then u at each node. A trace species
/// thus keeps its relative accuracy. The densities are rescaled to fill the volume, so only the
/// differences of the z count; see `rows` in mass_balances.hpp for what stands in a residual.
template <int N, int D>
class Unknowns {
 public:
  Unknowns(const Discretisation<D>& space, const Vector<N>& specific_volumes)
      : volumes(to_tensor(specific_volumes)), edges(space.mesh, space.assembler), space_(&space) {
    require_countable(size());
  }

  const Tensor<double, N> volumes;
  const Edges<D> edges;

  /// Where the entries of a node begin.
  Eigen::Index z(int vertex) const { return Eigen::Index{N + 1} * vertex; }
  Eigen::Index p(int vertex) const { return z(vertex) + N; }
  Eigen::Index w(int node = 0) const {
    return z(space_->mesh.vertex_count()) + Eigen::Index{D} * node;
  }
  Eigen::Index size() const { return w(space_->mesh.node_count()); }

  /// The velocity comes first: the diagonal of P can be zero until an LU has eliminated it.
  std::vector<NodeEntries> entries_by_node() const {
    std::vector<NodeEntries> result(space_->mesh.node_count());
    for (int node = 0; node < space_->mesh.node_count(); ++node) {
      for (auto i = w(node); i < w(node + 1); ++i) result[node].push_back(static_cast<int>(i));
      if (node >= space_->mesh.vertex_count()) continue;
      for (auto i = z(node); i < z(node + 1); ++i) result[node].push_back(static_cast<int>(i));
    }
    return result;
  }

  /// When an LU should eliminate each entry.
  std::vector<int> elimination_places() const {
    const std::vector<NodeEntries> entries = entries_by_node();
    std::vector<int> places(size());
    int next = 0;
    for (const int node : dissection_order(space_->mesh)) {
      for (const int entry : entries[node]) places[entry] = next++;
    }
    return places;
  }

  /// P is fixed only up to a constant.
  void remove_mean_pressure(Eigen::VectorXd& x) const {
    const int vertices = space_->mesh.vertex_count();
    const double mean = parallel_sum(vertices, vector_grain,
                                     [&](int v) { return space_->vertex_shares[v] * x[p(v)]; });
    parallel_for(vertices, vector_grain, [&](int v) { x[p(v)] -= mean; });
  }

  /// The rows of P add up to zero. What round-off leaves of that sum, no update could remove.
  void make_solvable(Eigen::VectorXd& residual) const {
    const int vertices = space_->mesh.vertex_count();
    const double total =
        parallel_sum(vertices, vector_grain, [&](int v) { return residual[p(v)]; });
    parallel_for(vertices, vector_grain,
                 [&](int v) { residual[p(v)] -= space_->vertex_shares[v] * total; });
  }

  void clear_walls(Eigen::VectorXd& x) const {
    for (const int node : space_->mesh.wall_nodes()) std::fill_n(x.data() + w(node), D, 0.0);
  }

 private:
  const Discretisation<D>* space_;
};

}  // namespace miscible::detail::robust
