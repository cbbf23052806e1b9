#pragma once

// A step takes the convecting velocity and the limiter's factors from the past. Once the flow
// crosses half a cell in a step, order 2 can be unstable, and from a few cells the factors would
// hold the densities in shape. So these steps solve for the two instead.

#include <cmath>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail::robust {

struct SettledParams {
  /// A step is long from this root mean square of the cells that the flow crosses in it.
  static constexpr double long_step = 0.15;
  /// The velocity has settled if it changes by less than this share while it crosses the domain.
  static constexpr double velocity_change = 0.3;
  /// The densities have if they change by less than this share of what the flow would do across
  /// their slopes, or if the step is as long as the second number.
  static constexpr double density_change = 0.3;
  static constexpr double very_long_step = 1;
  /// Beyond this length any step solves for them, whatever that costs.
  static constexpr double holding_step = 3;
  /// Extrapolation is stable while the flow crosses no more than this much of any cell.
  static constexpr double sweeping_step = 0.51;
};

template <int D>
bool sweeps_a_cell(const Discretisation<D>& space, const Field<D>& u, double tau) {
  const int vertices = space.mesh.vertex_count();
  return space.ranks.any(find_first(vertices, vector_grain, [&](int vertex) {
                           const auto cells = (tau * space.grid_wavenumbers[vertex] /
                                               SettledParams::sweeping_step) *
                                              column(u, vertex);
                           return dot(cells, cells) > 2 * D;
                         }) < vertices);
}

template <int N, int D>
MISCIBLE_NOINLINE Settled find_settled(const Discretisation<D>& space, const Edges<D>& edges,
                                       const Tensor<double, N>& volumes, const State<N, D>& state,
                                       const TimeDerivative<N, D>& ddt) {
  if (ddt.plan.is_steady) return {.densities = true};
  if (ddt.plan.is_plain_upwinding()) return {};
  const double tau = ddt.plan.tau;
  const auto flow =
      space.ranks.sum(parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
        const auto u = column(state.u, vertex);
        const auto change = column(ddt.u_known(), vertex) - u;
        const double per_cell = space.grid_wavenumbers[vertex];
        return space.vertex_shares[vertex] *
               Tensor<double, 3>{dot(u, u), dot(change, change),
                                 dot(u, u) * per_cell * per_cell / (2 * D)};
      }));
  const double crossed_cells = tau * std::sqrt(flow[2]);
  // Step control keeps a passing instability small, but a through-flow would feed it for ever.
  const bool is_watched = ddt.plan.is_loose && space.open.empty() && !space.force;
  if (ddt.is_bdf2() && !is_watched && sweeps_a_cell(space, state.u, tau))
    return {.flow = true, .densities = true};
  const Settled at_least{.densities = crossed_cells > SettledParams::holding_step};
  if (!ddt.is_bdf2() || crossed_cells < SettledParams::long_step ||
      std::sqrt(flow[1]) > SettledParams::velocity_change * tau * flow[0] / space.length()) {
    return at_least;
  }
  // At a front that the limiter shapes, Newton converges only slowly.
  if (!ddt.plan.is_loose) return {.flow = true, .densities = at_least.densities};
  const auto changes = space.ranks.sum(parallel_sum(edges.count(), vector_grain, [&](int edge) {
    if (!edges.is_owned(edge)) return Tensor<double, 2>{};
    const auto [a, b] = edges.ends(edge);
    const auto u = column(state.u, space.mesh.vertex_count() + edge);
    const auto jump = entrywise(volumes, column(state.rho, b) - column(state.rho, a));
    const auto change = entrywise(volumes, column(ddt.rho_on_line(), a) - column(state.rho, a));
    return Tensor<double, 2>{dot(change, change),
                             dot(jump, jump) * dot(u, u) / dot(edges.span(edge), edges.span(edge))};
  }));
  return {.flow = true,
          .densities =
              crossed_cells > SettledParams::very_long_step ||
              std::sqrt(changes[0]) < SettledParams::density_change * tau * std::sqrt(changes[1])};
}

}  // namespace miscible::detail::robust
