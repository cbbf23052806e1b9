// A model from a table of properties, against a separate implementation: see
// tests/data/reference/README.md.

#include <cmath>
#include <numbers>

#include "../../examples/paper/problems.hpp"
#include "scheme/reference.hpp"

namespace scheme_test {
namespace {

TEST_CASE("Maxwell-Stefan diffusion with a mixed viscosity matches the reference") {
  const auto model =
      make_model({{.name = "a", .molar_mass = 1, .density = 1 / 0.35, .viscosity = 1e-2},
                  {.name = "b", .molar_mass = 2, .density = 1 / 0.65, .viscosity = 5e-2},
                  {.name = "c", .molar_mass = 3, .density = 1 / 0.5, .viscosity = 2e-2}},
                 {.diffusivities = {{"a", "b", 0.8}, {"a", "c", 0.6}, {"b", "c", 0.15}},
                  .temperature = 1,
                  .gas_constant = 1});
  Options options = tight(GENERATE(Solver::direct, Solver::multigrid));
  options.scheme = Scheme::galerkin;
  INFO(name_of(options.solver));
  Stepper stepper{model, periodic_square(16), options};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        const Vector<2> angle = 2 * std::numbers::pi * x;
        return model.complete(0.6 + 0.3 * std::sin(angle[0]) * std::cos(angle[1]),
                              0.5 + 0.3 * std::cos(angle.sum()));
      },
      paper::vortex);

  const Trajectory frames = record(stepper, state, 2e-3, 10);
  compare_history(frames, read_reference("ternary_maxwell_stefan.history"), {});
  for (std::size_t k = 1; k < frames.size(); ++k) CHECK(frames[k].report.solver == options.solver);

  for (const Row& expected : read_reference("ternary_maxwell_stefan.final")) {
    const Vector<2> x{expected.at("x"), expected.at("y")};
    INFO("at " << x.transpose());
    const auto sample = stepper.evaluate(state, x);
    Row row{{"p", sample.p}};
    add_columns(row, "", "xy", x);
    add_columns(row, "rho_", "123", sample.rho);
    add_columns(row, "mu_", "123", sample.mu);
    add_columns(row, "u_", "xy", sample.u);
    compare_rows(row, expected, {});
  }
}

}  // namespace
}  // namespace scheme_test
