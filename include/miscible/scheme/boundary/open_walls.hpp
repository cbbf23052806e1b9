#pragma once

#include <miscible/fem/sides.hpp>
#include <miscible/scheme/boundary/developed_flow.hpp>
#include <miscible/scheme/boundary/wall_nodes.hpp>

#include <algorithm>
#include <span>
#include <string>
#include <vector>

namespace miscible::detail {

/// A vertex of one open wall. What crosses that wall is counted port by port.
template <int D>
struct Port {
  int vertex = 0;
  int wall = 0;
  double area = 0;             ///< ∮ λ
  Tensor<double, D> normal{};  ///< ∮ λ n
};

template <int D>
struct OpenSide : Side<D> {
  Tensor<int, D> ports{};
  /// For a FlowRate: the inward speed at each node that lets in a unit of volume per time.
  Tensor<double, Side<D>::p2> profile{};
};

template <int D>
struct OpenWall {
  const std::string& name;
  const Opening<D>& given;
  Array<OpenSide<D>> sides{};
  int first_port = 0;
  int end_port = 0;
};

/// The geometry of the boundaries that let mass through, in the order of `Domain::walls`.
template <int D>
class OpenWalls {
 public:
  /// The conditions must outlive this.
  MISCIBLE_NOINLINE OpenWalls(const Mesh<D>& mesh, const std::vector<WallCondition<D>>& conditions,
                              Geometry geometry, const Axis<D>& axis) {
    for (const WallCondition<D>& condition : conditions) {
      if (condition.opening.kind == Opening<D>::none) continue;
      OpenWall<D>& wall = walls_.emplace_back(OpenWall<D>{condition.name, condition.opening});
      for (const Facet& facet : mesh.wall(wall.name).facets) {
        if (!axis.holds(mesh, facet)) wall.sides.push_back({Side<D>(mesh, facet, geometry)});
      }
      if (wall.sides.empty()) {
        throw InputError(formatted(
            "the wall \"{}\" lies on the axis, and has no area that could be open. Remove its "
            "condition; x is the radius, and y the axis.",
            wall.name));
      }
      add_ports(mesh, wall);
      if (wall.given.flow_rate) {
        develop_flow<D>(wall.name, std::span(wall.sides.data(), wall.sides.size()),
                        nodes_with_friction(mesh, conditions, axis, condition));
      }
    }
  }

  bool empty() const { return walls_.empty(); }
  int count() const { return static_cast<int>(walls_.size()); }
  auto begin() const { return walls_.begin(); }
  auto end() const { return walls_.end(); }
  const OpenWall<D>& operator[](int wall) const { return walls_[wall]; }

  const Array<Port<D>>& ports() const { return ports_; }
  int port_count() const { return static_cast<int>(ports_.size()); }

  /// The first outlet or reservoir, if there is one.
  const OpenWall<D>* first_free() const {
    const auto found =
        std::find_if(begin(), end(), [](const auto& wall) { return wall.given.is_free(); });
    return found == end() ? nullptr : &*found;
  }

  /// What the solvers measure pressures from, lest an atmosphere drown their differences.
  double pressure_level(double time) const {
    const OpenWall<D>* wall = first_free();
    return wall == nullptr ? 0 : wall->given.pressure(to_eigen(wall->sides[0].corners[0]), time);
  }

 private:
  void add_ports(const Mesh<D>& mesh, OpenWall<D>& wall) {
    Array<int> port_of(mesh.vertex_count(), -1);
    wall.first_port = port_count();
    for (OpenSide<D>& side : wall.sides) {
      for (int k = 0; k < D; ++k) {
        int& port = port_of[side.nodes[k]];
        if (port < 0) {
          port = port_count();
          ports_.push_back({.vertex = side.nodes[k], .wall = count() - 1});
        }
        side.ports[k] = port;
        ports_[port].area += sum(side.moments[k]);
        ports_[port].normal += sum(side.moments[k]) * side.normal;
      }
    }
    wall.end_port = port_count();
  }

  /// Marks the nodes of all other boundaries, but for those along which the mixture slips.
  static Array<char> nodes_with_friction(const Mesh<D>& mesh,
                                         const std::vector<WallCondition<D>>& conditions,
                                         const Axis<D>& axis, const WallCondition<D>& own) {
    const Array<int> condition_of = conditions_of_facets(mesh, conditions);
    Array<char> marks(mesh.node_count());
    for (const Facet& facet : mesh.wall_facets()) {
      const int index = condition_of[(D + 1) * facet.cell + facet.opposite_corner];
      if (index >= 0 && (&conditions[index] == &own || conditions[index].slips)) continue;
      if (axis.holds(mesh, facet)) continue;
      for (const int local : facet_nodes<D>(facet.opposite_corner)) {
        marks[mesh.cell_nodes(facet.cell)[local]] = 1;
      }
    }
    return marks;
  }

  std::vector<OpenWall<D>> walls_;
  Array<Port<D>> ports_;
};

}  // namespace miscible::detail
