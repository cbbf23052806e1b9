#pragma once

#include <Eigen/Core>

#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include <miscible/core/types.hpp>

namespace miscible::detail {

/// An Eigen expression holds its vectors by reference, and these may be a function's own locals.
/// Constants such as Vector::Zero() hold none.
template <class Result>
inline constexpr bool may_dangle = requires {
  requires !std::derived_from<Result, typename Result::PlainObject>;
};
template <class Rule, class Plain>
inline constexpr bool may_dangle<Eigen::CwiseNullaryOp<Rule, Plain>> = false;

/// K values as a function of position. Unlike a std::function, it warns of a result that may be
/// gone before it is read.
template <int K, int D>
class FieldFunction : public std::function<Vector<K>(const Vector<D>&)> {
  using Base = std::function<Vector<K>(const Vector<D>&)>;
  template <class Function>
  using Result = std::remove_cvref_t<std::invoke_result_t<Function&, const Vector<D>&>>;

 public:
  FieldFunction() = default;

  template <std::convertible_to<Base> Function>
  FieldFunction(Function rule) : Base(std::move(rule)) {}

  template <std::convertible_to<Base> Function>
  requires may_dangle<Result<Function>>
  [[deprecated(
      "this function returns an Eigen expression, which is garbage if it refers to a local or "
      "temporary vector. Declare its result: [](Vector<2> x) -> Vector<2> { ... }")]]  //
  FieldFunction(Function rule)
      : Base(std::move(rule)) {}
};

}  // namespace miscible::detail
