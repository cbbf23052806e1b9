#pragma once

#include <Eigen/Core>

#include <cmath>
#include <memory>

#include <miscible/scheme/robust/schur_complement.hpp>

namespace miscible::detail::robust {

/// Block elimination of the velocity, in single precision. With Ŝ from schur_complement.hpp:
///
///   (δz, δP) = Ŝ⁻¹ (y_z − B Â⁻¹ y_u)      B: the transport by δu
///   δu       = Â⁻¹ (y_u − G δP − C δρ)    G: ⟨∇δP, v⟩,   C: ⟨(u/(2τ) − g) δρ, v⟩
///
/// Â and Ŝ get one multigrid cycle each. Ŝ follows every species closely, and Â only the total.
template <int N, int D>
class Preconditioner {
 public:
  MISCIBLE_NOINLINE Preconditioner(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                                   Profiler& profiler)
      : space_(&space),
        unknowns_(&unknowns),
        profiler_(&profiler),
        hierarchy_(std::make_unique<Hierarchy>(space.mesh, space.assembler, space.linear)),
        momentum_(space, *hierarchy_, profiler),
        schur_(space, unknowns, *hierarchy_),
        force_(couplings(space.mesh, 2, 1)),
        causes_(space.mesh.vertex_count()),
        weights_(unknowns.size()) {}

  /// Follows the system, and returns whether Ŝ was built anew.
  MISCIBLE_NOINLINE bool update(const Linearisation<N, D>& system) {
    const auto scope = profiler_->measure("preconditioner: build");
    const Iterate<N, D>& iterate = system.iterate;
    iterate_ = &iterate;
    balances_ = &system.balances;
    const bool flow_is_stale =
        !(std::abs(iterate.tau - tau_) < 0.2 * tau_) || total_density_has_moved(iterate.rho);
    const bool is_stale = flow_is_stale || relative_distance(iterate.rho, schur_built_for_) > 0.3;
    // Nothing is usable if this fails half-way.
    const double tau = std::exchange(tau_, 0);
    if (flow_is_stale) build_flow(system);
    if (is_stale) {
      schur_.build(system);
      copy_field(iterate.rho, schur_built_for_);
    }
    weigh_rows(system);
    tau_ = flow_is_stale ? iterate.tau : tau;
    return is_stale;
  }

  void rebuild(const Linearisation<N, D>& system) {
    discard();
    update(system);
  }

  /// Has the next update build everything anew.
  void discard() { tau_ = 0; }

  /// With these weights, the norm of a residual is about the relative error that causes it.
  const Eigen::VectorXd& residual_weights() const { return weights_; }

  MISCIBLE_NOINLINE void apply(const Eigen::VectorXd& y, Eigen::VectorXd& x, bool rough) {
    const auto scope = profiler_->measure("preconditioner: coupling");
    const int vertices = space_->mesh.vertex_count();
    const Edges<D>& edges = unknowns_->edges;
    double* velocity = x.data() + unknowns_->w();
    momentum_.set_rhs(y.data() + unknowns_->w());
    momentum_.solve_into(velocity, rough);
    edges.volume_fluxes(velocity, flows_);
    parallel_for(vertices, 2 * node_grain, [&](int vertex) {
      Tensor<double, N> outflow{};
      for (const auto& [edge, other] : edges.links(vertex)) {
        outflow += (other > vertex ? flows_(edge) : -flows_(edge)) * balances_->carried(edge);
      }
      schur_.set_rhs(vertex,
                     load<N + 1>(&y[unknowns_->z(vertex)]) -
                         rows({}, outflow, balances_->mass_fractions(vertex), unknowns_->volumes));
    });
    {
      const auto inner = profiler_->measure("preconditioner: potentials", schur_.cycle_bytes());
      schur_.solve(x.data());
    }
    parallel_for(vertices, 4 * node_grain, [&](int vertex) {
      const auto change = density_change(column(iterate_->rho, vertex), unknowns_->volumes,
                                         load<N>(&x[unknowns_->z(vertex)]));
      causes_[vertex][0] = static_cast<float>(x[unknowns_->p(vertex)] - x[unknowns_->p(0)]);
      causes_[vertex][1] = static_cast<float>(sum(change));
    });
    momentum_.subtract_from_rhs(force_, causes_);
    momentum_.solve_into(velocity, false);
  }

 private:
  bool total_density_has_moved(const Field<N>& rho) const {
    const int vertices = space_->mesh.vertex_count();
    return find_first(vertices, vector_grain, [&](int vertex) {
             const double ratio = sum(column(rho, vertex)) / sum(column(flow_built_for_, vertex));
             return ratio < 0.6 || ratio > 1.6;
           }) < vertices;
  }

  void build_flow(const Linearisation<N, D>& system) {
    const Iterate<N, D>& iterate = system.iterate;
    momentum_.rebuild(iterate, system.viscosity);
    schur_.take_flow(system, momentum_.is_viscous());
    force_.set_zero();
    space_->assembler.for_each([&](const Batch<D>& cell) { add_force_matrix(cell, iterate); });
    copy_field(iterate.rho, flow_built_for_);
  }

  /// G and C, side by side.
  void add_force_matrix(const Batch<D>& cell, const Iterate<N, D>& iterate) {
    const auto u = cell.at_nodes(iterate.u);
    Tensor<Table<Pack, D + 1, D>, Batch<D>::p2> moments{};
    for (const Point<D>& at : quadrature<D>) {
      const auto pull = (0.5 / iterate.tau) * at(u) - to_tensor(space_->gravity);
      moments += outer(at.quadratic, outer(at.linear, (at.weight * cell.volume) * pull));
    }
    for (int node = 0; node < Batch<D>::p2; ++node) {
      const Pack integral = sum(mixed_mass<D>)[node] * cell.volume;
      for (int vertex = 0; vertex <= D; ++vertex) {
        cell.add_to(force_, node, vertex, tabulate<D>([&](int a) {
                      return Tensor<Pack, 2>{integral * cell.barycentric_gradients[vertex][a],
                                             moments[node][vertex][a]};
                    }));
      }
    }
  }

  /// Each row's weight is the inverse of its diagonal, over the energy of a whole field's change.
  void weigh_rows(const Linearisation<N, D>& system) {
    const Scales<N>& scales = system.scales;
    const double volume = space_->mesh.volume();
    const double per_power = 1 / (volume * scales.drag * scales.speed * scales.speed);
    parallel_for(space_->mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const auto diffusive = system.balances.diffusive_diagonal(vertex);
      for (int i = 0; i < N; ++i) {
        const double diagonal =
            system.balances.storage(vertex) * scales.densities[i] + diffusive[i];
        weights_[unknowns_->z(vertex) + i] =
            system.iterate.tau / (volume * scales.densities[i] * diagonal);
      }
      // A smooth error in P leaves a small residual, yet is what keeps Newton from stopping.
      weights_[unknowns_->p(vertex)] = 10 * per_power * schur_.pressure_response(vertex);
    });
    const BlockMatrix<D>& matrix = momentum_.matrix();
    parallel_for(matrix.rows(), 4 * node_grain, [&](int node) {
      const int diagonal = matrix.sparsity().find(node, node);
      for (int a = 0; a < D; ++a)
        weights_[unknowns_->w(node) + a] = per_power / matrix(diagonal, a, a);
    });
  }

  const Discretisation<D>* space_;
  const Unknowns<N, D>* unknowns_;
  Profiler* profiler_;
  const Iterate<N, D>* iterate_ = nullptr;
  const MassBalances<N, D>* balances_ = nullptr;
  std::unique_ptr<Hierarchy> hierarchy_;  ///< stays in place when the preconditioner moves
  VelocitySolver<D> momentum_;
  SchurComplement<N, D> schur_;
  BlockMatrix<D, 2> force_;
  BlockVector<2> causes_;  ///< δP and δρ
  Field<1> flows_;
  Eigen::VectorXd weights_;

  double tau_ = 0;
  Field<N> flow_built_for_;
  Field<N> schur_built_for_;
};

}  // namespace miscible::detail::robust
