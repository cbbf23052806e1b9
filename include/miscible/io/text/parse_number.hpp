#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

namespace miscible::detail {

/// Removes the prefix, which is given in lower case, if the word starts with it in either case.
inline bool take_prefix(std::string_view& word, std::string_view prefix) {
  const auto matches = [](char wanted, char c) {
    return wanted == (c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  };
  if (word.size() < prefix.size()) return false;
  if (!std::equal(prefix.begin(), prefix.end(), word.begin(), matches)) return false;
  word.remove_prefix(prefix.size());
  return true;
}

inline std::string_view take_digits(std::string_view& word) {
  const std::string_view digits = word.substr(0, word.find_first_not_of("0123456789"));
  word.remove_prefix(digits.size());
  return digits;
}

/// Whether this may follow "nan": nothing, or a name in brackets.
inline bool is_nan_suffix(std::string_view rest) {
  constexpr std::string_view allowed =
      "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  return rest.empty() || (rest.starts_with('(') && rest.ends_with(')') &&
                          rest.find_first_not_of(allowed, 1) == rest.size() - 1);
}

/// Digits with an optional point and exponent. std::strtod rounds correctly, but takes the locale's
/// decimal point, so it is given the same number without one: 1.25e3 as 125e1.
inline std::optional<double> parse_decimal(std::string_view word) {
  std::string digits(take_digits(word));
  const std::string_view fraction = take_prefix(word, ".") ? take_digits(word) : "";
  digits += fraction;
  if (digits.empty()) return std::nullopt;

  long long exponent = 0;
  if (take_prefix(word, "e")) {
    const bool is_negative = take_prefix(word, "-");
    if (!is_negative) take_prefix(word, "+");
    const std::string_view power = take_digits(word);
    if (power.empty()) return std::nullopt;
    constexpr long long beyond_any_word = 1'000'000'000'000;
    for (const char c : power) exponent = std::min(10 * exponent + (c - '0'), beyond_any_word);
    if (is_negative) exponent = -exponent;
  }
  if (!word.empty()) return std::nullopt;
  if (digits.find_first_not_of('0') == std::string::npos) return 0.0;

  digits += 'e';
  digits += std::to_string(exponent - static_cast<long long>(fraction.size()));
  const double value = std::strtod(digits.c_str(), nullptr);
  // Not by errno, which calls a subnormal number out of range too.
  if (value == 0 || std::isinf(value)) return std::nullopt;
  return value;
}

/// Accepts and refuses the same words as std::from_chars, which libc++ long had only for integers.
inline std::optional<double> parse_double(std::string_view word) {
  const double sign = take_prefix(word, "-") ? -1 : 1;
  std::optional<double> size;
  if (take_prefix(word, "inf")) {
    take_prefix(word, "inity");
    if (word.empty()) size = std::numeric_limits<double>::infinity();
  } else if (take_prefix(word, "nan")) {
    if (is_nan_suffix(word)) size = std::numeric_limits<double>::quiet_NaN();
  } else {
    size = parse_decimal(word);
  }
  if (!size) return std::nullopt;
  return std::copysign(*size, sign);
}

#ifdef __cpp_lib_to_chars
inline constexpr bool from_chars_reads_doubles = true;
#else
inline constexpr bool from_chars_reads_doubles = false;
#endif

/// The number that the whole word spells, whatever the locale.
template <class Number>
std::optional<Number> parse_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if constexpr (std::is_same_v<Number, double> && !from_chars_reads_doubles) {
    return parse_double(word);
  } else {
    Number value{};
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc{} || end != word.data() + word.size()) return std::nullopt;
    return value;
  }
}

}  // namespace miscible::detail
