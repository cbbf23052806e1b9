#pragma once

#include <Eigen/Core>

#include <algorithm>

#include <miscible/scheme/galerkin/approximations.hpp>
#include <miscible/scheme/solve/block_preconditioner.hpp>

namespace miscible::detail::galerkin {

/// Block elimination of Newton's system (see approximations.hpp):
///
///   δG = Ŝ⁻¹ (y_g + m H⁻¹ y_r/τ + B Â⁻¹ y_w)
///   δr = H⁻¹ (m δg − y_r)
///   δw = Â⁻¹ (y_w − Bᵀ δG − C δr)
///
/// A few Chebyshev sweeps invert H; Â and Ŝ get one multigrid cycle each. The matrices serve for as
/// many steps as the mixture stays near the one that they were built for.
template <int N, int D>
class Preconditioner : public BlockPreconditioner<D> {
  using Base = BlockPreconditioner<D>;
  using Base::momentum_, Base::profiler_, Base::space_, Base::weights_;

 public:
  struct Params : Base::Params {
    /// What was built serves until a density has changed by this share.
    static constexpr double density_change = 0.5;
    /// What the two solves with H leave of their error. The second gives δr itself.
    static constexpr double first_accuracy = 0.1;
    static constexpr double second_accuracy = 0.05;
    /// Beside a trace H is ill-conditioned, and GMRES does better than more sweeps would.
    static constexpr int most_sweeps = 12;
  };

  MISCIBLE_NOINLINE Preconditioner(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                                   Profiler& profiler)
      : Base(space, unknowns, profiler),
        unknowns_(unknowns),
        schur_(space.linear, this->hierarchy_.transfers(1),
               {.floating_component = unknowns.gauge().floating_component(N - 1)}, space.ranks,
               this->hierarchy_.shared_levels(N + 1, "potentials")),
        transport_(couplings(space.mesh, 1, 2)),
        force_(transposed(transport_.sparsity())),
        mass_(space.linear),
        r_sweeps_(space.ranks),
        r_rhs_(mass_.rows()),
        r_(mass_.rows()) {
    mass_.assign(space.mass);
  }

  MISCIBLE_NOINLINE bool update(const Linearisation<N, D>& system) {
    const Iterate<N, D>& iterate = system.iterate;
    const bool is_stale =
        !this->suits(iterate.ddt) ||
        relative_distance(space_.ranks, iterate.rho, built_for_) > Params::density_change;
    if (!is_stale && curvature_version_ == system.curvature.version) return false;
    const auto scope = profiler_.measure("preconditioner: build");
    curvature_ = &system.curvature.matrix;
    r_sweeps_.prepare(*curvature_);
    curvature_version_ = system.curvature.version;
    if (is_stale) this->rebuild(iterate, system.stress, [&] { build(system); });
    return is_stale;
  }

  MISCIBLE_NOINLINE void apply(const Eigen::VectorXd& y, Eigen::VectorXd& x, bool rough) {
    const auto scope = profiler_.measure("preconditioner: coupling",
                                         transport_.bytes() + force_.bytes() + 2 * mass_.bytes() +
                                             24.0 * static_cast<double>(y.size()));
    const int vertices = space_.mesh.vertex_count();
    parallel_copy(y.data() + unknowns_.r(), unknowns_.g(), r_rhs_.data());
    momentum_.set_rhs(y.data() + unknowns_.w());
    solve_densities(Params::first_accuracy);
    const BlockVector<D>& free_flow = momentum_.solve(rough);

    parallel_for(vertices, node_grain, [&, weight = this->built_for_weight_](int vertex) {
      auto rhs = transport_.row_times(vertex, free_flow.data());
      const auto stored = mass_.template row_times_each<N - 1>(vertex, r_.data());
      for (int a = 0; a < N - 1; ++a) rhs[a] += static_cast<float>(weight * stored[a]);
      for (int a = 0; a < N; ++a) {
        schur_.rhs()[vertex][a] = rhs[a] + static_cast<float>(y[unknowns_.g(vertex) + a]);
      }
    });
    BlockVector<N + 1>& g = solve_potentials();

    parallel_for(vertices, 2 * node_grain, [&](int vertex) {
      const auto mass_g = mass_.template row_times_each<N - 1, N + 1>(vertex, g.data());
      for (int a = 0; a < N - 1; ++a) r_rhs_[vertex][a] = mass_g[a] - r_rhs_[vertex][a];
    });
    solve_densities(Params::second_accuracy);

    const auto total_of = sum(unknowns_.z());
    parallel_for(vertices, 4 * node_grain, [&](int vertex) {
      const auto r = load<N - 1>(r_[vertex]);
      store(x.data() + unknowns_.r(vertex), r);
      for (int a = 0; a < N; ++a) x[unknowns_.g(vertex) + a] = g[vertex][a];
      // The helper field is no longer needed, so its place takes the δρ on which C acts.
      g[vertex][N] = static_cast<float>(dot(total_of, r));
    });
    this->correct_flow(force_, g, x.data() + unknowns_.w());
  }

 private:
  MISCIBLE_NOINLINE void solve_densities(double accuracy) {
    const int degree = std::min(chebyshev_degree(r_spectrum_, accuracy), Params::most_sweeps);
    const auto scope = profiler_.measure("preconditioner: densities",
                                         (degree - 1) * r_sweeps_.sweep_bytes(*curvature_));
    r_sweeps_.solve(*curvature_, r_rhs_, r_, r_spectrum_, degree);
  }

  BlockVector<N + 1>& solve_potentials() {
    const auto scope = profiler_.measure("preconditioner: potentials", schur_.cycle_bytes());
    return schur_.solve();
  }

  void build(const Linearisation<N, D>& system) {
    schur_.matrix().set_zero();
    transport_.set_zero();
    force_.set_zero();
    space_.assembler.for_each([&](const Batch<D>& cell) {
      add_coupling_matrices(cell, system.iterate, unknowns_, transport_, force_);
      add_schur_matrix(cell, system, unknowns_, momentum_.is_viscous(), space_.least_wavenumber,
                       schur_.matrix());
    });
    schur_.prepare();
    r_spectrum_ = widened(r_sweeps_.estimate_spectrum(*curvature_));
    copy_field(system.iterate.rho, built_for_);

    // With these weights, every squared entry of a residual is a rate of energy.
    double* weights = weights_.data();
    weigh_by_diagonal<N - 1>(*curvature_, system.iterate.ddt.weight, weights + unknowns_.r());
    weigh_by_diagonal<N>(schur_.matrix(), Params::pressure_emphasis, weights + unknowns_.g());
    momentum_.weigh_rows(1, weights + unknowns_.w());
  }

  const Unknowns<N, D>& unknowns_;
  Multigrid<N + 1> schur_;       ///< Ŝ
  BlockMatrix<N, D> transport_;  ///< B
  BlockMatrix<D, N + 1> force_;  ///< Bᵀ and C
  BlockMatrix<1> mass_;          ///< m
  /// H stays in double precision, since a trace species makes its blocks nearly singular.
  const BlockMatrix<N - 1, N - 1, double>* curvature_ = nullptr;
  Chebyshev<N - 1, double> r_sweeps_;
  Interval r_spectrum_;
  BlockVector<N - 1, double> r_rhs_, r_;

  Field<N> built_for_;
  long curvature_version_ = -1;
};

}  // namespace miscible::detail::galerkin
