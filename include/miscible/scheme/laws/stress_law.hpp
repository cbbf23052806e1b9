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

 protected:
  ~StressLaw() = default;
};

/// For a lag that holds ρ* and u* still.
template <class Policy, int N, int D>
class StressLawOf : public StressLaw<N, D> {
 public:
  explicit StressLawOf(const Policy& policy) : policy_(policy) {}

  NodalVectors<D> momentum(const Batch<D>& cell, const Iterate<N, D>& iterate,
                           const CellChange<N, D>& change) const override;
  NodalVectors<D> momentum_rate(const Batch<D>& cell, const Iterate<N, D>& iterate,
                                const CellChange<N, D>& rate) const override;
  Tensor<Pack, 2> dissipation(const Batch<D>& cell, const Iterate<N, D>& iterate) const override;
  Viscosity<D> viscosity(const Batch<D>& cell, const Field<N>& rho,
                         const Field<D>& u) const override;

 protected:
  const Policy& policy_;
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
    return slopes(momentum_balance(cell, moving_flow<true>(cell, iterate, rate), this->policy_,
                                   iterate.ddt.weight));
  }
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class Policy, int N, int D>
MISCIBLE_FLATTEN NodalVectors<D> StressLawOf<Policy, N, D>::momentum(
    const Batch<D>& cell, const Iterate<N, D>& iterate, const CellChange<N, D>& change) const {
  return momentum_balance(cell, cell_flow(cell, iterate, change), policy_, iterate.ddt.weight);
}

template <class Policy, int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN NodalVectors<D> StressLawOf<Policy, N, D>::momentum_rate(
    const Batch<D>& cell, const Iterate<N, D>& iterate, const CellChange<N, D>& rate) const {
  const auto in_form = [&](double advective_share) {
    auto flow = moving_flow<false>(cell, iterate, rate);
    flow.advective_share = advective_share;
    return slopes(momentum_balance(cell, flow, policy_, iterate.ddt.weight));
  };
  // Given a constant, the compiler sees that the advective form does not need u and ρ themselves.
  return iterate.advective_share == 1 ? in_form(1) : in_form(iterate.advective_share);
}

template <class Policy, int N, int D>
MISCIBLE_FLATTEN Tensor<Pack, 2> StressLawOf<Policy, N, D>::dissipation(
    const Batch<D>& cell, const Iterate<N, D>& iterate) const {
  return flow_dissipation(cell, cell_flow(cell, iterate, iterate.change(cell)), policy_,
                          iterate.ddt.weight);
}

template <class Policy, int N, int D>
MISCIBLE_FLATTEN Viscosity<D> StressLawOf<Policy, N, D>::viscosity(const Batch<D>& cell,
                                                                   const Field<N>& rho,
                                                                   const Field<D>& u) const {
  constexpr double share = 1.0 / (D + 1);
  const auto mean_rho = share * sum(cell.at_vertices(rho));
  const auto grad_u = share * sum(cell.gradient(cell.at_nodes(u)));
  Viscosity<D> result;
  for (int column = 0; column < D * D; ++column) {
    Table<Pack, D, D> unit{};
    unit[column / D][column % D] = 1.0;
    const auto response = slopes(stress(policy_, mean_rho, moving(grad_u, unit)));
    for (int row = 0; row < D * D; ++row) result[row][column] = response[row / D][row % D];
  }
  return result;
}

}  // namespace miscible::detail
