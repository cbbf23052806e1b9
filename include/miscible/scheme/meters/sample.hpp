#pragma once

#include <algorithm>
#include <optional>

#include <miscible/fem/element.hpp>
#include <miscible/mesh/search/locator.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// Of what these ranks have found, the place that the first one has: on each rank that holds its
/// cell, and nothing on the others.
template <int D>
std::optional<Location<D>> common_location(Ranks ranks, const std::optional<Location<D>>& own) {
  if (!ranks.is_distributed()) return own;
  struct GlobalLocation {
    double cell;  ///< in the whole mesh
    Tensor<double, D + 1> barycentric;
  } place{};
  if (own)
    place = {static_cast<double>(ranks.number_of_cell(own->cell)), to_tensor(own->barycentric)};
  place = ranks.of_largest(own ? 1 : 0, place);
  if (!own) return std::nullopt;
  const Array<std::int64_t>& numbers = ranks.part()->cell_numbers;
  const auto number = static_cast<std::int64_t>(place.cell);
  const auto* cell = numbers[own->cell] == number
                         ? &numbers[own->cell]
                         : std::find(numbers.begin(), numbers.end(), number);
  if (cell == numbers.end()) return std::nullopt;
  return Location<D>{static_cast<int>(cell - numbers.begin()), to_eigen(place.barycentric)};
}

/// The state at a point that at least one of the ranks has found. Each node's share comes from its
/// owner, since a caller's edit may not have reached the ghosts.
template <int N, int D>
Sample<N, D> sample_at(Ranks ranks, const Mesh<D>& mesh, const State<N, D>& state,
                       const std::optional<Location<D>>& found) {
  Sample<N, D> sample{filled<N>(0), filled<N>(0), 0, filled<D>(0)};
  if (const auto location = common_location(ranks, found)) {
    Point<D> at(to_tensor(location->barycentric));
    const auto& nodes = mesh.cell_nodes(location->cell);
    for (int k = 0; k < nodes_per_cell<D>; ++k) {
      if (ranks.owns(nodes[k])) continue;
      at.quadratic[k] = 0;
      if (k <= D) at.linear[k] = 0;
    }
    sample = {interpolate(at.linear, nodes, state.rho), interpolate(at.linear, nodes, state.mu),
              interpolate(at.linear, nodes, state.p)[0], interpolate(at.quadratic, nodes, state.u)};
  }
  return {ranks.sum(sample.rho), ranks.sum(sample.mu), ranks.sum(sample.p), ranks.sum(sample.u)};
}

}  // namespace miscible::detail
