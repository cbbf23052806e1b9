#include <cmath>

#include "petsc/support/twins.hpp"
#include "scheme/support/open_problems.hpp"

namespace petsc_test {
namespace {

const auto mixture = make_model(
    {{"A", 1e-3, 1, 0.05}, {"B", 2e-3, 1.3, 0.08}, {"C", 3e-3, 1.1, 0.05}},
    {.diffusivities = {{"A", "B", 0.02}, {"A", "C", 0.03}, {"B", "C", 0.01}}, .temperature = 1e-3});
const auto reacting = with_reaction(mixture, mass_action(mixture, {{"A + B -> C", 5e-3}}));

Vector<3> by_volume(double a, double b, double c) {
  return from_volume_fractions(mixture, Vector<3>{a, b, c});
}

void log_meters(const auto& stepper, const auto& state, Log& log) {
  for (const Wall& wall : stepper.mesh().walls()) {
    log.add_each("flows", stepper.mass_flows(state, wall.name));
    log.add_each("forces", stepper.force(state, wall.name));
  }
}

auto steps_of(const Vector<3>& contents, double tau, int steps) {
  return [=](auto& stepper, Log& log) {
    auto state = stepper.initial_state([&](const auto&) { return contents; });
    integrate(stepper, state, {.until = steps * tau, .step = tau}, log);
    log_meters(stepper, state, log);
    return state;
  };
}

Mesh<2> channel(int along, int across) {
  return box_mesh<2>({.cells = {along, across}, .size = {2, 1}, .periodic = {}, .jitter = 0.15});
}

TEST_CASE("an open, reacting channel agrees with a serial run", "[open]") {
  const int order = GENERATE(1, 2);
  const Domain<2> domain{
      .mesh = channel(16, 8),
      .gravity = {0, -1},
      .walls = {{"left", Inlet{FlowRate{[](double t) { return 0.5 + t; }}, by_volume(1, 0, 0)}},
                {"right", Outlet{2.0}},
                {"bottom", Flux{mixture, MassTransfer{Vector<3>{0, 0.2, 0}, by_volume(0, 1, 0)}}},
                {"top", FixedFractions{Basis::mass, {{"A", 0.2}}}}},
      .force = [](const Vector<2>& x, double t) {
        return Vector<2>{t * x[1], 0};
      }};
  // C starts absent.
  compare_with_serial(fmt::format("reacting channel at order {}", order), reacting, domain,
                      tight(Scheme::robust, order), steps_of(by_volume(0.1, 0.9, 0), 0.02, 6));
}

TEST_CASE("a revolved pipe between reservoirs agrees with a serial run", "[open]") {
  const Axisymmetric pipe{
      Domain<2>{.mesh = box_mesh<2>({.cells = {6, 14}, .size = {0.5, 2}, .periodic = {}}),
                .walls = {{"bottom", Reservoir{by_volume(0.9, 0.05, 0.05), 1.0}},
                          {"top", Reservoir{by_volume(0.05, 0.9, 0.05)}}}}};
  compare_with_serial("revolved pipe", reacting, pipe, tight(Scheme::robust, 2),
                      steps_of(by_volume(0.3, 0.3, 0.4), 0.02, 5));
}

TEST_CASE("an open duct in 3D agrees with a serial run", "[open]") {
  const auto liquids = make_model({{"A", 1e-3, 1, 0.05}, {"B", 2e-3, 1.3, 0.08}},
                                  {.diffusivities = {{"A", "B", 0.02}}, .temperature = 1e-3});
  const Domain<3> duct{.mesh = box_mesh<3>({.cells = {4, 4, 4}, .periodic = {}, .jitter = 0.1}),
                       .gravity = {0, -1, 0},
                       .walls = {{"left", Inlet{FlowRate{0.5}, Vector<2>{1, 0}}},
                                 {"right", Outlet{}},
                                 {"back", FreeSlip{}}}};
  compare_with_serial(
      "3D duct", liquids, duct, tight(Scheme::robust, 2), [](auto& stepper, Log& log) {
        auto state = stepper.initial_state([](const Vector<3>&) { return Vector<2>{0.1, 1.17}; });
        integrate(stepper, state, {.until = 0.06, .step = 0.02}, log);
        log_meters(stepper, state, log);
        return state;
      });
}

TEST_CASE("the steady state of a reactor is that of a serial run", "[open]") {
  const Domain<2> domain{
      .mesh = channel(24, 12),
      .walls = {{"left", Inlet{FlowRate{0.2}, by_volume(0.5, 0.4, 0.1)}}, {"right", Outlet{}}}};
  compare_with_serial("steady reactor", reacting, domain, tight(), [](auto& stepper, Log& log) {
    auto state = stepper.initial_state([](const Vector<2>&) { return by_volume(0.3, 0.3, 0.4); });
    const SteadyReport found = solve_steady(stepper, state, {.tolerance = 1e-11});
    CHECK(found.limiter_residual == 0);
    log.linear_iterations = static_cast<int>(found.linear_iterations);
    log_meters(stepper, state, log);
    return state;
  });
}

struct AdaptiveRun {
  std::vector<double> steps;
  Vector<3> last_masses;
};

/// Checks the budgets of each step on the way.
AdaptiveRun run_to_the_end(const open_test::OpenProblem& problem, const Mesh<2>& mesh) {
  auto stepper = problem.stepper({}, mesh);
  auto state = open_test::filled_with(stepper, problem.contents);
  open_test::Budgets budgets;
  std::vector<double> steps;
  const auto record = [&](const auto&, const auto&, const Report& report) {
    if (report.step > 0) steps.push_back(report.step);
  };
  CHECK_NOTHROW(integrate(stepper, state, {.until = 0.5, .tolerance = 1e-2}, budgets, record));
  budgets.check();
  return {steps, stepper.diagnostics(state).masses};
}

/// The masses after each of the steps, which are solved to Newton's tolerance.
std::vector<double> masses_along(const std::vector<double>& steps,
                                 const open_test::OpenProblem& problem, const Mesh<2>& mesh) {
  auto stepper = problem.stepper({}, mesh);
  auto state = open_test::filled_with(stepper, problem.contents);
  std::vector<double> masses;
  for (const double tau : steps) {
    stepper.step(state, tau);
    for (const double mass : stepper.diagnostics(state).masses) masses.push_back(mass);
  }
  return masses;
}

// Their steps are solved loosely, so they follow a serial run only as far as their tolerance.
TEST_CASE("random open problems end with their budgets closed, where serial runs do", "[random]") {
  const open_test::OpenProblem problem(GENERATE(range(0U, 8U)));
  INFO(problem.description);
  const Vector<3> masses = run_to_the_end(problem, on_all_ranks(problem.mesh())).last_masses;
  if (world().rank() == 0) {
    const Vector<3> serial = run_to_the_end(problem, problem.mesh()).last_masses;
    CHECK((serial - masses).norm() < 1e-2 * masses.norm());
  }
}

// Their ends cannot be compared: with a fast reaction, a change of 1e-12 in the initial velocity
// can move the last masses of a serial run by over a third. Both runs get the same steps, since
// the choice of steps magnifies round-off too.
TEST_CASE("a hundred more start as serial runs do, and end with their budgets closed", "[.soak]") {
  const open_test::OpenProblem problem(GENERATE(range(8U, 108U)));
  INFO(problem.description);
  const Mesh<2> part = on_all_ranks(problem.mesh());
  std::vector<double> steps = run_to_the_end(problem, part).steps;
  steps.resize(std::min<std::size_t>(steps.size(), 10));
  const std::vector<double> masses = masses_along(steps, problem, part);
  if (world().rank() == 0)
    CHECK(gap_between(masses, masses_along(steps, problem, problem.mesh()), 0) <= 1e-8);
}

}  // namespace
}  // namespace petsc_test
