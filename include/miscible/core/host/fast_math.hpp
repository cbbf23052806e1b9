#pragma once

// With -ffast-math the compiler assumes that no number is NaN or infinite, and removes the tests.

#include <cstdint>
#include <cstring>

#include <miscible/core/host/warning.hpp>

namespace miscible::detail {

/// std::isnan for a NaN that stands for something, and so must be seen under any flags. It takes a
/// reference, since a compiler may also assume that no argument is NaN.
inline bool has_nan_bits(const double& x) {
  constexpr std::uint64_t sign = 0x8000'0000'0000'0000;
  constexpr std::uint64_t infinity = 0x7ff0'0000'0000'0000;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return (bits & ~sign) > infinity;
}

#if (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
struct FastMath {
  // clang-format off
  [[deprecated("with -ffast-math, -Ofast, -ffinite-math-only or /fp:fast, miscible loses its "
               "checks for NaN, and may accept bad input or a failed step. Remove the flag, or "
               "add -fno-finite-math-only after it.")]]
  static constexpr void found() {}
  // clang-format on
};
static_assert(warn<FastMath>());
#endif

}  // namespace miscible::detail
