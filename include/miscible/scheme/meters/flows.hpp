#pragma once

#include <miscible/scheme/solve/method.hpp>

#include <memory>
#include <mutex>

namespace miscible::detail {

/// Finds the mass that leaves per time in a given state. It has a method of its own, so that asking
/// changes no step. Any number of threads may ask at once.
template <int N, int D>
class FlowMeter {
 public:
  /// All arguments must outlive the meter.
  FlowMeter(const Laws<N, D>& laws, const Discretisation<D>& space, const Options& options,
            const SchemeRecipe<N, D>& scheme)
      : space_(space), method_(scheme.make_method(laws, space, options, profiler_)) {}

  /// Through each open wall.
  Field<N> through_each(const State<N, D>& state) const {
    const Field<N> flows = at_ports(state);
    Field<N> result;
    zero_field(result, space_.open.count());
    for (int port = 0; port < flows.cols(); ++port) {
      if (!space_.open.owns(port)) continue;
      const int wall = space_.open.ports()[port].wall;
      set_column(result, wall, column(result, wall) + column(flows, port));
    }
    space_.ranks.add_up(result.data(), result.size());
    return result;
  }

  /// Through any named part of the boundary, which may overlap the open walls in any way.
  Tensor<double, N> through(const Wall& part, const State<N, D>& state) const {
    const auto slot = [](const Facet& facet) {
      return (D + 1) * facet.cell + facet.opposite_corner;
    };
    Array<char> belongs(std::size_t{D + 1} * space_.mesh.cell_count());
    for (const Facet& facet : part.facets) belongs[slot(facet)] = 1;

    const Field<N> flows = at_ports(state);
    Tensor<double, N> result{};
    for (const OpenWall<D>& wall : space_.open) {
      for (const OpenSide<D>& side : wall.sides) {
        for (int k = 0; k < D && belongs[slot(side.facet)] != 0; ++k) {
          if (!space_.open.owns(side.ports[k])) continue;
          const double share = sum(side.moments[k]) / space_.open.ports()[side.ports[k]].area;
          result += share * column(flows, side.ports[k]);
        }
      }
    }
    return space_.ranks.sum(result);
  }

 private:
  Field<N> at_ports(const State<N, D>& state) const {
    const std::lock_guard lock(mutex_);
    return method_->port_flows(state);
  }

  const Discretisation<D>& space_;
  Profiler profiler_;
  std::unique_ptr<Method<N, D>> method_;
  mutable std::mutex mutex_;
};

}  // namespace miscible::detail
