#pragma once

// Transport alone takes no density below the least that its species has had. The robust scheme
// holds its sharper transport to that, which also bounds the other species from above.

#include <algorithm>
#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/time/time_derivative.hpp>

namespace miscible::detail {

struct BoundsParams {
  /// Diffusion may lower a least density. It may then fall on this many times faster than BDF2's
  /// history does.
  static constexpr double falling = 2;
};

template <int N>
MISCIBLE_NOINLINE Tensor<double, N> least_of_each(Ranks ranks, const Field<N>& rho) {
  auto least = column(rho, 0);
  for (Eigen::Index vertex = 1; vertex < rho.cols(); ++vertex) {
    least = tabulate<N>([&](int i) { return std::min(least[i], rho(i, vertex)); });
  }
  return ranks.least(least);
}

/// The bounds that a run starts with. A smooth minimum lies between the vertices, and clipping it
/// would cost the order. So each is lower by what its species rises within an edge of its minimum,
/// which on a plateau is nothing.
template <int N, int D>
MISCIBLE_NOINLINE Tensor<double, N> first_bounds(const Discretisation<D>& space,
                                                 const Field<N>& rho) {
  auto lowest_rim = tabulate<N>([](int) { return HUGE_VAL; });
  for (int vertex = 0; vertex < space.mesh.vertex_count(); ++vertex) {
    if (!space.ranks.owns(vertex)) continue;
    auto rim = column(rho, vertex);
    for (const int neighbour : space.linear->row(vertex)) {
      rim = tabulate<N>([&](int i) { return std::max(rim[i], rho(i, neighbour)); });
    }
    lowest_rim = tabulate<N>([&](int i) { return std::min(lowest_rim[i], rim[i]); });
  }
  lowest_rim = space.ranks.least(lowest_rim);
  return 2.0 * least_of_each(space.ranks, rho) - lowest_rim;
}

/// The bounds for a step from `rho`, if those so far were `least`.
template <int N, int D>
Tensor<double, N> bounds_for(Ranks ranks, const StepPlan<N, D>& plan, const Field<N>& rho,
                             const Tensor<double, N>& least) {
  const auto now = least_of_each(ranks, rho);
  Tensor<double, N> fall{};
  if (plan.earlier != nullptr) {
    const double reach = TimeDerivative<N, D>::history_reach(plan.tau / plan.earlier->age);
    fall = (BoundsParams::falling * reach) * (least_of_each(ranks, plan.earlier->rho) - now);
  }
  return tabulate<N>([&](int i) {
    const double below = now[i] <= least[i] ? fall[i] : 0;
    return std::max(std::min(least[i], now[i]) - std::max(below, 0.0), 0.0);
  });
}

}  // namespace miscible::detail
