#pragma once

// The only file that knows how the compiler spells SIMD. Without vector extensions, or with
// MISCIBLE_NO_SIMD, everything here is plain scalar code.

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <numbers>
#include <type_traits>

#include <miscible/core/compiler.hpp>

#if defined(__GNUC__) && !defined(MISCIBLE_NO_SIMD)
#define MISCIBLE_VECTOR_EXTENSIONS
#endif

namespace miscible::detail::simd {

#ifdef MISCIBLE_VECTOR_EXTENSIONS

#ifdef __AVX__
inline constexpr int lanes = 4;
#else
inline constexpr int lanes = 2;
#endif

using Doubles = double __attribute__((vector_size(8 * lanes)));
using Words = std::uint64_t __attribute__((vector_size(8 * lanes)));
using Floats = float __attribute__((vector_size(16)));
using TwoDoubles = double __attribute__((vector_size(16)));

/// The register whose lane l holds value(l).
template <class Value>
MISCIBLE_INLINE Doubles make(const Value& value) {
#ifdef __AVX__
  return Doubles{value(0), value(1), value(2), value(3)};
#else
  return Doubles{value(0), value(1)};
#endif
}

MISCIBLE_INLINE double lane(const Doubles& x, int l) { return x[l]; }

MISCIBLE_NOINLINE inline Doubles log_by_lanes(const Doubles& x) {
  return make([&](int l) { return std::log(x[l]); });
}

/// With x = 2^e m and m in [1/√2, √2), log x = e log 2 + 2 artanh((m − 1)/(m + 1)).
MISCIBLE_INLINE Doubles log(const Doubles& x) {
  using Limits = std::numeric_limits<double>;
  const auto normal = (x >= Limits::min()) & (x <= Limits::max());
  auto all_normal = normal[0];
  MISCIBLE_UNROLL
  for (int l = 1; l < lanes; ++l) all_normal &= normal[l];
  if (all_normal == 0) return log_by_lanes(x);

  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto lowest = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const Words bits = std::bit_cast<Words>(x);
  const Words biased_exponent = (bits + (one - lowest)) >> 52;
  const auto m = std::bit_cast<Doubles>(bits - (biased_exponent << 52) + one);
  // The low bits of 2^52 count in ones, which converts the integer without a scalar detour.
  const Doubles e = std::bit_cast<Doubles>(biased_exponent | std::bit_cast<std::uint64_t>(0x1p52)) -
                    (0x1p52 + 1023);

  const Doubles s = (m - 1.0) / (m + 1.0);
  const Doubles z = s * s;
  const Doubles zz = z * z;
  // Two interleaved halves of the series keep the dependency chains short.
  const Doubles odd = 2. / 3 + zz * (2. / 7 + zz * (2. / 11 + zz * (2. / 15 + zz * (2. / 19))));
  const Doubles even = 2. / 5 + zz * (2. / 9 + zz * (2. / 13 + zz * (2. / 17 + zz * (2. / 21))));
  return e * std::numbers::ln2 + (2.0 * s + s * z * (odd + z * even));
}

MISCIBLE_INLINE Floats load(const float* address) {
  Floats result;
  std::memcpy(&result, address, sizeof result);
  return result;
}

#else

inline constexpr int lanes = 1;
using Doubles = double;

template <class Value>
Doubles make(const Value& value) {
  return value(0);
}
inline double lane(Doubles x, int /*l*/) { return x; }
inline Doubles log(Doubles x) { return std::log(x); }

#endif

/// How many entries past the end of its blocks `block_row_product` may read.
inline constexpr int overread = 3;

/// Σ_k B_k x_{columns[k]} for `count` consecutive column-major blocks B_k of R × C entries.
template <int R, int C, class T>
MISCIBLE_INLINE std::array<T, R> block_row_product(const T* blocks, const int* columns, int count,
                                                   const T* x) {
  std::array<T, R> result{};
#ifdef MISCIBLE_VECTOR_EXTENSIONS
  if constexpr (std::is_same_v<T, float> && R == 2 && C % 2 == 0) {
    // A register holds two columns at once.
    Floats sum{};
    for (int k = 0; k < count; ++k, blocks += R * C) {
      MISCIBLE_UNROLL
      for (int c = 0; c < C; c += 2) {
        double two_floats = 0;
        std::memcpy(&two_floats, x + std::ptrdiff_t{C} * columns[k] + c, sizeof two_floats);
        const auto pair = std::bit_cast<Floats>(TwoDoubles{two_floats, 0});
        sum += load(blocks + R * c) * Floats{pair[0], pair[0], pair[1], pair[1]};
      }
    }
    return {sum[0] + sum[2], sum[1] + sum[3]};
  } else if constexpr (std::is_same_v<T, float> && R > 1) {
    // The lanes that run over the end of a column are computed and dropped.
    constexpr int registers = (R + 3) / 4;
    std::array<Floats, registers> sum{};
    for (int k = 0; k < count; ++k, blocks += R * C) {
      const T* entry = x + std::ptrdiff_t{C} * columns[k];
      MISCIBLE_UNROLL
      for (int i = 0; i < registers; ++i) {
        Floats product = load(blocks + 4 * i) * entry[0];
        MISCIBLE_UNROLL
        for (int c = 1; c < C; ++c) product += load(blocks + R * c + 4 * i) * entry[c];
        sum[i] += product;
      }
    }
    MISCIBLE_UNROLL
    for (int r = 0; r < R; ++r) result[r] = sum[r / 4][r % 4];
    return result;
  }
#endif
  for (int k = 0; k < count; ++k, blocks += R * C) {
    const T* entry = x + std::ptrdiff_t{C} * columns[k];
    MISCIBLE_UNROLL
    for (int c = 0; c < C; ++c) {
      MISCIBLE_UNROLL
      for (int r = 0; r < R; ++r) result[r] += blocks[R * c + r] * entry[c];
    }
  }
  return result;
}

}  // namespace miscible::detail::simd
