// The robust scheme's transport at order 2.

#include <numbers>

#include "scheme/support/invariants.hpp"

namespace scheme_test {
namespace {

struct Carried {
  double error = 0;      ///< in L¹
  double overshoot = 0;  ///< beyond the two initial values, in any step
  int fallbacks = 0;
};

/// Once across the torus, at half a cell a step.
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

Vector<3> two_liquids(double share) { return {share, 0.8 * (1 - share), 0}; }

TEST_CASE("at order 2 a uniform flow stays uniform at any Reynolds number") {
  Stepper stepper{stiff_model({1, 1.25, 1}, 1e5, 1e-9, 1e-6), periodic_square(14)};
  const Vector<2> flow{1, 0.3};
  auto state = stepper.initial_state(
      [](const Vector<2>& x) {
        const Vector<2> waves = (2 * std::numbers::pi * x).array().sin();
        return two_liquids(0.5 + 0.3 * waves.prod());
      },
      [&](const Vector<2>& /*x*/) { return Vector<2>{flow}; });
  integrate(stepper, state, {.until = 2, .tolerance = 1e-3});
  CHECK(largest(state.u.colwise() - flow) < 1e-3);
}

TEST_CASE("after an edit, the bounds of a smeared disc do not creep") {
  Stepper stepper{stiff_model({1, 1.25, 1}, 1e5, 1e-9, 1e-6), periodic_square(16), {.order = 2}};
  auto state = stepper.initial_state(
      [](const Vector<2>& x) {
        return two_liquids(std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.2 ? 0.2 : 0.8);
      },
      [](const Vector<2>& /*x*/) {
        return Vector<2>{1, 0.3};
      });
  record(stepper, state, 1.0 / 64, 10);
  state.u(0, 0) *= 1 + 1e-14;
  stepper.step(state, 1.0 / 64);
  const Vector<3> bounds = state.history.least_densities;
  for (const Frame& frame : record(stepper, state, 1.0 / 64, 25)) {
    CHECK(frame.rho.row(0).minCoeff() > bounds[0] - 1e-8);
  }
}

TEST_CASE("where sharp transport would unmix, a little upwinding keeps the energy and the order") {
  const auto liquids =
      make_model({{.name = "water", .molar_mass = 0.018, .density = 998, .viscosity = 1e-3},
                  {.name = "ethanol", .molar_mass = 0.046, .density = 789, .viscosity = 1e-3}},
                 {.diffusivities = {{"water", "ethanol", 1e-9}}, .temperature = 298});
  Stepper stepper{liquids, periodic_square(20), {.order = 2}};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        const double share = 0.5 + 0.3 * (2 * std::numbers::pi * x).array().sin().prod();
        return from_volume_fractions(liquids, {1 - share, share});
      },
      [](const Vector<2>& /*x*/) {
        return Vector<2>{1, 0.3};
      });
  Invariants invariants;
  double upwinding = 0;
  // A longer step would solve for the limiter, and not unmix.
  integrate(stepper, state, {.until = 0.48, .step = 0.024}, invariants,
            [&](const Report& report) { upwinding = std::max(upwinding, report.upwinding); });
  CHECK(upwinding > 0);
  CHECK(upwinding < 0.05);
  CHECK(invariants.energy_rise < 1e-14);
  CHECK(invariants.first_order_steps == 0);
}

TEST_CASE("at order 2 a sharp disc smears half as much, and stays within its bounds") {
  check_disc(32, 4, 0.2);
}

TEST_CASE("at order 2 any sharp disc smears half as much", "[.full]") {
  check_disc(GENERATE(32, 64), GENERATE(1.0, 4.0), GENERATE(0.0, 0.2));
}

}  // namespace
}  // namespace scheme_test
