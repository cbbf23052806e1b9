#pragma once

#include <cmath>
#include <concepts>
#include <numbers>

#include <miscible/core/numbers/dual.hpp>

namespace miscible::detail {

// Each function f(x) is given by f′ in terms of x and f, and by f″ in terms of x, f and f′.
#define MISCIBLE_DIFFERENTIATE(name, first, second)                  \
  template <class T, int K, int Order>                               \
  inline Dual<T, K, Order> name(const Dual<T, K, Order>& argument) { \
    using std::name, std::sqrt, std::exp, std::sin, std::cos;        \
    using std::sinh, std::cosh;                                      \
    const T& x = argument.value;                                     \
    const T f = name(x);                                             \
    const T df = first;                                              \
    return argument.chain(f, df, Order == 2 ? T(second) : T(0.0));   \
  }
// clang-format off
MISCIBLE_DIFFERENTIATE(log,   1.0 / x,                  -df * df)
MISCIBLE_DIFFERENTIATE(log1p, 1.0 / (1.0 + x),          -df * df)
MISCIBLE_DIFFERENTIATE(log2,  std::numbers::log2e / x,  -df / x)
MISCIBLE_DIFFERENTIATE(log10, std::numbers::log10e / x, -df / x)
MISCIBLE_DIFFERENTIATE(exp,   f,                        f)
MISCIBLE_DIFFERENTIATE(expm1, f + 1.0,                  df)
MISCIBLE_DIFFERENTIATE(sin,   cos(x),                   -f)
MISCIBLE_DIFFERENTIATE(cos,   -sin(x),                  -f)
MISCIBLE_DIFFERENTIATE(tan,   1.0 + f * f,              2.0 * f * df)
MISCIBLE_DIFFERENTIATE(asin,  1.0 / sqrt(1.0 - x * x),  x * df * df * df)
MISCIBLE_DIFFERENTIATE(acos,  -1.0 / sqrt(1.0 - x * x), x * df * df * df)
MISCIBLE_DIFFERENTIATE(atan,  1.0 / (1.0 + x * x),      -2.0 * x * df * df)
MISCIBLE_DIFFERENTIATE(sinh,  cosh(x),                  f)
MISCIBLE_DIFFERENTIATE(cosh,  sinh(x),                  f)
MISCIBLE_DIFFERENTIATE(tanh,  1.0 - f * f,              -2.0 * f * df)
MISCIBLE_DIFFERENTIATE(asinh, 1.0 / sqrt(x * x + 1.0),  -x * df * df * df)
MISCIBLE_DIFFERENTIATE(acosh, 1.0 / sqrt(x * x - 1.0),  -x * df * df * df)
MISCIBLE_DIFFERENTIATE(atanh, 1.0 / (1.0 - x * x),      2.0 * x * df * df)
MISCIBLE_DIFFERENTIATE(erf,   2.0 * std::numbers::inv_sqrtpi * exp(-x * x), -2.0 * x * df)
// NOLINTNEXTLINE(bugprone-branch-clone): its second derivative is zero
MISCIBLE_DIFFERENTIATE(abs,   if_less(x, T(0.0), T(-1.0), T(1.0)), 0.0)
// At zero the slope is infinite, but a norm such as a shear rate has a kink there, and its
// argument has no slope. Zero keeps a fluid at rest from turning that product into NaN.
MISCIBLE_DIFFERENTIATE(sqrt,  if_less(T(0.0), x, 0.5 / f, T(0.0)), -2.0 * df * df * df)
MISCIBLE_DIFFERENTIATE(cbrt,  if_less(T(0.0), f * f, f / (3.0 * x), T(0.0)), -6.0 * df * df * df * f)
// clang-format on
#undef MISCIBLE_DIFFERENTIATE

template <class T, int K, int Order>
Dual<T, K, Order> fabs(const Dual<T, K, Order>& x) {
  return abs(x);
}

template <class T, int K, int Order, std::convertible_to<double> Exponent>
Dual<T, K, Order> pow(const Dual<T, K, Order>& base, const Exponent& exponent) {
  using std::abs, std::pow;
  const auto n = static_cast<double>(exponent);
  const T& x = base.value;
  const T f = pow(x, T(n));
  // At zero, infinite derivatives count as zero, as for sqrt.
  const T df = if_less(T(0.0), abs(x), n * f / x, T(n == 1 ? 1.0 : 0.0));
  return base.chain(f, df, if_less(T(0.0), abs(x), (n - 1) * df / x, T(n == 2 ? 2.0 : 0.0)));
}

template <class T, int K, int Order, std::convertible_to<double> Base>
Dual<T, K, Order> pow(const Base& base, const Dual<T, K, Order>& exponent) {
  return exp(std::log(static_cast<double>(base)) * exponent);
}

/// A policy may wrap a constant exponent in its scalar type, so a base of any sign must work.
template <class T, int K, int Order>
Dual<T, K, Order> pow(const Dual<T, K, Order>& base, const Dual<T, K, Order>& exponent) {
  using std::abs, std::pow;
  const T& x = base.value;
  const T& n = exponent.value;
  const T zero = 0.0;
  const T f = pow(x, n);
  const T df = if_less(zero, abs(x), n * f / x, if_less(zero, abs(n - 1.0), zero, T(1.0)));
  const T ddf =
      if_less(zero, abs(x), (n - 1.0) * df / x, if_less(zero, abs(n - 2.0), zero, T(2.0)));
  const auto positive = base + if_less(zero, x, zero, 1.0 - x);
  return base.chain(f, df, ddf) * exp((exponent - n) * log(positive));
}

template <int K, int Order>
bool isfinite(const Dual<double, K, Order>& x) {
  return std::isfinite(x.value);
}

template <int K, int Order>
bool isnan(const Dual<double, K, Order>& x) {
  return std::isnan(x.value);
}

}  // namespace miscible::detail
