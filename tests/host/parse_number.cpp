// Numbers must read the same with every standard library. This needs nothing but the one header:
//   clang++ -std=c++20 -stdlib=libc++ -Iinclude tests/host/parse_number.cpp && ./a.out

#include <miscible/io/text/parse_number.hpp>

#include <bit>
#include <clocale>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <optional>

namespace {

using miscible::detail::parse_double;
using miscible::detail::parse_number;

int misread_words = 0;

void expect(bool is_right, const char* word) {
  if (is_right) return;
  std::printf("\"%s\" is misread\n", word);
  ++misread_words;
}

/// Tries the fallback too, so that it is tested where the standard library makes it needless.
void expect_double(const char* word, std::optional<double> right) {
  const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x); };
  for (const std::optional<double> read : {parse_number<double>(word), parse_double(word)}) {
    expect(read && right ? bits(*read) == bits(*right) : !read && !right, word);
  }
}

}  // namespace

int main() {
  std::setlocale(LC_ALL, "");  // The environment's may have a decimal comma.
  using Limits = std::numeric_limits<double>;
  expect_double("0.1", 0.1);
  expect_double("-.5E+1", -5);
  expect_double("12.", 12);
  expect_double("-0", -0.0);
  expect_double("0e99999999999999999999", 0);
  expect_double("9007199254740993.0000000001", 9007199254740994.0);
  expect_double("1e-310", 1e-310);
  expect_double("3e-324", Limits::denorm_min());
  expect_double("1.7976931348623157e308", Limits::max());
  expect_double("inf", Limits::infinity());
  expect_double("-Infinity", -Limits::infinity());
  for (const char* word : {"nan", "-NaN", "nan(ind)"}) {
    expect(std::isnan(parse_number<double>(word).value_or(0)), word);
    expect(std::isnan(parse_double(word).value_or(0)), word);
  }
  for (const char* word : {"",        "-",     ".",       "e5",     "1e",
                           "1e+",     "1e+-2", "1,5",     "1.2.3",  " 1",
                           "1 ",      "--1",   "+-1",     "++1",    "0x10",
                           "0x1p3",   "1d3",   "1.8e308", "2e-324", "1e99999999999999999999",
                           "infinit", "nan(",  "nan(-)",  "nanny"}) {
    expect_double(word, std::nullopt);
  }
  expect(parse_number<double>("+1.5") == 1.5, "+1.5");
  expect(parse_number<int>("+7") == 7 && parse_number<int>("-7") == -7, "7 with a sign");
  expect(!parse_number<unsigned>("-1"), "-1");
  for (const char* word : {"2147483648", "1.0", "0x1", " 1"})
    expect(!parse_number<int>(word), word);
  return misread_words == 0 ? 0 : 1;
}
