#pragma once

#include <miscible/scheme/terms/momentum_form.hpp>

namespace miscible::detail {

/// ∂S_ac/∂(∇u)_bd at row D a + c and column D b + d.
template <int D>
using Viscosity = Table<Pack, D * D, D * D>;

/// 2ν + λ: the viscosity that resists a gradient flow.
template <int D>
Pack longitudinal_viscosity(const Viscosity<D>& viscosity) {
  return sum(tabulate<D>([&](int a) { return viscosity[(D + 1) * a][(D + 1) * a]; })) / D;
}

/// A vector for each P2 test function of a cell.
template <int D>
using NodalVectors = Table<Pack, nodes_per_cell<D>, D>;

template <int D>
using MovingStress = Table<Dual<Pack>, D, D>;

/// The viscosity at the centre of a cell, from the stress's rates there.
template <int N, int D>
Viscosity<D> viscosity_at_centre(const Batch<D>& cell, const Field<N>& rho, const Field<D>& u,
                                 const auto& stress_of) {
  constexpr double share = 1.0 / (D + 1);
  const auto mean_rho = share * sum(cell.at_vertices(rho));
  const auto grad_u = share * sum(cell.gradient(cell.at_nodes(u)));
  Viscosity<D> result;
  for (int column = 0; column < D * D; ++column) {
    Table<Pack, D, D> unit{};
    unit[column / D][column % D] = 1.0;
    const auto response = slopes(stress_of(mean_rho, moving(grad_u, unit)));
    for (int row = 0; row < D * D; ++row) result[row][column] = response[row / D][row % D];
  }
  return result;
}

/// The stress, within the terms of momentum_form.hpp. A call for each quadrature point would cost
/// more than a simple stress does, so these take a whole cell.
template <int N, int D>
class StressLaw {
 public:
  /// `change` is that from the history, which a scheme may know more exactly than the iterate does.
  virtual NodalVectors<D> momentum(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                   const CellChange<N, D>& change) const = 0;
  virtual NodalVectors<D> momentum_rate(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                        const CellChange<N, D>& rate) const = 0;
  /// The two rates of `flow_dissipation`.
  virtual Tensor<Pack, 2> dissipation(const Batch<D>& cell, const Iterate<N, D>& iterate) const = 0;
  /// At the centre of the cell.
  virtual Viscosity<D> viscosity(const Batch<D>& cell, const Field<N>& rho,
                                 const Field<D>& u) const = 0;

  /// At single points, as on a boundary.
  virtual MovingStress<D> at(const Tensor<Dual<Pack>, N>& rho,
                             const MovingStress<D>& grad_u) const = 0;

 protected:
  ~StressLaw() = default;
};

/// The stress at one point, with its rate.
template <int N, int D>
Table<Dual<double>, D, D> stress_at(const StressLaw<N, D>& law, const Tensor<Dual<double>, N>& rho,
                                    const Table<Dual<double>, D, D>& grad_u) {
  const auto spread = [](const auto& x) { return join(tabulate<lanes>([&](int) { return x; })); };
  return lane(law.at(spread(rho), spread(grad_u)), 0);
}

/// For a lag that holds ρ* and u* still.
template <class Policy, int N, int D>
class StressLawOf : public StressLaw<N, D> {
 public:
  explicit StressLawOf(const Policy& policy) : stresses_{policy} {}

  NodalVectors<D> momentum(const Batch<D>& cell, const Iterate<N, D>& iterate,
                           const CellChange<N, D>& change) const override;
  NodalVectors<D> momentum_rate(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                const CellChange<N, D>& rate) const override;
  Tensor<Pack, 2> dissipation(const Batch<D>& cell, const Iterate<N, D>& iterate) const override;
  Viscosity<D> viscosity(const Batch<D>& cell, const Field<N>& rho,
                         const Field<D>& u) const override;
  MovingStress<D> at(const Tensor<Dual<Pack>, N>& rho,
                     const MovingStress<D>& grad_u) const override;

 protected:
  CartesianStress<Policy, D> stresses_;
};

/// For any lag.
template <class Policy, int N, int D>
class MovingStressLawOf final : public StressLawOf<Policy, N, D> {
 public:
  using StressLawOf<Policy, N, D>::StressLawOf;

  MISCIBLE_FLATTEN NodalVectors<D> momentum_rate(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                                 const CellChange<N, D>& rate) const override {
    if (!iterate.rho_star.moves() && !iterate.u_star.moves()) {
      return StressLawOf<Policy, N, D>::momentum_rate(cell, iterate, rate);
    }
    return slopes(momentum_balance(cell, moving_flow<true>(cell, iterate, rate), this->stresses_,
                                   iterate.ddt.weight));
  }
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class Policy, int N, int D>
MISCIBLE_FLATTEN NodalVectors<D> StressLawOf<Policy, N, D>::momentum(
    const Batch<D>& cell, const Iterate<N, D>& iterate, const CellChange<N, D>& change) const {
  return momentum_balance(cell, cell_flow(cell, iterate, change), stresses_, iterate.ddt.weight);
}

template <class Policy, int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN NodalVectors<D> StressLawOf<Policy, N, D>::momentum_rate(
    const Batch<D>& cell, const Iterate<N, D>& iterate, const CellChange<N, D>& rate) const {
  const auto in_form = [&](double advective_share) {
    auto flow = moving_flow<false>(cell, iterate, rate);
    flow.advective_share = advective_share;
    return slopes(momentum_balance(cell, flow, stresses_, iterate.ddt.weight));
  };
  // Given a constant, the compiler sees that the advective form does not need u and ρ themselves.
  return iterate.advective_share == 1 ? in_form(1) : in_form(iterate.advective_share);
}

template <class Policy, int N, int D>
MISCIBLE_FLATTEN Tensor<Pack, 2> StressLawOf<Policy, N, D>::dissipation(
    const Batch<D>& cell, const Iterate<N, D>& iterate) const {
  return flow_dissipation(cell, cell_flow(cell, iterate, iterate.change(cell)), stresses_,
                          iterate.ddt.weight);
}

template <class Policy, int N, int D>
MISCIBLE_FLATTEN Viscosity<D> StressLawOf<Policy, N, D>::viscosity(const Batch<D>& cell,
                                                                   const Field<N>& rho,
                                                                   const Field<D>& u) const {
  return viscosity_at_centre(cell, rho, u, [&](const auto& densities, const auto& grad_u) {
    return stress(stresses_.policy, densities, grad_u);
  });
}

template <class Policy, int N, int D>
MovingStress<D> StressLawOf<Policy, N, D>::at(const Tensor<Dual<Pack>, N>& rho,
                                              const MovingStress<D>& grad_u) const {
  return stress(stresses_.policy, rho, grad_u);
}

}  // namespace miscible::detail
