#pragma once

// The floor under the densities, and the mass that it borrows.

#include <algorithm>
#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/mass_budget.hpp>

namespace miscible::detail::robust {

struct FloorParams {
  /// The floor, as a share of the density of the lightest pure species: just above the round-off of
  /// the others.
  static constexpr double floor = 1e-14;
  /// The share of the floor to which diffusion may drain a vertex within a step.
  static constexpr double drained = 1e-6;
  /// Up to this many times the floor, a species is absent. It stays at the floor, and its balances
  /// are left out: a large pressure would toss it about, and Newton would spend itself on nothing.
  static constexpr double absent = 1.5;
  /// Up to this many times, most of what a species does is the floor's doing.
  static constexpr double faint = 30;
};

/// A step starts with no density below this.
template <int N>
double density_floor(const Tensor<double, N>& volumes) {
  return FloorParams::floor / *std::max_element(volumes.entries, volumes.entries + N);
}

/// Within a step no density falls below this. See `Thermodynamics::deficits`.
template <int N>
double least_density(const Tensor<double, N>& volumes) {
  return FloorParams::drained * density_floor(volumes);
}

template <int N>
MISCIBLE_INLINE Tensor<double, N> filling_the_volume(const Tensor<double, N>& rho,
                                                     const Tensor<double, N>& volumes) {
  return (1 / dot(volumes, rho)) * rho;
}

/// What the floor does to the mean densities.
template <int N>
struct Lift {
  Tensor<double, N> net;
  double added;              ///< in all, before the other species make room
  Tensor<double, N> kept{};  ///< by species that had less than the floor in the mean
};

template <int N, int D>
MISCIBLE_NOINLINE Lift<N> lift_to_floor(const Discretisation<D>& space,
                                        const Tensor<double, N>& volumes, Field<N>& rho) {
  const double floor = density_floor(volumes);
  const auto sums =
      space.ranks.sum(parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
        const auto given = column(rho, vertex);
        const auto lifted = tabulate<N>([&](int i) { return std::max(given[i], floor); });
        const auto filling = filling_the_volume(lifted, volumes);
        set_column(rho, vertex, filling);
        return space.vertex_shares[vertex] * tabulate<N + 1>([&](int i) {
                 return i < N ? filling[i] - given[i] : sum(lifted - given);
               });
      }));
  return {load<N>(sums.entries), sums[N]};
}

/// Lifts the history of a step to the floor, and books that the step must take that mass back.
template <int N, int D>
Lift<N> borrow_for_floor(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                         Field<N>& history, MassBudget<N>& budget) {
  const auto given = mean_of<N>(history.data(), space.vertex_shares);
  Lift<N> lift = lift_to_floor(space, volumes, history);
  // A species that is absent everywhere keeps what the floor has given it.
  lift.kept = tabulate<N>([&](int i) { return std::max(0.0, density_floor(volumes) - given[i]); });
  budget.book(lift.kept - lift.net);
  return lift;
}

}  // namespace miscible::detail::robust
