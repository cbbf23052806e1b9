#pragma once

#include <cmath>

#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/laws/vertex_values.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// μ = ∇f at each vertex: what the potentials are until a step has found the pressure. For an
/// absent species, and where it is not finite, it is 0.
template <int N, class FreeEnergy>
Field<N> nodal_potentials(const FreeEnergy& policy, const Field<N>& rho) {
  Field<N> mu(N, rho.cols());
  for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
    set_column(mu, vertex, present(column(rho, vertex)));
  }
  Field<N + 1> f;
  nodal_free_energy(policy, mu, f);
  for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
    for (int i = 0; i < N; ++i) {
      mu(i, vertex) = rho(i, vertex) > 0 && std::isfinite(f(i, vertex)) ? f(i, vertex) : 0;
    }
  }
  return mu;
}

/// Checks ρ and u, and derives μ.
template <int N, int D, class ModelType>
void complete_initial_state(State<N, D>& state, const Mesh<D>& mesh, const ModelType& model) {
  check_values(state, mesh, model.specific_volumes, "initial");
  clean_initial_densities(state.rho, mesh, model.specific_volumes);
  state.mu = nodal_potentials(model.free_energy, state.rho);
}

template <int D, class ModelType, class Density, class Velocity>
State<ModelType::species, D> initial_state(const Discretisation<D>& space, const ModelType& model,
                                           const Density& density, const Velocity& velocity) {
  constexpr int N = ModelType::species;
  if (!density) throw InputError("the initial density is an empty function. Give one of x.");
  const Mesh<D>& mesh = space.mesh;
  State<N, D> state;
  state.mesh_fingerprint = mesh.fingerprint();
  state.rho.resize(N, mesh.vertex_count());
  state.p.setZero(1, mesh.vertex_count());
  state.u.setZero(D, mesh.node_count());
  for (int v = 0; v < mesh.vertex_count(); ++v) {
    set_column(state.rho, v, to_tensor(density(mesh.position(v))));
  }
  if (velocity) {
    for (int n = 0; n < mesh.node_count(); ++n) {
      set_column(state.u, n, to_tensor(velocity(mesh.position(n))));
    }
  }
  space.walls.impose(mesh, 0, state.u);
  complete_initial_state(state, mesh, model);
  return state;
}

}  // namespace miscible::detail
