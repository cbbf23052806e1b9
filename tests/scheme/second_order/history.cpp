// A state carries its history, and a step knows when that no longer fits.

#include "scheme/support/theorems.hpp"

namespace scheme_test {
namespace {

struct UnderWay {
  Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  RandomProblem problem{2, 6, 5};
  Model<2> model{.specific_volumes = problem.volumes,
                 .mobility = {.diffusivity = 0.05},
                 .stress = {.viscosity = 0.02}};
  Stepper<Model<2>, 2> stepper{
      model, problem.mesh, {.scheme = scheme, .newton = {.tolerance = 1e-12}, .order = 2}};
  State<2, 2> state =
      stepper.initial_state([this](const Vector<2>& x) { return Vector<2>{problem.density(x)}; },
                            [this](const Vector<2>& x) { return problem.velocity(x); });
  Trajectory frames = record(stepper, state, 1e-2, 4);
};

TEST_CASE_METHOD(UnderWay, "a copy of a state goes on as the original does, with any stepper") {
  auto copy = state;
  auto other = stepper;
  record(stepper, state, 1e-2, 2);
  CHECK(other.step(copy, 1e-2).order == 2);
  stepper.step(copy, 1e-2);
  check_close(copy, state, 1e-9);
}

TEST_CASE_METHOD(UnderWay, "any edit of a state sets its history aside") {
  const std::vector<std::function<void(State<2, 2>&)>> edits{
      [](auto& edited) { edited.u *= -1; },
      [](auto& edited) { edited.u(1, 7) = std::nextafter(edited.u(1, 7), 9.0); },
      [](auto& edited) { edited.rho.col(0).swap(edited.rho.col(1)); },
      [](auto& edited) { edited.time += 1e-2; },
      [](auto& edited) { edited.history.earlier[0].u.resize(2, 3); },
      [](auto& edited) { edited.history.earlier[1].age = -1; }};
  for (const auto& edit : edits) {
    auto edited = state;
    edit(edited);
    auto afresh = edited;
    afresh.history = {};
    const Report report = stepper.step(edited, 1e-2);
    CHECK(report.order == 1);
    CHECK_FALSE(report.first_order);
    stepper.step(afresh, 1e-2);
    check_close(edited, afresh, 1e-9);
    CHECK(stepper.step(edited, 1e-2).order == 2);
  }
}

TEST_CASE_METHOD(UnderWay, "a step of order 1 neither reads a history nor leaves one") {
  Stepper first{model, problem.mesh, {.scheme = scheme}};
  auto bare = state;
  bare.history = {};
  CHECK(first.step(state, 1e-2).order == 1);
  auto twin = first;
  twin.step(bare, 1e-2);
  check_identical(state, bare);
  CHECK(stepper.step(state, 1e-2).order == 1);
}

TEST_CASE_METHOD(UnderWay, "a sliver of a step does not cost the next its order") {
  auto plain = state;
  auto afresh = state;
  afresh.history = {};
  stepper.step(plain, 1e-2);
  stepper.step(afresh, 1e-2);
  stepper.step(state, 1e-7);
  CHECK(stepper.step(state, 1e-2 - 1e-7).order == 2);
  CHECK((state.rho - plain.rho).norm() < (afresh.rho - plain.rho).norm() / 2);
}

TEST_CASE_METHOD(UnderWay, "a step of order 2 that fails leaves the state and its history alone") {
  Stepper hasty{
      model, problem.mesh, {.scheme = scheme, .newton = {.max_iterations = 1}, .order = 2}};
  auto tried = state;
  REQUIRE_FALSE(hasty.try_step(tried, 1e-2));
  check_identical(tried, state);
  CHECK(tried.time == state.time);
  CHECK(stepper.step(tried, 1e-2).order == 2);
}

TEST_CASE("an order that does not exist is refused") {
  CHECK_THROWS_WITH(Stepper(Model<2>{.specific_volumes = {1, 1}}, periodic_square(2), {.order = 3}),
                    ContainsSubstring("order is 3") && ContainsSubstring("1 or 2"));
}

}  // namespace
}  // namespace scheme_test
