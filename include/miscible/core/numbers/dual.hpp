#pragma once

#include <Eigen/Core>

#include <array>
#include <compare>
#include <concepts>
#include <limits>
#include <type_traits>

#include <miscible/core/compiler.hpp>
#include <miscible/core/numbers/pack.hpp>

namespace miscible::detail {

/// A number of type T (double or Pack) with its derivatives in K directions, up to the given order.
template <class T, int K = 1, int Order = 1>
struct Dual {
  static constexpr int size = Order == 1 ? K : K + K * (K + 1) / 2;

  /// Where the second derivative in the directions i ≥ j stands, behind the K first ones.
  static constexpr int second(int i, int j) { return K + i * (i + 1) / 2 + j; }

  T value;
  std::array<T, size> derivative;

  Dual() = default;

  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE Dual(const Constant& constant) : value(static_cast<T>(constant)) {
    MISCIBLE_UNROLL
    for (int k = 0; k < size; ++k) derivative[k] = 0.0;
  }

  /// The number whose derivative k is rule(k).
  template <class Rule>
  MISCIBLE_INLINE static Dual from(const T& value, const Rule& rule) {
    Dual result;
    result.value = value;
    MISCIBLE_UNROLL
    for (int k = 0; k < size; ++k) result.derivative[k] = rule(k);
    return result;
  }

  /// Adds term(i, j) to each second derivative.
  template <class Term>
  MISCIBLE_INLINE Dual with_second([[maybe_unused]] const Term& term) const {
    Dual result = *this;
    if constexpr (Order == 2) {
      MISCIBLE_UNROLL
      for (int i = 0; i < K; ++i) {
        MISCIBLE_UNROLL
        for (int j = 0; j <= i; ++j) result.derivative[second(i, j)] += term(i, j);
      }
    }
    return result;
  }

  /// The chain rule, given a function's value and its first two derivatives here.
  MISCIBLE_INLINE Dual chain(const T& f, const T& slope, const T& curvature) const {
    return from(f, [&](int k) { return slope * derivative[k]; }).with_second([&](int i, int j) {
      return curvature * derivative[i] * derivative[j];
    });
  }

  MISCIBLE_INLINE Dual operator+() const { return *this; }
  MISCIBLE_INLINE Dual operator-() const {
    return from(-value, [&](int k) { return -derivative[k]; });
  }

  MISCIBLE_INLINE friend Dual operator+(const Dual& a, const Dual& b) {
    return from(a.value + b.value, [&](int k) { return a.derivative[k] + b.derivative[k]; });
  }
  MISCIBLE_INLINE friend Dual operator-(const Dual& a, const Dual& b) {
    return from(a.value - b.value, [&](int k) { return a.derivative[k] - b.derivative[k]; });
  }
  MISCIBLE_INLINE friend Dual operator*(const Dual& a, const Dual& b) {
    const auto& da = a.derivative;
    const auto& db = b.derivative;
    return from(a.value * b.value, [&](int k) { return da[k] * b.value + a.value * db[k]; })
        .with_second([&](int i, int j) { return da[i] * db[j] + da[j] * db[i]; });
  }
  MISCIBLE_INLINE friend Dual operator/(const Dual& a, const Dual& b) { return a * b.inverse(); }

  // With a constant on one side, no work is spent on its zero derivatives.
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator+(const Dual& a, const Constant& b) {
    return from(a.value + b, [&](int k) { return a.derivative[k]; });
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator*(const Dual& a, const Constant& b) {
    return from(a.value * b, [&](int k) { return a.derivative[k] * b; });
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator-(const Dual& a, const Constant& b) {
    return a + -static_cast<T>(b);
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator/(const Dual& a, const Constant& b) {
    return a * (1.0 / static_cast<T>(b));
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator+(const Constant& a, const Dual& b) {
    return b + a;
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator*(const Constant& a, const Dual& b) {
    return b * a;
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator-(const Constant& a, const Dual& b) {
    return -b + a;
  }
  template <std::convertible_to<T> Constant>
  MISCIBLE_INLINE friend Dual operator/(const Constant& a, const Dual& b) {
    return b.inverse() * a;
  }

  MISCIBLE_INLINE Dual& operator+=(const auto& b) { return *this = *this + b; }
  MISCIBLE_INLINE Dual& operator-=(const auto& b) { return *this = *this - b; }
  MISCIBLE_INLINE Dual& operator*=(const auto& b) { return *this = *this * b; }
  MISCIBLE_INLINE Dual& operator/=(const auto& b) { return *this = *this / b; }

  friend bool operator==(const Dual& a, const Dual& b) { return a.value == b.value; }
  friend std::partial_ordering operator<=>(const Dual& a, const Dual& b) {
    return a.value <=> b.value;
  }

  // Friends, not templates, so that they beat std::min and std::max and take a constant too.
  friend Dual min(const Dual& a, const Dual& b) { return choose(b.value, a.value, b, a); }
  friend Dual max(const Dual& a, const Dual& b) { return choose(a.value, b.value, b, a); }
  friend Dual fmin(const Dual& a, const Dual& b) { return min(a, b); }
  friend Dual fmax(const Dual& a, const Dual& b) { return max(a, b); }
  friend Dual clamp(const Dual& x, const Dual& low, const Dual& high) {
    return min(max(x, low), high);
  }
  friend Dual hypot(const Dual& a, const Dual& b) { return sqrt(a * a + b * b); }

 private:
  MISCIBLE_INLINE Dual inverse() const {
    const T r = 1.0 / value;
    return chain(r, -r * r, 2.0 * r * r * r);
  }

  static Dual choose(const T& x, const T& y, const Dual& then, const Dual& otherwise) {
    return from(if_less(x, y, then.value, otherwise.value),
                [&](int k) { return if_less(x, y, then.derivative[k], otherwise.derivative[k]); });
  }
};

/// The number `value` moving at the rate `slope`.
template <class T>
MISCIBLE_INLINE Dual<T> moving(const T& value, const T& slope) {
  return Dual<T>::from(value, [&](int) { return slope; });
}

}  // namespace miscible::detail

template <class T, int K, int Order>
struct std::numeric_limits<miscible::detail::Dual<T, K, Order>>
    : miscible::detail::NumberLimits<miscible::detail::Dual<T, K, Order>> {};

template <class T, int K, int Order>
struct Eigen::NumTraits<miscible::detail::Dual<T, K, Order>>
    : miscible::detail::EigenNumber<miscible::detail::Dual<T, K, Order>> {};

template <class T, int K, int Order, class Operation>
struct Eigen::ScalarBinaryOpTraits<miscible::detail::Dual<T, K, Order>, double, Operation> {
  using ReturnType = miscible::detail::Dual<T, K, Order>;
};

template <class T, int K, int Order, class Operation>
struct Eigen::ScalarBinaryOpTraits<double, miscible::detail::Dual<T, K, Order>, Operation> {
  using ReturnType = miscible::detail::Dual<T, K, Order>;
};
