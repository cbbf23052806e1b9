#pragma once

// Newton's updates of log ρ keep the masses only to first order. Scaling each species keeps them
// to round-off.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/unknowns.hpp>
#include <miscible/scheme/robust/weak_form.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail::robust {

struct MassParams {
  /// Species that meet less than this cannot trade volume, and are left with their round-off. A
  /// smaller value would let the round-off of the factors themselves into the masses.
  static constexpr double least_contact = 1e-9;
  /// The error of a loose solve is too much to pass through so little, and is solved away instead.
  static constexpr double least_loose_contact = 1e-7;
  /// Restoring the masses leaves about the square of its factors' change, so below this it is done.
  static constexpr double restored = 1e-8;
  /// Where species hardly meet, each round leaves a share of what was missing.
  static constexpr int most_restorations = 12;
  /// After those rounds, no more than this share of the volume may be missing.
  static constexpr double missed_volume = 1e-15;
};

template <int N>
struct Scaling {
  Tensor<double, N> shares{};  ///< by which each species grows
  double volume = 0;           ///< that this moves, as a share of the domain's
};

/// One factor for each species over the whole domain, by which it gains these mean densities and
/// the volume stays filled, to first order.
template <int N, int D>
MISCIBLE_NOINLINE Scaling<N> scaling_for(const Discretisation<D>& space,
                                         const Tensor<double, N>& volumes, const Field<N>& rho,
                                         const Tensor<double, N>& gains, double least_contact) {
  const int vertices = space.mesh.vertex_count();
  // Row i < N is the derivative of the volume of species i by the factors, and row N the volumes.
  const auto sums = parallel_sum(vertices, node_grain, [&](int vertex) {
    const auto fractions = entrywise(volumes, column(rho, vertex));
    const auto weighted = space.vertex_shares[vertex] * fractions;
    return tabulate<N + 1>([&](int i) { return i < N ? -weighted[i] * fractions : weighted; });
  });
  auto inverse = tabulate<N>([&](int i) {
    auto row = sums[i];
    row[i] = 0;
    row[i] = least_contact * sums[N][i] - sum(row);
    return row;
  });
  if (!invert_definite(inverse)) return {};
  const auto gained = entrywise(volumes, gains);
  const auto moved = gained - sum(gained) * sums[N];
  return {product(inverse, moved), std::sqrt(dot(moved, moved))};
}

struct Restoration {
  double volume = 0;  ///< that was missing, as a share of the domain's
  double change = 0;  ///< the largest of the factors', among species that are present
};

/// Takes back what the floor and Newton's tolerance have added, to first order.
template <int N, int D>
Restoration scale_to_budget(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                            const MassBudget<N>& budget, const Field<N>& history,
                            double least_contact, Field<N>& rho) {
  const auto missing =
      budget.shortfall([&](int vertex) { return column(rho, vertex) - column(history, vertex); });
  const Scaling<N> scaling = scaling_for(space, volumes, rho, missing, least_contact);
  const auto factors =
      tabulate<N>([&](int i) { return 1 + std::clamp(scaling.shares[i], -0.5, 1.0); });
  parallel_for(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
    set_column(rho, vertex, filling_the_volume(entrywise(factors, column(rho, vertex)), volumes));
  });
  Restoration done{.volume = scaling.volume};
  for (int i = 0; i < N; ++i) {
    if (!budget.is_absent(i)) done.change = std::max(done.change, std::abs(scaling.shares[i]));
  }
  return done;
}

/// Takes from an update of z = log ρ what would change the masses.
template <int N, int D>
MISCIBLE_NOINLINE void hold_masses(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                                   const Field<N>& rho, Eigen::VectorXd& update) {
  const int vertices = space.mesh.vertex_count();
  const auto gains = parallel_sum(vertices, 4 * node_grain, [&](int vertex) {
    return space.vertex_shares[vertex] * density_change(column(rho, vertex), unknowns.volumes,
                                                        load<N>(&update[unknowns.z(vertex)]));
  });
  const auto shift =
      scaling_for(space, unknowns.volumes, rho, gains, MassParams::least_loose_contact).shares;
  parallel_for(vertices, vector_grain, [&](int vertex) {
    for (int i = 0; i < N; ++i) update[unknowns.z(vertex) + i] -= shift[i];
  });
}

/// Meets the budget to round-off, and returns the share of the volume that was missing. That
/// can take several rounds.
template <int N, int D>
double restore_masses(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                      const MassBudget<N>& budget, const Field<N>& history, bool is_loose,
                      Field<N>& rho) {
  const double contact = is_loose ? MassParams::least_loose_contact : MassParams::least_contact;
  const Restoration first = scale_to_budget(space, volumes, budget, history, contact, rho);
  Restoration last = first;
  for (int round = 1; last.change > MassParams::restored; ++round) {
    if (round == MassParams::most_restorations) {
      if (is_loose && last.volume > MassParams::missed_volume) throw TooLoose{};
      break;
    }
    last = scale_to_budget(space, volumes, budget, history, contact, rho);
  }
  return first.volume;
}

}  // namespace miscible::detail::robust
