#pragma once

#include <cmath>
#include <string>
#include <string_view>

#include <miscible/core/error.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

template <int N, int D>
void check_belongs(const State<N, D>& state, const Mesh<D>& mesh) {
  constexpr std::string_view remedy =
      "Use a state from this stepper's initial_state, or carry it over by giving initial_state "
      "the other stepper's evaluate and the state's time.";
  const auto check_columns = [&](std::string_view name, Eigen::Index columns, int expected) {
    if (columns == expected) return;
    throw InputError(formatted("the state is from another mesh: its {} has {} columns, not {}. {}",
                               name, columns, expected, remedy));
  };
  check_columns("rho", state.rho.cols(), mesh.vertex_count());
  check_columns("mu", state.mu.cols(), mesh.vertex_count());
  check_columns("p", state.p.cols(), mesh.vertex_count());
  check_columns("u", state.u.cols(), mesh.node_count());
  if (state.mesh_fingerprint != 0 && state.mesh_fingerprint != mesh.fingerprint()) {
    throw InputError(formatted(
        "the state is from another mesh of the same size ({} vertices) but other cells. {}",
        mesh.vertex_count(), remedy));
  }
}

/// Σ V_i ρ_i at a vertex.
template <int N>
double filled_volume(const Tensor<double, N>& volumes, const Field<N>& rho, int vertex) {
  return dot(volumes, column(rho, vertex));
}

/// Here and below, `whose` is "initial" or "the state's".
inline void check_time(double time, std::string_view whose) {
  if (std::isfinite(time)) return;
  throw InputError(formatted("{} time is {}. Set it to a finite value.", whose, time));
}

/// By this much densities may miss the volume constraint. Data typed with ten digits passes.
inline constexpr double constraint_slack = 1e-9;

template <int N, int D>
void check_values(const State<N, D>& state, const Mesh<D>& mesh, const Tensor<double, N>& volumes,
                  std::string_view whose) {
  check_time(state.time, whose);
  const int vertex = find_first(mesh.vertex_count(), vector_grain, [&](int v) {
    return !(std::abs(filled_volume(volumes, state.rho, v) - 1) <= constraint_slack);
  });
  if (vertex < mesh.vertex_count()) {
    const double filled = filled_volume(volumes, state.rho, vertex);
    const std::string place = to_text(mesh.position(vertex));
    if (!std::isfinite(filled)) {
      throw InputError(formatted(
          "{} densities are not finite at {}: {}. Look for a division by zero, or a logarithm or "
          "root of a negative number, where they are computed.",
          whose, place, to_text(column(state.rho, vertex))));
    }
    throw InputError(formatted(
        "{} densities break the volume constraint at {}: sum of V_i rho_i is {:.12g}, not 1. Give "
        "the first {} to Model::complete, which computes the last.",
        whose, place, filled, N == 2 ? "density" : formatted("{} densities", N - 1)));
  }
  const int node = find_first(mesh.node_count(), vector_grain,
                              [&](int n) { return !std::isfinite(sum(column(state.u, n))); });
  if (node < mesh.node_count()) {
    throw InputError(formatted(
        "{} velocity is not finite at {}: {}. Look for a division by zero where it is computed.",
        whose, to_text(mesh.position(node)), to_text(column(state.u, node))));
  }
}

/// A volume fraction of this size, of either sign, is what `Model::complete` may make of zero.
inline constexpr double fraction_round_off = 1e-14;

template <int N, int D>
void require_not_negative(const Field<N>& rho, const Mesh<D>& mesh,
                          const Tensor<double, N>& volumes, std::string_view whose) {
  const Eigen::Index entry = find_first(rho.size(), 2 * vector_grain, [&](Eigen::Index k) {
    const double density = rho.data()[k];
    return density < 0 && volumes[static_cast<int>(k % N)] * density < -fraction_round_off;
  });
  if (entry == rho.size()) return;
  throw InputError(formatted(
      "{} density rho[{}] is negative at {}: {:.6g}. {}", whose, entry % N,
      to_text(mesh.position(static_cast<int>(entry / N))), rho.data()[entry],
      entry % N == N - 1 ? "The other species fill more than the whole volume there: lower them."
                         : "Keep it at or above 0."));
}

/// Refuses negative initial densities, and clears what round-off has left in the others.
template <int N, int D>
void clean_initial_densities(Field<N>& rho, const Mesh<D>& mesh, const Tensor<double, N>& volumes) {
  require_not_negative(rho, mesh, volumes, "initial");
  for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
    for (int i = 0; i < N; ++i) rho(i, vertex) = std::max(rho(i, vertex), 0.0);
    const double filled = filled_volume(volumes, rho, vertex);
    if (std::abs(filled - 1) <= fraction_round_off) continue;
    for (int i = 0; i < N; ++i) rho(i, vertex) /= filled;
  }
}

}  // namespace miscible::detail
