// The laws of real materials in whole steps.

#include <cmath>
#include <numbers>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/energy_identity.hpp"

namespace scheme_test {
namespace {

/// Both at once, to compile one stepper fewer.
struct ThinningSolution {
  static constexpr bool simd = true;

  LogViscosityStress<2> solvent;
  CarreauStress chains;

  template <class T>
  Matrix<2, T> operator()(const Vector<2, T>& rho, const Matrix<2, T>& grad_u) const {
    return solvent(rho, grad_u) + chains(rho, grad_u);
  }
};

void check_in_a_tank(const auto& model, const auto& density) {
  const Domain<2> tank{box_mesh(Box<2>{.cells = {8, 8}, .periodic = {false, false}, .jitter = 0.3}),
                       {0, -2}};
  for_each_method([&](const Options& options) {
    Stepper stepper{model, tank, options};
    auto state = stepper.initial_state(density, paper::vortex);
    check_identity(stepper, state, 4e-3);
  });
}

TEST_CASE("the theorems hold for Margules mixing with Maxwell-Stefan diffusion") {
  const auto model =
      make_model({{.name = "a", .molar_mass = 1, .density = 3, .viscosity = 1e-2},
                  {.name = "b", .molar_mass = 5, .density = 1, .viscosity = 5e-2},
                  {.name = "c", .molar_mass = 2, .density = 2, .viscosity = 2e-2}},
                 {.diffusivities = {{"a", "b", 0.08}, {"a", "c", 0.3}, {"b", "c", 0.01}},
                  .temperature = 1,
                  .margules = {{"a", "b", 0.9}, {"b", "c", -0.5}},
                  .gas_constant = 1});
  check_in_a_tank(model, [&](const Vector<2>& x) {
    return model.complete(0.8 + 0.4 * std::sin(5 * x[0]), 0.3 + 0.1 * std::cos(4 * x.sum()));
  });
}

TEST_CASE("the theorems hold for a shear-thinning polymer solution") {
  const auto parts = make_model<FloryHuggins, LogViscosityStress>(
      {{.name = "solvent", .molar_mass = 1, .density = 1, .viscosity = 1e-2},
       {.name = "polymer", .molar_mass = 30, .density = 1.5, .viscosity = 1}},
      {.diffusivities = {{"solvent", "polymer", 0.05}},
       .temperature = 1,
       .chi = {{"solvent", "polymer", 0.3}},
       .gas_constant = 1});
  const Model<2, FloryHuggins<2>, MaxwellStefan<2>, ThinningSolution> model{
      parts.specific_volumes,
      parts.free_energy,
      parts.mobility,
      {parts.stress, {.viscosity = 0.1, .relaxation_time = 2, .power_index = 0.6}}};
  check_in_a_tank(model, [&](const Vector<2>& x) {
    return model.complete(0.6 + 0.3 * std::sin(5 * x[0]) * x[1]);
  });
}

/// Three pure liquids in a stirred cavity of 0.2 mm, under gravity. The arguments are the sizes of
/// a metre, a kilogram and a second in the units to be used; the result is in SI.
std::pair<Fields, Report> stirred_liquids(double metre, double kilogram, double second,
                                          bool adaptive) {
  const double density = kilogram / std::pow(metre, 3);
  const double pascal = kilogram / (metre * second * second);
  const double diffusivity = 1e-9 * metre * metre / second;
  const auto species = [&](const char* name, double molar_mass, double pure, double viscosity) {
    return Species{name, molar_mass * kilogram, pure * density, viscosity * pascal * second};
  };
  const auto model = make_model({species("a", 0.078, 876, 6e-4), species("b", 0.084, 773, 9e-4),
                                 species("c", 0.058, 785, 3e-4)},
                                {.diffusivities = {{"a", "b", 2.1 * diffusivity},
                                                   {"a", "c", 3 * diffusivity},
                                                   {"b", "c", diffusivity}},
                                 .temperature = 298.15,
                                 .margules = {{"a", "b", 0.47}},
                                 .gas_constant = 8.314 * pascal * std::pow(metre, 3)});
  const double side = 2e-4 * metre;
  const Domain<2> cavity{
      box_mesh(Box<2>{.cells = {16, 16}, .size = {side, side}, .periodic = {false, false}}),
      {0, -9.81 * metre / (second * second)},
      {{"top", Sliding{Vector<2>{1e-3 * metre / second, 0}}}}};
  Stepper stepper{model, cavity, {.solver = Solver::multigrid}};
  auto state = stepper.initial_state([&](const Vector<2>& x) {
    return from_volume_fractions(model, Vector<3>::Unit(static_cast<int>(2.9 * x[0] / side)));
  });
  Report total;
  Schedule schedule{.until = 0.1 * second, .step = 1e-2 * second};
  // Loose solves keep noise of single precision, in proportion to the tolerance.
  if (adaptive) schedule.tolerance = 3e-3;
  integrate(stepper, state, schedule, [&](const Report& report) {
    total.newton_iterations += report.newton_iterations;
    total.linear_iterations += report.linear_iterations;
  });
  state.rho /= density;
  state.mu /= pascal / density;
  state.p /= pascal;
  state.u /= metre / second;
  return {state, total};
}

TEST_CASE("a problem in SI and in millimetres, grams and milliseconds has one solution") {
  const bool adaptive = GENERATE(false, true);
  const auto [si, si_work] = stirred_liquids(1, 1, 1, adaptive);
  const auto [other, other_work] = stirred_liquids(1e3, 1e3, 1e3, adaptive);
  const auto distance = [](const MatrixXd& a, const MatrixXd& b) {
    return largest(a - b) / largest(a);
  };
  // The logarithm of a trace has no digits to agree on.
  const MatrixXd is_present = (si.rho.array() > 1).cast<double>();
  const Vector<4> distances{
      distance(si.rho, other.rho), distance(si.u, other.u), distance(si.p, other.p),
      distance(si.mu.cwiseProduct(is_present), other.mu.cwiseProduct(is_present))};
  fmt::print("rho, u, p, mu differ by {}; {} and {} Newton, {} and {} linear iterations\n",
             detail::to_text(distances), si_work.newton_iterations, other_work.newton_iterations,
             si_work.linear_iterations, other_work.linear_iterations);
  CHECK(largest(distances) < 1e-7);
  CHECK_THAT(other_work.newton_iterations, WithinRel(1.0 * si_work.newton_iterations, 0.2));
  CHECK_THAT(other_work.linear_iterations, WithinRel(1.0 * si_work.linear_iterations, 0.2));
}

}  // namespace
}  // namespace scheme_test
