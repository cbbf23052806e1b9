#pragma once

#include <Eigen/Core>

#include <cmath>
#include <memory>
#include <vector>

#include <miscible/fem/couplings.hpp>
#include <miscible/linalg/multigrid/multigrid.hpp>
#include <miscible/scheme/galerkin/approximations.hpp>
#include <miscible/scheme/profile.hpp>

namespace miscible::detail::galerkin {

/// Block elimination of Newton's system (see approximations.hpp), in single precision:
///
///   δG = Ŝ⁻¹ (y_g + m H⁻¹ y_r/τ + B Â⁻¹ y_w)
///   δr = H⁻¹ (m δg − y_r)
///   δw = Â⁻¹ (y_w − Bᵀ δG − C δr)
///
/// A few Chebyshev sweeps invert H; Â and Ŝ get one multigrid cycle each. The matrices serve for as
/// many steps as the mixture stays near the one that they were built for.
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
        schur_(space.linear, hierarchy_->transfers(1), {.floating_component = N - 1}),
        transport_(couplings(space.mesh, 1, 2)),
        force_(transposed(transport_.sparsity())),
        mass_(space.linear),
        r_rhs_(mass_.rows()),
        r_(mass_.rows()),
        weights_(unknowns.size()) {
    mass_.assign(space.mass);
  }

  /// Follows the system, and returns whether everything was built anew.
  MISCIBLE_NOINLINE bool update(const Linearisation<N, D>& system) {
    const Iterate<N, D>& iterate = system.iterate;
    if (!(std::abs(iterate.tau - tau_) < 0.2 * tau_) ||
        relative_distance(iterate.rho, built_for_) > 0.5) {
      rebuild(system);
      return true;
    }
    if (curvature_version_ != system.curvature.version) {
      const auto scope = profiler_->measure("preconditioner: build");
      take_curvature(system.curvature);
    }
    return false;
  }

  MISCIBLE_NOINLINE void rebuild(const Linearisation<N, D>& system) {
    const auto scope = profiler_->measure("preconditioner: build");
    tau_ = 0;  // Nothing is usable if this fails half-way.
    momentum_.rebuild(system.iterate, system.viscosity);
    assemble(system);
    schur_.prepare();
    take_curvature(system.curvature);
    const Interval seen = r_sweeps_.estimate_spectrum(*curvature_);
    r_spectrum_ = {0.95 * seen.low, 1.05 * seen.high};
    weigh_rows(system.iterate.tau);
    built_for_ = system.iterate.rho;
    tau_ = system.iterate.tau;
  }

  /// Has the next update build everything anew.
  void discard() { tau_ = 0; }

  /// With these weights, every squared entry of a residual is a rate of energy.
  const Eigen::VectorXd& residual_weights() const { return weights_; }

  /// The first Â⁻¹ may be `rough`. That is cheaper, but no longer cancels against the second,
  /// which stalls GMRES where convection dominates.
  MISCIBLE_NOINLINE void apply(const Eigen::VectorXd& y, Eigen::VectorXd& x, bool rough) {
    const auto scope = profiler_->measure("preconditioner: coupling",
                                          transport_.bytes() + force_.bytes() + 2 * mass_.bytes() +
                                              24.0 * static_cast<double>(y.size()));
    const int vertices = space_->mesh.vertex_count();
    parallel_copy(y.data() + unknowns_->r(), unknowns_->g(), r_rhs_.data());
    momentum_.set_rhs(y.data() + unknowns_->w());
    solve_densities(0.1);
    const BlockVector<D>& free_flow = momentum_.solve(rough);

    parallel_for(vertices, node_grain, [&, rate = 1 / tau_](int vertex) {
      auto rhs = transport_.row_times(vertex, free_flow.data());
      const auto stored = mass_.template row_times_each<N - 1>(vertex, r_.data());
      for (int a = 0; a < N - 1; ++a) rhs[a] += static_cast<float>(rate * stored[a]);
      for (int a = 0; a < N; ++a) {
        schur_.rhs()[vertex][a] = rhs[a] + static_cast<float>(y[unknowns_->g(vertex) + a]);
      }
    });
    BlockVector<N + 1>& g = solve_potentials();

    parallel_for(vertices, 2 * node_grain, [&](int vertex) {
      const auto mass_g = mass_.template row_times_each<N - 1, N + 1>(vertex, g.data());
      for (int a = 0; a < N - 1; ++a) r_rhs_[vertex][a] = mass_g[a] - r_rhs_[vertex][a];
    });
    solve_densities(0.05);

    const auto total_of = sum(unknowns_->z());
    parallel_for(vertices, 4 * node_grain, [&](int vertex) {
      std::copy_n(r_[vertex], N - 1, &x[unknowns_->r(vertex)]);
      std::copy_n(g[vertex], N, &x[unknowns_->g(vertex)]);
      // The helper field has served, and makes room for what C acts on.
      g[vertex][N] = static_cast<float>(dot(total_of, load<N - 1>(&x[unknowns_->r(vertex)])));
    });
    momentum_.subtract_from_rhs(force_, g);
    momentum_.solve_into(x.data() + unknowns_->w(), false);
  }

 private:
  void solve_densities(double accuracy) {
    const int degree = std::min(chebyshev_degree(r_spectrum_, accuracy), 12);
    const auto scope = profiler_->measure("preconditioner: densities",
                                          (degree - 1) * r_sweeps_.sweep_bytes(*curvature_));
    r_sweeps_.solve(*curvature_, r_rhs_, r_, r_spectrum_, degree);
  }

  BlockVector<N + 1>& solve_potentials() {
    const auto scope = profiler_->measure("preconditioner: potentials", schur_.cycle_bytes());
    return schur_.solve();
  }

  void assemble(const Linearisation<N, D>& system) {
    schur_.matrix().set_zero();
    transport_.set_zero();
    force_.set_zero();
    space_->assembler.for_each([&](const Batch<D>& cell) {
      add_coupling_matrices(cell, system.iterate, *unknowns_, transport_, force_);
      add_schur_matrix(cell, system, system.viscosity(cell), *unknowns_, momentum_.is_viscous(),
                       space_->least_wavenumber, schur_.matrix());
    });
  }

  void take_curvature(const Curvature<N>& curvature) {
    curvature_ = &curvature.matrix;
    r_sweeps_.prepare(*curvature_);
    curvature_version_ = curvature.version;
  }

  void weigh_rows(double tau) {
    const auto weigh = [&](const auto& matrix, int used, Eigen::Index offset, double factor) {
      parallel_for(matrix.rows(), 4 * node_grain, [&](int row) {
        const int diagonal = matrix.sparsity().find(row, row);
        for (int a = 0; a < used; ++a) {
          weights_[offset + Eigen::Index{used} * row + a] = factor / matrix(diagonal, a, a);
        }
      });
    };
    weigh(*curvature_, N - 1, unknowns_->r(), 1 / tau);
    // A smooth error in π leaves a small residual, yet is what keeps Newton from stopping.
    weigh(schur_.matrix(), N, unknowns_->g(), 10);
    weigh(momentum_.matrix(), D, unknowns_->w(), 1);
  }

  const Discretisation<D>* space_;
  const Unknowns<N, D>* unknowns_;
  Profiler* profiler_;
  std::unique_ptr<Hierarchy> hierarchy_;  ///< stays in place when the preconditioner moves
  VelocitySolver<D> momentum_;            ///< Â
  Multigrid<N + 1> schur_;                ///< Ŝ
  BlockMatrix<N, D> transport_;           ///< B
  BlockMatrix<D, N + 1> force_;           ///< Bᵀ and C
  BlockMatrix<1> mass_;                   ///< m
  /// H stays in double precision, since a trace species makes its blocks nearly singular.
  const BlockMatrix<N - 1, N - 1, double>* curvature_ = nullptr;
  Chebyshev<N - 1, double> r_sweeps_;
  Interval r_spectrum_;
  BlockVector<N - 1, double> r_rhs_, r_;
  Eigen::VectorXd weights_;

  double tau_ = 0;
  Field<N> built_for_;
  long curvature_version_ = -1;
};

}  // namespace miscible::detail::galerkin
