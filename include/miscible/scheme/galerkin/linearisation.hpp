#pragma once

#include <miscible/scheme/galerkin/balances.hpp>
#include <miscible/scheme/galerkin/potentials.hpp>
#include <miscible/scheme/solve/velocity_solver.hpp>

namespace miscible::detail::galerkin {

/// The coefficients of Newton's system, free of the policies' types.
template <int N, int D>
struct Linearisation {
  const Iterate<N, D>& iterate;
  const Curvature<N>& curvature;
  const Mobilities<N, D>& mobilities;
  ViscosityOfCell<D> viscosity;
};

}  // namespace miscible::detail::galerkin
