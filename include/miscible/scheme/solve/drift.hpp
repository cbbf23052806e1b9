#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// The relative change of the flow that the net force in a residual calls for, where no wall keeps
/// the mixture from drifting as a whole. Only inertia resists that drift, so in creeping flow a
/// linear solver can overlook it beside the viscous forces. It is measured against the speed, or
/// against the one that crosses the domain in a step.
template <int D>
double drift_imbalance(const Discretisation<D>& space, const double* momentum_residual,
                       double weight, double density, double speed) {
  if (space.walls.hinder_all()) return 0;
  const auto force = space.walls.unhindered(
      space.ranks.sum(parallel_sum(space.mesh.node_count(), vector_grain, [&](int node) {
        return load<D>(momentum_residual + std::ptrdiff_t{D} * node);
      })));
  const double drift = std::sqrt(dot(force, force)) / (weight * density * space.volume);
  return drift / std::max(speed, weight * space.length());
}

}  // namespace miscible::detail
