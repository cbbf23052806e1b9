#pragma once

// The floor under the densities, and what keeps the masses whole in spite of it.

#include <algorithm>
#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail::robust {

/// A step starts with no density below this: 1e-14 of that of the lightest pure species.
template <int N>
double density_floor(const Tensor<double, N>& volumes) {
  return 1e-14 / *std::max_element(volumes.entries, volumes.entries + N);
}

/// Within a step no density falls below this. See `Thermodynamics::deficits`.
template <int N>
double least_density(const Tensor<double, N>& volumes) {
  return 1e-6 * density_floor(volumes);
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
Lift<N> lift_to_floor(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                      Field<N>& rho) {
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

template <int N, int D>
Tensor<double, N> mean_densities(const Discretisation<D>& space, const Field<N>& rho) {
  return parallel_sum(space.mesh.vertex_count(), node_grain, [&](int vertex) {
    return space.vertex_shares[vertex] * column(rho, vertex);
  });
}

/// Scales each species by one factor over the whole domain, so that its mean is that of `before`
/// less `excess`, and the volume stays filled. This takes back what the floor and Newton's
/// tolerance have added. Returns how much that was, as a share of the volume.
template <int N, int D>
double restore_masses(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                      const Field<N>& before, const Tensor<double, N>& excess, Field<N>& rho) {
  const int vertices = space.mesh.vertex_count();
  // Row i < N is how the volume of species i answers to the factors, and row N the volumes.
  const auto sums = parallel_sum(vertices, node_grain, [&](int vertex) {
    const auto fractions = entrywise(volumes, column(rho, vertex));
    const auto weighted = space.vertex_shares[vertex] * fractions;
    return tabulate<N + 1>([&](int i) { return i < N ? -weighted[i] * fractions : weighted; });
  });
  // Species that hardly meet cannot trade volume, and are left with their round-off.
  constexpr double least_contact = 1e-7;
  auto inverse = tabulate<N>([&](int i) {
    auto row = sums[i];
    row[i] = 0;
    row[i] = least_contact * sums[N][i] - sum(row);
    return row;
  });
  if (!invert_definite(inverse)) return 0;
  // A sum of differences, since the round-off of two whole sums would build up over the steps.
  const auto lost = parallel_sum(vertices, node_grain, [&](int vertex) {
    return space.vertex_shares[vertex] * (column(before, vertex) - column(rho, vertex));
  });
  auto missing = entrywise(volumes, lost - excess);
  missing = missing - sum(missing) * sums[N];
  const auto changes = product(inverse, missing);
  const auto factors = tabulate<N>([&](int i) { return 1 + std::clamp(changes[i], -0.5, 1.0); });
  parallel_for(vertices, vector_grain, [&](int vertex) {
    set_column(rho, vertex, filling_the_volume(entrywise(factors, column(rho, vertex)), volumes));
  });
  return std::sqrt(dot(missing, missing));
}

}  // namespace miscible::detail::robust
