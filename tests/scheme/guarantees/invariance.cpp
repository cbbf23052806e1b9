// A step depends on the state and the model, and not on units, threads, the solver, or what the
// stepper did before.

#ifdef _OPENMP
#include <omp.h>
#endif

#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/theorems.hpp"

namespace scheme_test {
namespace {

Trajectory run_convergence_test(int cells, const Options& options) {
  const auto problem = paper::convergence_test();
  Stepper stepper{problem.model, periodic_square(cells), options};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  return record(stepper, state, problem.step, 3);
}

TEST_CASE("the automatic solver is direct on a tiny mesh and multigrid on a large one") {
  for (const auto& [cells, expected] : {std::pair{3, Solver::direct}, {48, Solver::multigrid}}) {
    const Frame automatic = run_convergence_test(cells, tight(Solver::automatic)).back();
    CHECK(automatic.report.solver == expected);
    check_close(automatic, run_convergence_test(cells, tight(expected)).back(), 1e-10);
  }
}

TEST_CASE("the automatic solver falls back to LU where the iteration fails") {
  Options options = tight(Solver::automatic);
  REQUIRE(run_convergence_test(12, options).back().report.solver == Solver::multigrid);
  options.max_linear_iterations = 1;
  const Trajectory rescued = run_convergence_test(12, options);
  CHECK(rescued[1].report.solver == Solver::direct);
  check_close(rescued.back(), run_convergence_test(12, tight(Solver::direct)).back(), 1e-10);
}

TEST_CASE("creeping flow in a tiny box has the direct solver's solution by default") {
  const double tau = GENERATE(1e-2, 1.0);
  const Model<2> model{.specific_volumes = {1e-3, 1.2e-3},
                       .mobility = {.diffusivity = 1e-9},
                       .stress = {.viscosity = 1e-3}};
  constexpr double side = 1e-4;
  constexpr double k = 2 * std::numbers::pi / side;
  const auto solve = [&](Solver solver) {
    Stepper stepper{model, box_mesh(Box<2>{.cells = {10, 10}, .size = {side, side}}),
                    Options{.solver = solver}};
    auto state = stepper.initial_state(
        [&](Vector<2> x) {
          return model.complete(500 + 300 * std::sin(k * x[0]) * std::cos(k * x[1]));
        },
        [&](Vector<2> x) {
          return Vector<2>{1e-3 * std::sin(k * x[1]), 0.0};
        });
    stepper.step(state, tau);
    return state;
  };
  const auto expected = solve(Solver::direct);
  const auto actual = solve(Solver::automatic);
  CHECK(largest(actual.rho - expected.rho) <= 1e-9 * largest(expected.rho));
  CHECK(largest(actual.u - expected.u) <= 1e-8 * largest(expected.u));
}

TEST_CASE("the automatic solver falls back to LU where loose linear solves hold Newton up") {
  const auto problem = paper::convergence_test();
  const auto try_with = [&](Solver solver, int most_iterations) {
    Stepper stepper{problem.model, periodic_square(12),
                    Options{.solver = solver, .newton = {.max_iterations = most_iterations}}};
    auto state = stepper.initial_state(problem.density, problem.velocity);
    return stepper.try_step(state, 1e-5);
  };
  const int needed = try_with(Solver::direct, 30)->newton_iterations;
  CHECK_THAT(try_with(Solver::multigrid, needed).failure(), ContainsSubstring("Solver::direct"));
  CHECK(try_with(Solver::automatic, needed)->solver == Solver::direct);
}

TEST_CASE("multigrid does not stall where the flow crosses several cells in a step") {
  const Model<2> model{.specific_volumes = {5, 0.05}, .stress = {.viscosity = 1e-4}};
  Stepper stepper{model, periodic_square(24), Options{.solver = Solver::multigrid}};
  const auto problem = paper::convergence_test();
  auto state = stepper.initial_state(
      [&](Vector<2> x) { return model.complete(0.1 * problem.density(x)[0]); }, problem.velocity);
  // Each solve gains enough by its first restart to hand back to Newton.
  CHECK(stepper.step(state, 0.04).peak_linear_iterations <= detail::Fgmres::restart);
}

TEST_CASE("a copy of a stepper outlives the original and takes the same steps") {
  const auto problem = paper::convergence_test();
  const Domain<2> domain{.mesh = box_mesh(Box<2>{.cells = {10, 10}, .periodic = {true, false}}),
                         .gravity = {0, -2}};
  std::optional original{Stepper{problem.model, domain, tight(Solver::multigrid)}};
  auto copy = *original;
  auto state = original->initial_state(problem.density, problem.velocity);
  auto same_state = state;
  record(*original, state, problem.step, 2);
  original.reset();
  record(copy, same_state, problem.step, 2);
  check_identical(same_state, state);
}

TEST_CASE("a step from an edited state is the step that a new stepper takes") {
  const auto problem = paper::convergence_test();
  const auto mesh = box_mesh(Box<2>{.cells = {12, 12}, .jitter = 0.2});
  const Options options = tight(GENERATE(Solver::direct, Solver::multigrid));
  Stepper stepper{problem.model, mesh, options};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  const auto initial = state;
  record(stepper, state, 1e-3, 4);

  double tau = 1e-3;
  SECTION("a reaction") {
    for (auto rho : state.rho.colwise()) rho = problem.model.complete(0.5 * rho[0]);
  }
  SECTION("a reversed flow") { state.u *= -1; }
  SECTION("erased potentials and pressure") {
    state.mu.setZero();
    state.p.setZero();
  }
  SECTION("a return to the start") { state = initial; }
  SECTION("a much longer step") { tau = 2e-2; }

  auto copy = state;
  Stepper fresh{problem.model, mesh, options};
  const Trajectory frames = record(stepper, state, tau, 2);
  check_close(frames.back(), record(fresh, copy, tau, 2).back(), 1e-9);
  check_theorems(mesh, built_in_laws(problem.model), frames);
}

struct Units {
  double length = 1, speed = 1, density = 1;
};

/// One problem, stated in the given units and solved with the default tolerance. The fields are
/// returned without units.
Fields solve_in(const Units& units, Solver solver) {
  const double time = units.length / units.speed;
  const double energy = units.speed * units.speed;
  const CustomModel<2> model{
      .specific_volumes = Vector<2>{0.3, 0.7} / units.density,
      .free_energy = {.energy = energy},
      .mobility = {.diffusivity = 0.1 * time},
      .stress = {.viscosity = 0.02 * units.density * energy * time, .relaxation_time = 0.3 * time},
      .lag = {0.5, 0.5, 0}};
  const auto problem = paper::convergence_test();
  const Box<2> box{.cells = {16, 16}, .size = Vector<2>::Constant(units.length)};
  Stepper stepper{model, box_mesh(box), Options{.solver = solver}};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) -> Vector<2> {
        return units.density * problem.density(x / units.length);
      },
      [&](const Vector<2>& x) -> Vector<2> {
        return units.speed * problem.velocity(x / units.length);
      });
  record(stepper, state, 2e-3 * time, 3);

  // The numbering of the nodes may depend on round-off, so they are sampled by place.
  const Mesh<2> unit_mesh = periodic_square(16);
  Fields fields{state};
  for (int node = 0; node < unit_mesh.node_count(); ++node) {
    const auto sample = stepper.evaluate(state, units.length * unit_mesh.position(node));
    fields.u.col(node) = sample.u / units.speed;
    if (node >= unit_mesh.vertex_count()) continue;
    fields.rho.col(node) = sample.rho / units.density;
    fields.mu.col(node) = sample.mu / energy;
    fields.p(0, node) = sample.p / (units.density * energy);
  }
  return fields;
}

TEST_CASE("the same problem in other units has the same solution") {
  const Solver solver = GENERATE(Solver::direct, Solver::multigrid);
  const Fields expected = solve_in({}, solver);
  // A liquid in a microchannel, a gas in a pipe, and a lake.
  for (const Units& units :
       {Units{1e-5, 1e-4, 1e3}, Units{0.03, 300, 1e-2}, Units{1e3, 0.1, 1e3}}) {
    INFO(name_of(solver) << ", length " << units.length);
    check_close(solve_in(units, solver), expected, 1e-8);
  }
}

#ifdef _OPENMP
/// With gravity and a sliding wall, on a mesh whose loops all have several pieces.
Frame last_frame_on(int threads, Scheme scheme) {
  const auto problem = paper::convergence_test();
  const Domain<2> domain{
      box_mesh(Box<2>{.cells = {64, 64}, .periodic = {true, false}, .jitter = 0.2}),
      {0, -2},
      {{"top", Sliding{Vector<2>{1, 0}}}}};
  const int usual = omp_get_max_threads();
  omp_set_num_threads(threads);
  Stepper stepper{problem.model, domain, {.scheme = scheme, .solver = Solver::multigrid}};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  Frame last = record(stepper, state, problem.step, 3).back();
  omp_set_num_threads(usual);
  return last;
}

TEST_CASE("the number of threads changes no bit, in either scheme", "[threads]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const Frame expected = last_frame_on(1, scheme);
  for (const int threads : {2, 2, 3}) {
    const Frame actual = last_frame_on(threads, scheme);
    check_identical(actual, expected);
    CHECK(actual.kinetic_energy == expected.kinetic_energy);
    CHECK(actual.internal_energy == expected.internal_energy);
    CHECK(actual.report.diffusive_dissipation == expected.report.diffusive_dissipation);
    CHECK(actual.report.numerical_dissipation == expected.report.numerical_dissipation);
  }
}
#endif

}  // namespace
}  // namespace scheme_test
