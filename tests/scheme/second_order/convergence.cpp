// The order in time, from three runs on one mesh whose steps halve.

#include <numbers>

#include "scheme/support/theorems.hpp"

namespace scheme_test {
namespace {

constexpr Options second_order(Scheme scheme, Solver solver) {
  return {.scheme = scheme, .solver = solver, .newton = {.tolerance = 1e-11}, .order = 2};
}

/// The steps alternate 2 : 3. No step may fall back.
template <class StepperType, class StateType>
void check_order(StepperType& stepper, const StateType& start, double span, int fewest_pairs) {
  INFO(name_of(stepper.options().solver) << (stepper.scheme() == Scheme::robust ? ", robust" : ""));
  std::vector<Fields> ends;
  for (const int pairs : {fewest_pairs, 2 * fewest_pairs, 4 * fewest_pairs}) {
    StateType state = start;
    int fallbacks = 0;
    for (int step = 0; step < 2 * pairs; ++step) {
      fallbacks += stepper.step(state, (2 + step % 2) * span / (5 * pairs)).first_order ? 1 : 0;
    }
    CHECK(fallbacks == 0);
    ends.emplace_back(state);
  }
  const auto order = [&](MatrixXd Fields::*field) {
    return std::log2((ends[0].*field - ends[1].*field).norm() /
                     (ends[1].*field - ends[2].*field).norm());
  };
  fmt::print("order {:.2f} in rho, {:.2f} in u\n", order(&Fields::rho), order(&Fields::u));
  CHECK(order(&Fields::rho) >= 1.9);
  CHECK(order(&Fields::u) >= 1.9);
}

/// The velocity starts off the constraint, as a user's will.
template <class ModelType>
void check_order_on_torus(const ModelType& model, Solver solver) {
  RandomProblem problem{ModelType::species, 6, 3};
  problem.volumes = model.specific_volumes;
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    Stepper stepper{model, problem.mesh, second_order(scheme, solver)};
    const auto start = stepper.initial_state(
        [&](const Vector<2>& x) { return Vector<ModelType::species>{problem.density(x)}; },
        [&](const Vector<2>& x) -> Vector<2> {
          return (2 * std::numbers::pi * x.cwiseQuotient(problem.size)).reverse().array().sin();
        });
    check_order(stepper, start, 0.1, 16);
  }
}

template <class Lag>
using LaggedBinary = Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, Lag>;

template <class Lag = ExplicitLag>
LaggedBinary<Lag> ratio_of_four() {
  return {.specific_volumes = {0.25, 1},
          .mobility = {.diffusivity = 0.2},
          .stress = {.viscosity = 0.05}};
}

TEST_CASE("steps of order 2 converge at second order with each built-in lag") {
  check_order_on_torus(ratio_of_four<ExplicitLag>(), Solver::multigrid);
  check_order_on_torus(ratio_of_four<ExplicitLag>(), Solver::direct);
  check_order_on_torus(ratio_of_four<MidpointLag>(), Solver::multigrid);
  check_order_on_torus(ratio_of_four<ImplicitLag>(), Solver::multigrid);
  check_order_on_torus(ratio_of_four<ImplicitTransport<ExplicitLag>>(), Solver::multigrid);
}

TEST_CASE("steps of order 2 converge at second order with a user's policies") {
  check_order_on_torus(CustomModel<3>{.specific_volumes = {0.25, 0.6, 1},
                                      .mobility = {.diffusivity = 0.2},
                                      .lag = lags_to_try.back()},
                       Solver::multigrid);
}

template <int D>
void check_order_under_a_lid(int cells) {
  const auto lid = [](const Vector<D>& x, double time) -> Vector<D> {
    return 4 * x[0] * (1 - x[0]) * std::sin(8 * time) * Vector<D>::Unit(0);
  };
  Box<D> box;
  box.cells.fill(cells);
  box.periodic.fill(false);
  const Domain<D> cavity{
      .mesh = box_mesh(box), .gravity = -Vector<D>::Unit(D - 1), .walls = {{"top", Sliding{lid}}}};
  const auto model = ratio_of_four();
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    Stepper stepper{model, cavity, second_order(scheme, Solver::multigrid)};
    const auto start = stepper.initial_state([&](const Vector<D>& x) {
      return model.complete(2 + std::cos(std::numbers::pi * x[0]) * (1.2 - x[D - 1] / 2));
    });
    check_order(stepper, start, 0.25, 12);
  }
}

TEST_CASE("steps of order 2 converge at second order under a moving lid, in 2D and 3D") {
  check_order_under_a_lid<2>(6);
  check_order_under_a_lid<3>(3);
}

TEST_CASE("at order 2, a shear wave decays at its exact rate to second order") {
  const Model<2> model{.specific_volumes = {0.5, 0.5}, .stress = {.viscosity = 0.1}};
  const double k = 2 * std::numbers::pi;
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    Stepper stepper{model, box_mesh<2>({.cells = {2, 48}, .size = {0.04, 1}}),
                    second_order(scheme, Solver::multigrid)};
    const auto error = [&](int steps) {
      auto state = stepper.initial_state(
          [](const Vector<2>& /*x*/) {
            return Vector<2>{1, 1};
          },
          [&](const Vector<2>& x) {
            return Vector<2>{std::sin(k * x[1]), 0};
          });
      integrate(stepper, state, {.until = 0.5, .step = 0.5 / steps});
      return std::abs(stepper.evaluate(state, {0, 0.25}).u[0] - std::exp(-0.05 * k * k * 0.5));
    };
    CHECK(error(40) < 2e-4);
    CHECK(error(40) < error(20) / 3.7);
  }
}

}  // namespace
}  // namespace scheme_test
