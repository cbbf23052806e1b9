// Flows and fields whose answers are known in closed form.

#include <cmath>
#include <numbers>

#include "scheme/support/trajectory.hpp"

namespace scheme_test {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

TEST_CASE("a uniform mixture keeps its rest or its uniform motion") {
  const Model<3> model{.specific_volumes = {0.35, 0.65, 0.5}, .stress = {.viscosity = 1e-2}};
  const Vector<3> rho = model.complete(0.4, 0.7);
  const Vector<2> u = GENERATE(0.0, 1.0) * Vector<2>{0.3, -0.8};
  const Solver solver = GENERATE(Solver::direct, Solver::multigrid);
  Stepper stepper{model, box_mesh(Box<2>{.cells = {9, 7}, .jitter = 0.3}), tight(solver)};
  auto state = stepper.initial_state([&](const Vector<2>&) { return Vector<3>{rho}; },
                                     [&](const Vector<2>&) { return Vector<2>{u}; });

  const Report report = record(stepper, state, 0.01, 3).back().report;
  const Vector<3> mu = (rho / rho.sum()).array().log();
  CHECK(largest(state.rho.colwise() - rho) <= 1e-13);
  CHECK(largest(state.u.colwise() - u) <= 1e-13);
  CHECK(largest(state.mu.colwise() - mu) <= 1e-11);
  CHECK(largest(state.p) <= 1e-11);
  CHECK_THAT(report.viscous_dissipation + report.diffusive_dissipation, WithinAbs(0, 1e-20));
  CHECK_THAT(state.time, WithinRel(0.03, 1e-14));
}

TEST_CASE("a uniform mixture between walls rests under a hydrostatic pressure") {
  const Model<2> model{.specific_volumes = {0.5, 0.5}, .stress = {.viscosity = 1e-2}};
  const auto mesh = box_mesh(Box<2>{.cells = {7, 6}, .periodic = {true, false}, .jitter = 0.3});
  Stepper stepper{model, Domain<2>{.mesh = mesh, .gravity = {0, -3}},
                  tight(GENERATE(Solver::direct, Solver::multigrid))};
  auto state = stepper.initial_state([&](const Vector<2>&) { return model.complete(0.7); });

  stepper.step(state, 0.01);
  CHECK(largest(state.u) <= 1e-11);
  CHECK_THAT(stepper.evaluate(state, {0.4, 0.2}).p, WithinAbs(2 * 3 * (0.5 - 0.2), 1e-10));
  CHECK_THAT(stepper.diagnostics(state).potential_energy, WithinAbs(2 * 3 * 0.5, 1e-13));
}

TEST_CASE("with equal specific volumes the mixture is incompressible and follows Fick's law") {
  // A shear flow along x and a wave of composition, both varying in y, decay on their own. Each
  // step of the implicit Euler method divides them by 1 + τ (2π)² times ν / ρ and D.
  const Model<2> model{.specific_volumes = {0.5, 0.5},
                       .mobility = {.diffusivity = 0.3},
                       .stress = {.viscosity = 0.4}};
  const double tau = 0.01;
  const int steps = 5;
  const auto decay = [&](double rate) {
    return std::pow(1 + tau * two_pi * two_pi * rate, -steps);
  };
  Stepper stepper{model, box_mesh(Box<2>{.cells = {4, 64}, .size = {0.0625, 1}}),
                  tight(GENERATE(Solver::direct, Solver::multigrid))};
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) { return model.complete(1 + 0.01 * std::sin(two_pi * x[1])); },
      [](const Vector<2>& x) {
        return Vector<2>{std::sin(two_pi * x[1]), 0};
      });

  record(stepper, state, tau, steps);
  const auto crest = stepper.evaluate(state, {0, 0.25});
  CHECK_THAT(crest.u[0], WithinRel(decay(0.4 / 2), 1e-5));
  CHECK_THAT(crest.rho[0] - 1, WithinRel(0.01 * decay(0.3), 1e-3));
  CHECK(largest(state.rho.colwise().sum().array() - 2) <= 1e-13);
}

/// Periodic fields that the elements hold exactly, on a box of 2 × 1: the first density runs
/// linearly from 1.5 at x = 0 to 0.5 at x = 1 and back, and the velocity is quadratic.
struct ExactFields {
  Model<2> model{.specific_volumes = {0.25, 0.5}, .stress = {.viscosity = 1e-2}};
  Stepper<Model<2>, 2> stepper{model, box_mesh(Box<2>{.cells = {32, 3}, .size = {2, 1}})};
  State<2, 2> state =
      stepper.initial_state([this](const Vector<2>& x) { return density(x); }, velocity);

  Vector<2> density(const Vector<2>& x) const { return model.complete(0.5 + std::abs(x[0] - 1)); }
  static Vector<2> velocity(const Vector<2>& x) { return {x[1] * (1 - x[1]), x[0] * (2 - x[0])}; }

  // With s = |x − 1|: ρ = (1/2 + s, 7/4 − s/2), their sum is 9/4 + s/2, and u_y = 1 − s².
  const Vector<2> masses{2, 3};
  const Vector<2> momentum{5.0 / 6, 2 * (9.0 / 4 * 2 / 3 + 1.0 / 8)};
  const double kinetic = 5.0 / 2 / 30 + 9.0 / 4 * 8 / 15 + 1.0 / 12;
  const double internal =
      2 * (mean_entropy(0.5, 1.5) + mean_entropy(1.75, 1.25) - mean_entropy(2.25, 2.75));

  /// The mean of r log r as r runs from a to b.
  static double mean_entropy(double a, double b) {
    return (b * b * std::log(b) - a * a * std::log(a)) / (2 * (b - a)) - (a + b) / 4;
  }
};

TEST_CASE_METHOD(ExactFields, "evaluate gives the fields anywhere, across the periodic seam too") {
  const auto slope = [](const Vector<2>& x) { return 3 * x[0] - 2 * x[1]; };
  for (int vertex = 0; vertex < stepper.mesh().vertex_count(); ++vertex) {
    state.p[vertex] = slope(stepper.mesh().position(vertex));
    state.mu.col(vertex) = state.p[vertex] * Vector<2>{2, -1};
  }
  for (const Vector<2>& x : {Vector<2>{0.123, 0.456}, Vector<2>{1.77, 0.05}, Vector<2>{0, 0}}) {
    for (const Vector<2>& shift : {Vector<2>{0, 0}, Vector<2>{2, 1}, Vector<2>{-4, 3}}) {
      const auto sample = stepper.evaluate(state, x + shift);
      CHECK(largest(sample.rho - density(x)) <= 1e-13);
      CHECK(largest(sample.u - velocity(x)) <= 1e-13);
      CHECK(largest(sample.mu - slope(x) * Vector<2>{2, -1}) <= 1e-13);
      CHECK_THAT(sample.p, WithinAbs(slope(x), 1e-13));
    }
  }
}

TEST_CASE_METHOD(ExactFields, "the diagnostics are the integrals of the fields") {
  const auto sums = stepper.diagnostics(state);
  CHECK(largest(sums.masses - masses) <= 1e-13);
  CHECK(largest(sums.momentum - momentum) <= 1e-13);
  CHECK_THAT(sums.kinetic_energy, WithinAbs(kinetic, 1e-13));
  CHECK_THAT(sums.internal_energy, WithinAbs(internal, 1e-10));
  CHECK(sums.potential_energy == 0);
  CHECK_THAT(sums.total_energy(), WithinAbs(kinetic + internal, 1e-10));
  CHECK(sums.min_density == 0.5);

  state.rho(1, 7) -= 0.02;
  CHECK_THAT(stepper.diagnostics(state).constraint_error, WithinAbs(0.01, 1e-14));
}

TEST_CASE_METHOD(ExactFields, "the equilibrium has the state's masses and momentum") {
  const auto rest = stepper.equilibrium(state);
  CHECK(largest(rest.rho - masses / 2) <= 1e-13);
  CHECK(largest(rest.u - momentum / masses.sum()) <= 1e-13);
}

TEST_CASE_METHOD(ExactFields, "the relative energy is the paper's, to any uniform state") {
  const Equilibrium<2, 2> other{.rho = model.complete(2.2), .u = {0.4, -0.3}};
  const auto energy = stepper.relative_energy(state, other);
  const Vector<2> logarithms = (other.rho / other.rho.sum()).array().log();
  const double relative_kinetic =
      kinetic - momentum.dot(other.u) + masses.sum() * other.u.squaredNorm() / 2;
  CHECK_THAT(energy.kinetic, WithinAbs(relative_kinetic, 1e-13));
  CHECK_THAT(energy.internal, WithinAbs(internal - masses.dot(logarithms), 1e-10));
  CHECK(energy.total() == energy.kinetic + energy.internal);
}

}  // namespace
}  // namespace scheme_test
