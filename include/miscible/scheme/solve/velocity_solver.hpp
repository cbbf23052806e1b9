#pragma once

// The velocity block of both schemes' preconditioners.

#include <algorithm>

#include <miscible/fem/couplings.hpp>
#include <miscible/linalg/multigrid/multigrid.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/solve/resistance.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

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

/// What resists the stretching of a ring, u_r / r.
template <int D>
MISCIBLE_NOINLINE void add_hoop_stress(const Batch<D>& cell, const Pack& viscosity,
                                       BlockMatrix<D>& matrix) {
  const Pack stiffness = cell.volume * viscosity / (cell.radii->mean * cell.radii->mean);
  for (int i = 0; i < Batch<D>::p2; ++i) {
    for (int j = 0; j < Batch<D>::p2; ++j) {
      Table<Pack, D, D> block{};
      for (const Point<D>& at : quadrature<D>) {
        block[0][0] += at.weight * at.quadratic[i] * at.quadratic[j] / at(cell.radii->shares);
      }
      cell.add_to(matrix, i, j, stiffness * block);
    }
  }
}

/// The symmetric part of convection, which lies on the sides through which the mixture leaves.
template <int D>
MISCIBLE_NOINLINE void add_outflow(const Side<D>& side, FunctionRef<double(int)> density,
                                   const Field<D>& u, BlockMatrix<D>& matrix) {
  constexpr int p2 = Side<D>::p2;
  const auto rho = tabulate<D>([&](int k) { return density(side.nodes[k]); });
  const auto outward =
      tabulate<p2>([&](int i) { return dot(column(u, side.nodes[i]), side.normal); });
  Table<double, p2, p2> mass{};
  for (const Point<D - 1>& at : fine_quadrature<D - 1>) {
    mass += (0.5 * side.weight(at) * at(rho) * std::max(at(outward), 0.0)) *
            outer(at.quadratic, at.quadratic);
  }
  for (int i = 0; i < p2; ++i) {
    for (int j = 0; j < p2; ++j) {
      const int entry = matrix.sparsity().find(side.nodes[i], side.nodes[j]);
      for (int a = 0; a < D; ++a) matrix(entry, a, a) += static_cast<float>(mass[i][j]);
    }
  }
}

/// One multigrid cycle for Â, in single precision, with the velocity held on walls.
template <int D>
class VelocitySolver {
 public:
  /// All three arguments must outlive the solver.
  VelocitySolver(const Discretisation<D>& space, const Hierarchy& hierarchy, Profiler& profiler);
  ~VelocitySolver();

  /// The density at each vertex and the velocity say what leaves through the outlets.
  void rebuild(FunctionRef<Resistance<D>(const Batch<D>&)> resistance_of,
               FunctionRef<double(int)> density, const Field<D>& u);

  /// Whether friction outweighs inertia on the scale of a cell, in most of the domain.
  bool is_viscous() const { return is_viscous_; }

  /// The largest viscosity over the least resistance, with inertia counted on the scale of a cell.
  double contrast() const { return contrast_; }

  /// Sets the weight of each of the velocity's rows to a factor over its diagonal entry.
  void weigh_rows(double factor, double* weights);

  void set_rhs(const double* from);

  template <int K>
  void subtract_from_rhs(const BlockMatrix<D, K>& force, const BlockVector<K>& arguments) {
    parallel_for(force.rows(), 4 * node_grain, [&](int node) {
      const auto effect = force.row_times(node, arguments.data());
      for (int a = 0; a < D; ++a) multigrid_.rhs()[node][a] -= effect[a];
    });
  }

  /// A rough solve is cheaper.
  const BlockVector<D>& solve(bool rough);
  void solve_into(double* to, bool rough);

 private:
  Eigen::Index size() const { return Eigen::Index{D} * space_.mesh.node_count(); }

  void hold_walls() {
    for (const int node : space_.walls.held()) cut_loose(node, {});
    for (const WallNode<D>& here : space_.walls.following()) cut_loose(here.node, {});
    for (const WallNode<D>& here : space_.walls.slipping()) {
      cut_loose(here.node, here.tangents.projector);
    }
  }

  /// Leaves a node coupled to the others only in the directions that are free.
  MISCIBLE_NOINLINE void cut_loose(int node, const Table<double, D, D>& free) {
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

  const Discretisation<D>& space_;
  Profiler& profiler_;
  Multigrid<D> multigrid_;
  bool is_viscous_ = false;
  double contrast_ = 1;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int D>
VelocitySolver<D>::VelocitySolver(const Discretisation<D>& space, const Hierarchy& hierarchy,
                                  Profiler& profiler)
    : space_(space),
      profiler_(profiler),
      multigrid_(hierarchy.quadratic_sparsity(), hierarchy.transfers(2), {}, space.ranks,
                 hierarchy.shared_levels(D, "velocity")) {}

template <int D>
VelocitySolver<D>::~VelocitySolver() = default;

template <int D>
void VelocitySolver<D>::rebuild(FunctionRef<Resistance<D>(const Batch<D>&)> resistance_of,
                                FunctionRef<double(int)> density, const Field<D>& u) {
  multigrid_.matrix().set_zero();
  Array<Tensor<Pack, 2>> viscosities(space_.assembler.batch_count());
  const double viscous_volume = space_.assembler.template sum<1>([&](const Batch<D>& cell) {
    const auto [inertia, viscosity, grid_viscosity] = resistance_of(cell);
    add_momentum_matrix(cell, cell.volume * inertia, viscosity, multigrid_.matrix());
    const Pack friction = longitudinal_viscosity<D>(viscosity);
    if (cell.is_revolved()) add_hoop_stress(cell, friction, multigrid_.matrix());
    viscosities[cell.index] = {friction, friction + grid_viscosity};
    return Tensor<Pack, 1>{if_less(grid_viscosity, friction, cell.volume, 0.0)};
  })[0];
  double largest = 0;
  double least = viscosities[0][1][0];
  for (const auto& batch : viscosities) {
    for (int lane = 0; lane < lanes; ++lane) {
      largest = std::max(largest, batch[0][lane]);
      least = std::min(least, batch[1][lane]);
    }
  }
  largest = space_.ranks.largest(largest);
  contrast_ = largest / space_.ranks.least(least);
  is_viscous_ = viscous_volume > space_.volume / 2;
  for (const OpenWall<D>& wall : space_.open) {
    if (!wall.given.is_free()) continue;
    for (const Side<D>& side : wall.sides) add_outflow(side, density, u, multigrid_.matrix());
  }
  hold_walls();
  multigrid_.prepare();
}

template <int D>
void VelocitySolver<D>::weigh_rows(double factor, double* weights) {
  weigh_by_diagonal<D>(multigrid_.matrix(), factor, weights);
}

template <int D>
void VelocitySolver<D>::set_rhs(const double* from) {
  float* to = multigrid_.rhs().data();
  parallel_for(size(), 2 * vector_grain,
               [=](Eigen::Index i) { to[i] = static_cast<float>(from[i]); });
}

template <int D>
const BlockVector<D>& VelocitySolver<D>::solve(bool rough) {
  const auto scope = profiler_.measure("preconditioner: velocity", multigrid_.cycle_bytes(rough));
  space_.walls.clear_all(multigrid_.rhs().data());
  BlockVector<D>& flow = multigrid_.solve(rough);
  space_.walls.clear_all(flow.data());
  return flow;
}

template <int D>
void VelocitySolver<D>::solve_into(double* to, bool rough) {
  const float* from = solve(rough).data();
  parallel_for(size(), 2 * vector_grain, [=](Eigen::Index i) { to[i] = from[i]; });
}

}  // namespace miscible::detail
