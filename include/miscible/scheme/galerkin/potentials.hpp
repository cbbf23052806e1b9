#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/checks/step_checks.hpp>
#include <miscible/scheme/galerkin/unknowns.hpp>
#include <miscible/scheme/galerkin/weak_form.hpp>

namespace miscible::detail::galerkin {

/// The derivative of ⟨Zᵀ∇f(ρ), ξ⟩ with respect to r.
template <int N>
struct Curvature {
  /// H: the P1 mass matrix weighted by Zᵀ D²f Z.
  BlockMatrix<N - 1, N - 1, double> matrix;
  /// At each vertex, the inverse of that weight.
  Field<(N - 1) * (N - 1)> compliance{};
  /// A typical size of that weight, which trace species do not dominate.
  double typical = 0;
  /// Counts the assemblies.
  long version = 0;
};

template <int N, int D>
double internal_energy(const Laws<N, D>& laws, const Discretisation<D>& space,
                       const Field<N>& densities) {
  return space.assembler.template sum<1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
    const auto rho = cell.at_vertices(densities);
    Pack energy = 0.0;
    for (const Point<D>& at : quadrature<D>) energy += at.weight * laws.free_energy.value(at(rho));
    return Tensor<Pack, 1>{cell.volume * energy};
  })[0];
}

/// The equation for the chemical potentials, ⟨g − Zᵀ∇f(ρ), ξ⟩ = 0, over the whole mesh.
template <int N, int D>
class Potentials {
 public:
  Potentials(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
             const FreeEnergyLaw<N>& law)
      : space_(space),
        unknowns_(unknowns),
        law_(law),
        curvature_{BlockMatrix<N - 1, N - 1, double>(space.linear)} {}

  /// Computes the load.
  MISCIBLE_NOINLINE void evaluate(const Field<N>& rho) {
    copy_field(rho, evaluated_at_);
    zero_field(load_, rho.cols());
    energy_ = space_.assembler.template sum<1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const CellPotential<N, D> local = potential(cell, law_, cell.at_vertices(rho));
      cell.add_to(load_.data(), local.load);
      return Tensor<Pack, 1>{local.energy};
    })[0];
    space_.ranks.clear_ghosts(nodal(load_));
  }

  /// Returns ∫ f at these densities. The load is kept if none of them has changed by more than the
  /// fraction `staleness`, whose square must be round-off.
  double energy(const Field<N>& rho, double staleness) {
    if (relative_distance(space_.ranks, rho, evaluated_at_) > staleness) evaluate(rho);
    return energy_ +
           space_.ranks.sum(parallel_sum(rho.size(), 2 * vector_grain, [&](Eigen::Index i) {
             return load_.data()[i] * (rho.data()[i] - evaluated_at_.data()[i]);
           }));
  }

  /// ⟨∂f/∂ρ_i, ξ⟩ at the densities last evaluated. A ghost has none.
  const Field<N>& load() const { return load_; }

  void write_residual(const Eigen::VectorXd& x, Eigen::VectorXd& residual) const {
    parallel_for(space_.mesh.vertex_count(), 2 * node_grain, [&](int vertex) {
      const auto mass_g = mass_times_g(x, vertex);
      const auto slopes = product(unknowns_.z_transposed(), column(load_, vertex));
      for (int a = 0; a < N - 1; ++a) residual[unknowns_.r(vertex) + a] = mass_g[a] - slopes[a];
    });
  }

  /// Assembles H, unless no density has moved by more than that fraction since the last time.
  MISCIBLE_NOINLINE void linearise(const Field<N>& rho, double staleness) {
    if (relative_distance(space_.ranks, rho, assembled_at_) <= staleness) return;
    resize_field(assembled_at_, 0);  // Nothing is usable if this fails half-way.
    assemble(rho);
    invert_weights(rho);
    ++curvature_.version;
    copy_field(rho, assembled_at_);
  }

  const Curvature<N>& curvature() const { return curvature_; }

  /// m δg − H δr
  void write_derivative(const Eigen::VectorXd& direction, Eigen::VectorXd& result) const {
    parallel_for(space_.mesh.vertex_count(), 2 * node_grain, [&](int vertex) {
      const auto mass_g = mass_times_g(direction, vertex);
      const auto h_r = curvature_.matrix.row_times(vertex, direction.data() + unknowns_.r());
      for (int a = 0; a < N - 1; ++a) result[unknowns_.r(vertex) + a] = mass_g[a] - h_r[a];
    });
  }

 private:
  auto mass_times_g(const Eigen::VectorXd& x, int vertex) const {
    return space_.mass.template row_times_each<N - 1, N>(vertex, x.data() + unknowns_.g());
  }

  void assemble(const Field<N>& densities) {
    curvature_.matrix.set_zero();
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto rho = cell.at_vertices(densities);
      Tensor<Table<Pack, N - 1, N - 1>, quadrature<D>.size()> weights;
      int q = 0;
      for (const Point<D>& at : quadrature<D>) {
        const auto along = product(law_.hessian(at(rho)), unknowns_.z());
        weights[q++] = (at.weight * cell.volume) * product(unknowns_.z_transposed(), along);
      }
      for (int i = 0; i <= D; ++i) {
        for (int j = 0; j <= i; ++j) {
          Table<Pack, N - 1, N - 1> block{};
          q = 0;
          for (const Point<D>& at : quadrature<D>) {
            block += (at.linear[i] * at.linear[j]) * weights[q++];
          }
          cell.add_to(curvature_.matrix, i, j, block);
          if (j < i) cell.add_to(curvature_.matrix, j, i, block);
        }
      }
    });
  }

  void invert_weights(const Field<N>& rho) {
    const int vertices = space_.mesh.vertex_count();
    resize_field(curvature_.compliance, vertices);
    const double mean_trace = space_.ranks.sum(parallel_sum(vertices, node_grain, [&](int vertex) {
      const double mass = space_.mass.diagonal_block(vertex)[0][0];
      auto block = (1 / mass) * curvature_.matrix.diagonal_block(vertex);
      const bool is_finite = std::isfinite(sum(sum(block)));
      if (!is_finite || !invert_definite(block))
        refuse_curvature(is_finite, rho, space_.mesh, vertex);
      set_column(curvature_.compliance, vertex, tabulate<(N - 1) * (N - 1)>([&](int k) {
                   return block[k / (N - 1)][k % (N - 1)];
                 }));
      const double trace = sum(tabulate<N - 1>([&](int a) { return block[a][a]; }));
      return space_.vertex_shares[vertex] * trace;
    }));
    space_.ranks.refresh({nodal(curvature_.compliance)});
    curvature_.typical = (N - 1) / mean_trace;
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  const FreeEnergyLaw<N>& law_;
  Field<N> evaluated_at_;
  Field<N> load_;
  double energy_ = 0;
  Curvature<N> curvature_;
  Field<N> assembled_at_;
};

}  // namespace miscible::detail::galerkin
