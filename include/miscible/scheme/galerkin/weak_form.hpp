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
// The terms of the momentum balance that both schemes share are in ../momentum_form.hpp.
// The residual evaluates these functions on packs, and the Jacobian on dual numbers.

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/model/laws.hpp>
#include <miscible/scheme/terms/momentum_form.hpp>

namespace miscible::detail::galerkin {

/// Nodal values on a cell.
template <int N, int D, class Unknown, class Lag>
struct CellFields {
  CellFlow<N, D, Unknown, Lag> flow;
  Table<Unknown, D + 1, N> mu;
  Table<Lag, D + 1, N> rho_carried;
};

/// The left-hand sides, for each test function of a cell.
template <int N, int D, class T>
struct CellBalances {
  Table<T, nodes_per_cell<D>, D> momentum;
  Table<T, D + 1, N> mass;
};

/// The balances of mass and momentum.
template <int N, int D, class T, class Lag, class Stress>
MISCIBLE_INLINE CellBalances<N, D, T> balances(const Batch<D>& cell,
                                               const CellFields<N, D, T, Lag>& f,
                                               const Table<Lag, N, N>& mobility,
                                               const Stress& stress_policy,
                                               const Tensor<double, D>& gravity, double tau) {
  const auto grad_mu = cell.gradient(f.mu);
  const auto force = product(f.rho_carried, grad_mu) - outer(row_sums(f.rho_carried), gravity);

  LinearTest<D, N, T> mass;
  const auto transport = [&](const Point<D>& at, const Tensor<T, D>& u) {
    mass.add_flux(-at.weight, outer(at(f.rho_carried), u));
  };
  mass.add_flux(1, product(mobility, grad_mu));
  // A copy of the momentum would keep GCC from dropping the values that a Jacobian does not need.
  return {momentum_balance(cell, f.flow, force, stress_policy, tau, transport),
          cell.mass_times((1 / tau) * f.flow.rho_change) + mass.fluxes(cell)};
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

/// The two rates of `flow_dissipation`, then Σ ⟨M_ij ∇μ_j, ∇μ_i⟩, and last the work of the force
/// −Σ ρ̃_i ∇(μ_i − V_i p), which the Gibbs–Duhem relation makes zero in the continuum.
template <int N, int D, class Stress>
MISCIBLE_INLINE Tensor<Pack, 4> energy_rates(const Batch<D>& cell,
                                             const CellFields<N, D, Pack, Pack>& f,
                                             const Table<Pack, D + 1, 1>& pressure,
                                             const Table<Pack, N, N>& mobility,
                                             const Stress& stress_policy, double tau) {
  const auto grad_mu = cell.gradient(f.mu);
  const auto grad_p = cell.gradient(pressure)[0];
  const auto force =
      tabulate<D + 1>([&](int k) { return grad_p - dot(f.rho_carried[k], grad_mu); });
  const auto flow = flow_dissipation(cell, f.flow, stress_policy, tau);
  return {flow[0], flow[1], cell.volume * contract(product(mobility, grad_mu), grad_mu),
          contract(force, cell.linear_moments(f.flow.u))};
}

}  // namespace miscible::detail::galerkin
