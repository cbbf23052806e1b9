#pragma once

#include <Eigen/Core>

#include <cmath>

#include <miscible/scheme/robust/schur_complement.hpp>
#include <miscible/scheme/solve/block_preconditioner.hpp>

namespace miscible::detail::robust {

/// Block elimination of the velocity. With Ŝ from schur_complement.hpp:
///
///   (δz, δP) = Ŝ⁻¹ (y_z − B Â⁻¹ y_u)      B: the transport by δu
///   δu       = Â⁻¹ (y_u − G δP − C δρ)    G: ⟨∇δP, v⟩,   C: ⟨(u/(2τ) − g) δρ, v⟩
///
/// Â and Ŝ get one multigrid cycle each. Ŝ follows every species closely, and Â only the total.
template <int N, int D>
class Preconditioner : public BlockPreconditioner<D> {
  using Base = BlockPreconditioner<D>;
  using Base::momentum_, Base::profiler_, Base::space_, Base::weights_;

 public:
  struct Params : Base::Params {
    /// Ŝ serves until a density has changed by this share.
    static constexpr double density_change = 0.3;
    /// In the longer steps of order 2, it serves until its diagonal has changed by this factor, or
    /// a volume fraction by this much.
    static constexpr double diagonal_change = 30;
    static constexpr double fraction_change = 0.5;
    /// Â serves while the total density stays between these multiples of what it was.
    static constexpr double lightest = 0.6;
    static constexpr double heaviest = 1.6;
  };

  MISCIBLE_NOINLINE Preconditioner(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                                   Profiler& profiler)
      : Base(space, unknowns, profiler),
        unknowns_(unknowns),
        schur_(space, unknowns, this->hierarchy_),
        force_(couplings(space.mesh, 2, 1)),
        force_arguments_(space.mesh.vertex_count()) {}

  /// It counts as built anew if Ŝ was.
  MISCIBLE_NOINLINE bool update(const Linearisation<N, D>& system) {
    const auto scope = profiler_.measure("preconditioner: build");
    const Iterate<N, D>& iterate = system.iterate;
    iterate_ = &iterate;
    balances_ = &system.balances;
    if (!this->suits(iterate.ddt) || total_density_has_moved(iterate.rho)) {
      this->rebuild(iterate, system.stress, [&] { build_flow(system); });
    }
    const bool is_stale = iterate.ddt.plan.is_sharp
                              ? !follow_diagonal(system)
                              : relative_distance(space_.ranks, iterate.rho, schur_built_for_) >
                                    Params::density_change;
    if (is_stale) build_schur(system);
    weigh_rows(system);
    return is_stale;
  }

  MISCIBLE_NOINLINE void apply(const Eigen::VectorXd& y, Eigen::VectorXd& x, bool rough) {
    const auto scope = profiler_.measure("preconditioner: coupling");
    const int vertices = space_.mesh.vertex_count();
    const Edges<D>& edges = unknowns_.edges;
    double* velocity = x.data() + unknowns_.w();
    momentum_.set_rhs(y.data() + unknowns_.w());
    momentum_.solve_into(velocity, rough);
    follow_residual(y, x);
    edges.volume_fluxes(velocity, flows_);
    Exchange<N, D>& exchange = balances_->exchange();
    if (exchange.is_active()) exchange.follow(velocity);
    parallel_for(vertices, 2 * node_grain, [&](int vertex) {
      Tensor<double, N> outflow{};
      for (const auto& [edge, other] : edges.links(vertex)) {
        outflow += (other > vertex ? flows_(edge) : -flows_(edge)) * balances_->carried(edge);
      }
      if (exchange.is_active()) outflow += exchange.outflow_rate(vertex);
      auto rows = balances_->rows_at(vertex, {}, outflow);
      if (const Hold<N>* hold = exchange.holds().at(vertex))
        rows[N] += (1 - hold->resolved) * dot(unknowns_.volumes, outflow);
      schur_.set_rhs(vertex, load<N + 1>(&y[unknowns_.z(vertex)]) - rows);
    });
    {
      const auto inner = profiler_.measure("preconditioner: potentials", schur_.cycle_bytes());
      schur_.solve(x.data(), iterate_->ddt.plan.is_steady);
    }
    // A level that moves nothing would only use up single precision.
    const double level = unknowns_.gauge().floats()
                             ? space_.ranks.of_sample(x[unknowns_.p(space_.sample_vertex())])
                             : 0;
    parallel_for(vertices, 4 * node_grain, [&](int vertex) {
      const auto z = entrywise(column(z_factors_, vertex), load<N>(&x[unknowns_.z(vertex)]));
      store(&x[unknowns_.z(vertex)], z);
      const auto change = density_change(column(iterate_->rho, vertex), unknowns_.volumes, z);
      force_arguments_[vertex][0] = static_cast<float>(x[unknowns_.p(vertex)] - level);
      force_arguments_[vertex][1] = static_cast<float>(sum(change));
    });
    this->correct_flow(force_, force_arguments_, velocity);
    follow_residual(y, x);
  }

 private:
  /// The row of a node that follows is about its own velocity.
  void follow_residual(const Eigen::VectorXd& y, Eigen::VectorXd& x) const {
    for (const WallNode<D>& here : space_.walls.following()) {
      store(&x[unknowns_.w(here.node)], load<D>(&y[unknowns_.w(here.node)]));
    }
  }

  /// The columns of Ŝ for a species go with its diagonal entry, which in a front's tail changes
  /// manyfold in a step. Scaling δz follows that for free. False if Ŝ is too old even so.
  bool follow_diagonal(const Linearisation<N, D>& system) {
    const int vertices = space_.mesh.vertex_count();
    if (schur_built_for_.cols() != vertices) return false;
    const int all_misfits = parallel_sum(vertices, 4 * node_grain, [&](int vertex) {
      if (!space_.ranks.owns(vertex)) return 0;
      const auto diagonal = system.balances.diagonal(vertex).total;
      int misfits = 0;
      for (int i = 0; i < N; ++i) {
        const double factor = z_factors_(i, vertex) = schur_diagonal_(i, vertex) / diagonal[i];
        const double change = system.iterate.rho(i, vertex) - schur_built_for_(i, vertex);
        misfits += std::max(factor, 1 / factor) > Params::diagonal_change ||
                   std::abs(unknowns_.volumes[i] * change) > Params::fraction_change;
      }
      return misfits;
    });
    space_.ranks.refresh({nodal(z_factors_)});
    return space_.ranks.all(all_misfits == 0);
  }

  void build_schur(const Linearisation<N, D>& system) {
    resize_field(schur_built_for_, 0);  // Nothing is usable if this fails half-way.
    schur_.build(system);
    const int vertices = space_.mesh.vertex_count();
    resize_field(schur_diagonal_, vertices);
    resize_field(z_factors_, vertices);
    parallel_for(vertices, 4 * node_grain, [&](int vertex) {
      set_column(schur_diagonal_, vertex, system.balances.diagonal(vertex).total);
      set_column(z_factors_, vertex, tabulate<N>([](int) { return 1.0; }));
    });
    copy_field(system.iterate.rho, schur_built_for_);
  }

  bool total_density_has_moved(const Field<N>& rho) const {
    const int vertices = space_.mesh.vertex_count();
    return space_.ranks.any(find_first(vertices, vector_grain, [&](int vertex) {
                              const double ratio =
                                  sum(column(rho, vertex)) / sum(column(flow_built_for_, vertex));
                              return ratio < Params::lightest || ratio > Params::heaviest;
                            }) < vertices);
  }

  void build_flow(const Linearisation<N, D>& system) {
    const Iterate<N, D>& iterate = system.iterate;
    resize_field(schur_built_for_, 0);  // Ŝ holds the flow's response, so it must follow.
    schur_.take_flow(system, momentum_.is_viscous());
    force_.set_zero();
    space_.assembler.for_each([&](const Batch<D>& cell) { add_force_matrix(cell, iterate); });
    for (const OpenWall<D>& wall : space_.open) {
      if (!wall.given.is_free()) continue;
      for (const Side<D>& side : wall.sides) add_force_matrix(side);
    }
    copy_field(iterate.rho, flow_built_for_);
  }

  /// G and C, side by side.
  void add_force_matrix(const Batch<D>& cell, const Iterate<N, D>& iterate) {
    const auto u = cell.at_nodes(iterate.u);
    Tensor<Table<Pack, D + 1, D>, Batch<D>::p2> moments{};
    for (const Point<D>& at : quadrature<D>) {
      const auto pull = ((1 - iterate.advective_share) * 0.5 * iterate.ddt.weight) * at(u) -
                        to_tensor(space_.gravity);
      moments += outer(at.quadratic, outer(at.linear, (at.weight * cell.volume) * pull));
    }
    const auto integrals =
        cell.with_mixed_mass([&](const auto& mass) { return cell.volume * sum(mass); });
    for (int node = 0; node < Batch<D>::p2; ++node) {
      for (int vertex = 0; vertex <= D; ++vertex) {
        cell.add_to(force_, node, vertex, tabulate<D>([&](int a) {
                      return Tensor<Pack, 2>{
                          integrals[node] * cell.barycentric_gradients[vertex][a],
                          moments[node][vertex][a]};
                    }));
      }
    }
  }

  /// −∮ δP v·n
  void add_force_matrix(const Side<D>& side) {
    for (int i = 0; i < Side<D>::p2; ++i) {
      for (int k = 0; k < D; ++k) {
        const int entry = force_.sparsity().find(side.nodes[i], side.nodes[k]);
        for (int a = 0; a < D; ++a) {
          force_(entry, a, 0) -= static_cast<float>(side.moments[k][i] * side.normal[a]);
        }
      }
    }
  }

  /// Each row's weight is the inverse of its diagonal, over the energy of a whole field's change.
  /// The norm of a residual is then about the relative error that causes it.
  void weigh_rows(const Linearisation<N, D>& system) {
    const Scales<N>& scales = system.scales;
    const double volume = space_.volume;
    const double emphasis = system.iterate.ddt.plan.is_loose ? 1 : Params::pressure_emphasis;
    // An endless step stores nothing. The flow renews the vessel instead.
    const bool is_steady = system.iterate.ddt.plan.is_steady;
    const double rate =
        system.iterate.ddt.weight + (is_steady ? scales.speed / space_.length() : 0);
    const double per_power = 1 / (volume * scales.drag * scales.speed * scales.speed);
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const double renewal =
          is_steady ? system.balances.turnover(vertex) : system.balances.storage(vertex);
      const auto diffusive = system.balances.diffusion().diagonal(vertex) +
                             entrywise(system.balances.clearance(vertex), scales.densities);
      for (int i = 0; i < N; ++i) {
        const double diagonal = renewal * scales.densities[i] + diffusive[i];
        weights_[unknowns_.z(vertex) + i] = 1 / (rate * volume * scales.densities[i] * diagonal);
      }
      weights_[unknowns_.p(vertex)] = emphasis * per_power * schur_.pressure_response(vertex);
    });
    momentum_.weigh_rows(per_power, weights_.data() + unknowns_.w());
    for (const WallNode<D>& here : space_.walls.following()) {
      // An error there costs the energy of the row that it replaces.
      for (int a = 0; a < D; ++a) {
        double& weight = weights_[unknowns_.w(here.node) + a];
        weight = per_power * per_power / weight;
      }
    }
  }

  const Unknowns<N, D>& unknowns_;
  const Iterate<N, D>* iterate_ = nullptr;
  const MassBalances<N, D>* balances_ = nullptr;
  SchurComplement<N, D> schur_;
  BlockMatrix<D, 2> force_;
  BlockVector<2> force_arguments_;  ///< δP and δρ
  Field<1> flows_;

  Field<N> flow_built_for_;
  Field<N> schur_built_for_;
  Field<N> schur_diagonal_;
  Field<N> z_factors_;
};

}  // namespace miscible::detail::robust
