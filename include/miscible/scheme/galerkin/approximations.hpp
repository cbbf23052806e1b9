#pragma once

// The matrices of the preconditioner, on one cell. With b = Yᵀρ̃ and M̂ = Yᵀ M Y, Newton's system is
//
//   m δg − H δr            = y_r      m: the P1 mass matrix
//   m δr/τ + K δG − B δw   = y_g      K: ⟨M̂ ∇G, ∇Ψ⟩,   B: ⟨b w, ∇Ψ⟩
//   A δw + Bᵀ δG + C δr    = y_w      C: ⟨u δρ/(2τ), v⟩
//
// apart from what an implicit lag adds.

#include <cmath>

#include <miscible/scheme/galerkin/linearisation.hpp>

namespace miscible::detail::galerkin {

struct SchurParams {
  /// Added to the diagonal, as a share of it. A trace species leaves a direction in which single
  /// precision could round Ŝ below zero.
  static constexpr double diagonal_margin = 1e-6;
};

/// B, and Bᵀ with C as a last column, which acts on the change of the total density.
template <int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN void add_coupling_matrices(const Batch<D>& cell,
                                                              const Iterate<N, D>& iterate,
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
    u_moments += outer(at.quadratic, outer(at.linear, (0.5 * iterate.ddt.weight * weight) * at(u)));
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

/// Ŝ ≈ m H⁻¹ m/τ + K + B A⁻¹ Bᵀ, as a sparse matrix on G and one helper field s:
///
///   ∫ gᵀ (Zᵀ D²f Z)⁻¹ g/τ + ∇G : M̂ ∇G + |Σ_a b_a ∇G_a − ∇s|²/drag + s²/(2ν + λ).
///
/// The drag is the least that any flow meets: ρ/τ, and the friction on the domain's longest wave.
/// Where viscosity dominates, s is close to b_π π, and the third term would lose that difference
/// in single precision. With `viscous`, the stored unknown is therefore s − b_π π.
template <int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN void add_schur_matrix(const Batch<D>& cell,
                                                         const Linearisation<N, D>& system,
                                                         const Unknowns<N, D>& unknowns,
                                                         bool viscous, double least_wavenumber,
                                                         BlockMatrix<N + 1>& matrix) {
  constexpr int pi = N - 1;
  const Iterate<N, D>& iterate = system.iterate;
  const Resistance<D> resisting = resistance(cell, iterate, system.stress);
  const auto rho = cell.at_vertices(iterate.rho_carried.value());
  const auto b = product(rho, unknowns.y());
  const auto total = row_sums(rho);
  const auto mobility =
      product(unknowns.y_transposed(), product(system.mobilities[cell.index], unknowns.y()));
  auto diffusion =
      tabulate<N + 1, N + 1>([&](int a, int c) { return a < N && c < N ? mobility[a][c] : 0.0; });
  const Pack long_friction = resisting.least_friction(least_wavenumber);
  for (const Point<D>& at : quadrature<D>) {
    const auto here = at(b);
    auto drive = tabulate<N + 1>([&](int a) { return a < N ? here[a] : -1.0; });
    if (viscous) drive[pi] = 0.0;
    const Pack drag = iterate.ddt.weight * at(total) + long_friction;
    diffusion += outer((at.weight / drag) * drive, drive);
  }
  Tensor<Pack, N + 1> helper{};
  helper[N] = 1.0;
  helper[pi] = viscous ? 1 / unknowns.volume_norm() : 0.0;
  const auto fluidity = outer(resisting.fluidity() * helper, helper);
  const auto compliance = cell.at_vertices(system.curvature.compliance);

  for (int i = 0; i <= D; ++i) {
    for (int j = 0; j <= D; ++j) {
      // ∫ c λ_i λ_j, exactly, for a P1 function c.
      const auto storage = (iterate.ddt.weight / (D + 3) * cell.mass(i, j)) *
                           (sum(compliance) + compliance[i] + compliance[j]);
      auto block = cell.stiffness(i, j) * diffusion + cell.mass(i, j) * fluidity;
      for (int k = 0; k < pi * pi; ++k) block[k / pi][k % pi] += storage[k];
      if (i == j) {
        for (int a = 0; a < pi; ++a) block[a][a] *= 1 + SchurParams::diagonal_margin;
      }
      cell.add_to(matrix, i, j, block);
    }
  }
}

}  // namespace miscible::detail::galerkin
