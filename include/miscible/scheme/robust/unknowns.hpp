#pragma once

#include <Eigen/Core>

#include <vector>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/layout.hpp>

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

  Layout layout() const {
    Layout result{std::vector<NodeEntries>(space_->mesh.node_count()), w(), size()};
    for (int node = 0; node < space_->mesh.node_count(); ++node) {
      result.add(node, w(node), D);
      if (node < space_->mesh.vertex_count()) result.add(node, z(node), N + 1);
    }
    return result;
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

  void clear_walls(Eigen::VectorXd& x) const { space_->walls.clear(x.data() + w()); }

 private:
  const Discretisation<D>* space_;
};

}  // namespace miscible::detail::robust
