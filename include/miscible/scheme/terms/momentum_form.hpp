#pragma once

// The momentum balance on one cell, as both schemes have it. For all test functions v in P2:
//
//   ⟨u ∂ρ/∂t / 2 + ρᵏ ∂u/∂t, v⟩ + b_skw(ρ* u*; u, v) + ⟨S(ρ*, ∇u), ∇v⟩ + ⟨force, v⟩ = 0
//
// Each scheme adds the force, which holds the pressure and gravity, in its own weak_form.hpp.
//
// That skew form creates no energy, but depends on the frame: it tears a heavy drop apart in a
// uniform flow, and at little viscosity lets ripples grow on one. The advective form has
// ⟨ρ* (u*·∇)u, v⟩ in place of b_skw and the term in ∂ρ/∂t. It leaves a uniform flow alone, but can
// create kinetic energy. So a step blends the two.

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/model/laws.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail {

/// Nodal values on a cell. Unknown and Lag are the scalar types of the unknowns and of what the
/// lag derives from them, which with the explicit lag has no derivative.
template <int N, int D, class Unknown, class Lag>
struct CellFlow {
  Table<Pack, D + 1, N> rho_inertial;
  Table<Unknown, D + 1, N> rho_change;
  Table<Unknown, nodes_per_cell<D>, D> u, u_change;
  Table<Lag, D + 1, N> rho_star;
  Table<Lag, nodes_per_cell<D>, D> u_star;
  double advective_share;
};

/// What a kernel does not use of these, the compiler does not load.
template <int N, int D>
MISCIBLE_INLINE CellFlow<N, D, Pack, Pack> cell_flow(const Batch<D>& cell,
                                                     const Iterate<N, D>& iterate,
                                                     const CellChange<N, D>& change) {
  return {.rho_inertial = cell.at_vertices(iterate.ddt.rho_inertial()),
          .rho_change = change.rho,
          .u = cell.at_nodes(iterate.u),
          .u_change = change.u,
          .rho_star = cell.at_vertices(iterate.rho_star.value()),
          .u_star = cell.at_nodes(iterate.u_star.value()),
          .advective_share = iterate.advective_share};
}

/// The same as ρ and u move at the given rates. LagsMove says whether the lagged fields follow.
template <bool LagsMove, int N, int D>
MISCIBLE_INLINE auto moving_flow(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                 const CellChange<N, D>& rate) {
  const auto now = cell_flow(cell, iterate, iterate.change(cell));
  const auto follow = [&](const auto& lagged, const auto& values, const auto& rates) {
    if constexpr (LagsMove) {
      return moving(values, lagged.rates(cell, rates));
    } else {
      return values;
    }
  };
  return CellFlow<N, D, Dual<Pack>, std::conditional_t<LagsMove, Dual<Pack>, Pack>>{
      .rho_inertial = now.rho_inertial,
      .rho_change = moving(now.rho_change, rate.rho),
      .u = moving(now.u, rate.u),
      .u_change = moving(now.u_change, rate.u),
      .rho_star = follow(iterate.rho_star, now.rho_star, rate.rho),
      .u_star = follow(iterate.u_star, now.u_star, rate.u),
      .advective_share = now.advective_share};
}

/// The stress and the quadrature of a mesh that is not revolved. For one that is, see
/// laws/revolved_stress.hpp.
template <class Policy, int D>
struct CartesianStress {
  static constexpr const auto& points = quadrature<D>;

  const Policy& policy;

  /// Adds ⟨source, v⟩ + ⟨S − flux, ∇v⟩ at one point.
  template <class T>
  MISCIBLE_INLINE void add(QuadraticTest<D, D, T>& test, const Point<D>& at, const auto& rho,
                           const auto& /*u*/, const auto& grad_u, const Tensor<T, D>& source,
                           const auto&... flux) const {
    test.add(at, at.weight, source, (stress(policy, rho, grad_u) - ... - flux));
  }

  MISCIBLE_INLINE Pack dissipation(const Point<D>& /*at*/, const auto& rho, const auto& /*u*/,
                                   const auto& grad_u) const {
    return contract(stress(policy, rho, grad_u), grad_u);
  }

  MISCIBLE_INLINE static double weight(const Point<D>& at) { return at.weight; }
};

/// The left-hand side without the force, for each test function of a cell. `weight` is that of the
/// time derivative.
template <int N, int D, class T, class Lag, class Stress>
MISCIBLE_INLINE Table<T, nodes_per_cell<D>, D> momentum_balance(const Batch<D>& cell,
                                                                const CellFlow<N, D, T, Lag>& f,
                                                                const Stress& stresses,
                                                                double weight) {
  const auto grad_u = cell.gradient(f.u);
  const auto half_total_rate = (0.5 * weight) * row_sums(f.rho_change);
  const auto inertia = weight * row_sums(f.rho_inertial);
  const auto half_total_star = 0.5 * row_sums(f.rho_star);

  QuadraticTest<D, D, T> momentum;
  for (const Point<D>& at : Stress::points) {
    const auto u = at(f.u);
    const auto du = at(grad_u);

    // b_skw(m; u, v) = ⟨(m·∇)u, v⟩/2 − ⟨(m·∇)v, u⟩/2
    const auto half_m = at(half_total_star) * at(f.u_star);
    const auto rho = at(f.rho_star);
    const auto acceleration = at(inertia) * at(f.u_change);
    if (f.advective_share == 1) {
      stresses.add(momentum, at, rho, u, du, acceleration + 2.0 * product(du, half_m));
    } else {
      const auto skew_u = (1 - f.advective_share) * u;
      stresses.add(momentum, at, rho, u, du,
                   at(half_total_rate) * skew_u + acceleration +
                       (1 + f.advective_share) * product(du, half_m),
                   outer(skew_u, half_m));
    }
  }
  return momentum.total(cell);
}

/// The terms of that balance which hold u*, with another velocity in its place.
template <int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN Table<Pack, nodes_per_cell<D>, D> convection_by(
    const Batch<D>& cell, const Iterate<N, D>& iterate,
    const Table<Pack, nodes_per_cell<D>, D>& u_star) {
  const auto u = cell.at_nodes(iterate.u);
  const auto grad_u = cell.gradient(u);
  const auto half_total = 0.5 * row_sums(cell.at_vertices(iterate.rho_star.value()));
  QuadraticTest<D, D, Pack> convection;
  cell.for_each_point([&](const Point<D>& at, const auto& weight) {
    const auto half_m = at(half_total) * at(u_star);
    convection.add(at, weight, (1 + iterate.advective_share) * product(at(grad_u), half_m),
                   outer((iterate.advective_share - 1) * at(u), half_m));
  });
  return convection.total(cell);
}

/// The rate ⟨S, ∇u⟩, and the kinetic part of the numerical dissipation, ∫ ρᵏ |u − uᵏ|² / (2τ).
template <int N, int D, class Stress>
MISCIBLE_INLINE Tensor<Pack, 2> flow_dissipation(const Batch<D>& cell,
                                                 const CellFlow<N, D, Pack, Pack>& f,
                                                 const Stress& stresses, double weight) {
  const auto grad_u = cell.gradient(f.u);
  const auto total_inertial = row_sums(f.rho_inertial);
  Pack viscous = 0.0;
  Pack kinetic = 0.0;
  for (const Point<D>& at : Stress::points) {
    const auto change = at(f.u_change);
    viscous += stresses.weight(at) * stresses.dissipation(at, at(f.rho_star), at(f.u), at(grad_u));
    kinetic += stresses.weight(at) * at(total_inertial) * dot(change, change);
  }
  return cell.volume * Tensor<Pack, 2>{viscous, (0.5 * weight) * kinetic};
}

}  // namespace miscible::detail
