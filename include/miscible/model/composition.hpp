#pragma once

// Mass, mole and volume fractions are all z_i = w_i ρ_i / Σ w_k ρ_k, with w_i = 1, 1/m_i or V_i.

#include <miscible/core/compiler.hpp>
#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/types.hpp>

namespace miscible::detail {

template <int N, class T>
struct Composition {
  Vector<N, T> fractions;
  T inverse_total;  ///< 1 / Σ w_k ρ_k

  MISCIBLE_INLINE Composition(const Vector<N>& weights, const Vector<N, T>& rho) {
    T total = weights[0] * rho[0];
    MISCIBLE_UNROLL
    for (int i = 1; i < N; ++i) total += weights[i] * rho[i];
    inverse_total = 1.0 / total;
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) fractions[i] = weights[i] * rho[i] * inverse_total;
  }

  /// 1 − z_i, as the sum of the others, which stays accurate next to a pure component.
  MISCIBLE_INLINE T rest(int i) const {
    T sum{0};
    MISCIBLE_UNROLL
    for (int k = 0; k < N; ++k) {
      if (k != i) sum += fractions[k];
    }
    return sum;
  }
};

template <int N>
MISCIBLE_INLINE Vector<N> reciprocals(const Vector<N>& values) {
  Vector<N> result;
  MISCIBLE_UNROLL
  for (int i = 0; i < N; ++i) result[i] = 1 / values[i];
  return result;
}

}  // namespace miscible::detail
