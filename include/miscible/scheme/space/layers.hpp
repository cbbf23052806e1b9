#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// How a mixture that lies in stable layers can swing. Both are 0 for one that does not.
struct Layers {
  double frequency = 0;  ///< of buoyancy, √(g |∂ρ/∂z| / ρ), from the mean slope of the density
  /// By how much the layers rise or fall across a cell. Level ones seem to on a mesh that is not.
  double unevenness = 0;
};

/// In a uniform mixture at rest, from the pressure at the sample vertex.
template <int D>
double hydrostatic_pressure(const Discretisation<D>& space, double density, int vertex) {
  return density *
         dot(space.conservative_gravity, to_tensor(space.mesh.position(vertex)) - space.origin);
}

struct LayerParams {
  /// The share of the density's slope that must point downwards.
  static constexpr double stable_share = 0.7;
};

template <int N, int D>
MISCIBLE_NOINLINE Layers find_layers(const Discretisation<D>& space, const Field<N>& rho) {
  const auto g = space.conservative_gravity;
  const double gravity = std::sqrt(dot(g, g));
  if (gravity == 0) return {};
  const auto down = (1 / gravity) * g;
  const auto sums = space.assembler.template sum<4>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
    const auto total = row_sums(cell.at_vertices(rho));
    const auto slope = dot(total, cell.barycentric_gradients);
    const Pack downward = dot(slope, down);
    const auto level = slope - downward * down;
    const Pack per_cell =
        contract(cell.barycentric_gradients, cell.barycentric_gradients) / (2 * D);
    return cell.volume * Tensor<Pack, 4>{sum(total) / (D + 1), downward, sqrt(dot(slope, slope)),
                                         sqrt(dot(level, level) / per_cell)};
  });
  if (!(sums[1] > LayerParams::stable_share * sums[2])) return {};
  return {std::sqrt(gravity * sums[1] / sums[0]), sums[3] / sums[1]};
}

}  // namespace miscible::detail
