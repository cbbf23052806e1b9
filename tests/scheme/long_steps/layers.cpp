// Brine under water, for which gravity only adds a pressure.

#include "scheme/support/vessels.hpp"

namespace scheme_test {
namespace {

constexpr double cuvette_wavenumber = 100 * std::numbers::pi;

template <int D>
void check_cuvette(int cells, double jitter, Solver solver, double allowed) {
  CAPTURE(D, cells, jitter, name_of(solver));
  const Domain<D> cuvette{cuvette_mesh<D>(cells, jitter), -9.81 * Vector<D>::UnitY()};
  Stepper stepper{brine_and_water(), cuvette, {.solver = solver}};
  const auto cosine = [](const Vector<D>& x) { return std::cos(cuvette_wavenumber * x[1]); };
  auto state = filled_with(stepper, [&](const Vector<D>& x) { return 0.5 + 0.4 * cosine(x); });
  const auto amplitude = [&] {
    double total = 0;
    for (int vertex = 0; vertex < state.rho.cols(); ++vertex) {
      total += (state.rho(0, vertex) - 550) * cosine(stepper.mesh().position(vertex));
    }
    return total;
  };
  const double first = amplitude();
  Invariants invariants;
  const auto is_lost = [](const State<2, D>& now) { return now.pace.steps >= 60; };
  const RunSummary run =
      integrate(stepper, state, {.until = 7200, .tolerance = 1e-4}, invariants, stop_when(is_lost));
  CHECK(state.time == 7200);
  CHECK(run.failed_steps == 0);
  CHECK(invariants.mass_drift <= 1e-13);
  CHECK((invariants.direct_steps > 0) == (solver == Solver::automatic));
  CHECK_THAT(
      amplitude() / first,
      WithinRel(std::exp(-1.5e-9 * cuvette_wavenumber * cuvette_wavenumber * 7200), allowed));
}

TEST_CASE("stable layers diffuse for two hours in a few steps") {
  check_cuvette<2>(20, GENERATE(0.0, 0.25), GENERATE(Solver::automatic, Solver::multigrid), 0.005);
}

TEST_CASE("stable layers on a coarse mesh of cubes feed no flow that would mix them") {
  check_cuvette<3>(5, 0, Solver::automatic, 0.04);
}

TEST_CASE("a low wave on stable layers is followed, not taken for noise") {
  // Between slipping walls, the lowest mode of linear layers swings at N/√2. It is 1 % of the
  // vessel high, and a hundredth of that would be noise.
  const auto model = liquid_pair({"heavy", 0.018, 1010, 1e-7}, {"light", 0.018, 1000, 1e-7}, 1e-12);
  Domain<2> tank{cuvette_mesh<2>(16), {0, -9.81}};
  for (const char* wall : {"left", "right", "bottom", "top"})
    tank.walls.emplace_back(wall, FreeSlip{});
  Stepper stepper{model, tank};
  auto state = filled_with(stepper, [](const Vector<2>& x) {
    const double lift =
        1e-4 * std::cos(cuvette_wavenumber * x[0]) * std::sin(cuvette_wavenumber * x[1]);
    return 0.9 - 80 * (x[1] - lift);
  });
  const double frequency = std::sqrt(9.81 * 800 / 1005 / 2);
  const double until = 4.5 * std::numbers::pi / frequency;
  integrate(stepper, state, {.until = until, .tolerance = 1e-4});
  const double fastest = 1e-4 * frequency;
  CHECK_THAT(stepper.diagnostics(state).kinetic_energy,
             WithinRel(1005 * 1e-4 * fastest * fastest / 4, 0.03));
}

TEST_CASE("steps grow without bound once a stirred liquid has settled") {
  Stepper stepper{brine_and_water(), lid_driven<2>(10, 50)};
  auto state = filled_with(stepper, [](const Vector<2>& x) { return 0.2 + 60 * x[0]; });
  const auto is_lost = [](const State<2, 2>& now) { return now.pace.steps >= 600; };
  integrate(stepper, state, {.until = 1e6, .tolerance = 1e-3}, stop_when(is_lost));
  CHECK(state.time == 1e6);
  // Lagging the limiter would leave the core of the vortex unmixed.
  CHECK(state.rho.row(0).maxCoeff() - state.rho.row(0).minCoeff() < 1e-3 * 1100);
}

}  // namespace
}  // namespace scheme_test
