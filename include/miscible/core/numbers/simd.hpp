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
#include <utility>

#include <miscible/core/compiler.hpp>
#include <miscible/core/host/build_flags.hpp>

#if MISCIBLE_LANES > 1
#define MISCIBLE_VECTOR_EXTENSIONS
#endif

namespace miscible::detail::simd {

inline constexpr int lanes = MISCIBLE_LANES;

#ifdef MISCIBLE_VECTOR_EXTENSIONS

using Doubles = double __attribute__((vector_size(8 * lanes)));
using Words = std::uint64_t __attribute__((vector_size(8 * lanes)));
using Floats = float __attribute__((vector_size(16)));
using TwoDoubles = double __attribute__((vector_size(16)));

/// The register whose lane l holds value(l).
template <class Value>
MISCIBLE_INLINE Doubles make(const Value& value) {
  return [&]<int... L>(std::integer_sequence<int, L...>) { return Doubles{value(L)...}; }
  (std::make_integer_sequence<int, lanes>{});
}

MISCIBLE_INLINE double lane(const Doubles& x, int l) { return x[l]; }

/// x < y ? then : otherwise, for each lane.
MISCIBLE_INLINE Doubles if_less(const Doubles& x, const Doubles& y, const Doubles& then,
                                const Doubles& otherwise) {
  return x < y ? then : otherwise;
}

/// With x = 2^e m and m in [1/√2, √2), log x = e log 2 + 2 artanh((m − 1)/(m + 1)). It has no
/// branch, so that the compiler can overlap several logarithms and drop repeated ones.
MISCIBLE_INLINE Doubles log(const Doubles& x) {
  using Limits = std::numeric_limits<double>;
  constexpr Doubles zero{};
  const auto subnormal = x < Limits::min();
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto lowest = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<Words>(subnormal ? x * 0x1p60 : x);
  const Words biased_exponent = (bits + (one - lowest)) >> 52;
  const auto m = std::bit_cast<Doubles>(bits - (biased_exponent << 52) + one);
  // The low bits of 2^52 count in ones, which converts the integer without a scalar detour.
  const Doubles e = std::bit_cast<Doubles>(biased_exponent | std::bit_cast<std::uint64_t>(0x1p52)) -
                    (subnormal ? zero + (0x1p52 + 1083) : zero + (0x1p52 + 1023));

  const Doubles s = (m - 1.0) / (m + 1.0);
  const Doubles z = s * s;
  const Doubles zz = z * z;
  // Two interleaved halves of the series keep the dependency chains short.
  const Doubles odd = 2. / 3 + zz * (2. / 7 + zz * (2. / 11 + zz * (2. / 15 + zz * (2. / 19))));
  const Doubles even = 2. / 5 + zz * (2. / 9 + zz * (2. / 13 + zz * (2. / 17 + zz * (2. / 21))));
  const Doubles regular = e * std::numbers::ln2 + (2.0 * s + s * z * (odd + z * even));
  const Doubles limit = x == 0 ? zero - Limits::infinity() : zero + Limits::quiet_NaN();
  return x > 0 ? (x <= Limits::max() ? regular : x) : limit;
}

MISCIBLE_INLINE Floats load(const float* address) {
  Floats result;
  std::memcpy(&result, address, sizeof result);
  return result;
}

#else

using Doubles = double;

template <class Value>
Doubles make(const Value& value) {
  return value(0);
}
inline double lane(Doubles x, int /*l*/) { return x; }
inline Doubles log(Doubles x) { return std::log(x); }
inline Doubles if_less(Doubles x, Doubles y, Doubles then, Doubles otherwise) {
  return x < y ? then : otherwise;
}

#endif

#if defined(MISCIBLE_VECTOR_EXTENSIONS) && defined(__has_builtin)
#if __has_builtin(__builtin_shufflevector)
#define MISCIBLE_SHUFFLES
#endif
#endif

#ifdef MISCIBLE_SHUFFLES

/// The pairs of doubles at address(first), address(first + 2), and so on, side by side.
template <int Count, class Address>
MISCIBLE_INLINE auto load_every_other(const Address& address, int first) {
  if constexpr (Count == 1) {
    TwoDoubles pair;
    std::memcpy(&pair, address(first), sizeof pair);
    return pair;
  } else {
    const auto low = load_every_other<Count / 2>(address, first);
    const auto high = load_every_other<Count / 2>(address, first + Count);
    if constexpr (Count == 2) {
      return __builtin_shufflevector(low, high, 0, 1, 2, 3);
    } else {
      return __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
    }
  }
}

/// Transposes each 2 × 2 block of the matrix whose rows are a and b.
MISCIBLE_INLINE void interleave(Doubles& a, Doubles& b) {
  [&]<int... L>(std::integer_sequence<int, L...>) {
    const Doubles first = __builtin_shufflevector(a, b, (L % 2 == 0 ? L : L - 1 + lanes)...);
    b = __builtin_shufflevector(a, b, (L % 2 == 0 ? L + 1 : L + lanes)...);
    a = first;
  }
  (std::make_integer_sequence<int, lanes>{});
}

#endif

/// Lane l of the two registers gets the two doubles at address(l).
template <class Address>
MISCIBLE_INLINE void gather_pairs(const Address& address, Doubles& first, Doubles& second) {
#ifdef MISCIBLE_SHUFFLES
  first = load_every_other<lanes / 2>(address, 0);
  second = load_every_other<lanes / 2>(address, 1);
  interleave(first, second);
#else
  first = make([&](int l) { return address(l)[0]; });
  second = make([&](int l) { return address(l)[1]; });
#endif
}

/// Adds lane l of the two registers to the two doubles at address(l). Addresses may repeat.
template <class Address>
MISCIBLE_INLINE void add_pairs(const Address& address, Doubles first, Doubles second) {
#ifdef MISCIBLE_SHUFFLES
  interleave(first, second);
  [&]<int... L>(std::integer_sequence<int, L...>) {
    const auto add = [](double* target, TwoDoubles pair) {
      TwoDoubles sum;
      std::memcpy(&sum, target, sizeof sum);
      sum += pair;
      std::memcpy(target, &sum, sizeof sum);
    };
    (add(address(2 * L), __builtin_shufflevector(first, first, 2 * L, 2 * L + 1)), ...);
    (add(address(2 * L + 1), __builtin_shufflevector(second, second, 2 * L, 2 * L + 1)), ...);
  }
  (std::make_integer_sequence<int, lanes / 2>{});
#else
  for (int l = 0; l < lanes; ++l) {
    address(l)[0] += lane(first, l);
    address(l)[1] += lane(second, l);
  }
#endif
}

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
    const auto product = [&](int k) {
      Floats total{};
      MISCIBLE_UNROLL
      for (int c = 0; c < C; c += 2) {
        double two_floats = 0;
        std::memcpy(&two_floats, x + std::ptrdiff_t{C} * columns[k] + c, sizeof two_floats);
        const auto pair = std::bit_cast<Floats>(TwoDoubles{two_floats, 0});
        const Floats term = load(blocks + std::ptrdiff_t{R} * (C * k + c)) *
                            Floats{pair[0], pair[0], pair[1], pair[1]};
        total = c == 0 ? term : total + term;
      }
      return total;
    };
    // Two sums, so that an addition need not wait for the one before it.
    Floats sum = count % 2 == 1 ? product(0) : Floats{};
    Floats other{};
    for (int k = count % 2; k < count; k += 2) {
      sum += product(k);
      other += product(k + 1);
    }
    sum += other;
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
