#pragma once

// The floor under the densities, and what keeps the masses whole in spite of it.

#include <algorithm>
#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/mass_budget.hpp>
#include <miscible/scheme/time/step_plan.hpp>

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
  /// Species that meet less than this cannot trade volume, and are left with their round-off.
  static constexpr double least_contact = 1e-7;
  /// Restoring the masses leaves about the square of its factors' change, so below this it is done.
  static constexpr double restored = 1e-8;
  static constexpr int most_restorations = 6;
  /// Where species hardly meet, a round leaves a share of what was missing. Up to this, one does.
  static constexpr double little_volume = 1e-12;
  /// After those rounds, no more than this share of the volume may be missing.
  static constexpr double missed_volume = 1e-15;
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
  double added;  ///< in all, before the other species make room
};

template <int N, int D>
MISCIBLE_NOINLINE Lift<N> lift_to_floor(const Discretisation<D>& space,
                                        const Tensor<double, N>& volumes, Field<N>& rho) {
  const double floor = density_floor(volumes);
  const auto sums = parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
    const auto given = column(rho, vertex);
    const auto lifted = tabulate<N>([&](int i) { return std::max(given[i], floor); });
    const auto filling = filling_the_volume(lifted, volumes);
    set_column(rho, vertex, filling);
    return space.vertex_shares[vertex] * tabulate<N + 1>([&](int i) {
             return i < N ? filling[i] - given[i] : sum(lifted - given);
           });
  });
  return {load<N>(sums.entries), sums[N]};
}

/// Lifts the history of a step to the floor, and books that the step must take that mass back.
/// Returns the mass that was added, as a mean density.
template <int N, int D>
double borrow_for_floor(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                        Field<N>& history, MassBudget<N>& budget) {
  const auto given = mean_of<N>(history.data(), space.vertex_shares);
  const Lift<N> lift = lift_to_floor(space, volumes, history);
  // A species that is absent everywhere keeps what the floor has given it.
  budget.book(tabulate<N>(
      [&](int i) { return std::max(0.0, density_floor(volumes) - given[i]) - lift.net[i]; }));
  return lift.added;
}

struct Restoration {
  double volume = 0;  ///< that was missing, as a share of the domain's
  double change = 0;  ///< the largest of the factors', among species that are present
};

/// Scales each species by one factor over the whole domain, so that it meets its budget
/// and the volume stays filled. This takes back what the floor and Newton's
/// tolerance have added, to first order.
template <int N, int D>
Restoration scale_to_budget(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                            const MassBudget<N>& budget, const Field<N>& history, Field<N>& rho) {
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
    row[i] = FloorParams::least_contact * sums[N][i] - sum(row);
    return row;
  });
  if (!invert_definite(inverse)) return {};
  auto missing = entrywise(volumes, budget.shortfall([&](int vertex) {
    return column(rho, vertex) - column(history, vertex);
  }));
  missing = missing - sum(missing) * sums[N];
  const auto changes = product(inverse, missing);
  const auto factors = tabulate<N>([&](int i) { return 1 + std::clamp(changes[i], -0.5, 1.0); });
  parallel_for(vertices, vector_grain, [&](int vertex) {
    set_column(rho, vertex, filling_the_volume(entrywise(factors, column(rho, vertex)), volumes));
  });
  Restoration done{.volume = std::sqrt(dot(missing, missing))};
  for (int i = 0; i < N; ++i) {
    if (!budget.is_absent(i)) done.change = std::max(done.change, std::abs(changes[i]));
  }
  return done;
}

/// Meets the budget to round-off, and returns the share of the volume that was missing. After a
/// loose solve that takes several rounds.
template <int N, int D>
double restore_masses(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                      const MassBudget<N>& budget, const Field<N>& history, bool is_loose,
                      Field<N>& rho) {
  const Restoration first = scale_to_budget(space, volumes, budget, history, rho);
  Restoration last = first;
  const auto is_done = [&] {
    return is_loose ? last.change <= FloorParams::restored
                    : last.volume <= FloorParams::little_volume;
  };
  for (int round = 1; !is_done(); ++round) {
    if (round == FloorParams::most_restorations) {
      if (is_loose && last.volume > FloorParams::missed_volume) throw TooLoose{};
      break;
    }
    last = scale_to_budget(space, volumes, budget, history, rho);
  }
  return first.volume;
}

}  // namespace miscible::detail::robust
