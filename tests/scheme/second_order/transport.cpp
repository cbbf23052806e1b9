// A sharp disc, carried once across the torus at half a cell a step.

#include "scheme/support/invariants.hpp"

namespace scheme_test {
namespace {

struct Carried {
  double error = 0;      ///< in L¹
  double overshoot = 0;  ///< beyond the two initial values, in any step
  int fallbacks = 0;
};

Carried carry_disc(int order, int cells, double density_ratio, double outside, double inside) {
  const Vector<3> volumes{1 / density_ratio, 1, 1};
  Stepper stepper{stiff_model(volumes, 1, 1e-14, 1e-3), periodic_square(cells), {.order = order}};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        const double share = std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.26 ? inside : outside;
        return Vector<3>{share * density_ratio, (1 - share) / 2, (1 - share) / 2};
      },
      [](const Vector<2>& /*x*/) {
        return Vector<2>{1, 0};
      });
  const auto start = state;
  Carried result;
  for (int step = 0; step < 2 * cells; ++step) {
    result.fallbacks += stepper.step(state, 0.5 / cells).first_order ? 1 : 0;
    const VectorXd shares = volumes[0] * state.rho.row(0);
    result.overshoot =
        std::max({result.overshoot, outside - shares.minCoeff(), shares.maxCoeff() - inside});
  }
  result.error = volumes[0] * (state.rho - start.rho).row(0).cwiseAbs().mean();
  return result;
}

void check_disc(int cells, double density_ratio, double outside) {
  const Carried sharp = carry_disc(2, cells, density_ratio, outside, 1 - outside);
  const Carried plain = carry_disc(1, cells, density_ratio, outside, 1 - outside);
  fmt::print("{} cells, ratio {}, outside {}: error {:.4f} against {:.4f}, overshoot {:.2g}\n",
             cells, density_ratio, outside, sharp.error, plain.error, sharp.overshoot);
  CHECK(sharp.error <= plain.error / 2);
  CHECK(sharp.overshoot <= 1e-8);  // Newton's tolerance, over all steps.
  CHECK(sharp.fallbacks == 0);
}

TEST_CASE("at order 2 a sharp disc smears half as much, and stays within its bounds") {
  check_disc(32, 4, 0.2);
}

TEST_CASE("at order 2 any sharp disc smears half as much", "[.full]") {
  check_disc(GENERATE(32, 64), GENERATE(1.0, 4.0), GENERATE(0.0, 0.2));
}

}  // namespace
}  // namespace scheme_test
