#include <miscible/fem/distance.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/scheme/stepper.hpp>

#include "../../examples/paper/problems.hpp"
#include "support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <utility>
#include <vector>

using namespace miscible;

namespace {

using Mixer = Stepper<Model<3>, 2>;
using Mixture = Mixer::State;

const Model<3> unequal{.specific_volumes = {0.35, 0.5, 0.8}, .stress = {.viscosity = 0.1}};

double wave(double x) { return std::sin(2 * std::numbers::pi * x); }

Vector<3> wavy(const Vector<2>& x) {
  return unequal.complete(0.7 + 0.4 * wave(x[0]), 0.5 + 0.3 * wave(x[0] + x[1]));
}

Vector<3> even(const Vector<2>& /*x*/) { return unequal.complete(0.7, 0.5); }

Vector<3> side_by_side(const Vector<2>& x) {
  const int species = static_cast<int>(3 * x[0] + 0.01) % 3;
  return Vector<3>::Unit(species) / unequal.specific_volumes[species];
}

Mixer small_mixer(const Model<3>& model = unequal, const Box<2>& box = {.cells = {6, 6}},
                  Scheme scheme = Scheme::galerkin) {
  return {model, box_mesh(box), {.scheme = scheme, .solver = Solver::multigrid}};
}

}  // namespace

TEST_CASE("on Experiment I, a tenth of the steps are as accurate as the fixed ones") {
  const auto problem = paper::experiment1();
  Mixer stepper = small_mixer(problem.model, {.cells = {8, 8}});
  const auto snapshots = [&](const Schedule& schedule) {
    Mixture state = stepper.initial_state(problem.density, problem.velocity);
    std::vector<Mixture> kept;
    integrate(stepper, state, schedule,
              at_times(problem.snapshots, [&](const Mixture& now) { kept.push_back(now); }));
    return kept;
  };
  // Two runs of fixed steps cancel each other's error of first order.
  const auto fixed = snapshots({.until = problem.until, .step = problem.step});
  auto reference = snapshots({.until = problem.until, .step = 2 * problem.step});
  for (std::size_t k = 0; k < fixed.size(); ++k) {
    reference[k].rho = 2 * fixed[k].rho - reference[k].rho;
    reference[k].u = 2 * fixed[k].u - reference[k].u;
  }
  const auto largest_errors = [&](const std::vector<Mixture>& run) {
    StateDistance largest;
    for (std::size_t k = 0; k < reference.size(); ++k) {
      const auto error = l2_distance(stepper.mesh(), run.at(k), stepper.mesh(), reference[k]);
      largest = {.rho = std::max(largest.rho, error.rho), .u = std::max(largest.u, error.u)};
    }
    return largest;
  };

  const auto tight = snapshots({.until = problem.until, .tolerance = 1e-4});
  const auto loose = snapshots({.until = problem.until, .tolerance = 1e-3});
  CHECK(tight.back().pace.steps <= 500);
  CHECK(largest_errors(tight).rho <= largest_errors(fixed).rho);
  CHECK(largest_errors(tight).u <= largest_errors(fixed).u);
  CHECK(largest_errors(tight).rho < largest_errors(loose).rho / 2);
  CHECK(largest_errors(tight).u < largest_errors(loose).u / 2);
}

TEST_CASE("adaptive steps keep the masses, the signs, the walls and the energy identity") {
  std::mt19937 random(GENERATE(range(0U, 4U)));
  const auto decades = [&](double low, double high) {
    return std::pow(10.0, std::uniform_real_distribution(low, high)(random));
  };
  Model<3> model = unequal;
  model.mobility.diffusivity = decades(-1, 0.5);
  model.stress.viscosity = decades(-2, 0);
  const bool is_sharp = GENERATE(false, true);
  Mixer stepper = small_mixer(model, {.cells = {6, 6}, .periodic = {true, random() % 2 == 0}},
                              is_sharp ? Scheme::robust : Scheme::galerkin);
  Mixture state = stepper.initial_state(is_sharp ? side_by_side : wavy, paper::vortex);
  const auto initial = stepper.diagnostics(state);
  double energy = initial.total_energy();
  const auto check = [&](const Mixture& now, const Report& report) {
    const auto totals = stepper.diagnostics(now);
    const double tau = now.pace.last_step;
    const double rate =
        report.viscous_dissipation + report.diffusive_dissipation + report.numerical_dissipation;
    CHECK_THAT(energy - totals.total_energy(), WithinAbs(tau * rate, 1e-9));
    CHECK(totals.total_energy() <= energy + 1e-14);
    CHECK((totals.masses - initial.masses).norm() < 1e-12);
    CHECK(totals.constraint_error < 1e-13);
    CHECK((totals.min_density > 0 || now.time == 0));
    for (const int node : stepper.mesh().wall_nodes()) REQUIRE(now.u.col(node).norm() == 0);
    energy = totals.total_energy();
  };
  integrate(stepper, state, {.until = 1, .tolerance = decades(-3, -1)}, check);
}

TEST_CASE("the step does not collapse at rest, from rest, after a jump or as a flow dies") {
  const auto along = [](const Vector<2>& x) { return Vector<2>{wave(x[0]), 0.0}; };
  const auto across = [](const Vector<2>& x) { return Vector<2>{wave(x[1]), 0.0}; };
  const auto steps_to_settle = [](const Model<3>& model, const Mixer::DensityFunction& density,
                                  const Mixer::VelocityFunction& velocity) {
    Mixer stepper = small_mixer(model);
    Mixture state = stepper.initial_state(density, velocity);
    const RunSummary run = integrate(
        stepper, state, {.until = 1e6, .step = 1e-3, .tolerance = 1e-3, .min_step = 1e-5});
    CHECK(run.rejected_steps + run.failed_steps <= run.steps / 10);
    CHECK(stepper.relative_energy(state).total() < 1e-12);
    return run.steps;
  };
  // Doubling from the first step to the last takes 30 steps.
  CHECK(steps_to_settle(unequal, even, {}) <= 32);
  CHECK(steps_to_settle(unequal, even, across) < 150);
  CHECK(steps_to_settle(unequal, even, along) < 300);
  CHECK(steps_to_settle(unequal, wavy, {}) < 300);

  const Model<3> equal{.specific_volumes = {0.5, 0.5, 0.5}, .stress = {.viscosity = 0.1}};
  const auto only_diffuses = [&](const Vector<2>& x) {
    return equal.complete(0.7 + 0.4 * wave(x[0]), 0.5);
  };
  CHECK(steps_to_settle(equal, only_diffuses, {}) < 150);
}

TEST_CASE("the step does not collapse at exact zeros, in a region or everywhere") {
  Model<3> model = unequal;
  model.mobility.diffusivity = GENERATE(1.0, 1e-7);
  const auto without_second = [](const Vector<2>& x) {
    return unequal.complete(1 + 0.5 * wave(x[0]), 0.0);
  };
  Mixer stepper = small_mixer(model, {.cells = {6, 6}}, Scheme::robust);
  for (Mixture state : {stepper.initial_state(side_by_side),
                        stepper.initial_state(without_second, paper::vortex)}) {
    const RunSummary run =
        integrate(stepper, state, {.until = 0.5, .tolerance = 1e-3, .min_step = 1e-5});
    CHECK(run.steps < 300);
    CHECK(run.rejected_steps + run.failed_steps < 15);
  }
}

TEST_CASE("a problem takes the same steps in any units") {
  const auto steps_in = [](double length, double density) {
    // Ideal mixing fixes the unit of speed, so that times scale like lengths.
    const Model<3> model{.specific_volumes = unequal.specific_volumes / density,
                         .mobility = {.diffusivity = length},
                         .stress = {.viscosity = 0.1 * density * length}};
    Mixer stepper = small_mixer(model, {.cells = {6, 6}, .size = {length, length}});
    Mixture state = stepper.initial_state(
        [&](const Vector<2>& x) { return Vector<3>(density * wavy(x / length)); },
        [&](const Vector<2>& x) { return paper::vortex(x / length); });
    integrate(stepper, state, {.until = length, .tolerance = 1e-3});
    return std::pair{state.pace.steps, state.pace.next_step / length};
  };
  const auto [steps, size] = steps_in(1, 1);
  const auto [si_steps, si_size] = steps_in(1e-6, 1e3);
  CHECK(si_steps == steps);
  CHECK_THAT(si_size, WithinRel(size, 1e-9));
}

TEST_CASE("a new stepper continues an adaptive run as the old one would have") {
  const Schedule schedule{.until = 0.3, .tolerance = 1e-3};
  const bool is_sharp = GENERATE(false, true);
  const bool strict = GENERATE(false, true);
  Mixer stepper{unequal,
                periodic_square(6),
                {.scheme = is_sharp ? Scheme::robust : Scheme::galerkin,
                 .solver = Solver::multigrid,
                 .newton = {.strict = strict}}};
  Mixture whole = stepper.initial_state(is_sharp ? side_by_side : wavy, paper::vortex);
  Mixture pieces = whole;
  integrate(stepper, whole, schedule);
  while (pieces.time < schedule.until) {
    Mixer fresh = stepper;
    integrate(fresh, pieces, schedule, stop_when([calls = 0]() mutable { return ++calls > 7; }));
  }
  // A solver that starts cold leaves other errors than one that is under way.
  const double allowed = strict ? 1e-8 : *schedule.tolerance / 2;
  if (strict) CHECK(pieces.pace.steps == whole.pace.steps);
  CHECK((pieces.rho - whole.rho).norm() < allowed * whole.rho.norm());
  // As for the tolerance, the scale of a flow that dies down is its mean speed.
  const double mean_speed = whole.pace.distance / whole.pace.elapsed;
  CHECK(l2_distance(stepper.mesh(), pieces.u, stepper.mesh(), whole.u) < allowed * mean_speed);
}

TEST_CASE("an edit between two runs costs a few steps, and no accuracy") {
  Mixer stepper = small_mixer();
  Mixture edited = stepper.initial_state(wavy, paper::vortex);
  integrate(stepper, edited, {.until = 0.05, .tolerance = 1e-4});
  edited.u *= -1;
  Mixture afresh = edited;
  afresh.pace = {};
  const RunSummary stale = integrate(stepper, edited, {.until = 0.1, .tolerance = 1e-4});
  const RunSummary clean = integrate(stepper, afresh, {.until = 0.1, .tolerance = 1e-4});
  CHECK(stale.rejected_steps <= 2);
  CHECK(stale.steps <= clean.steps + 2);
  CHECK(l2_distance(stepper.mesh(), edited.u, stepper.mesh(), afresh.u) < 1e-3);
}
