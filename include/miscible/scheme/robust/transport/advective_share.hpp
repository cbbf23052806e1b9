#pragma once

// The advective form of terms/momentum_form.hpp works on the flow at the rate
// ∫ (∂ρ/∂t + div(ρ* u*)) |u|²/2. Where the mesh does not resolve the flow this can feed on itself,
// and a free energy in physical units would hide that from the total energy.

#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/terms/momentum_form.hpp>

namespace miscible::detail::robust {

struct AdvectionParams {
  /// It may create this share of what viscosity dissipates, and the second share of the kinetic
  /// energy in the time that the flow takes to cross the domain.
  static constexpr double of_viscous = 0.25;
  static constexpr double of_kinetic = 0.01;
  /// A share that was lowered for that stays, unless the new solution creates this many times more.
  static constexpr double slack = 2;
};

/// The share with which a step starts. In a driven flow it is none, so that the flow's steady state
/// does not hang on the guard below, and has the same inertia at both orders.
template <int N, int D>
double first_advective_share(const Discretisation<D>& space, const StepPlan<N, D>& plan) {
  return plan.is_sharp && !plan.is_steady && !space.is_driven() ? 1 : 0;
}

/// The share with which to solve on: the present one, once a lower one, and then none.
template <int N, int D>
MISCIBLE_NOINLINE double safe_advective_share(const Discretisation<D>& space,
                                              const Iterate<N, D>& iterate, double mean_density,
                                              double viscous_dissipation) {
  const double share = iterate.advective_share;
  if (share == 0) return 0;
  const auto sums = space.assembler.template sum<2>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
    const auto flow = cell_flow(cell, iterate, iterate.change(cell));
    const auto half_rate = (0.5 * iterate.ddt.weight) * row_sums(flow.rho_change);
    const auto half_density = 0.5 * row_sums(flow.rho_inertial);
    const auto density = row_sums(flow.rho_star);
    const auto grad_u = cell.gradient(flow.u);
    Tensor<Pack, 2> result{};
    cell.for_each_point([&](const Point<D>& at, const auto& weight) {
      const auto u = at(flow.u);
      const Pack carried = at(density) * dot(u, product(at(grad_u), at(flow.u_star)));
      result += weight *
                Tensor<Pack, 2>{at(half_rate) * dot(u, u) - carried, at(half_density) * dot(u, u)};
    });
    return cell.volume * result;
  });
  const double power = sums[0];
  const double kinetic = sums[1];
  const double speed = std::sqrt(2 * kinetic / (mean_density * space.volume));
  const double allowed = AdvectionParams::of_viscous * std::abs(viscous_dissipation) +
                         AdvectionParams::of_kinetic * kinetic * speed / space.length();
  if (share == 1) return power > allowed ? allowed / power : 1;
  return share * power > AdvectionParams::slack * allowed ? 0 : share;
}

}  // namespace miscible::detail::robust
