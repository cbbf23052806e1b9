#pragma once

// What walls, openings and the reaction add to the energy identity: the terms that are left when
// the mass balances are tested with μ, and the momentum balance with u.

#include <miscible/scheme/robust/exchange/exchange.hpp>
#include <miscible/scheme/robust/momentum_balance.hpp>

namespace miscible::detail::robust {

/// Rates at which the mixture gains energy.
struct Powers {
  double of_walls = 0;     ///< that slide
  double of_openings = 0;  ///< work, and kinetic and free energy
  double potential = 0;    ///< that enters with the mass
  double of_reaction = 0;
};

/// What is left of a node's balance is the boundary's force there. `balance` is work space.
template <int N, int D>
MISCIBLE_NOINLINE void add_work(const Discretisation<D>& space,
                                const MomentumBalance<N, D>& momentum, const Field<1>& pressure,
                                const Field<D>& u, double* balance, Powers& powers) {
  if (space.open.first_free() != nullptr) {
    parallel_zero(balance, u.size());
    momentum.outflow().add_residual(pressure, balance);
    space.ranks.clear_ghosts({balance, u.cols(), D * sizeof(double)});
    powers.of_openings -= space.ranks.sum(
        parallel_sum(u.size(), vector_grain, [&](Eigen::Index i) { return balance[i] * u(i); }));
  }
  if (!space.walls.slide() && !space.walls.have_followers()) return;
  momentum.write_residual(pressure, balance);
  powers.of_walls += space.walls.power(balance, u);
  double work = 0;
  for (const WallNode<D>& here : space.walls.following()) {
    if (!space.ranks.owns(here.node)) continue;
    work += dot(load<D>(balance + std::ptrdiff_t{D} * here.node), column(u, here.node));
  }
  powers.of_openings += space.ranks.sum(work);
}

/// μ holds the pressure, and so its work on the volume that crosses or is made.
template <int N, int D>
void add_energies(const Discretisation<D>& space, const Exchange<N, D>& exchange, Powers& powers,
                  const auto& mu) {
  Powers leaving;
  for (int port = 0; port < space.open.port_count(); ++port) {
    if (!space.open.owns(port)) continue;
    const int vertex = space.open.ports()[port].vertex;
    leaving.of_openings += dot(mu(vertex), exchange.flow(port));
    leaving.potential -= sum(exchange.flow(port)) *
                         dot(space.conservative_gravity, to_tensor(space.mesh.position(vertex)));
  }
  leaving = space.ranks.sum(leaving);
  powers.of_openings -= leaving.of_openings;
  powers.potential -= leaving.potential;
  if (!exchange.reacts()) return;
  powers.of_reaction +=
      space.ranks.sum(parallel_sum(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
        return space.ranks.owns(vertex) ? dot(mu(vertex), exchange.made(vertex)) : 0;
      }));
}

}  // namespace miscible::detail::robust
