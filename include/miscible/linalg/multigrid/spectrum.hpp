#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <miscible/core/array.hpp>

namespace miscible::detail {

struct Interval {
  double low = 0;
  double high = 0;
};

struct SpectrumParams {
  /// Lanczos's method sees a spectrum from inside, and sweeps diverge on what lies above theirs.
  static constexpr double margin = 0.05;
};

inline Interval widened(Interval seen) {
  return {(1 - SpectrumParams::margin) * seen.low, (1 + SpectrumParams::margin) * seen.high};
}

/// A fixed, well-mixed number in [−1, 1) for each index, to start eigenvalue iterations from.
inline double scrambled(std::uint64_t index) {
  std::uint64_t bits = (index + 1) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 31)) * 0xD6E8FEB86659FD93U;
  return static_cast<double>((bits ^ (bits >> 29)) >> 11) * 0x1p-52 - 1;
}

/// The extreme eigenvalues of a positive semi-definite tridiagonal matrix, by bisection.
/// `beside[i]` couples the rows i − 1 and i.
MISCIBLE_NOINLINE inline Interval tridiagonal_spectrum(const Array<double>& diagonal,
                                                       const Array<double>& beside) {
  const int size = static_cast<int>(diagonal.size());
  const auto count_below = [&](double shift) {
    int count = 0;
    double pivot = 1;
    for (int i = 0; i < size; ++i) {
      pivot = diagonal[i] - shift - beside[i] * beside[i] / pivot;
      if (pivot == 0) pivot = 1e-300;
      if (pivot < 0) ++count;
    }
    return count;
  };
  const auto eigenvalue = [&](int rank) {
    Interval bracket{0, 3 * *std::max_element(diagonal.begin(), diagonal.end())};
    for (int i = 0; i < 30; ++i) {
      const double middle = (bracket.low + bracket.high) / 2;
      (count_below(middle) > rank ? bracket.high : bracket.low) = middle;
    }
    return bracket.high;
  };
  return {eigenvalue(0), eigenvalue(size - 1)};
}

}  // namespace miscible::detail
