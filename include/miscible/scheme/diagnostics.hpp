#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/fem/assembler.hpp>
#include <miscible/model/laws.hpp>
#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/laws/vertex_values.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible {

/// Integrals and extremes of one state.
template <int N, int D>
struct Diagnostics {
  double kinetic_energy = 0;    ///< ∫ ρ |u|² / 2
  double internal_energy = 0;   ///< ∫ f
  double potential_energy = 0;  ///< −∫ ρ g·x, without any part of g along a period
  Vector<N> masses = Vector<N>::Zero();
  Vector<D> momentum = Vector<D>::Zero();
  double min_density = 0;       ///< over all species and vertices
  double constraint_error = 0;  ///< the largest |Σ V_i ρ_i − 1| at a vertex

  double total_energy() const { return kinetic_energy + internal_energy + potential_energy; }
};

/// A uniform mixture in uniform motion.
template <int N, int D>
struct Equilibrium {
  Vector<N> rho;
  Vector<D> u;
};

/// How far a state is from an equilibrium (ρ∞, u∞).
struct RelativeEnergy {
  double kinetic = 0;   ///< ∫ ρ |u − u∞|² / 2
  double internal = 0;  ///< ∫ f(ρ) − f(ρ∞) − ∇f(ρ∞)·(ρ − ρ∞)

  double total() const { return kinetic + internal; }
};

namespace detail {

template <int N, int D, class FreeEnergy>
double internal_energy(const Discretisation<D>& space, const FreeEnergy& policy,
                       const Field<N>& densities) {
  return space.assembler.template sum<1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
    const auto rho = cell.at_vertices(densities);
    Pack energy = 0.0;
    for (const Point<D>& at : quadrature<D>) energy += at.weight * free_energy(policy, at(rho));
    return Tensor<Pack, 1>{cell.volume * energy};
  })[0];
}

/// The kinetic energy and the momentum seen from a moving frame, and the masses.
template <int N, int D>
Diagnostics<N, D> mechanical_integrals(const Discretisation<D>& space, const State<N, D>& state,
                                       const Vector<D>& frame) {
  const auto sums =
      space.assembler.template sum<N + D + 1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
        const auto rho = cell.at_vertices(state.rho);
        const auto total = row_sums(rho);
        const auto u = cell.at_nodes(state.u);
        Tensor<Pack, D> momentum{};
        Pack energy = 0.0;
        for (const Point<D>& at : quadrature<D>) {
          const auto velocity = at(u) - to_tensor(frame);
          const auto share = at.weight * at(total) * velocity;
          momentum += share;
          energy += 0.5 * dot(share, velocity);
        }
        const auto mean = (1.0 / (D + 1)) * sum(rho);
        return cell.volume * tabulate<N + D + 1>([&](int k) {
                 return k < N ? mean[k] : k < N + D ? momentum[k - N] : energy;
               });
      });
  Diagnostics<N, D> result;
  std::copy_n(sums.entries, N, result.masses.data());
  std::copy_n(sums.entries + N, D, result.momentum.data());
  result.kinetic_energy = sums[N + D];
  return result;
}

template <int N, int D>
double potential_energy(const Discretisation<D>& space, const double* densities) {
  if (space.gravity.squaredNorm() == 0) return 0;
  return parallel_sum(space.mesh.vertex_count(), node_grain, [&](int vertex) {
    const auto moments = space.mass.template row_times_each<N>(vertex, densities);
    return -sum(tabulate<N>([&](int i) { return moments[i]; })) *
           dot(space.conservative_gravity, to_tensor(space.mesh.position(vertex)));
  });
}

/// The rate of work ⟨ρ g, u⟩ of the part of gravity that lies along the periods.
template <int N, int D>
double power_along_periods(const Discretisation<D>& space, const Field<N>& rho, const Field<D>& u) {
  const auto along = to_tensor(space.gravity) - space.conservative_gravity;
  if (dot(along, along) == 0) return 0;
  return dot(along, space.assembler.template sum<D>([&](const Batch<D>& cell) {
    return dot(row_sums(cell.at_vertices(rho)), cell.linear_moments(cell.at_nodes(u)));
  }));
}

template <int N, int D>
Diagnostics<N, D> diagnose(const Discretisation<D>& space, const Vector<N>& volumes,
                           const State<N, D>& state, double internal) {
  Diagnostics<N, D> result = mechanical_integrals<N, D>(space, state, Vector<D>::Zero());
  result.internal_energy = internal;
  result.potential_energy = potential_energy<N>(space, state.rho.data());
  result.min_density = *std::min_element(state.rho.data(), state.rho.data() + state.rho.size());
  for (int vertex = 0; vertex < space.mesh.vertex_count(); ++vertex) {
    const double error = std::abs(filled_volume(volumes, state.rho, vertex) - 1);
    if (error > result.constraint_error || std::isnan(error)) result.constraint_error = error;
  }
  return result;
}

template <int N, int D, class FreeEnergy>
RelativeEnergy relative_energy(const Discretisation<D>& space, const FreeEnergy& policy,
                               const State<N, D>& state, const Equilibrium<N, D>& equilibrium,
                               double internal) {
  const auto rho = to_tensor(equilibrium.rho);
  if (!std::isfinite(sum(rho) + sum(to_tensor(equilibrium.u))) ||
      *std::min_element(rho.entries, rho.entries + N) < 0) {
    throw InputError(fmt::format(
        "the equilibrium has rho = {} and u = {}. Give finite values and no negative density, or "
        "take Stepper::equilibrium.",
        to_text(equilibrium.rho), to_text(equilibrium.u)));
  }
  const auto rest = tabulate<N>([&](int i) { return Pack(present(rho)[i]); });
  const Dual<Pack, N> f = free_energy_slopes(policy, rest);
  const Diagnostics<N, D> integrals = mechanical_integrals(space, state, equilibrium.u);
  const double volume = space.mesh.volume();
  internal -= volume * f.value[0];
  for (int i = 0; i < N; ++i) {
    const double excess = integrals.masses[i] - volume * equilibrium.rho[i];
    internal -= f.derivative[i][0] * excess;
  }
  return {integrals.kinetic_energy, internal};
}

}  // namespace detail
}  // namespace miscible
