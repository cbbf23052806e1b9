#pragma once

// Moves between values that hold one number for each cell of a batch and those of a single cell.

#include <miscible/core/numbers/dual.hpp>
#include <miscible/core/numbers/pack.hpp>
#include <miscible/core/numbers/tensor.hpp>

namespace miscible::detail {

MISCIBLE_INLINE double lane(const Pack& x, int l) { return x[l]; }

template <int K, int Order>
MISCIBLE_INLINE auto lane(const Dual<Pack, K, Order>& x, int l) {
  return Dual<double, K, Order>::from(x.value[l], [&](int k) { return x.derivative[k][l]; });
}

template <class T, int K>
MISCIBLE_INLINE auto lane(const Tensor<T, K>& x, int l) {
  return tabulate<K>([&](int i) { return lane(x[i], l); });
}

MISCIBLE_INLINE Pack join(const Tensor<double, lanes>& x) {
  return Pack::from([&](int l) { return x[l]; });
}

template <int K, int Order>
MISCIBLE_INLINE auto join(const Tensor<Dual<double, K, Order>, lanes>& x) {
  return Dual<Pack, K, Order>::from(Pack::from([&](int l) { return x[l].value; }), [&](int k) {
    return Pack::from([&](int l) { return x[l].derivative[k]; });
  });
}

template <class T, int K>
MISCIBLE_INLINE auto join(const Table<T, lanes, K>& x) {
  return tabulate<K>([&](int i) { return join(tabulate<lanes>([&](int l) { return x[l][i]; })); });
}

/// Calls a function on packs if it can take them, and else on one lane after the other.
template <bool TakesPacks, class Function, class... Arguments>
MISCIBLE_INLINE auto call_on_packs(const Function& function, const Arguments&... arguments) {
  if constexpr (TakesPacks) {
    return function(arguments...);
  } else {
    return join(tabulate<lanes>([&](int l) { return function(lane(arguments, l)...); }));
  }
}

}  // namespace miscible::detail
