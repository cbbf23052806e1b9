#pragma once

// The stress in a body of revolution. The policy gets the gradient in the directions (r, z, θ),
// whose last entry is u_r / r, the rate at which a ring stretches.

#include <miscible/scheme/laws/stress_law.hpp>

namespace miscible::detail {

template <class Policy, class Density, class T, int N>
MISCIBLE_INLINE Table<T, 3, 3> revolved_stress(const Policy& policy, const Tensor<Density, N>& rho,
                                               const Table<T, 2, 2>& grad_u, const T& stretching) {
  return stress(policy, rho, tabulate<3, 3>([&](int a, int b) {
                  return a < 2 && b < 2 ? grad_u[a][b] : a == b ? stretching : T(0.0);
                }));
}

template <class T>
MISCIBLE_INLINE Table<T, 2, 2> in_plane(const Table<T, 3, 3>& whole) {
  return tabulate<2, 2>([&](int a, int b) { return whole[a][b]; });
}

/// As CartesianStress, on one batch of cells.
template <class Policy>
struct RevolvedStress {
  static constexpr const auto& points = fine_quadrature<2>;

  const Policy& policy;
  const Radii<2>& radii;

  template <class T>
  MISCIBLE_INLINE void add(QuadraticTest<2, 2, T>& test, const Point<2>& at, const auto& rho,
                           const auto& u, const auto& grad_u, Tensor<T, 2> source,
                           const auto&... flux) const {
    const auto whole = revolved_stress(policy, rho, grad_u, u[0] * curvature(at));
    source[0] += whole[2][2] * curvature(at);
    test.add(at, weight(at), source, (in_plane(whole) - ... - flux));
  }

  MISCIBLE_INLINE Pack dissipation(const Point<2>& at, const auto& rho, const auto& u,
                                   const auto& grad_u) const {
    const Pack stretching = u[0] * curvature(at);
    const auto whole = revolved_stress(policy, rho, grad_u, stretching);
    return contract(in_plane(whole), grad_u) + whole[2][2] * stretching;
  }

  MISCIBLE_INLINE Pack weight(const Point<2>& at) const { return at.weight * at(radii.shares); }
  MISCIBLE_INLINE Pack curvature(const Point<2>& at) const {
    return 1.0 / (radii.mean * at(radii.shares));
  }
};

/// For any lag, so that it serves `solve_steady` too.
template <class Policy, int N>
class RevolvedStressLawOf final : public StressLaw<N, 2> {
 public:
  explicit RevolvedStressLawOf(const Policy& policy) : policy_(policy) {}

  MISCIBLE_FLATTEN NodalVectors<2> momentum(const Batch<2>& cell, const Iterate<N, 2>& iterate,
                                            const CellChange<N, 2>& change) const override {
    return momentum_balance(cell, cell_flow(cell, iterate, change), on(cell), iterate.ddt.weight);
  }

  MISCIBLE_FLATTEN NodalVectors<2> momentum_rate(const Batch<2>& cell, const Iterate<N, 2>& iterate,
                                                 const CellChange<N, 2>& rate) const override {
    const auto of = [&](const auto& flow) {
      return slopes(momentum_balance(cell, flow, on(cell), iterate.ddt.weight));
    };
    return iterate.rho_star.moves() || iterate.u_star.moves()
               ? of(moving_flow<true>(cell, iterate, rate))
               : of(moving_flow<false>(cell, iterate, rate));
  }

  Tensor<Pack, 2> dissipation(const Batch<2>& cell, const Iterate<N, 2>& iterate) const override {
    return flow_dissipation(cell, cell_flow(cell, iterate, iterate.change(cell)), on(cell),
                            iterate.ddt.weight);
  }

  Viscosity<2> viscosity(const Batch<2>& cell, const Field<N>& rho,
                         const Field<2>& u) const override {
    const Pack stretching = sum(cell.at_nodes(u))[0] / (Batch<2>::p2 * cell.radii->mean);
    return viscosity_at_centre(cell, rho, u, [&](const auto& densities, const auto& grad_u) {
      return in_plane(revolved_stress(policy_, densities, grad_u, Dual<Pack>(stretching)));
    });
  }

  MovingStress<2> at(const Tensor<Dual<Pack>, N>& rho,
                     const MovingStress<2>& grad_u) const override {
    return in_plane(revolved_stress(policy_, rho, grad_u, Dual<Pack>(0.0)));
  }

 private:
  RevolvedStress<Policy> on(const Batch<2>& cell) const { return {policy_, *cell.radii}; }

  const Policy& policy_;
};

}  // namespace miscible::detail
