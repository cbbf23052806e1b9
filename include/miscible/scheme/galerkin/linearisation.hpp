#pragma once

#include <functional>
#include <vector>

#include <miscible/scheme/galerkin/balances.hpp>
#include <miscible/scheme/galerkin/potentials.hpp>

namespace miscible::detail::galerkin {

/// The coefficients of Newton's system, free of the policies' types.
template <int N, int D>
struct Linearisation {
  const Iterate<N, D>& iterate;
  const Curvature<N>& curvature;
  const std::vector<Table<Pack, N, N>>& mobilities;
  std::function<Viscosity<D>(const Batch<D>&)> viscosity;
};

}  // namespace miscible::detail::galerkin
