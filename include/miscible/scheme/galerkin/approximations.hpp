#pragma once

// The matrices of the preconditioner, on one cell. With b = Yᵀρ̃ and M̂ = Yᵀ M Y, Newton's system is
//
//   m δg − H δr            = y_r      m: the P1 mass matrix
//   m δr/τ + K δG − B δw   = y_g      K: ⟨M̂ ∇G, ∇Ψ⟩,   B: ⟨b w, ∇Ψ⟩
//   A δw + Bᵀ δG + C δr    = y_w      C: ⟨u δρ/(2τ), v⟩
//
// apart from what an implicit lag adds.

#include <cmath>
#include <numbers>

#include <miscible/scheme/galerkin/linearisation.hpp>

namespace miscible::detail::galerkin {

/// Â: the symmetric part of A, which is inertia plus viscosity.
template <int N, int D>
MISCIBLE_FLATTEN void add_momentum_matrix(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                          const Viscosity<D>& viscosity, BlockMatrix<D>& matrix) {
  constexpr int p2 = Batch<D>::p2;
  const auto inertia =
      (0.5 / iterate.tau * cell.volume) *
      row_sums(cell.at_vertices(iterate.rho_before) + cell.at_vertices(iterate.rho));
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

/// B, and Bᵀ with C as a last column, which acts on the change of the total density.
template <int N, int D>
MISCIBLE_FLATTEN void add_coupling_matrices(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                            const Unknowns<N, D>& unknowns,
                                            BlockMatrix<N, D>& transport,
                                            BlockMatrix<D, N + 1>& force) {
  const auto b = product(cell.at_vertices(iterate.rho_carried.value()), unknowns.y());
  const auto u = cell.at_nodes(iterate.u);
  Table<Pack, Batch<D>::p2, N> b_moments{};
  Tensor<Table<Pack, D + 1, D>, Batch<D>::p2> u_moments{};
  for (const Point<D>& at : quadrature<D>) {
    const Pack weight = at.weight * cell.volume;
    b_moments += outer(at.quadratic, weight * at(b));
    u_moments += outer(at.quadratic, outer(at.linear, (0.5 / iterate.tau * weight) * at(u)));
  }
  for (int node = 0; node < Batch<D>::p2; ++node) {
    for (int vertex = 0; vertex <= D; ++vertex) {
      const auto block = outer(b_moments[node], cell.barycentric_gradients[vertex]);
      cell.add_to(transport, vertex, node, block);
      cell.add_to(force, node, vertex, tabulate<D, N + 1>([&](int c, int a) {
                    return a < N ? block[a][c] : u_moments[node][vertex][c];
                  }));
    }
  }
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

/// Ŝ ≈ m H⁻¹ m/τ + K + B A⁻¹ Bᵀ, as a sparse matrix on G and one helper field s:
///
///   ∫ gᵀ (Zᵀ D²f Z)⁻¹ g/τ + ∇G : M̂ ∇G + |Σ_a b_a ∇G_a − ∇s|²/drag + s²/(2ν + λ).
///
/// The drag is the least that any flow meets: ρ/τ, and the friction on the domain's longest wave.
/// Where viscosity dominates, s is close to b_π π, and the third term would lose that difference
/// in single precision. With `viscous`, the stored unknown is therefore s − b_π π.
template <int N, int D>
MISCIBLE_FLATTEN void add_schur_matrix(const Batch<D>& cell, const Linearisation<N, D>& system,
                                       const Viscosity<D>& viscosity,
                                       const Unknowns<N, D>& unknowns, bool viscous,
                                       double domain_length, BlockMatrix<N + 1>& matrix) {
  constexpr int pi = N - 1;
  const Iterate<N, D>& iterate = system.iterate;
  const auto rho = cell.at_vertices(iterate.rho_carried.value());
  const auto b = product(rho, unknowns.y());
  const auto total = row_sums(rho);
  const auto mobility =
      product(unknowns.y_transposed(), product(system.mobilities[cell.index], unknowns.y()));
  auto diffusion =
      tabulate<N + 1, N + 1>([&](int a, int c) { return a < N && c < N ? mobility[a][c] : 0.0; });
  const double wavenumber = 2 * std::numbers::pi / domain_length;
  const Pack least_friction = 0.5 * wavenumber * wavenumber * longitudinal_viscosity<D>(viscosity);
  for (const Point<D>& at : quadrature<D>) {
    const auto here = at(b);
    auto drive = tabulate<N + 1>([&](int a) { return a < N ? here[a] : -1.0; });
    if (viscous) drive[pi] = 0.0;
    const Pack drag = at(total) / iterate.tau + max(least_friction, 0.0);
    diffusion += outer((at.weight / drag) * drive, drive);
  }
  Tensor<Pack, N + 1> helper{};
  helper[N] = 1.0;
  helper[pi] = viscous ? 1 / unknowns.volume_norm() : 0.0;
  const Pack friction =
      max(longitudinal_viscosity<D>(viscosity), 1e-2 * grid_viscosity(cell, iterate));
  const auto fluidity = outer((1.0 / friction) * helper, helper);
  const auto compliance = cell.at_vertices(system.curvature.compliance);

  for (int i = 0; i <= D; ++i) {
    for (int j = 0; j <= D; ++j) {
      // ∫ c λ_i λ_j, exactly, for a P1 function c.
      const auto storage = (cell.mass(i, j) / ((D + 3) * iterate.tau)) *
                           (sum(compliance) + compliance[i] + compliance[j]);
      auto block = cell.stiffness(i, j) * diffusion + cell.mass(i, j) * fluidity;
      for (int k = 0; k < pi * pi; ++k) block[k / pi][k % pi] += storage[k];
      // A trace species leaves a direction in which single precision could round Ŝ below zero.
      if (i == j) {
        for (int a = 0; a < pi; ++a) block[a][a] *= 1 + 1e-6;
      }
      cell.add_to(matrix, i, j, block);
    }
  }
}

}  // namespace miscible::detail::galerkin
