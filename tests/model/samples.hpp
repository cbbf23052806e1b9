#pragma once

// Seeded random materials in SI units, and a number type in which to check the laws on them.

#include <miscible/core/types.hpp>

#include <cmath>
#include <random>

#include "support/catch.hpp"

namespace model_test {

using namespace miscible;

#ifdef __SIZEOF_FLOAT128__
using Precise = __float128;
#else
using Precise = long double;
#endif

inline double relative_error(double actual, Precise expected) {
  return actual == expected ? 0 : std::abs(static_cast<double>((actual - expected) / expected));
}

/// The same seed gives the same numbers everywhere.
class Samples {
 public:
  explicit Samples(unsigned seed) : engine_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) * 0x1p-32;
  }

  /// Uniform in the logarithm.
  double spread(double low, double high) { return low * std::pow(high / low, between(0, 1)); }

  template <int N>
  Vector<N> vector(double low, double high) {
    Vector<N> result;
    for (int i = 0; i < N; ++i) result[i] = spread(low, high);
    return result;
  }

  /// Symmetric. Its diagonal is NaN, which no law may read.
  template <int N>
  Matrix<N> pairs(double low, double high) {
    Matrix<N> result;
    for (int i = 0; i < N; ++i) {
      result(i, i) = std::nan("");
      for (int j = 0; j < i; ++j) result(i, j) = result(j, i) = spread(low, high);
    }
    return result;
  }

  /// One species is plentiful. Each other is too, or is a trace down to 1e-30.
  template <int N>
  Vector<N> densities() {
    Vector<N> rho;
    for (int i = 0; i < N; ++i) {
      rho[i] = between(0, 1) < 0.5 ? between(10, 500) : spread(1e-30, 10);
    }
    rho[static_cast<int>(between(0, N))] = between(500, 1000);
    return rho;
  }

 private:
  std::mt19937 engine_;
};

}  // namespace model_test
