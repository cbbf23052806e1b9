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

  MISCIBLE_NOINLINE Head(const Discretisation<D>& space, const OpenWall<D>& wall)
      : ranks_(space.ranks), first_port_(wall.first_port) {
    const auto g = space.conservative_gravity;
    const auto depth_of = [&](int port) {
      return dot(g, to_tensor(space.mesh.position(space.open.ports()[port].vertex)) - wall.anchor);
    };
    Array<double> depths;
    for (int port = wall.first_port; port < wall.end_port; ++port) depths.push_back(depth_of(port));
    depths_ = depths;
    sort_unique(depths_);
    ranks_.gather(depths_);
    sort_unique(depths_);
    for (int port = wall.first_port; port < wall.end_port; ++port) {
      ports_.push_back(
          {space.open.ports()[port].vertex, place_in(depths_, depths[port - first_port_])});
    }
    for (std::size_t level = depths_.size(); level-- > 0;) depths_[level] -= depths_[0];

    for (const OpenSide<D>& side : wall.sides) {
      if (!space.mesh.owns_cell(side.facet.cell)) continue;
      for (const auto& [i, j] : simplex_edges<D - 1>) {
        const auto span = side.corners[j] - side.corners[i];
        if (std::abs(dot(g, span)) <= Params::level * std::sqrt(dot(g, g) * dot(span, span)))
          continue;
        const Site a = ports_[side.ports[i] - first_port_];
        const Site b = ports_[side.ports[j] - first_port_];
        edges_.push_back(a.level < b.level ? std::array{a, b} : std::array{b, a});
      }
    }
  }

  /// Whether the opening lies at one height.
  bool vanishes() const { return depths_.size() == 1; }

  /// Adds it to the pressure at each of the opening's ports. It is linear in the densities.
  template <int N>
  MISCIBLE_NOINLINE void add(const Field<N>& rho, Array<double>& pressures) const {
    const auto density = [&](const Site& site) { return sum(column(rho, site.vertex)); };
    Array<Level> levels(depths_.size());
    for (const auto& [upper, lower] : edges_) {
      const double top = depths_[upper.level];
      const double bottom = depths_[lower.level];
      const Tensor<double, 4> edge{density(upper) * bottom - density(lower) * top,
                                   density(lower) - density(upper), bottom - top, 1};
      levels[upper.level].changes += edge;
      levels[lower.level].changes += -1.0 * edge;
    }
    for (const Site& port : ports_) {
      if (!ranks_.owns(port.vertex)) continue;
      levels[port.level].densities += density(port);
      ++levels[port.level].ports;
    }
    ranks_.add_up(levels[0].changes.entries, std::ssize(levels) * 6);

    Tensor<double, 4> sums{};
    Array<double> heads(depths_.size());
    for (std::size_t k = 0; k + 1 < levels.size(); ++k) {
      sums += levels[k].changes;
      const double top = depths_[k];
      const double bottom = depths_[k + 1];
      // No edge spans a gap between two parts of the opening.
      const double mean = sums[3] > 0 ? (sums[0] + sums[1] * (top + bottom) / 2) / sums[2]
                                      : (levels[k].density() + levels[k + 1].density()) / 2;
      heads[k + 1] = heads[k] + mean * (bottom - top);
    }
    for (std::size_t k = 0; k < ports_.size(); ++k)
      pressures[first_port_ + k] += heads[ports_[k].level];
  }

 private:
  struct Site {
    int vertex;
    int level;
  };

  /// An edge's density at the depth d, times its fall, is α + β d.
  struct Level {
    /// Of Σ α, Σ β, the sum of the falls and the number of edges, from the level above.
    Tensor<double, 4> changes;
    double densities;
    double ports;

    double density() const { return densities / ports; }
  };

  Ranks ranks_;
  int first_port_;
  Array<double> depths_;  ///< of the levels of all ranks: g·x, from the highest point
  Array<Site> ports_;
  Array<std::array<Site, 2>> edges_;  ///< the upper end first
};

}  // namespace miscible::detail::robust
