#include <miscible/fem/quadrature.hpp>

#include <cmath>

#include "support/catch.hpp"

using miscible::detail::quadrature;

namespace {

/// The largest relative error over the monomials of this degree in the barycentric coordinates,
/// whose means are D! Π n_k! / (D + degree)!.
template <int D>
double quadrature_error(int degree) {
  const auto factorial = [](int n) { return std::tgamma(n + 1); };
  int codes = 1;
  for (int k = 0; k <= D; ++k) codes *= degree + 1;
  double worst = 0;
  for (int code = 0; code < codes; ++code) {
    std::array<int, D + 1> powers{};
    int total = 0;
    double exact = factorial(D) / factorial(D + degree);
    for (int k = 0, rest = code; k <= D; ++k, rest /= degree + 1) {
      total += powers[k] = rest % (degree + 1);
      exact *= factorial(powers[k]);
    }
    if (total != degree) continue;
    double mean = 0;
    for (const auto& point : quadrature<D>) {
      double term = point.weight;
      for (int k = 0; k <= D; ++k) term *= std::pow(point.linear[k], powers[k]);
      mean += term;
    }
    const double error = std::abs(mean / exact - 1);
    if (error > worst || std::isnan(error)) worst = error;
  }
  return worst;
}

template <int D>
void check_inside() {
  for (const auto& point : quadrature<D>) {
    CHECK(point.weight > 0);
    for (int k = 0; k <= D; ++k) CHECK(point.linear[k] > 0);
  }
}

}  // namespace

TEST_CASE("quadrature is exact to degree 5, and no further, on triangles and tetrahedra") {
  for (int degree = 0; degree <= 5; ++degree) {
    CAPTURE(degree);
    CHECK(quadrature_error<2>(degree) < 1e-14);
    CHECK(quadrature_error<3>(degree) < 1e-14);
  }
  CHECK(quadrature_error<2>(6) > 1e-3);
  CHECK(quadrature_error<3>(6) > 1e-3);
}

TEST_CASE("quadrature points lie inside the cell and have positive weights") {
  check_inside<2>();
  check_inside<3>();
}
