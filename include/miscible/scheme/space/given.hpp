#pragma once

#include <miscible/core/types.hpp>
#include <miscible/scheme/space/field_function.hpp>

#include <algorithm>
#include <concepts>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>

namespace miscible::detail {

/// A datum of the problem: a constant, a function of x, or one of x and t.
template <class Value, class Position>
class Given {
  template <class Source>
  static constexpr bool is_value = std::is_convertible_v<Source, Value> ||
                                   requires(const Source& list) {
    std::size(list);
  };

 public:
  Given() = default;

  template <class Source>
  requires(!std::same_as<Source, Given>) Given(Source source) {
    if constexpr (is_value<Source>) {
      rule_ = [value = to_value(source)](const Position&, double) { return value; };
    } else if constexpr (std::is_invocable_v<const Source&, const Position&, double>) {
      rule_ = [rule = std::move(source)](const Position& x, double time) {
        return returned(rule(x, time));
      };
      varies_in_time_ = true;
    } else {
      rule_ = [rule = std::move(source)](const Position& x, double) { return returned(rule(x)); };
    }
    is_constant_ = is_value<Source>;
  }

  explicit operator bool() const { return static_cast<bool>(rule_); }
  Value operator()(const Position& x, double time) const { return rule_(x, time); }
  bool is_constant() const { return is_constant_; }
  bool varies_in_time() const { return varies_in_time_; }

 private:
  template <class Source>
  static Value to_value(const Source& source) {
    if constexpr (std::is_convertible_v<Source, Value>) {
      return source;
    } else {
      static_assert(std::is_same_v<Value, Eigen::VectorXd>, "a velocity or a force is a Vector<D>");
      Value value(std::size(source));
      std::copy(std::begin(source), std::end(source), value.data());
      return value;
    }
  }

  template <class Result>
  static Value returned(const Result& result) {
    static_assert(!may_dangle<Result>,
                  "a function must not return an Eigen expression, which may refer to its locals. "
                  "Declare the result: [](Vector<2> x, double t) -> Vector<2> { ... }");
    return to_value(result);
  }

  std::function<Value(const Position&, double)> rule_;
  bool is_constant_ = false;
  bool varies_in_time_ = false;
};

}  // namespace miscible::detail
