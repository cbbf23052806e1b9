#pragma once

// One step of the scheme of Brunk, Jüngel and Lukáčová-Medviďová, on one cell. With ρ_i, μ_i in P1
// and u in P2, for all test functions ψ_i, ξ_i in P1 and v in P2:
//
//   mass       ⟨(ρ_i − ρ_iᵏ)/τ, ψ_i⟩ − ⟨ρ̃_i u, ∇ψ_i⟩ + Σ_j ⟨M_ij(ρ*) ∇μ_j, ∇ψ_i⟩ = 0
//   potential  ⟨μ_i − ∂f/∂ρ_i(ρ) − V_i p, ξ_i⟩ = 0
//   momentum   ⟨u (ρ − ρᵏ)/(2τ) + ρᵏ (u − uᵏ)/τ, v⟩ + b_skw(ρ* u*; u, v) + ⟨S(ρ*, ∇u), ∇v⟩
//                + Σ_i ⟨ρ̃_i (∇μ_i − g), v⟩ = 0
//
// Here ρ̃ is the density that the flow carries, ρᵏ in the paper. Under the constraint Σ V_i ρ_i = 1,
// the paper's two pressure terms in the momentum balance cancel, and its equation for div u is the
// sum of the mass balances weighted by V_i.
//
// The residual evaluates these functions on packs, and the Jacobian on dual numbers.

#include <miscible/core/tensor.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/model/laws.hpp>

namespace miscible::detail::galerkin {

/// Nodal values on a cell. Unknown and Lag are the scalar types of the unknowns and of what the
/// lag derives from them, which with the explicit lag has no derivative.
template <int N, int D, class Unknown, class Lag>
struct CellFields {
  Table<Pack, D + 1, N> rho_before;
  Table<Unknown, D + 1, N> rho_change, mu;
  Table<Unknown, nodes_per_cell<D>, D> u, u_change;
  Table<Lag, D + 1, N> rho_star, rho_carried;
  Table<Lag, nodes_per_cell<D>, D> u_star;
};

/// The left-hand sides, for each test function of a cell.
template <int N, int D, class T>
struct CellBalances {
  Table<T, D + 1, N> mass;
  Table<T, nodes_per_cell<D>, D> momentum;
};

/// ∇μ and ∇ψ are constant on a cell, so only the mean of the mobility counts.
template <int D, int N, class Mobility, class T>
MISCIBLE_INLINE Table<T, N, N> mean_mobility(const Mobility& policy,
                                             const Table<T, D + 1, N>& rho_star) {
  Table<T, N, N> mean{};
  for (const Point<D>& at : quadrature<D>) mean += at.weight * mobility(policy, at(rho_star));
  return mean;
}

/// The balances of mass and momentum.
template <int N, int D, class T, class Lag, class Stress>
MISCIBLE_INLINE CellBalances<N, D, T> balances(const Batch<D>& cell,
                                               const CellFields<N, D, T, Lag>& f,
                                               const Table<Lag, N, N>& mobility,
                                               const Stress& stress_policy,
                                               const Tensor<double, D>& gravity, double tau) {
  const auto grad_mu = cell.gradient(f.mu);
  const auto grad_u = cell.gradient(f.u);
  const auto rho_rate = (1 / tau) * f.rho_change;
  const auto half_total_rate = 0.5 * row_sums(rho_rate);
  const auto inertia = (1 / tau) * row_sums(f.rho_before);
  const auto half_total_star = 0.5 * row_sums(f.rho_star);
  const auto force = product(f.rho_carried, grad_mu) - outer(row_sums(f.rho_carried), gravity);

  LinearTest<D, N, T> mass;
  QuadraticTest<D, D, T> momentum;
  for (const Point<D>& at : quadrature<D>) {
    const auto u = at(f.u);
    const auto du = at(grad_u);
    mass.add_flux(-at.weight, outer(at(f.rho_carried), u));

    // b_skw(m; u, v) = ⟨(m·∇)u, v⟩/2 − ⟨(m·∇)v, u⟩/2
    const auto half_m = at(half_total_star) * at(f.u_star);
    const auto source =
        at(half_total_rate) * u + at(inertia) * at(f.u_change) + product(du, half_m) + at(force);
    momentum.add(at, source, stress(stress_policy, at(f.rho_star), du) - outer(u, half_m));
  }
  mass.add_flux(1, product(mobility, grad_mu));
  return {cell.mass_times(rho_rate) + mass.fluxes(cell), momentum.total(cell)};
}

template <int N, int D>
struct CellPotential {
  Table<Pack, D + 1, N> load;  ///< ⟨∂f/∂ρ_i, ξ⟩
  Pack energy;                 ///< ∫ f
};

/// The nonlinear term of the equation for the potentials.
template <int N, int D, class FreeEnergy>
MISCIBLE_INLINE CellPotential<N, D> potential(const Batch<D>& cell, const FreeEnergy& policy,
                                              const Table<Pack, D + 1, N>& rho) {
  LinearTest<D, N, Pack> load;
  Pack energy = 0.0;
  for (const Point<D>& at : quadrature<D>) {
    const Dual<Pack, N> f = free_energy_slopes(policy, at(rho));
    load.add_source(at, tabulate<N>([&](int i) { return f.derivative[i]; }));
    energy += at.weight * f.value;
  }
  return {load.sources(cell), cell.volume * energy};
}

/// The rates ⟨S, ∇u⟩ and Σ ⟨M_ij ∇μ_j, ∇μ_i⟩, and the kinetic part of the numerical dissipation,
/// ∫ ρᵏ |u − uᵏ|² / (2τ).
template <int N, int D, class Stress>
MISCIBLE_INLINE Tensor<Pack, 3> dissipation(const Batch<D>& cell,
                                            const CellFields<N, D, Pack, Pack>& f,
                                            const Table<Pack, N, N>& mobility,
                                            const Stress& stress_policy, double tau) {
  const auto grad_mu = cell.gradient(f.mu);
  const auto grad_u = cell.gradient(f.u);
  const auto total_before = row_sums(f.rho_before);
  Pack viscous = 0.0;
  Pack kinetic = 0.0;
  for (const Point<D>& at : quadrature<D>) {
    const auto du = at(grad_u);
    const auto change = at(f.u_change);
    viscous += at.weight * contract(stress(stress_policy, at(f.rho_star), du), du);
    kinetic += at.weight * at(total_before) * dot(change, change);
  }
  const Pack diffusive = contract(product(mobility, grad_mu), grad_mu);
  return cell.volume * Tensor<Pack, 3>{viscous, diffusive, (0.5 / tau) * kinetic};
}

}  // namespace miscible::detail::galerkin
