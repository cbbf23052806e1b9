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
// The terms of the momentum balance that both schemes share are in terms/momentum_form.hpp.

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/scheme/laws/laws.hpp>

namespace miscible::detail::galerkin {

/// The left-hand sides, for each test function of a cell.
template <int N, int D>
struct CellBalances {
  NodalVectors<D> momentum;
  Table<Pack, D + 1, N> mass;
};

/// What the lag fixes on a cell: ρ̃ and the mean of M(ρ*).
template <int N, int D>
struct Coefficients {
  Table<Pack, D + 1, N> rho_carried;
  const Table<Pack, N, N>& mobility;
};

/// What moves mass and momentum on a cell.
template <int N, int D>
struct Drivers {
  const Table<Pack, D + 1, N>& mu;
  const NodalVectors<D>& u;
  Tensor<double, D> gravity;
};

/// Adds the fluxes of mass, and the force. They are linear in each of the two arguments, so the
/// same function gives their derivatives.
template <int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN void add_exchange(const Batch<D>& cell,
                                                     const Coefficients<N, D>& c,
                                                     const Drivers<N, D>& d,
                                                     CellBalances<N, D>& balances) {
  const auto grad_mu = cell.gradient(d.mu);
  const auto force = product(c.rho_carried, grad_mu) - outer(row_sums(c.rho_carried), d.gravity);
  const auto flux = cell.volume * product(c.mobility, grad_mu) -
                    product(transposed(c.rho_carried), cell.linear_moments(d.u));
  balances.momentum += cell.quadratic_moments(force);
  balances.mass += product(cell.barycentric_gradients, transposed(flux));
}

template <int N, int D>
struct CellPotential {
  Table<Pack, D + 1, N> load;  ///< ⟨∂f/∂ρ_i, ξ⟩
  Pack energy;                 ///< ∫ f
};

/// The nonlinear term of the equation for the potentials.
template <int N, int D>
MISCIBLE_INLINE CellPotential<N, D> potential(const Batch<D>& cell, const FreeEnergyLaw<N>& law,
                                              const Table<Pack, D + 1, N>& rho) {
  Table<Pack, D + 1, N> load{};
  Pack energy = 0.0;
  for (const Point<D>& at : quadrature<D>) {
    const Dual<Pack, N> f = law.slopes(at(rho));
    load += outer(at.weight * at.linear, tabulate<N>([&](int i) { return f.derivative[i]; }));
    energy += at.weight * f.value;
  }
  return {cell.volume * load, cell.volume * energy};
}

/// Σ ⟨M_ij ∇μ_j, ∇μ_i⟩, and the work of the force −Σ ρ̃_i ∇(μ_i − V_i p), which the Gibbs–Duhem
/// relation makes zero in the continuum.
template <int N, int D>
MISCIBLE_INLINE Tensor<Pack, 2> energy_rates(const Batch<D>& cell, const Coefficients<N, D>& c,
                                             const Drivers<N, D>& d,
                                             const Table<Pack, D + 1, 1>& pressure) {
  const auto grad_mu = cell.gradient(d.mu);
  const auto grad_p = cell.gradient(pressure)[0];
  const auto force =
      tabulate<D + 1>([&](int k) { return grad_p - dot(c.rho_carried[k], grad_mu); });
  return {cell.volume * contract(product(c.mobility, grad_mu), grad_mu),
          contract(force, cell.linear_moments(d.u))};
}

}  // namespace miscible::detail::galerkin
