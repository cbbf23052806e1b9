#pragma once

#include <cstdint>

#include <miscible/core/types.hpp>

namespace miscible {

/// The mixture at one time: a plain value, which a caller may copy or edit between steps.
/// Column n of each field belongs to the point `mesh.position(n)`.
template <int N, int D>
struct State {
  double time = 0;
  Field<N> rho;  ///< partial densities at the vertices
  Field<N> mu;   ///< chemical potentials at the vertices; a step reads them only as a first guess
  Field<1> p;    ///< mean-free pressure at the vertices; a step does not read it
  Field<D> u;    ///< velocity at the vertices, and then at the midpoints of the edges

  /// Which mesh the columns belong to. With 0, only their number is checked.
  std::uint64_t mesh_fingerprint = 0;
};

/// The fields of a state at one point.
template <int N, int D>
struct Sample {
  Vector<N> rho;
  Vector<N> mu;
  double p = 0;
  Vector<D> u;
};

}  // namespace miscible
