#pragma once

// The velocity block of both schemes' preconditioners.

#include <algorithm>
#include <functional>

#include <miscible/fem/couplings.hpp>
#include <miscible/linalg/multigrid/multigrid.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail {

/// ∂S_ac/∂(∇u)_bd at row D a + c and column D b + d.
template <int D>
using Viscosity = Table<Pack, D * D, D * D>;

template <int D>
using ViscosityOfCell = std::function<Viscosity<D>(const Batch<D>&)>;

/// At the centre of the cell.
template <int N, int D, class Stress>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN Viscosity<D> cell_viscosity(const Batch<D>& cell,
                                                               const Iterate<N, D>& iterate,
                                                               const Stress& policy) {
  constexpr double share = 1.0 / (D + 1);
  const auto rho = share * sum(cell.at_vertices(iterate.rho_star.value()));
  const auto grad_u = share * sum(cell.gradient(cell.at_nodes(iterate.u)));
  Viscosity<D> result;
  for (int column = 0; column < D * D; ++column) {
    Table<Pack, D, D> unit{};
    unit[column / D][column % D] = 1.0;
    const auto response = slopes(stress(policy, rho, moving(grad_u, unit)));
    for (int row = 0; row < D * D; ++row) result[row][column] = response[row / D][row % D];
  }
  return result;
}

/// 2ν + λ: the viscosity that resists a gradient flow.
template <int D>
Pack longitudinal_viscosity(const Viscosity<D>& viscosity) {
  return sum(tabulate<D>([&](int a) { return viscosity[(D + 1) * a][(D + 1) * a]; })) / D;
}

/// ρ h²/τ: the viscosity at which friction and inertia balance on the scale of a cell.
template <int N, int D>
Pack grid_viscosity(const Batch<D>& cell, const Iterate<N, D>& iterate) {
  const Pack density = sum(sum(cell.at_vertices(iterate.rho))) / (D + 1);
  return density / (iterate.tau * contract(cell.barycentric_gradients, cell.barycentric_gradients));
}

/// 2ν + λ, raised to where it can be divided by, which is still far below inertia.
template <int N, int D>
Pack felt_viscosity(const Batch<D>& cell, const Iterate<N, D>& iterate,
                    const Viscosity<D>& viscosity) {
  return max(longitudinal_viscosity<D>(viscosity), 1e-2 * grid_viscosity(cell, iterate));
}

/// The drag of viscosity on the flow that meets least of it.
template <int D>
Pack least_friction(const Viscosity<D>& viscosity, double wavenumber) {
  return max(0.5 * wavenumber * wavenumber * longitudinal_viscosity<D>(viscosity), 0.0);
}

/// Â: the symmetric part of the momentum balance's derivative by u, which is inertia plus
/// viscosity.
template <int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN void add_momentum_matrix(const Batch<D>& cell,
                                                            const Tensor<Pack, D + 1>& inertia,
                                                            const Viscosity<D>& viscosity,
                                                            BlockMatrix<D>& matrix) {
  constexpr int p2 = Batch<D>::p2;
  const Viscosity<D> symmetric = 0.5 * (viscosity + transposed(viscosity));
  Tensor<Table<Pack, D + 1, D>, p2> gradients;
  for (int i = 0; i < p2; ++i) gradients[i] = cell.shape_gradient(i);

  for (int i = 0; i < p2; ++i) {
    const auto moments = transposed(cell.mass_times(gradients[i]));
    for (int j = 0; j <= i; ++j) {
      const auto gradient_products = product(moments, gradients[j]);
      auto block = tabulate<D, D>([&](int a, int b) {
        return contract(gradient_products, tabulate<D, D>([&](int c, int d) {
                          return symmetric[D * a + c][D * b + d];
                        }));
      });
      Pack mass = 0.0;
      for (const Point<D>& at : quadrature<D>) {
        mass += (at.weight * at.quadratic[i] * at.quadratic[j]) * at(inertia);
      }
      for (int a = 0; a < D; ++a) block[a][a] += mass;
      cell.add_to(matrix, i, j, block);
      if (j < i) cell.add_to(matrix, j, i, transposed(block));
    }
  }
}

/// One multigrid cycle for Â, in single precision, with the velocity held on walls.
template <int D>
class VelocitySolver {
 public:
  /// All three arguments must outlive the solver.
  VelocitySolver(const Discretisation<D>& space, const Hierarchy& hierarchy, Profiler& profiler)
      : space_(&space),
        profiler_(&profiler),
        multigrid_(hierarchy.quadratic_sparsity(), hierarchy.transfers(2), {}) {}

  template <int N>
  void rebuild(const Iterate<N, D>& iterate, const ViscosityOfCell<D>& viscosity_of) {
    multigrid_.matrix().set_zero();
    const double viscous_volume = space_->assembler.template sum<1>([&](const Batch<D>& cell) {
      const Viscosity<D> viscosity = viscosity_of(cell);
      const auto inertia =
          (0.5 / iterate.tau * cell.volume) *
          row_sums(cell.at_vertices(iterate.rho_before) + cell.at_vertices(iterate.rho));
      add_momentum_matrix(cell, inertia, viscosity, multigrid_.matrix());
      return Tensor<Pack, 1>{if_less(grid_viscosity(cell, iterate),
                                     longitudinal_viscosity<D>(viscosity), cell.volume, 0.0)};
    })[0];
    is_viscous_ = viscous_volume > space_->mesh.volume() / 2;
    hold_walls();
    multigrid_.prepare();
  }

  /// Whether friction outweighs inertia on the scale of a cell, in most of the domain.
  bool is_viscous() const { return is_viscous_; }

  const BlockMatrix<D>& matrix() { return multigrid_.matrix(); }

  void set_rhs(const double* from) {
    float* to = multigrid_.rhs().data();
    parallel_for(size(), 2 * vector_grain,
                 [=](Eigen::Index i) { to[i] = static_cast<float>(from[i]); });
  }

  template <int K>
  void subtract_from_rhs(const BlockMatrix<D, K>& force, const BlockVector<K>& cause) {
    parallel_for(force.rows(), 4 * node_grain, [&](int node) {
      const auto effect = force.row_times(node, cause.data());
      for (int a = 0; a < D; ++a) multigrid_.rhs()[node][a] -= effect[a];
    });
  }

  const BlockVector<D>& solve(bool rough) {
    const auto scope =
        profiler_->measure("preconditioner: velocity", multigrid_.cycle_bytes(rough));
    space_->walls.clear(multigrid_.rhs().data());
    BlockVector<D>& flow = multigrid_.solve(rough);
    space_->walls.clear(flow.data());
    return flow;
  }

  void solve_into(double* to, bool rough) {
    const float* from = solve(rough).data();
    parallel_for(size(), 2 * vector_grain, [=](Eigen::Index i) { to[i] = from[i]; });
  }

 private:
  Eigen::Index size() const { return Eigen::Index{D} * space_->mesh.node_count(); }

  void hold_walls() {
    for (const int node : space_->walls.held()) cut_loose(node, {});
    for (const WallNode<D>& here : space_->walls.slipping()) {
      cut_loose(here.node, here.tangents.projector);
    }
  }

  /// Leaves a node coupled to the others only in the directions that are free.
  void cut_loose(int node, const Table<double, D, D>& free) {
    BlockMatrix<D>& matrix = multigrid_.matrix();
    const auto held = Directions<D>{}.projector - free;
    for (int k = matrix.row_begin(node); k < matrix.row_end(node); ++k) {
      const auto block = tabulate<D, D>([&](int a, int b) { return double{matrix(k, a, b)}; });
      auto kept = product(free, block);
      if (matrix.column(k) == node)
        kept = product(kept, free) + product(held, product(block, held));
      const int mirror = matrix.sparsity().find(matrix.column(k), node);
      for (int a = 0; a < D; ++a) {
        for (int b = 0; b < D; ++b)
          matrix(k, a, b) = matrix(mirror, b, a) = static_cast<float>(kept[a][b]);
      }
    }
  }

  const Discretisation<D>* space_;
  Profiler* profiler_;
  Multigrid<D> multigrid_;
  bool is_viscous_ = false;
};

}  // namespace miscible::detail
