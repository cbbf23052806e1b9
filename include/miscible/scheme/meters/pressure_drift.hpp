#pragma once

#include <cmath>

#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// A gradient of the pressure sorts species of unequal V by diffusion, which moves their centre of
/// mass at the velocity (V·M V) ∇p. This is the root mean square of that, for the difference of two
/// states' pressures.
template <int N, int D>
MISCIBLE_NOINLINE double pressure_drift(const Discretisation<D>& space, const Laws<N, D>& laws,
                                        const State<N, D>& state, const State<N, D>& other) {
  const auto squares = space.assembler.template sum<1>([&](const Batch<D>& cell) {
    const auto mobility = laws.mobility.mean(cell.at_vertices(state.rho));
    const Pack permeability = dot(product(mobility, laws.volumes), laws.volumes);
    const auto slope = dot(row_sums(cell.at_vertices(state.p) - cell.at_vertices(other.p)),
                           cell.barycentric_gradients);
    return Tensor<Pack, 1>{cell.volume * permeability * permeability * dot(slope, slope)};
  });
  return std::sqrt(squares[0] / space.volume);
}

}  // namespace miscible::detail
