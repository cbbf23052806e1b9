#include <miscible/fem/averages.hpp>
#include <miscible/mesh/box.hpp>

#include "support/catch.hpp"

#include <cmath>
#include <functional>
#include <numbers>

namespace averages_tests {

using namespace miscible;

constexpr double radius = 0.25;

struct Averaged {
  Vector<2> masses = Vector<2>::Zero();
  long calls = 0;
};

/// 1 in a disc and 0 around it, with a tanh of this width between them.
double disc(const Vector<2>& x, double width) {
  return 0.5 - 0.5 * std::tanh((std::hypot(x[0] - 0.5, x[1] - 0.5) - radius) / width);
}

double disc_integral(double width) {
  using std::numbers::pi;
  return pi * (radius * radius + pi * pi * width * width / 12);
}

Averaged averaged(const std::function<Vector<2>(const Vector<2>&)>& density) {
  const Mesh<2> mesh = box_mesh<2>({.cells = {9, 9}, .jitter = 0.3});
  Averaged result;
  const Field<2> rho = detail::vertex_averages<2, 2>(mesh, [&](const Vector<2>& x) {
    ++result.calls;
    return density(x);
  });
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const double third = detail::signed_volume<2>(mesh.corners(cell)) / 3;
    for (int k = 0; k < 3; ++k) {
      for (int i = 0; i < 2; ++i) result.masses[i] += third * rho(i, mesh.cell_nodes(cell)[k]);
    }
  }
  return result;
}

TEST_CASE("averaging a steep front costs about what a jump does, and keeps the masses") {
  const auto drop = [](double width) {
    return averaged([=](const Vector<2>& x) {
      const double inside = disc(x, width);
      return Vector<2>{998 * inside, 789 * (1 - inside)};
    });
  };
  const long calls_at_a_jump = drop(1e-12).calls;
  for (const double width : {1e-4, 1e-3}) {
    const Averaged front = drop(width);
    CHECK(front.calls < 2 * calls_at_a_jump);
    CHECK_THAT(front.masses[0], WithinRel(998 * disc_integral(width), 1e-5));
    CHECK_THAT(front.masses[1], WithinRel(789 * (1 - disc_integral(width)), 1e-5));
  }
}

TEST_CASE("averaging keeps the mass of a trace as well as that of the solvent") {
  for (const double width : {1e-12, 1e-3}) {
    const Averaged trace = averaged([=](const Vector<2>& x) {
      return Vector<2>{1e-6 * disc(x, width), 1000.0};
    });
    CHECK_THAT(trace.masses[0], WithinRel(1e-6 * disc_integral(width), 1e-5));
  }
}

}  // namespace averages_tests
