#pragma once

// The integrals of a state that both schemes take alike. Each has its own rule for ∫ f.

#include <algorithm>
#include <cmath>

#include <miscible/core/error.hpp>
#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/diagnostics.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// The kinetic energy and the momentum seen from a moving frame, and the masses.
template <int N, int D>
Diagnostics<N, D> mechanical_integrals(const Discretisation<D>& space, const State<N, D>& state,
                                       const Tensor<double, D>& frame) {
  const auto sums =
      space.assembler.template sum<N + D + 1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
        const auto rho = cell.at_vertices(state.rho);
        const auto total = row_sums(rho);
        const auto u = cell.at_nodes(state.u);
        Tensor<Pack, D> momentum{};
        Pack energy = 0.0;
        cell.for_each_point([&](const Point<D>& at, const auto& weight) {
          const auto velocity = at(u) - frame;
          const auto share = weight * at(total) * velocity;
          momentum += share;
          energy += 0.5 * dot(share, velocity);
        });
        auto mean = (1.0 / (D + 1)) * sum(rho);
        if (cell.is_revolved()) {
          mean = 0.75 * mean + (0.25 / (D + 1)) * dot(cell.radii->shares, rho);
          momentum[0] = 0.0;  // It cancels around the axis.
        }
        return cell.volume * tabulate<N + D + 1>([&](int k) {
                 return k < N ? mean[k] : k < N + D ? momentum[k - N] : energy;
               });
      });
  Diagnostics<N, D> result;
  store(result.masses.data(), load<N>(sums.entries));
  store(result.momentum.data(), load<D>(sums.entries + N));
  result.kinetic_energy = sums[N + D];
  return result;
}

template <int N, int D>
double potential_energy(const Discretisation<D>& space, const double* densities) {
  if (length_of(space.gravity) == 0) return 0;
  return space.ranks.sum(parallel_sum(space.mesh.vertex_count(), node_grain, [&](int vertex) {
    if (!space.ranks.owns(vertex)) return 0.0;
    const auto moments = space.mass.template row_times_each<N>(vertex, densities);
    return -sum(tabulate<N>([&](int i) { return moments[i]; })) *
           dot(space.conservative_gravity, to_tensor(space.mesh.position(vertex)));
  }));
}

/// The rate of work ⟨ρ g, u⟩ of the part of gravity that lies along the periods.
template <int N, int D>
double power_along_periods(const Discretisation<D>& space, const Field<N>& rho, const Field<D>& u) {
  const auto along = space.gravity_along_periods();
  if (dot(along, along) == 0) return 0;
  return dot(along, space.assembler.template sum<D>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
    return dot(row_sums(cell.at_vertices(rho)), cell.linear_moments(cell.at_nodes(u)));
  }));
}

template <int N, int D>
Diagnostics<N, D> diagnose(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                           const State<N, D>& state, double internal) {
  Diagnostics<N, D> result = mechanical_integrals<N, D>(space, state, {});
  result.internal_energy = internal;
  result.potential_energy = potential_energy<N>(space, state.rho.data());
  result.min_density =
      space.ranks.least(*std::min_element(state.rho.data(), state.rho.data() + state.rho.size()));
  for (int vertex = 0; vertex < space.mesh.vertex_count(); ++vertex) {
    const double error = std::abs(filled_volume(volumes, state.rho, vertex) - 1);
    if (error > result.constraint_error || std::isnan(error)) result.constraint_error = error;
  }
  result.constraint_error = space.ranks.largest(result.constraint_error);
  return result;
}

template <int N, int D>
RelativeEnergy relative_energy(const Discretisation<D>& space, const FreeEnergyLaw<N>& law,
                               const State<N, D>& state, const Equilibrium<N, D>& equilibrium,
                               double internal) {
  const auto rho = to_tensor(equilibrium.rho);
  if (!std::isfinite(sum(rho) + sum(to_tensor(equilibrium.u))) ||
      *std::min_element(rho.entries, rho.entries + N) < 0) {
    throw InputError(formatted(
        "the equilibrium has rho = {} and u = {}. Give finite values and no negative density, or "
        "take Stepper::equilibrium.",
        to_text(equilibrium.rho), to_text(equilibrium.u)));
  }
  const auto rest = tabulate<N>([&](int i) { return Pack(with_traces(rho)[i]); });
  const Dual<Pack, N> f = law.slopes(rest);
  const Diagnostics<N, D> integrals = mechanical_integrals(space, state, to_tensor(equilibrium.u));
  const double volume = space.volume;
  internal -= volume * f.value[0];
  for (int i = 0; i < N; ++i) {
    const double excess = integrals.masses[i] - volume * equilibrium.rho[i];
    internal -= f.derivative[i][0] * excess;
  }
  return {integrals.kinetic_energy, internal};
}

}  // namespace miscible::detail
