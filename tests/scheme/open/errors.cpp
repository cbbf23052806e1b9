// Bad input to open vessels. Each message names the value, the place and the way out.

#include "scheme/support/open_vessels.hpp"

#include <functional>
#include <initializer_list>

namespace open_test {
namespace {

template <class Kind = InputError>
void check_refusal(const std::function<void()>& action, std::initializer_list<const char*> words) {
  try {
    action();
    FAIL_CHECK("nothing was refused, where the message should have: " << *words.begin());
  } catch (const Kind& error) {
    for (const char* word : words) CHECK_THAT(error.what(), ContainsSubstring(word));
  }
}

/// Takes a step, which must leave the state alone if it fails.
void step_once(const auto& model, const Domain<2>& domain, const Vector<2>& rho = {1, 0}) {
  Stepper stepper{model, domain};
  auto state = filled_with(stepper, rho);
  const auto before = state;
  try {
    stepper.step(state, 0.1);
  } catch (const Error&) {
    CHECK((state.rho == before.rho && state.u == before.u && state.gained.isZero()));
    throw;
  }
}

Domain<2> square_with(const std::vector<WallCondition<2>>& walls) {
  return {.mesh = channel(4, 4, {1, 1}), .walls = walls};
}

const auto pair = liquids(0.1, 0.1, 2);
const Vector<2> first_alone{1, 0};

void check_walls(const std::vector<WallCondition<2>>& walls,
                 std::initializer_list<const char*> words) {
  check_refusal([&] { step_once(pair, square_with(walls)); }, words);
}

TEST_CASE("a net inflow or an expansion needs an outlet") {
  check_walls({{"left", Inlet{FlowRate{0.25}, first_alone}}},
              {"no outlet", "0.25 through \"left\"", "Outlet"});
  check_walls(
      {{"left", Inlet{FlowRate{1}, first_alone}}, {"right", Inlet{FlowRate{-0.999}, first_alone}}},
      {"net inflow of 0.001", "-0.999 through \"right\""});
  check_walls({{"left", Inlet{FlowRate{-0.25}, first_alone}}}, {"net loss of 0.25"});
  check_walls({{"left", FixedFractions{Basis::mass, {{"B", 0.5}}}}}, {"no outlet", "\"left\""});
  check_refusal(
      [] {
        step_once(with_reaction(pair, mass_action(pair, {{"A -> B", 1}})), square_with({}));
      },
      {"no outlet", "expansion"});
  CHECK_NOTHROW(step_once(pair, square_with({{"left", Inlet{FlowRate{1}, Vector<2>{0, 2}}},
                                             {"right", Inlet{FlowRate{-1}, first_alone}}})));
}

TEST_CASE("a composition must fit the model") {
  check_walls({{"left", Reservoir{Vector<2>{0.5, 0.5}}}},
              {"(0.5, 0.5)", "\"left\"", "0.75, not 1", "complete"});
  check_walls({{"left", Reservoir{Vector<3>{1, 0, 0}}}}, {"3 entries", "2 species"});
  check_walls({{"left", Reservoir{std::vector{1.5, -1.0}}}}, {"negative density rho[1]"});
  const auto drifting = [](const Vector<2>&, double t) { return Vector<2>{1 + t, 0}; };
  check_walls({{"left", Inlet{FlowRate{1}, drifting}}, {"right", Outlet{}}},
              {"t = 0.1", "1.1, not 1"});
  check_walls({{"left", Inlet{Vector<2>{NAN, 0}, first_alone}}, {"right", Outlet{}}},
              {"velocity", "not finite"});
  check_walls({{"right", Outlet{HUGE_VAL}}}, {"pressure", "not finite"});
}

TEST_CASE("held fractions must leave room for a free species") {
  const auto check_held = [](const std::vector<HeldFraction>& held,
                             std::initializer_list<const char*> words) {
    check_walls({{"left", FixedFractions{Basis::mole, held}}, {"right", Outlet{}}}, words);
  };
  check_held({{"A", 0.2}, {"B", 0.3}}, {"\"left\"", "none free", "Reservoir"});
  check_held({{"B", 1.0}}, {"sum to 1", "below 1"});
  check_held({{1, -0.1}}, {"-0.1", "at least 0"});
  check_held({{"water", 0.1}}, {"unknown species \"water\"", "\"A\", \"B\""});
  check_held({{2, 0.1}}, {"unknown species 2", "0 to 1"});
  check_held({{"A", 0.1}, {0, 0.1}}, {"\"A\" twice"});
  check_held({{"A", 0.3}}, {"(1, 0) has none of the species that they leave free"});
  check_held({}, {"no species"});
  check_held({{"B", [](const Vector<2>& x, double t) { return 20 * t * x[1]; }}},
             {"t = 0.1", "below 1"});
}

TEST_CASE("a law must conserve mass, and cannot drain what is not there") {
  const auto leaky = []<class T>(const Vector<2, T>& rho) {
    return Vector<2, T>{-rho[0], 0.5 * rho[0]};
  };
  check_refusal(
      [&] {
        step_once(with_reaction(pair, leaky), square_with({{"right", Outlet{}}}));
      },
      {"does not conserve mass", "sum to -0.5", "not moles"});

  const auto uptake = [](const auto& /*rho*/) { return Vector<2>{0, -0.3}; };
  const auto drained = square_with({{"left", Flux{pair, uptake}}, {"right", Outlet{}}});
  check_refusal([&] { step_once(pair, drained); },
                {"flux through \"left\"", "drains \"B\"", "0.3", "none of it"});
  check_refusal<StepError>([&] { step_once(pair, drained, pair.complete(0.99)); },
                           {"drains \"B\""});
  CHECK_NOTHROW(step_once(pair, drained, pair.complete(0.2)));
}

TEST_CASE("a body of revolution has no negative radius, and only an axial gravity") {
  const auto revolve = [](const Domain<2>& domain) {
    const Stepper stepper{pair, Axisymmetric{domain}};
  };
  const Mesh<2> astride(MeshArrays<2>{.points = {{-0.5, 0}, {1, 0}, {0, 1}}, .cells = {{0, 1, 2}}});
  check_refusal([&] { revolve({.mesh = astride}); }, {"(-0.5, 0)", "radius is negative", "x >= 0"});
  check_refusal([&] { revolve({.mesh = periodic_square(4)}); }, {"period (1, 0)", "radius"});
  check_refusal([&] { revolve({.mesh = channel(2, 2, {1, 1}), .gravity = {1, 0}}); }, {"radial"});
  check_refusal([&] { revolve(square_with({{"left", Outlet{}}})); }, {"\"left\" lies on the axis"});
}

TEST_CASE("the paper's scheme refuses what it does not cover") {
  check_refusal(
      [] {
        const Stepper stepper{pair, Axisymmetric{square_with({})}, {.scheme = Scheme::galerkin}};
      },
      {"axial symmetry"});
  check_refusal(
      [] {
        const Stepper stepper{
            pair, square_with({{"right", Outlet{}}}), {.scheme = Scheme::galerkin}};
      },
      {"open boundary \"right\"", "Scheme::robust"});
}

}  // namespace
}  // namespace open_test
