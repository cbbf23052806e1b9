#pragma once

// What the free energies in physical units share.

#include <cmath>
#include <limits>

#include <miscible/core/compiler.hpp>
#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/types.hpp>

namespace miscible::detail {

/// The shift changes no fraction but zero, where it makes 0 log 0 come out as 0.
template <class T>
MISCIBLE_INLINE T log_fraction(const T& fraction) {
  using std::log;
  return log(fraction + std::numeric_limits<double>::min());
}

/// f = ρ·∇f, for an f that is homogeneous of degree one.
template <int N, class T>
MISCIBLE_INLINE T euler_sum(const Vector<N, T>& rho, const Vector<N, T>& gradient) {
  T energy{0};
  MISCIBLE_UNROLL
  for (int i = 0; i < N; ++i) energy += rho[i] * gradient[i];
  return energy;
}

/// The derivatives of Σ_{j<i} A_ij a_i a_j / a by the amounts a_i, whose sum is a.
template <int N, class T>
class PairEnergy {
 public:
  MISCIBLE_INLINE PairEnergy(const Matrix<N>& pairs, const Vector<N, T>& fractions)
      : pairs_(&pairs) {
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) {
      field_[i] = 0.0;
      MISCIBLE_UNROLL
      for (int j = 0; j < N; ++j) {
        if (j != i) field_[i] += pair(i, j) * fractions[j];
      }
      mean_field_ += fractions[i] * field_[i];
    }
  }

  MISCIBLE_INLINE T slope(int i) const { return field_[i] - 0.5 * mean_field_; }

  /// The second derivative, times a.
  MISCIBLE_INLINE T curvature(int i, int j) const {
    return (mean_field_ - field_[i] - field_[j]) + (i == j ? 0.0 : pair(i, j));
  }

 private:
  MISCIBLE_INLINE double pair(int i, int j) const {
    return i > j ? (*pairs_)(i, j) : (*pairs_)(j, i);
  }

  const Matrix<N>* pairs_;
  Vector<N, T> field_;  ///< A z
  T mean_field_{0};     ///< z·A z
};

}  // namespace miscible::detail
