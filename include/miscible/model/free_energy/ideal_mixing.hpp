#pragma once

#include <cmath>
#include <limits>

#include <miscible/core/compiler.hpp>
#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/types.hpp>

namespace miscible {

/// Ideal mixing by mass: f = Σ ρ_i log(ρ_i / ρ), without units, as in the paper.
/// Final, since a derived policy would inherit derivatives that are not its own.
struct IdealMixing final {
  static constexpr bool simd = true;

  template <int N, class T>
  T operator()(const Vector<N, T>& rho) const {
    const Vector<N, T> logarithms = gradient(rho);
    T energy{0};
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) energy += rho[i] * logarithms[i];
    return energy;
  }

  template <int N, class T>
  Vector<N, T> gradient(const Vector<N, T>& rho) const {
    using std::log;
    // Changes no fraction but zero, where it makes 0 log 0 come out as 0.
    constexpr double tiny = std::numeric_limits<double>::min();
    const T inverse_total = 1.0 / rho.sum();
    Vector<N, T> result;
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) result[i] = log(rho[i] * inverse_total + tiny);
    return result;
  }

  template <int N, class T>
  Matrix<N, T> hessian(const Vector<N, T>& rho) const {
    const T coupling = -1.0 / rho.sum();
    Matrix<N, T> result;
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) {
      MISCIBLE_UNROLL
      for (int j = 0; j < N; ++j) result(i, j) = i == j ? coupling + 1.0 / rho[i] : coupling;
    }
    return result;
  }
};

}  // namespace miscible
