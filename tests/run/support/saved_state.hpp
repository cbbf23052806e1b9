#pragma once

// What the files in tests/data/checkpoints hold, so these values must stay as they are.

#include <miscible/mesh/box.hpp>
#include <miscible/scheme/state.hpp>
#include <miscible/scheme/time/history.hpp>

#include <utility>

namespace saved {

using miscible::Vector;

/// All that saving and loading ask of a stepper.
template <int N, int D>
struct Problem {
  using State = miscible::State<N, D>;
  struct Model {
    Vector<N> specific_volumes;
  };

  miscible::Mesh<D> cells;
  Vector<N> volumes = Vector<N>::LinSpaced(0.25, 0.5);

  const miscible::Mesh<D>& mesh() const { return cells; }
  Model model() const { return {volumes}; }
  void check(const State& /*state*/) const {}
};

inline miscible::Mesh<2> channel() {
  return miscible::box_mesh<2>({.cells = {3, 2}, .size = {1.5, 1}, .periodic = {true, false}});
}

inline miscible::Mesh<3> slab() {
  return miscible::box_mesh<3>({.cells = {2, 1, 1}, .periodic = {true, false, false}});
}

/// Every member differs from every other, and each value tells where it belongs. On those meshes,
/// all are exact in binary.
template <int D>
miscible::State<2, D> sample(const miscible::Mesh<D>& mesh) {
  const auto fill = [&](auto& field, int columns, double offset) {
    field.resize(field.rows(), columns);
    for (int node = 0; node < columns; ++node) {
      const Vector<D>& x = mesh.position(node);
      const double place = x[0] / 2 + x[1] / 16 + (D == 3 ? x[D - 1] / 128 : 0);
      for (int k = 0; k < field.rows(); ++k) field(k, node) = offset + (k + 1) * place;
    }
  };
  miscible::State<2, D> state;
  state.time = 0.1;
  state.mesh_fingerprint = mesh.fingerprint();
  fill(state.rho, mesh.vertex_count(), 1);
  for (int v = 0; v < mesh.vertex_count(); ++v) state.rho(1, v) = 2 - state.rho(0, v) / 2;
  fill(state.mu, mesh.vertex_count(), -20);
  fill(state.p, mesh.vertex_count(), 30);
  fill(state.u, mesh.node_count(), -0.25);
  state.pace.steps = 5'000'000'000;
  state.pace.mid_run = true;
  state.pace.next_step = 1e-3;
  state.pace.last_step = 2e-3;
  state.pace.step_before_last = 3e-3;
  state.pace.hold = 4;
  state.pace.elapsed = 0.05;
  state.pace.distance = 0.06;
  fill(state.pace.rho_rate, mesh.vertex_count(), 40);
  fill(state.pace.u_rate, mesh.node_count(), 50);
  return state;
}

/// The same with all that steps of second order remember.
template <int D>
miscible::State<2, D> sample_with_history(const miscible::Mesh<D>& mesh) {
  auto state = sample(mesh);
  state.pace.rho_curvature = 2 * state.pace.rho_rate;
  state.pace.u_curvature = 3 * state.pace.u_rate;
  for (const int k : {0, 1}) {
    auto& earlier = state.history.earlier[k];
    earlier = {.age = (k + 1) * 2e-3, .rho = state.rho, .u = (1 + (k + 1) / 64.0) * state.u};
    earlier.rho.row(0).array() += (k + 1) / 1024.0;
    earlier.rho.row(1).array() -= (k + 1) / 2048.0;
  }
  state.history.least_densities = {0.75, 0.875};
  state.history.time = state.time;
  state.history.fingerprint = state.pace.fingerprint = miscible::detail::fingerprint_of(state);
  return state;
}

/// The same with the accounts of a vessel that has two open boundaries.
template <int D>
miscible::State<2, D> sample_with_accounts(const miscible::Mesh<D>& mesh) {
  auto state = sample_with_history(mesh);
  state.gained = {0.125, -0.375};
  for (const int k : {0, 1}) {
    auto& accounts = state.history.earlier[k].accounts;
    accounts.resize(2, 3);
    for (int j = 0; j < accounts.size(); ++j) accounts.data()[j] = (8 * k + j + 1) / 4096.0;
  }
  state.history.fingerprint = state.pace.fingerprint = miscible::detail::fingerprint_of(state);
  return state;
}

}  // namespace saved
