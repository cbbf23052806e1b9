#pragma once

// What can be read off a system without solving it.

#include <miscible/scheme/robust/system.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/time/rate_of_change.hpp>

#include <algorithm>
#include <cmath>

namespace miscible::detail::robust {

/// The mass that leaves through each port per time, with the transport of a steady state.
template <int N, int D>
Field<N> port_flows(const Discretisation<D>& space, System<N, D>& system,
                    const State<N, D>& state) {
  State<N, D> now{.time = state.time, .rho = state.rho, .mu = {}, .p = state.p, .u = state.u};
  const double level = space.open.pressure_level(state.time);
  for (Eigen::Index vertex = 0; vertex < now.p.size(); ++vertex) now.p(vertex) -= level;
  // So long a step stores nothing.
  system.start(now, {.tau = 1e30, .newton_tolerance = 1, .is_sharp = true, .is_steady = true},
               false);
  system.observe();

  const Linearisation<N, D> parts = system.linearisation();
  const Exchange<N, D>& exchange = parts.balances.exchange();
  Field<N> flows;
  resize_field(flows, space.open.port_count());
  for (int port = 0; port < flows.cols(); ++port) set_column(flows, port, exchange.flow(port));

  // Some of what a hold supplies stays at its own vertex, as the data and the free species change.
  Holds<N, D> holds = exchange.holds();
  const Array<double> by_data = rate_of_change(
      [&](double time) {
        holds.update(time);
        Array<double> values;
        for (const Hold<N>& hold : holds) {
          const auto held = hold.held_with(column(parts.iterate.rho, hold.vertex));
          for (const double density : held.entries) values.push_back(density);
        }
        return values;
      },
      state.time);
  const double* next = by_data.data();
  for (const Hold<N>& hold : exchange.holds()) {
    auto stored = space.lumped_mass(hold.vertex) * load<N>(std::exchange(next, next + N));
    if (!hold.is_reservoir) stored += hold.held_with(-1.0 * parts.balances.balances(hold.vertex));
    set_column(flows, hold.port, column(flows, hold.port) - stored);
  }
  return flows;
}

/// After the system has been evaluated.
template <int N, int D>
Supply<N> survey(const Discretisation<D>& space, const System<N, D>& system) {
  const Linearisation<N, D> parts = system.linearisation();
  const Exchange<N, D>& exchange = parts.balances.exchange();
  const Field<N>& rho = parts.iterate.rho;
  Supply<N> supply;
  double push = system.momentum().body_force().size() * space.length();
  for (const double pressure : system.momentum().outflow().given_pressures()) {
    push = std::max(push, std::abs(pressure));
  }
  supply.speed = std::sqrt(space.ranks.largest(push) / parts.scales.total_density);
  if (!exchange.is_active()) return supply;

  for (int port = 0; port < space.open.port_count(); ++port) {
    if (!space.open.owns(port)) continue;
    const Port<D>& at = space.open.ports()[port];
    const auto& fed = exchange.feeds()[port];
    if (fed.entering_volume > 0) supply.mixture += (at.area / fed.entering_volume) * fed.entering;
    const Opening<D>& given = space.open[at.wall].given;
    if (given.holds_species()) supply.mixture += at.area * column(rho, at.vertex);
    supply.flushes |= fed.entering_volume > 0 || given.holds_species();
  }
  supply.mixture = space.ranks.sum(supply.mixture);
  supply.flushes = space.ranks.any(supply.flushes);
  const auto cleared =
      space.ranks.sum(parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
        return space.ranks.owns(vertex) ? exchange.clearance(vertex) : Tensor<double, N>{};
      }));
  for (const double volume : cleared.entries) {
    if (volume > 0) supply.slowest_rate = std::min(supply.slowest_rate, volume / space.volume);
  }
  return supply;
}

}  // namespace miscible::detail::robust
