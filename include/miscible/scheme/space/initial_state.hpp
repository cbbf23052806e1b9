#pragma once

#include <cmath>

#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/robust/exchange/feeds.hpp>
#include <miscible/scheme/robust/exchange/holds.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/field_function.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// μ = ∇f at each vertex: what the potentials are until a step has found the pressure. For an
/// absent species, and where it is not finite, it is 0.
template <int N>
void set_nodal_potentials(const FreeEnergyLaw<N>& law, const Field<N>& rho, Field<N>& mu) {
  resize_field(mu, rho.cols());
  for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
    set_column(mu, vertex, with_traces(column(rho, vertex)));
  }
  Field<N + 1> f;
  nodal_free_energy(law, mu, f);
  for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
    const auto densities = column(rho, vertex);
    const auto slopes = column(f, vertex);
    set_column(mu, vertex, tabulate<N>([&](int i) {
                 return densities[i] > 0 && std::isfinite(slopes[i]) ? slopes[i] : 0;
               }));
  }
}

/// Gives a state the compositions that its boundary holds, and the velocity of the inlets. If their
/// data are bad, it is left as it was.
template <int N, int D>
void impose_openings(State<N, D>& state, const Discretisation<D>& space, const Laws<N, D>& laws) {
  if (space.open.empty()) return;
  robust::Holds<N, D> holds(space, laws, 0);
  robust::Feeds<N, D> feeds(space, laws.volumes, 0);
  holds.update(state.time);
  feeds.update(state.time);
  holds.require_free_species(state.rho);
  holds.impose(state.rho);
  feeds.impose(state.rho, state.u);
}

/// Checks ρ and u, and derives μ.
template <int N, int D>
void complete_initial_state(State<N, D>& state, const Discretisation<D>& space,
                            const Laws<N, D>& laws) {
  const Mesh<D>& mesh = space.mesh;
  check_values(state, mesh, laws.volumes, "initial");
  clean_initial_densities(state.rho, mesh, laws.volumes);
  impose_openings(state, space, laws);
  set_nodal_potentials(laws.free_energy, state.rho, state.mu);
}

template <int N, int D>
State<N, D> interpolated_state(const Discretisation<D>& space, const Laws<N, D>& laws,
                               const FieldFunction<N, D>& density,
                               const FieldFunction<D, D>& velocity, double time) {
  if (!density) throw InputError("the initial density is an empty function. Give one of x.");
  check_time(time, "initial");
  const Mesh<D>& mesh = space.mesh;
  State<N, D> state;
  state.time = time;
  state.mesh_fingerprint = mesh.fingerprint();
  resize_field(state.rho, mesh.vertex_count());
  resize_field(state.p, mesh.vertex_count());
  std::fill_n(state.p.data(), state.p.size(), space.open.pressure_level(time));
  zero_field(state.u, mesh.node_count());
  for (int v = 0; v < mesh.vertex_count(); ++v) {
    set_column(state.rho, v, to_tensor(density(mesh.position(v))));
  }
  if (velocity) {
    for (int n = 0; n < mesh.node_count(); ++n) {
      set_column(state.u, n, to_tensor(velocity(mesh.position(n))));
    }
  }
  space.walls.impose(mesh, time, state.u);
  complete_initial_state(state, space, laws);
  return state;
}

}  // namespace miscible::detail
