#pragma once

// A planar mesh may stand for the body that it sweeps around the axis x = 0. Every integral then
// has the weight 2πx.

#include <miscible/core/error.hpp>
#include <miscible/mesh/mesh.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace miscible::detail {

enum class Geometry { cartesian, revolved };

/// The weight of the integrals at this radius.
inline double sweep(Geometry geometry, double radius) {
  return geometry == Geometry::cartesian ? 1 : 2 * std::numbers::pi * std::max(radius, 0.0);
}

/// Where the axis is.
template <int D>
class Axis {
 public:
  struct Params {
    /// A mesher leaves a point of the axis up to this share of the largest radius beside it.
    static constexpr double round_off = 1e-10;
  };

  /// Refuses a mesh that cannot be revolved.
  Axis(const Mesh<D>& mesh, Geometry geometry) {
    if (geometry == Geometry::cartesian) return;
    for (int node = 0; node < mesh.vertex_count(); ++node) {
      width_ = std::max(width_, Params::round_off * std::abs(mesh.position(node)[0]));
    }
    width_ = ranks_of(mesh).largest(width_);
    for (int node = 0; node < mesh.vertex_count(); ++node) {
      if (mesh.position(node)[0] >= -width_) continue;
      throw InputError(formatted(
          "the mesh has the point {}, whose radius is negative. In an axisymmetric domain x is the "
          "radius and y the axis: mesh only the half with x >= 0.",
          to_text(mesh.position(node))));
    }
    for (const Vector<D>& period : mesh.periods()) {
      if (std::abs(period[0]) <= width_) continue;
      throw InputError(formatted(
          "the mesh has the period {}, but in an axisymmetric domain x is the radius, which cannot "
          "repeat. Give a box .periodic = {{false, true}} or {{false, false}}.",
          to_text(period)));
    }
  }

  bool exists() const { return width_ >= 0; }

  bool holds(const Mesh<D>& mesh, const Facet& facet) const {
    if (!exists()) return false;
    const auto corners = mesh.corners(facet.cell);
    for (int k = 0; k <= D; ++k) {
      if (k != facet.opposite_corner && corners[k][0] > width_) return false;
    }
    return true;
  }

 private:
  double width_ = -1;  ///< negative if there is no axis
};

}  // namespace miscible::detail
