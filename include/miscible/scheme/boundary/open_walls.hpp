#pragma once

#include <miscible/fem/sides.hpp>
#include <miscible/scheme/boundary/developed_flow.hpp>
#include <miscible/scheme/boundary/wall_nodes.hpp>
#include <miscible/scheme/solve/shared_solvers.hpp>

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
  Tensor<double, D> anchor{};  ///< a point of it, the same on all ranks
};

/// The geometry of the boundaries that let mass through, in the order of `Domain::walls`.
template <int D>
class OpenWalls {
 public:
  /// The conditions must outlive this.
  MISCIBLE_NOINLINE OpenWalls(const Mesh<D>& mesh, const std::vector<WallCondition<D>>& conditions,
                              Geometry geometry, const Axis<D>& axis)
      : ranks_(ranks_of(mesh)), vertices_(mesh.vertex_count()) {
    for (const WallCondition<D>& condition : conditions) {
      if (condition.opening.kind == Opening<D>::none) continue;
      OpenWall<D>& wall = walls_.emplace_back(OpenWall<D>{condition.name, condition.opening});
      for (const Facet& facet : mesh.wall(wall.name).facets) {
        if (!axis.holds(mesh, facet)) wall.sides.push_back({Side<D>(mesh, facet, geometry)});
      }
      if (ranks_.all(wall.sides.empty())) {
        throw InputError(formatted(
            "the wall \"{}\" lies on the axis, and has no area that could be open. Remove its "
            "condition; x is the radius, and y the axis.",
            wall.name));
      }
      find_anchor(wall);
      add_ports(wall);
      if (!wall.given.flow_rate) continue;
      const std::span sides(wall.sides.data(), wall.sides.size());
      const Array<char> is_held = nodes_with_friction(mesh, conditions, axis, condition);
      if (const MeshPart<D>* part = part_of(mesh)) {
        part->solvers().develop_flow(wall.name, sides, is_held);
      } else {
        develop_flow<D>(wall.name, sides, is_held);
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

  /// Only these count in a sum over the ports of all ranks.
  bool owns(int port) const { return ranks_.owns(ports_[port].vertex); }

  /// Gives a wall's ports at ghosts the values of their owners. There is a value for every port.
  template <class T>
  MISCIBLE_NOINLINE void refresh(const OpenWall<D>& wall, Array<T>& values) const {
    if (!ranks_.is_distributed()) return;
    Array<T> at_vertices(vertices_);
    for (int k = wall.first_port; k < wall.end_port; ++k) at_vertices[ports_[k].vertex] = values[k];
    ranks_.refresh({nodal(at_vertices)});
    for (int k = wall.first_port; k < wall.end_port; ++k) values[k] = at_vertices[ports_[k].vertex];
  }

  /// The first outlet or reservoir, if there is one.
  const OpenWall<D>* first_free() const {
    const auto found =
        std::find_if(begin(), end(), [](const auto& wall) { return wall.given.is_free(); });
    return found == end() ? nullptr : &*found;
  }

  /// What the solvers measure pressures from, lest an atmosphere drown their differences.
  double pressure_level(double time) const {
    const OpenWall<D>* wall = first_free();
    return wall == nullptr ? 0 : wall->given.pressure(to_eigen(wall->anchor), time);
  }

 private:
  /// The first corner of the side whose cell comes first in the whole mesh.
  void find_anchor(OpenWall<D>& wall) const {
    double first = HUGE_VAL;
    for (const OpenSide<D>& side : wall.sides) {
      const auto number = static_cast<double>(ranks_.number_of_cell(side.facet.cell));
      if (number >= first) continue;
      first = number;
      wall.anchor = side.corners[0];
    }
    wall.anchor = ranks_.of_largest(-first, wall.anchor);
  }

  void add_ports(OpenWall<D>& wall) {
    Array<int> port_of(vertices_, -1);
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
    if (ranks_.is_distributed()) complete_ghost_ports(port_of);
    wall.end_port = port_count();
  }

  /// A ghost may lack some of its sides on the latest wall, or all.
  MISCIBLE_COLD void complete_ghost_ports(const Array<int>& port_of) {
    Array<Port<D>> at_vertices(vertices_);
    for (int vertex = 0; vertex < vertices_; ++vertex) {
      if (port_of[vertex] >= 0) at_vertices[vertex] = ports_[port_of[vertex]];
    }
    ranks_.refresh({nodal(at_vertices)});
    for (int vertex = 0; vertex < vertices_; ++vertex) {
      Port<D>& port = at_vertices[vertex];
      port.vertex = vertex;
      if (port_of[vertex] >= 0) {
        ports_[port_of[vertex]] = port;
      } else if (port.area > 0) {
        ports_.push_back(port);
      }
    }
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
    ranks_of(mesh).refresh({nodal(marks)});
    return marks;
  }

  Ranks ranks_;
  int vertices_;
  std::vector<OpenWall<D>> walls_;
  Array<Port<D>> ports_;
};

}  // namespace miscible::detail
