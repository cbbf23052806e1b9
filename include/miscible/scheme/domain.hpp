#pragma once

#include <miscible/core/types.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible {

/// A mesh with the forces that act on it. Its walls are no-slip and closed to every species.
template <int D>
struct Domain {
  Mesh<D> mesh;
  Vector<D> gravity = Vector<D>::Zero();  ///< an acceleration: m/s² in SI
};

}  // namespace miscible
