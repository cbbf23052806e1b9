#include <miscible/core/numbers/dual_functions.hpp>

#include <cmath>
#include <limits>
#include <random>
#include <vector>

#include "support/catch.hpp"

using miscible::detail::Dual;
using miscible::detail::lanes;
using miscible::detail::Pack;

namespace {

template <class T>
using Curved = Dual<T, 1, 2>;

/// One expression in x and y, on each kind of number.
struct Formula {
  template <class Expression>
  Formula(const char* name, Expression f) : text(name), plain(f), on_doubles(f), on_packs(f) {}

  template <class T>
  using On = T (*)(const T&, const T&);

  const char* text;
  On<long double> plain;
  On<Curved<double>> on_doubles;
  On<Curved<Pack>> on_packs;
};

#define FORMULA(...)                                                                   \
  Formula(#__VA_ARGS__,                                                                \
          []<class T>([[maybe_unused]] const T& x, [[maybe_unused]] const T& y) -> T { \
            using namespace std;                                                       \
            return __VA_ARGS__;                                                        \
          })

/// A copy that can be assigned to, even of a built-in type.
template <class T>
T& variable(const T& x) {
  static T copy;
  return copy = x;
}

/// The path start + speed t + bend t² at t = 0.
template <class T>
Curved<T> path(const T& start, double speed, double bend) {
  return Curved<T>::from(start, [&](int k) { return T(k == 0 ? speed : 2 * bend); });
}

/// Along curved paths through 0 < x < 1 < y, against differences of fourth order.
void check_derivatives(const std::vector<Formula>& formulas) {
  const std::vector<double> xs{0.2, 0.8, 0.55, 0.35};
  const std::vector<double> ys{1.9, 1.3, 2.6, 1.45};
  for (const Formula& formula : formulas) {
    for (int first = 0; first < std::ssize(xs); first += lanes) {
      const Curved<Pack> packed =
          formula.on_packs(path(Pack::from([&](int l) { return xs[first + l]; }), 0.7, 0.2),
                           path(Pack::from([&](int l) { return ys[first + l]; }), -0.4, 0.3));
      for (int l = 0; l < lanes; ++l) {
        const double x = xs[first + l];
        const double y = ys[first + l];
        CAPTURE(formula.text, x, y);
        constexpr long double h = 5e-4L;
        const auto f = [&](int i) {
          const long double t = i * h;
          return formula.plain(x + 0.7 * t + 0.2 * t * t, y - 0.4 * t + 0.3 * t * t);
        };
        const auto value = static_cast<double>(f(0));
        const auto slope = static_cast<double>((8 * (f(1) - f(-1)) - (f(2) - f(-2))) / (12 * h));
        const auto curvature =
            static_cast<double>((16 * (f(1) + f(-1)) - (f(2) + f(-2)) - 30 * f(0)) / (12 * h * h));
        const auto check = [&](double f0, double f1, double f2) {
          CHECK_THAT(f0, WithinRel(value, 1e-14));
          CHECK_THAT(f1, WithinAbs(slope, 1e-8));
          CHECK_THAT(f2, WithinAbs(curvature, 1e-7));
        };
        const Curved<double> single = formula.on_doubles(path(x, 0.7, 0.2), path(y, -0.4, 0.3));
        check(single.value, single.derivative[0], single.derivative[1]);
        check(packed.value[l], packed.derivative[0][l], packed.derivative[1][l]);
      }
    }
  }
}

}  // namespace

TEST_CASE("dual numbers differentiate arithmetic twice, on doubles and packs") {
  check_derivatives({FORMULA(x + y), FORMULA(x - y), FORMULA(x * y), FORMULA(x / y), FORMULA(-x),
                     FORMULA(+x), FORMULA(x + 2), FORMULA(2.5 + x), FORMULA(x - 2.5),
                     FORMULA(2 - x), FORMULA(3 * x), FORMULA(x * 2.5), FORMULA(x / 3),
                     FORMULA(3 / y), FORMULA(variable(x) += y), FORMULA(variable(x) -= 2),
                     FORMULA(variable(x) *= y), FORMULA(variable(x) /= y)});
}

TEST_CASE("dual numbers differentiate logarithms and powers twice, on doubles and packs") {
  check_derivatives({FORMULA(log(x)), FORMULA(log1p(x)), FORMULA(log2(x)), FORMULA(log10(x)),
                     FORMULA(exp(x)), FORMULA(expm1(x)), FORMULA(sqrt(x)), FORMULA(cbrt(-x)),
                     FORMULA(hypot(x, y)), FORMULA(pow(x, 1.7)), FORMULA(pow(-y, 3)),
                     FORMULA(pow(2.5, x)), FORMULA(pow(x, y)), FORMULA(pow(-y, T(3))),
                     FORMULA(erf(x))});
}

TEST_CASE("dual numbers differentiate circular and hyperbolic functions twice") {
  check_derivatives({FORMULA(sin(x)), FORMULA(cos(x)), FORMULA(tan(x)), FORMULA(asin(x)),
                     FORMULA(acos(x)), FORMULA(atan(y)), FORMULA(sinh(y)), FORMULA(cosh(y)),
                     FORMULA(tanh(y)), FORMULA(asinh(y)), FORMULA(acosh(y)), FORMULA(atanh(x))});
}

TEST_CASE("a function with a kink follows its own branch in each lane") {
  check_derivatives({FORMULA(abs(x - 0.5)), FORMULA(fabs(x - 0.5)), FORMULA(min(3 * x, y)),
                     FORMULA(max(3 * x, y)), FORMULA(fmin(x, 0.5)), FORMULA(fmax(0.5, x)),
                     FORMULA(clamp(x, T(0.3), T(0.6)))});
}

#undef FORMULA

TEST_CASE("dual numbers in three directions give the gradient and the Hessian") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> coordinate(0.5, 2);
  const double x = coordinate(random);
  const double y = coordinate(random);
  const double z = coordinate(random);
  const auto evaluate = [&]<class T>(T /*kind*/) {
    const auto along = [](double value, int i) {
      return T::from(value, [i](int k) { return k == i ? 1.0 : 0.0; });
    };
    return along(x, 0) * log(along(y, 1)) / along(z, 2);
  };
  using Second = Dual<double, 3, 2>;
  const Dual<double, 3> first = evaluate(Dual<double, 3>{});
  const Second second = evaluate(Second{});

  const double l = std::log(y);
  const std::vector<double> gradient{l / z, x / (y * z), -x * l / (z * z)};
  const std::vector<std::vector<double>> hessian{
      {0},
      {1 / (y * z), -x / (y * y * z)},
      {-l / (z * z), -x / (y * z * z), 2 * x * l / (z * z * z)}};
  for (int i = 0; i < 3; ++i) {
    CHECK_THAT(first.derivative[i], WithinRel(gradient[i], 1e-14));
    CHECK_THAT(second.derivative[i], WithinRel(gradient[i], 1e-14));
    for (int j = 0; j <= i; ++j) {
      CHECK_THAT(second.derivative[Second::second(i, j)], WithinAbs(hessian[i][j], 1e-13));
    }
  }
}

TEST_CASE("at zero a power has its true derivatives, and infinite ones count as zero") {
  const Curved<double> x = path(0.0, 1, 0);
  const auto check = [](const Curved<double>& f, double slope, double curvature) {
    CHECK(f.value == 0);
    CHECK(f.derivative[0] == slope);
    CHECK(f.derivative[1] == curvature);
  };
  check(pow(x, 1), 1, 0);
  check(pow(x, 2), 0, 2);
  check(pow(x, 3), 0, 0);
  check(pow(x, Curved<double>(1)), 1, 0);
  check(pow(x, Curved<double>(2)), 0, 2);
  check(pow(x, 0.5), 0, 0);
  check(sqrt(x), 0, 0);
  check(cbrt(x), 0, 0);
}

TEST_CASE("a policy's scalars have the numeric limits of double") {
  using Plain = std::numeric_limits<double>;
  CHECK(std::numeric_limits<Curved<double>>::epsilon().value == Plain::epsilon());
  CHECK(std::numeric_limits<Dual<Pack>>::min().value[lanes - 1] == Plain::min());
  CHECK(std::numeric_limits<Pack>::max()[0] == Plain::max());
}

TEST_CASE("dual numbers are compared and classified by their values alone") {
  const Curved<double> x = path(1.0, 5, 0);
  CHECK((x == path(1.0, -5, 1)));
  CHECK((x < path(2.0, -5, 0)));
  CHECK((x > 0.5));
  CHECK((2 >= x));
  CHECK(isfinite(x));
  CHECK_FALSE(isfinite(1 / (x - 1)));
  CHECK_FALSE(isnan(x));
  CHECK(isnan(log(-x)));
}
