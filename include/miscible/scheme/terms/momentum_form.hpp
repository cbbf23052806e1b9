#pragma once

// The momentum balance on one cell, as both schemes have it. For all test functions v in P2:
//
//   ⟨u (ρ − ρᵏ)/(2τ) + ρᵏ (u − uᵏ)/τ, v⟩ + b_skw(ρ* u*; u, v) + ⟨S(ρ*, ∇u), ∇v⟩ + ⟨force, v⟩ = 0
//
// They differ in the force, which holds the pressure and gravity.

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/model/laws.hpp>

namespace miscible::detail {

/// Nodal values on a cell. Unknown and Lag are the scalar types of the unknowns and of what the
/// lag derives from them, which with the explicit lag has no derivative.
template <int N, int D, class Unknown, class Lag>
struct CellFlow {
  Table<Pack, D + 1, N> rho_before;
  Table<Unknown, D + 1, N> rho_change;
  Table<Unknown, nodes_per_cell<D>, D> u, u_change;
  Table<Lag, D + 1, N> rho_star;
  Table<Lag, nodes_per_cell<D>, D> u_star;
};

/// The left-hand side, for each test function of a cell. The force is given at the vertices.
/// `also(point, u)` sees the velocity at each quadrature point.
template <int N, int D, class T, class Lag, class Stress, class Also>
MISCIBLE_INLINE Table<T, nodes_per_cell<D>, D> momentum_balance(const Batch<D>& cell,
                                                                const CellFlow<N, D, T, Lag>& f,
                                                                const Table<T, D + 1, D>& force,
                                                                const Stress& stress_policy,
                                                                double tau, const Also& also) {
  const auto grad_u = cell.gradient(f.u);
  const auto half_total_rate = (0.5 / tau) * row_sums(f.rho_change);
  const auto inertia = (1 / tau) * row_sums(f.rho_before);
  const auto half_total_star = 0.5 * row_sums(f.rho_star);

  QuadraticTest<D, D, T> momentum;
  for (const Point<D>& at : quadrature<D>) {
    const auto u = at(f.u);
    const auto du = at(grad_u);
    also(at, u);

    // b_skw(m; u, v) = ⟨(m·∇)u, v⟩/2 − ⟨(m·∇)v, u⟩/2
    const auto half_m = at(half_total_star) * at(f.u_star);
    const auto source =
        at(half_total_rate) * u + at(inertia) * at(f.u_change) + product(du, half_m) + at(force);
    momentum.add(at, source, stress(stress_policy, at(f.rho_star), du) - outer(u, half_m));
  }
  return momentum.total(cell);
}

/// The rate ⟨S, ∇u⟩, and the kinetic part of the numerical dissipation, ∫ ρᵏ |u − uᵏ|² / (2τ).
template <int N, int D, class Stress>
MISCIBLE_INLINE Tensor<Pack, 2> flow_dissipation(const Batch<D>& cell,
                                                 const CellFlow<N, D, Pack, Pack>& f,
                                                 const Stress& stress_policy, double tau) {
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
  return cell.volume * Tensor<Pack, 2>{viscous, (0.5 / tau) * kinetic};
}

}  // namespace miscible::detail
