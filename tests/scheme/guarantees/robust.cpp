// What the robust scheme is for. The cases tagged [.full] run them on finer meshes.

#include <cmath>
#include <numbers>
#include <vector>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/custom_policies.hpp"
#include "scheme/support/invariants.hpp"

namespace scheme_test {
namespace {

const Options robust_multigrid{.scheme = Scheme::robust, .solver = Solver::multigrid};

template <class StepperType>
auto solved(StepperType& stepper, const auto& density, const Schedule& schedule) {
  auto state = stepper.initial_state(density, paper::vortex);
  integrate(stepper, state, schedule);
  return state;
}

/// Both errors share the step, so they show the mesh alone.
void check_orders(const std::vector<int>& sizes, double jitter) {
  auto problem = paper::convergence_test();
  problem.model.mobility.diffusivity = problem.model.stress.viscosity = 1e-2;
  const auto density = [&](const Vector<2>& x) {
    const Vector<2> angle = 2 * std::numbers::pi * x;
    return problem.model.complete(1 + 0.6 * std::sin(angle[0]) * std::sin(angle[1]));
  };
  const Schedule schedule{.until = 0.01, .step = 5e-4};
  const Model<2> model = problem.model;
  // Like the robust scheme, this lag carries the new densities, so that the two have one limit.
  Stepper finest{Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, ImplicitTransport<>>{
                     model.specific_volumes, {}, model.mobility, model.stress},
                 periodic_square(4 * sizes.back())};
  const auto limit = solved(finest, density, schedule);

  std::vector<Vector<2>> errors;
  for (const int cells : sizes) {
    Stepper stepper{model, box_mesh(Box<2>{.cells = {cells, cells}, .jitter = jitter}),
                    robust_multigrid};
    const auto distance =
        l2_distance(stepper.mesh(), solved(stepper, density, schedule), finest.mesh(), limit);
    errors.push_back({distance.rho, distance.u});
    if (errors.size() == 1) continue;
    const Vector<2> orders = errors[errors.size() - 2].cwiseQuotient(errors.back()).array().log2();
    fmt::print("jitter {}, {} cells: rho {:.2e} (order {:.2f}), u {:.2e} (order {:.2f})\n", jitter,
               cells, distance.rho, orders[0], distance.u, orders[1]);
    CHECK(orders.minCoeff() >= 1.8);
  }
}

TEST_CASE("the robust scheme converges to the paper's solution at second order") {
  check_orders({8, 16}, GENERATE(0.0, 0.25));
}

TEST_CASE("the robust scheme's order holds on finer meshes", "[.full]") {
  check_orders({16, 32, 64}, GENERATE(0.0, 0.25));
}

/// The paper's smooth binary mixture, with f times κ and M over κ, and an absent third species.
struct StiffVortex {
  explicit StiffVortex(double kappa) : model(stiff_model({0.3, 0.7, 0.5}, kappa, 1e-2, 1e-2)) {}

  Vector<3> operator()(const Vector<2>& x) const {
    const Vector<2> binary = paper::convergence_test().density(x);
    return {binary[0], binary[1], 0};
  }

  MixtureModel<3> model;
  Schedule schedule{.until = 0.1, .step = 5e-3};
};

TEST_CASE("the robust scheme's flow does not depend on the size of the free energy") {
  std::vector<double> energies;
  for (const double kappa : {1e2, 1e4, 1e6, 1e8, 1e10}) {
    const StiffVortex vortex(kappa);
    Stepper stepper{vortex.model, periodic_square(16)};
    CHECK(stepper.scheme() == Scheme::robust);
    energies.push_back(
        stepper.diagnostics(solved(stepper, vortex, vortex.schedule)).kinetic_energy);
    CHECK_THAT(energies.back(), WithinAbs(0.356, 5e-4));
  }
  const auto [least, most] = std::minmax_element(energies.begin(), energies.end());
  fmt::print("kinetic energy from {:.7f} to {:.7f}\n", *least, *most);
  CHECK(*most - *least < 1e-3 * *least);
}

void check_experiment2(int cells, const Schedule& schedule) {
  const auto problem = paper::experiment2();
  Stepper stepper{problem.model, periodic_square(cells), robust_multigrid};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  Invariants invariants;
  if (schedule.tolerance) invariants.newton_tolerance = *schedule.tolerance / 10;
  integrate(stepper, state, schedule, invariants);
  fmt::print("Experiment II, {} cells: {}\n", cells, invariants.summary());
  invariants.check();
  CHECK(invariants.min_density > 0);
}

TEST_CASE("the robust scheme takes Experiment II to its end on a coarse mesh") {
  check_experiment2(16, {.until = 2, .tolerance = 1e-3});
}

TEST_CASE("the robust scheme takes Experiment II to its end in fixed steps", "[.full]") {
  check_experiment2(GENERATE(16, 32, 64), {.until = 2, .step = 1e-3});
}

void check_pure_components(int cells, double diffusivity, const Schedule& schedule) {
  const Model<3> model{.specific_volumes = {0.35, 0.65, 0.5},
                       .mobility = {.diffusivity = diffusivity},
                       .stress = {.viscosity = 1e-2}};
  Stepper stepper{model, periodic_square(cells), robust_multigrid};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        return model.complete(x[0] < 1.0 / 3 ? 1 / 0.35 : 0, x[0] >= 2.0 / 3 ? 1 / 0.65 : 0);
      },
      paper::vortex);
  Invariants invariants;
  invariants.energy_unit = 1;
  integrate(stepper, state, schedule, invariants);
  fmt::print("pure components, {} cells, D = {}: {}\n", cells, diffusivity, invariants.summary());
  invariants.check();
  CHECK(invariants.floor_mass > 0);
  CHECK(invariants.peak_linear_iterations < 40);
  CHECK(stepper.diagnostics(state).internal_energy < -0.05);
}

TEST_CASE("three pure components mix under a vortex at any Peclet number") {
  check_pure_components(12, GENERATE(1.0, 1e-3, 1e-7), {.until = 0.2, .step = 2e-2});
}

TEST_CASE("three pure components mix on fine meshes", "[.full]") {
  const int cells = GENERATE(32, 128);
  check_pure_components(cells, GENERATE(1.0, 1e-3, 1e-7), {.until = 0.5, .step = 2.5e-3});
}

/// A disc of one pure species in another; the third is nowhere.
struct Drop {
  Model<3> model{.specific_volumes = {0.01, 1, 0.1},
                 .mobility = {.diffusivity = 1e-3},
                 .stress = {.viscosity = 1e-2}};
  double radius = 0.27;

  Vector<3> operator()(const Vector<2>& x) const {
    return (x - Vector<2>{0.45, 0.5}).norm() < radius ? Vector<3>{100, 0, 0} : Vector<3>{0, 1, 0};
  }
};

TEST_CASE_METHOD(Drop, "an absent species stays absent, and does not disturb the others") {
  const Solver solver = GENERATE(Solver::direct, Solver::multigrid);
  const Mesh<2> mesh = box_mesh(Box<2>{.cells = {8, 8}, .jitter = 0.3});
  const Schedule schedule{.until = 0.05, .step = 5e-3};
  Stepper three{model, mesh, tight(solver, Scheme::robust)};
  auto state = three.initial_state(std::cref<Drop>(*this), paper::vortex);
  state.rho(2, 5) = -1e-17;
  integrate(three, state, schedule);
  CHECK(state.rho.row(2).maxCoeff() < 1e-12);

  Stepper two{Model<2>{{0.01, 1}, {}, model.mobility, model.stress}, mesh,
              tight(solver, Scheme::robust)};
  const auto binary = solved(
      two, [&](const Vector<2>& x) -> Vector<2> { return (*this)(x).head<2>(); }, schedule);
  CHECK(largest(state.rho.topRows(2) - binary.rho) < 1e-8);
  CHECK(largest(state.u - binary.u) < 1e-9);

  state.rho.col(5) = model.complete(-1e-6, 0.5);
  CHECK_THROWS_AS(three.step(state, 1e-3), InputError);
}

TEST_CASE("a trace species keeps its relative accuracy") {
  const Model<3> model{.specific_volumes = {0.3, 0.7, 0.5},
                       .mobility = {.diffusivity = 1e-2},
                       .stress = {.viscosity = 1e-2}};
  Stepper stepper{model, periodic_square(12), robust_multigrid};
  const auto shape_of_trace = [&](double amount) -> MatrixXd {
    const auto density = [&](const Vector<2>& x) {
      const double trace = amount * (1.1 + std::sin(2 * std::numbers::pi * x[1]));
      return model.complete(trace, 0.5 + 0.3 * std::cos(2 * std::numbers::pi * x[0]));
    };
    return solved(stepper, density, {.until = 0.05, .step = 5e-3}).rho.row(0) / amount;
  };
  CHECK(largest(shape_of_trace(1e-11) - shape_of_trace(1e-7)) < 1e-5);
}

TEST_CASE_METHOD(Drop, "the step does not collapse while a front moves into empty space") {
  Stepper stepper{model, periodic_square(16), robust_multigrid};
  auto state = stepper.averaged_state(std::cref<Drop>(*this), paper::vortex);
  double least_late_step = HUGE_VAL;
  const RunSummary run = integrate(stepper, state, {.until = 0.3, .tolerance = 1e-3},
                                   [&](const State<3, 2>& now, const Report& report) {
                                     if (now.time < 0.05) return;
                                     least_late_step = std::min(least_late_step, report.step);
                                   });
  CHECK(run.failed_steps == 0);
  // The flow takes about 0.06 to cross a cell.
  CHECK(least_late_step > 1e-3);
}

TEST_CASE_METHOD(Drop, "averaged initial data keeps each mass and the bounds") {
  const Stepper stepper{model, box_mesh(Box<2>{.cells = {9, 9}, .jitter = 0.3}), robust_multigrid};
  const double area = std::numbers::pi * radius * radius;
  const Vector<3> exact{100 * area, 1 - area, 0};
  const auto averaged = stepper.averaged_state(std::cref<Drop>(*this));
  const auto totals = stepper.diagnostics(averaged);
  CHECK_THAT(totals.masses[0], WithinRel(exact[0], 1e-5));
  CHECK_THAT(totals.masses[1], WithinRel(exact[1], 1e-5));
  CHECK(totals.masses[2] == 0);
  CHECK(totals.min_density == 0);
  CHECK(totals.constraint_error < 1e-14);
  CHECK(averaged.rho.row(0).maxCoeff() <= 100 * (1 + 1e-14));
  const auto interpolated = stepper.diagnostics(stepper.initial_state(std::cref<Drop>(*this)));
  CHECK(std::abs(interpolated.masses[0] / exact[0] - 1) > 1e-3);
}

TEST_CASE("gravity's defect closes the energy identity, and falls with the mesh") {
  auto problem = paper::convergence_test();
  problem.model.mobility.diffusivity = 1e-2;
  std::vector<double> defects;
  for (const int cells : {12, 48}) {
    const Domain<2> domain{
        .mesh = box_mesh(Box<2>{.cells = {cells, cells}, .periodic = {false, false}}),
        .gravity = {0, -2}};
    Stepper stepper{problem.model, domain, tight(Solver::multigrid, Scheme::robust)};
    auto state = stepper.initial_state(
        [&](const Vector<2>& x) {
          const Vector<2> wave = (std::numbers::pi * x).array().cos();
          return problem.model.complete(1 + 0.3 * wave[0] + 0.2 * wave[0] * wave[1]);
        },
        paper::vortex);
    const double before = stepper.diagnostics(state).total_energy();
    const Report report = stepper.step(state, 1e-3);
    const double rate = (before - stepper.diagnostics(state).total_energy()) / 1e-3;
    CHECK_THAT(
        report.viscous_dissipation + report.diffusive_dissipation + report.numerical_dissipation,
        WithinAbs(rate, 1e-10));
    defects.push_back(std::abs(report.gravity_defect));
  }
  CHECK(defects[1] < defects[0] / 6);
}

TEST_CASE("a step that would create energy is repeated with plain upwinding") {
  // On linear data an edge carries the mean of its ends. What that dissipates changes its sign
  // with the flow, and in so short a step nothing else counts.
  const auto model = stiff_model({1, 1, 1}, 1e10, 1e-12, 1e-12);
  const Mesh<2> tank = box_mesh(Box<2>{.cells = {6, 6}, .periodic = {false, false}, .jitter = 0.3});
  int repeated = 0;
  for (const double sense : {-1, 1}) {
    Stepper stepper{model, tank, tight(Solver::multigrid, Scheme::robust)};
    auto state = stepper.initial_state(
        [&](const Vector<2>& x) { return model.complete(0.1 + 0.4 * x[0] + 0.3 * x[1], 0.1); },
        [&](const Vector<2>& x) -> Vector<2> { return sense * paper::vortex(x); });
    const double before = stepper.diagnostics(state).total_energy();
    repeated += stepper.step(state, 1e-6).first_order ? 1 : 0;
    CHECK(stepper.diagnostics(state).total_energy() < before);
  }
  CHECK(repeated == 1);
}

TEST_CASE("a pressure that drains a vertex beyond the range of a double fails no step") {
  // The first step projects this velocity, under a pressure of 1e5 that drives diffusion.
  const Drop drop;
  Stepper stepper{drop.model, box_mesh(Box<2>{.cells = {8, 8}, .jitter = 0.3}), robust_multigrid};
  auto state = stepper.initial_state(drop, [](const Vector<2>& x) {
    return Vector<2>{std::sin(2 * std::numbers::pi * x[0]), 0};
  });
  Invariants invariants;
  invariants.energy_unit = 1;
  double lowest_potential = 0;
  integrate(stepper, state, {.until = 5e-5, .step = 1e-5}, invariants, [&](const State<3, 2>& now) {
    const MatrixXd own = now.mu - drop.model.specific_volumes * now.p;
    lowest_potential = std::min(lowest_potential, own.minCoeff());
  });
  invariants.check();
  CHECK(lowest_potential < -750);
}

TEST_CASE("a policy that is NaN at zero never sees one") {
  const CustomModel<3> model{.specific_volumes = {0.3, 0.7, 0.5}};
  Stepper stepper{model, periodic_square(6), robust_multigrid};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) { return model.complete(0, x[0] < 0.4 ? 0 : 1); });
  CHECK_THAT(state.mu.row(2).maxCoeff(), WithinAbs(0, 1e-12));
  CHECK(state.mu.row(1).minCoeff() < -0.1);
  const double before = stepper.relative_energy(state).total();
  stepper.step(state, 1e-2);
  CHECK(stepper.relative_energy(state).total() > 0);
  CHECK(stepper.relative_energy(state).total() < before);
}

TEST_CASE("a free energy with no logarithm keeps the densities positive too") {
  const CustomModel<2> model{
      .specific_volumes = {0.3, 0.7},
      .free_energy = {.interaction = 0, .stiffness = 0, .compression = 1, .entropy = 0}};
  Stepper stepper{model, box_mesh(Box<2>{.cells = {10, 10}, .jitter = 0.35}), robust_multigrid};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) { return model.complete(std::abs(x[0] - x[1]) < 0.2 ? 1 / 0.3 : 0); },
      paper::vortex);
  Invariants invariants;
  integrate(stepper, state, {.until = 0.02, .step = 1e-3}, invariants);
  invariants.check();
}

}  // namespace
}  // namespace scheme_test
