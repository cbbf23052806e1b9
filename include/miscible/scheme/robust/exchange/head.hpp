#pragma once

#include <miscible/core/sorting.hpp>
#include <miscible/scheme/space/discretisation.hpp>

#include <algorithm>

namespace miscible::detail::robust {

/// By how much the pressure on an opening grows below its highest point: ∫ ρ g·dx, with the mean
/// density of the opening at each height. Like the weight inside, that is exact for layers that
/// follow the mesh, and for a linear density on any mesh.
template <int D>
class Head {
 public:
  struct Params {
    /// An edge that falls by less than this share of its length is level.
    static constexpr double level = 1e-9;
  };

  MISCIBLE_NOINLINE Head(const Discretisation<D>& space, const OpenWall<D>& wall) {
    const auto g = space.conservative_gravity;
    Array<Keyed<double, 1>> order(wall.end_port - wall.first_port);
    for (const OpenSide<D>& side : wall.sides) {
      for (int k = 0; k < D; ++k) {
        order[side.ports[k] - wall.first_port] = {
            {dot(g, side.corners[k] - wall.sides[0].corners[0])}, side.ports[k]};
      }
    }
    sort_plain(order.data(), order.size());
    Array<int> rank_of(order.size());
    for (const auto& [depth, port] : order) {
      rank_of[port - wall.first_port] = static_cast<int>(levels_.size());
      levels_.push_back({port, space.open.ports()[port].vertex, depth[0] - order[0].key[0]});
    }
    for (const OpenSide<D>& side : wall.sides) {
      for (const auto& [i, j] : simplex_edges<D - 1>) {
        const auto span = side.corners[j] - side.corners[i];
        if (std::abs(dot(g, span)) <= Params::level * std::sqrt(dot(g, g) * dot(span, span)))
          continue;
        const int a = rank_of[side.ports[i] - wall.first_port];
        const int b = rank_of[side.ports[j] - wall.first_port];
        edges_.push_back({std::min(a, b), std::max(a, b)});
      }
    }
  }

  /// Whether the opening lies at one height.
  bool vanishes() const { return levels_.back().depth == 0; }

  /// Adds it to the pressure at each of the opening's ports. It is linear in the densities.
  template <int N>
  MISCIBLE_NOINLINE void add(const Field<N>& rho, Array<double>& pressures) const {
    const auto density = [&](int rank) { return sum(column(rho, levels_[rank].vertex)); };
    // An edge's density at the depth d, times its fall, is α + β d. These are the changes of Σ α,
    // Σ β, the sum of the falls and the number of edges, from one level to the next.
    Array<Tensor<double, 4>> changes(levels_.size());
    for (const auto& [upper, lower] : edges_) {
      const double top = levels_[upper].depth;
      const double bottom = levels_[lower].depth;
      const Tensor<double, 4> edge{density(upper) * bottom - density(lower) * top,
                                   density(lower) - density(upper), bottom - top, 1};
      changes[upper] += edge;
      changes[lower] += -1.0 * edge;
    }
    Tensor<double, 4> sums{};
    double head = 0;
    for (int rank = 0; rank + 1 < std::ssize(levels_); ++rank) {
      sums += changes[rank];
      const double top = levels_[rank].depth;
      const double bottom = levels_[rank + 1].depth;
      // No edge spans a gap between two parts of the opening.
      const double mean = sums[3] > 0 ? (sums[0] + sums[1] * (top + bottom) / 2) / sums[2]
                                      : (density(rank) + density(rank + 1)) / 2;
      pressures[levels_[rank + 1].port] += head += mean * (bottom - top);
    }
  }

 private:
  struct Level {
    int port;
    int vertex;
    double depth;  ///< g·x, from the highest point
  };

  Array<Level> levels_;              ///< from the top
  Array<std::array<int, 2>> edges_;  ///< by the levels of their ends
};

}  // namespace miscible::detail::robust
