#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

#include <miscible/core/compiler.hpp>
#include <miscible/core/numbers/simd.hpp>

namespace miscible::detail {

using simd::lanes;

/// One number for each of `lanes` cells. It has no comparisons, since the lanes could disagree.
class Pack {
 public:
  Pack() = default;
  MISCIBLE_INLINE Pack(double x) : lanes_(simd::make([x](int) { return x; })) {}

  /// The pack whose lane l holds value(l).
  template <class Value>
  MISCIBLE_INLINE static Pack from(const Value& value) {
    return wrap(simd::make(value));
  }

  /// Lane l of the two packs gets the two numbers at address(l).
  template <class Address>
  MISCIBLE_INLINE friend void gather_pairs(const Address& address, Pack& first, Pack& second) {
    simd::gather_pairs(address, first.lanes_, second.lanes_);
  }

  /// Adds lane l of the two packs to the two numbers at address(l).
  template <class Address>
  MISCIBLE_INLINE friend void add_pairs(const Address& address, Pack first, Pack second) {
    simd::add_pairs(address, first.lanes_, second.lanes_);
  }

  MISCIBLE_INLINE double operator[](int l) const { return simd::lane(lanes_, l); }

  MISCIBLE_INLINE double sum() const {
    double result = (*this)[0];
    for (int l = 1; l < lanes; ++l) result += (*this)[l];
    return result;
  }

  MISCIBLE_INLINE Pack operator+() const { return *this; }
  MISCIBLE_INLINE Pack operator-() const { return wrap(-lanes_); }
  MISCIBLE_INLINE friend Pack operator+(Pack a, Pack b) { return wrap(a.lanes_ + b.lanes_); }
  MISCIBLE_INLINE friend Pack operator-(Pack a, Pack b) { return wrap(a.lanes_ - b.lanes_); }
  MISCIBLE_INLINE friend Pack operator*(Pack a, Pack b) { return wrap(a.lanes_ * b.lanes_); }
  MISCIBLE_INLINE friend Pack operator/(Pack a, Pack b) { return wrap(a.lanes_ / b.lanes_); }
  MISCIBLE_INLINE Pack& operator+=(Pack b) { return *this = *this + b; }
  MISCIBLE_INLINE Pack& operator-=(Pack b) { return *this = *this - b; }
  MISCIBLE_INLINE Pack& operator*=(Pack b) { return *this = *this * b; }
  MISCIBLE_INLINE Pack& operator/=(Pack b) { return *this = *this / b; }

  MISCIBLE_INLINE friend Pack log(Pack x) { return wrap(simd::log(x.lanes_)); }

  MISCIBLE_INLINE friend Pack if_less(Pack x, Pack y, Pack then, Pack otherwise) {
    return wrap(simd::if_less(x.lanes_, y.lanes_, then.lanes_, otherwise.lanes_));
  }

#define MISCIBLE_BY_LANES(name)                          \
  friend Pack name(Pack x) {                             \
    return from([&](int l) { return std::name(x[l]); }); \
  }
  MISCIBLE_BY_LANES(abs)
  MISCIBLE_BY_LANES(sqrt)
  MISCIBLE_BY_LANES(cbrt)
  MISCIBLE_BY_LANES(exp)
  MISCIBLE_BY_LANES(expm1)
  MISCIBLE_BY_LANES(log1p)
  MISCIBLE_BY_LANES(sin)
  MISCIBLE_BY_LANES(cos)
  MISCIBLE_BY_LANES(tan)
  MISCIBLE_BY_LANES(asin)
  MISCIBLE_BY_LANES(acos)
  MISCIBLE_BY_LANES(atan)
  MISCIBLE_BY_LANES(sinh)
  MISCIBLE_BY_LANES(cosh)
  MISCIBLE_BY_LANES(tanh)
  MISCIBLE_BY_LANES(asinh)
  MISCIBLE_BY_LANES(acosh)
  MISCIBLE_BY_LANES(atanh)
  MISCIBLE_BY_LANES(erf)
#undef MISCIBLE_BY_LANES

  friend Pack pow(Pack x, Pack y) {
    return from([&](int l) { return std::pow(x[l], y[l]); });
  }
  friend Pack min(Pack x, Pack y) { return if_less(y, x, y, x); }
  friend Pack max(Pack x, Pack y) { return if_less(x, y, y, x); }
  friend Pack fmin(Pack x, Pack y) { return min(x, y); }
  friend Pack fmax(Pack x, Pack y) { return max(x, y); }
  friend Pack clamp(Pack x, Pack low, Pack high) { return min(max(x, low), high); }
  friend Pack fabs(Pack x) { return abs(x); }
  friend Pack log2(Pack x) { return log(x) / std::log(2.0); }
  friend Pack log10(Pack x) { return log(x) / std::log(10.0); }
  friend Pack hypot(Pack x, Pack y) { return sqrt(x * x + y * y); }

 private:
  MISCIBLE_INLINE static Pack wrap(const simd::Doubles& x) {
    Pack result;
    result.lanes_ = x;
    return result;
  }

  simd::Doubles lanes_;
};

/// x < y ? then : otherwise, for each lane.
MISCIBLE_INLINE double if_less(double x, double y, double then, double otherwise) {
  return x < y ? then : otherwise;
}

/// What Eigen needs to know to hold one of the library's number types in a matrix.
template <class T>
struct EigenNumber : Eigen::NumTraits<double> {
  using Real = T;
  using NonInteger = T;
  using Nested = T;
  using Literal = double;
};

/// Left alone, std::numeric_limits would give zeros to a policy that guards with them.
template <class T>
struct NumberLimits : std::numeric_limits<double> {
  static T min() { return std::numeric_limits<double>::min(); }
  static T max() { return std::numeric_limits<double>::max(); }
  static T lowest() { return std::numeric_limits<double>::lowest(); }
  static T epsilon() { return std::numeric_limits<double>::epsilon(); }
  static T infinity() { return std::numeric_limits<double>::infinity(); }
  static T quiet_NaN() { return std::numeric_limits<double>::quiet_NaN(); }
};

}  // namespace miscible::detail

template <>
struct std::numeric_limits<miscible::detail::Pack>
    : miscible::detail::NumberLimits<miscible::detail::Pack> {};

template <>
struct Eigen::NumTraits<miscible::detail::Pack>
    : miscible::detail::EigenNumber<miscible::detail::Pack> {};

template <class Operation>
struct Eigen::ScalarBinaryOpTraits<miscible::detail::Pack, double, Operation> {
  using ReturnType = miscible::detail::Pack;
};

template <class Operation>
struct Eigen::ScalarBinaryOpTraits<double, miscible::detail::Pack, Operation> {
  using ReturnType = miscible::detail::Pack;
};
