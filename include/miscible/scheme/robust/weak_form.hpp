#pragma once

// One step of the robust scheme. With m_a the lumped mass of vertex a, and for all v in P2:
//
//   mass       m_a (ρ_ia − ρ_iaᵏ)/τ + Σ_b F_ab ρ̃_iab + Σ_j ⟨M_ij(ρ*) ∇μ_j, ∇λ_a⟩ = 0
//   potential  μ_a = ∇f(ρ_a) + V p_a,  where  Σ V_i ρ_ia = 1
//   momentum   (terms/momentum_form.hpp) with the force ∇P − ρ g,  where  P = p + ρ·∇f − f
//
// F_ab is the volume flux along an edge (fem/edges.hpp), and ρ̃ the densities that it carries. The
// mobility has zero row sums, so diffusion is an exchange along edges too, between pairs of
// species. For open boundaries and reactions, see exchange/.

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/scheme/laws/stress_law.hpp>

namespace miscible::detail::robust {

/// How densities that fill the volume change with z = log ρ, given that they go on filling it.
template <int N>
MISCIBLE_INLINE Tensor<double, N> density_change(const Tensor<double, N>& rho,
                                                 const Tensor<double, N>& volumes,
                                                 const Tensor<double, N>& z_change) {
  const double volume_change = dot(entrywise(volumes, rho), z_change);
  return tabulate<N>([&](int i) { return rho[i] * (z_change[i] - volume_change); });
}

template <int N>
inline constexpr int pair_count = N*(N - 1) / 2;

/// Calls visit(pair, i, j) for each j < i.
template <int N, class Visit>
MISCIBLE_INLINE void for_each_pair(const Visit& visit) {
  MISCIBLE_UNROLL
  for (int i = 1; i < N; ++i) {
    MISCIBLE_UNROLL
    for (int j = 0; j < i; ++j) visit(i * (i - 1) / 2 + j, i, j);
  }
}

/// What a cell adds to the conductances ⟨M_ij ∇λ_a, ∇λ_b⟩ of its edge (a, b).
template <int N, int D>
MISCIBLE_INLINE auto conductances(const Batch<D>& cell, const Table<Pack, N, N>& mobility) {
  Tensor<Pack, pair_count<N>> pairs;
  for_each_pair<N>([&](int pair, int i, int j) { pairs[pair] = mobility[i][j]; });
  return [&cell, pairs](int a, int b) { return cell.stiffness(a, b) * pairs; };
}

/// The mass of each species that diffuses along an edge on which μ drops by that much.
template <int N>
MISCIBLE_INLINE Tensor<double, N> diffusion(const Tensor<double, pair_count<N>>& conductance,
                                            const Tensor<double, N>& drop) {
  Tensor<double, N> flux{};
  for_each_pair<N>([&](int pair, int i, int j) {
    const double exchange = conductance[pair] * (drop[i] - drop[j]);
    flux[i] += exchange;
    flux[j] -= exchange;
  });
  return flux;
}

/// What such conductances add to the derivative of each balance at a vertex by its own z. Row j of
/// the response is ∂μ/∂z_j there.
template <int N>
MISCIBLE_INLINE Tensor<double, N> diffusive_diagonal_of(
    const Tensor<double, pair_count<N>>& conductance, const Table<double, N, N>& response) {
  Tensor<double, N> result{};
  for_each_pair<N>([&](int pair, int i, int j) {
    result[i] += conductance[pair] * std::max(0.0, response[i][i] - response[i][j]);
    result[j] += conductance[pair] * std::max(0.0, response[j][j] - response[j][i]);
  });
  return result;
}

/// ⟨∇P, v⟩. For the rest of the force, see weight.hpp.
template <int D>
MISCIBLE_INLINE NodalVectors<D> pressure_force(const Batch<D>& cell, const Field<1>& pressure) {
  const auto push = cell.volume * cell.gradient(cell.at_vertices(pressure))[0];
  return cell.with_mixed_mass([&](const auto& mass) { return outer(sum(mass), push); });
}

}  // namespace miscible::detail::robust
