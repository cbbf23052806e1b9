#include <miscible/core/numbers/simd.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>
#include <vector>

#include "support/catch.hpp"

namespace simd = miscible::detail::simd;

namespace {

using Limits = std::numeric_limits<double>;

/// The logarithm of x in one lane, with a 2 in the others.
auto log_in_lane(double x, int lane) {
  return simd::log(simd::make([&](int l) { return l == lane ? x : 2.0; }));
}

void check_logarithms(const std::vector<double>& arguments) {
  int lane = 0;
  double worst = 0;
  double worst_argument = 0;
  for (const double x : arguments) {
    lane = (lane + 1) % simd::lanes;
    const double result = simd::lane(log_in_lane(x, lane), lane);
    const double error = result == std::log(x) ? 0 : std::abs(result / std::log(x) - 1);
    if (error > worst || std::isnan(error)) {
      worst = error;
      worst_argument = x;
    }
  }
  CAPTURE(worst_argument, std::ilogb(worst_argument));
  CHECK(worst / Limits::epsilon() <= 3);
}

/// Whole numbers, so that the order of the sums changes nothing.
template <int R, int C, class T>
void check_block_row() {
  CAPTURE(R, C, sizeof(T));
  const std::vector<int> columns{4, 0, 2};
  std::mt19937 random(2);
  const auto draw = [&] { return static_cast<T>(random() % 19) - 9; };
  std::vector<T> x(5 * C);
  std::generate(x.begin(), x.end(), draw);
  // What lies past the end may be read, but must not count.
  std::vector<T> blocks(3 * R * C + simd::overread, std::numeric_limits<T>::quiet_NaN());
  std::generate_n(blocks.begin(), 3 * R * C, draw);

  const auto result = simd::block_row_product<R, C>(blocks.data(), columns.data(), 3, x.data());
  for (int r = 0; r < R; ++r) {
    T expected = 0;
    for (int k = 0; k < 3; ++k) {
      for (int c = 0; c < C; ++c) expected += blocks[(k * C + c) * R + r] * x[columns[k] * C + c];
    }
    CHECK(result[r] == expected);
  }
}

}  // namespace

TEST_CASE("the SIMD logarithm is accurate to round-off for every exponent, subnormals included") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> mantissa(1, 2);
  std::vector<double> arguments{Limits::denorm_min(), std::nextafter(Limits::min(), 0),
                                Limits::min(), Limits::max()};
  for (int exponent = -1074; exponent <= 1023; ++exponent) {
    arguments.push_back(std::ldexp(1, exponent));
    for (int i = 0; i < 20; ++i) arguments.push_back(std::ldexp(mantissa(random), exponent));
  }
  check_logarithms(arguments);
}

TEST_CASE("the SIMD logarithm keeps its relative accuracy near 1 and where its series ends") {
  std::vector<double> arguments;
  for (const double centre : {1.0, std::numbers::sqrt2, std::numbers::sqrt2 / 2}) {
    arguments.push_back(centre);
    for (int bit = 1; bit <= 53; ++bit) {
      arguments.push_back(centre + std::ldexp(1, -bit));
      arguments.push_back(centre - std::ldexp(1, -bit));
    }
  }
  for (int i = 0; i < 100000; ++i) arguments.push_back(0.5 + 1.5e-5 * i);
  check_logarithms(arguments);
}

TEST_CASE("the SIMD logarithm of zero, a negative, infinity or NaN spares the other lanes") {
  constexpr double infinity = Limits::infinity();
  for (int lane = 0; lane < simd::lanes; ++lane) {
    const auto log_of = [&](double x) {
      const auto result = log_in_lane(x, lane);
      for (int l = 0; l < simd::lanes; ++l) {
        if (l != lane) CHECK_THAT(simd::lane(result, l), WithinRel(std::numbers::ln2, 1e-15));
      }
      return simd::lane(result, lane);
    };
    CHECK(log_of(0.0) == -infinity);
    CHECK(log_of(-0.0) == -infinity);
    CHECK(log_of(infinity) == infinity);
    for (const double x : {-1.0, -Limits::denorm_min(), -infinity, Limits::quiet_NaN()}) {
      CHECK(std::isnan(log_of(x)));
    }
  }
}

TEST_CASE("a row of blocks times a vector is the plain sum, for blocks of any shape") {
  check_block_row<1, 1, float>();
  check_block_row<2, 2, float>();
  check_block_row<2, 3, float>();
  check_block_row<2, 4, float>();
  check_block_row<3, 2, float>();
  check_block_row<5, 5, float>();
  check_block_row<3, 3, double>();
}
