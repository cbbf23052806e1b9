#pragma once

#include <miscible/scheme/galerkin/balances.hpp>
#include <miscible/scheme/galerkin/potentials.hpp>
#include <miscible/scheme/solve/resistance.hpp>

namespace miscible::detail::galerkin {

/// The coefficients of Newton's system.
template <int N, int D>
struct Linearisation {
  const Iterate<N, D>& iterate;
  const Curvature<N>& curvature;
  const Mobilities<N, D>& mobilities;
  const StressLaw<N, D>& stress;
};

}  // namespace miscible::detail::galerkin
