// Bad input gets an error with the value and the place, and a failed step loses nothing.

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <limits>
#include <string>
#include <tuple>
#include <vector>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/trajectory.hpp"

namespace scheme_test {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

const Model<2> sound_model = paper::convergence_test().model;

/// The action throws this kind of error. Its message has all the words, and a second sentence.
template <class Kind = InputError>
void check_refused(const std::function<void()>& action, const std::vector<std::string>& words) {
  try {
    action();
    FAIL_CHECK("nothing was thrown, but expected a message with " << words.front());
  } catch (const Kind& error) {
    const std::string message = error.what();
    for (const std::string& word : words) CHECK_THAT(message, ContainsSubstring(word));
    CHECK_THAT(message, ContainsSubstring(". ") || ContainsSubstring(".\n"));
  }
}

std::string text_of(double value) { return fmt::format("{}", value); }

void construct(const Model<2>& model) { const Stepper stepper{model, periodic_square(4)}; }

/// A stepper with a state that is fit to go on.
struct SoundRun {
  Stepper<Model<2>, 2> stepper{sound_model, periodic_square(8)};
  State<2, 2> state = stepper.initial_state(paper::convergence_test().density, paper::vortex);
};

/// A field that is `usual` everywhere but at (0.25, 0.5).
auto with_one_flaw(const Vector<2>& usual, const Vector<2>& flawed) {
  return [=](const Vector<2>& x) {
    return (x - Vector<2>{0.25, 0.5}).norm() < 1e-9 ? flawed : usual;
  };
}

TEST_CASE("a specific volume that is not positive and finite is refused") {
  const double volume = GENERATE(0.0, -0.7, infinity, not_a_number);
  Model<2> model = sound_model;
  model.specific_volumes[1] = volume;
  check_refused([&] { construct(model); }, {"specific_volumes[1]", text_of(volume)});
}

TEST_CASE("a viscosity that is negative or not finite is refused") {
  const double viscosity = GENERATE(-0.25, infinity, not_a_number);
  Model<2> model = sound_model;
  model.stress.viscosity = viscosity;
  check_refused([&] { construct(model); }, {"viscosity", text_of(viscosity)});
}

TEST_CASE("the second viscosity may reach its lower bound but not pass it") {
  Model<2> model = sound_model;
  model.stress = {.viscosity = 0.25, .second_viscosity = -0.25};
  CHECK_NOTHROW(construct(model));
  model.stress.second_viscosity = -0.26;
  check_refused([&] { construct(model); }, {"second viscosity", "-0.26", "-0.25"});
}

TEST_CASE("a Newton tolerance that is not positive and finite is refused") {
  const double tolerance = GENERATE(0.0, -0.5, infinity, not_a_number);
  check_refused(
      [&] {
        const Stepper stepper{sound_model, periodic_square(4),
                              Options{.newton = {.tolerance = tolerance}}};
      },
      {"tolerance", text_of(tolerance)});
}

TEST_CASE_METHOD(SoundRun, "a time step that is not positive and finite is refused") {
  const double tau = GENERATE(0.0, -0.125, infinity, not_a_number);
  const auto before = state;
  check_refused([&] { stepper.step(state, tau); }, {"step", text_of(tau)});
  check_refused([&] { std::ignore = stepper.try_step(state, tau); }, {"step", text_of(tau)});
  check_identical(state, before);
  CHECK(state.time == 0);
}

TEST_CASE_METHOD(SoundRun, "unusable initial data is refused with its value and its place") {
  const Vector<2> sound = sound_model.complete(1);
  const auto refuse_density = [&](const Vector<2>& flawed, const std::string& value) {
    check_refused([&] { state = stepper.initial_state(with_one_flaw(sound, flawed)); },
                  {value, "(0.25, 0.5)"});
  };
  SECTION("a negative density") { refuse_density(sound_model.complete(-0.125), "-0.125"); }
  SECTION("a density that is not a number") { refuse_density({not_a_number, 1}, "nan"); }
  SECTION("an infinite density") { refuse_density({1, infinity}, "inf"); }
  SECTION("densities off the constraint") { refuse_density(1.08 * sound, "1.08"); }
  SECTION("a velocity that is not finite") {
    const double speed = GENERATE(infinity, not_a_number);
    check_refused(
        [&] {
          state =
              stepper.initial_state(with_one_flaw(sound, sound), with_one_flaw({0, 0}, {0, speed}));
        },
        {"velocity", text_of(speed), "(0.25, 0.5)"});
  }
}

TEST_CASE_METHOD(SoundRun, "a state edited into nonsense is refused at its next step") {
  stepper.step(state, 1e-3);
  const int vertex = stepper.mesh().vertex_of_point(4 * 9 + 2);
  const auto refuse = [&](const std::string& value) {
    check_refused([&] { stepper.step(state, 1e-3); }, {value, "(0.25, 0.5)"});
    CHECK(state.time == 1e-3);
  };
  SECTION("a negative density") {
    state.rho.col(vertex) = sound_model.complete(-3);
    const auto before = state;
    check_refused<Error>([&] { stepper.step(state, 1e-3); },
                         {"rho[0] is negative at (0.2", "): -2."});
    check_identical(state, before);
  }
  SECTION("densities off the constraint") {
    state.rho.col(vertex) *= 1.08;
    refuse("1.08");
  }
  SECTION("a velocity that is not a number") {
    state.u(0, vertex) = not_a_number;
    refuse("nan");
  }
}

TEST_CASE_METHOD(SoundRun, "a state of another mesh is refused, even one of the same size") {
  const auto box = GENERATE(Box<2>{.cells = {6, 6}}, Box<2>{.cells = {8, 8}, .jitter = 0.1});
  Stepper other{sound_model, box_mesh(box)};
  check_refused([&] { other.step(state, 1e-3); }, {"mesh"});
  check_refused([&] { std::ignore = other.try_step(state, 1e-3); }, {"mesh"});
  check_refused([&] { std::ignore = other.diagnostics(state); }, {"mesh"});
  check_refused([&] { std::ignore = other.evaluate(state, {0.5, 0.5}); }, {"mesh"});
  check_refused([&] { std::ignore = other.equilibrium(state); }, {"mesh"});
  check_refused([&] { std::ignore = other.relative_energy(state, stepper.equilibrium(state)); },
                {"mesh"});
}

TEST_CASE_METHOD(SoundRun, "a state whose fields have lost their size is refused") {
  SECTION("an empty state") { state = {}; }
  SECTION("too few densities") { state.rho.conservativeResize(2, 10); }
  SECTION("too few potentials") { state.mu.conservativeResize(2, 10); }
  SECTION("too few pressures") { state.p.conservativeResize(1, 10); }
  SECTION("too few velocities") { state.u.conservativeResize(2, 10); }
  check_refused([&] { stepper.step(state, 1e-3); }, {"state"});
}

TEST_CASE_METHOD(SoundRun, "an unwritable path is named in the error") {
  // Not even root can write below a regular file.
  const std::string file = MISCIBLE_TEST_DATA "/reference/README.md";
  check_refused<Error>([&] { write_vtu(file + "/fields.vtu", stepper, state); }, {file});
}

/// ρ_0 ρ_1 times a given matrix.
struct GivenMobility {
  Matrix<2> shape;

  template <class T>
  Matrix<2, T> operator()(const Vector<2, T>& rho) const {
    return rho[0] * rho[1] * shape.cast<T>();
  }
};

TEST_CASE("a mobility must be symmetric with zero row sums") {
  const auto start = [](const Matrix<2>& shape) {
    const Model<2, IdealMixing, GivenMobility> model{
        .specific_volumes = {0.3, 0.7}, .mobility = {shape}, .stress = {.viscosity = 1e-3}};
    Stepper stepper{model, periodic_square(4)};
    auto state = stepper.initial_state([&](const Vector<2>&) { return model.complete(1); });
    stepper.step(state, 1e-3);
  };
  // Mobilities in SI units are tiny, so the check must be relative.
  const double scale = GENERATE(1.0, 1e-14);
  CHECK_NOTHROW(start(scale * Matrix<2>{{1, -1}, {-1, 1}}));
  check_refused([&] { start(scale * Matrix<2>{{1, -1}, {-2, 2}}); }, {"mobility", "symmetric"});
  check_refused([&] { start(scale * Matrix<2>{{2, -1}, {-1, 1}}); }, {"mobility", "sum"});
}

TEST_CASE("a mobility of the wrong sign fails the step") {
  const Model<2, IdealMixing, GivenMobility> model{.specific_volumes = {0.3, 0.7},
                                                   .mobility = {1e-3 * Matrix<2>{{-1, 1}, {1, -1}}},
                                                   .stress = {.viscosity = 1e-3}};
  Stepper stepper{model, periodic_square(8)};
  auto state = stepper.initial_state(paper::convergence_test().density);
  check_refused<StepError>([&] { stepper.step(state, 1e-3); },
                           {"mobility is not positive semi-definite", "rows are (-"});
  CHECK(state.time == 0);
}

TEST_CASE_METHOD(SoundRun, "an empty density function and an impossible equilibrium are refused") {
  check_refused([&] { state = stepper.initial_state({}); }, {"density", "empty"});
  check_refused(
      [&] {
        std::ignore = stepper.relative_energy(state, {{-1, 5}, {0, 0}});
      },
      {"equilibrium", "(-1, 5)"});
}

// The compiler warns of initial data of the first two kinds.
static_assert(detail::may_dangle<decltype(0.5 * Vector<2>{})>);
static_assert(detail::may_dangle<decltype(Vector<3>{}.head<2>())>);
static_assert(!detail::may_dangle<Vector<2>>);
static_assert(!detail::may_dangle<std::remove_cv_t<decltype(Vector<2>::Zero())>>);

TEST_CASE("a failed step says why and leaves the state unchanged") {
  // Without diffusion, the flow carries a sharp front to negative densities.
  const Model<2> model{.specific_volumes = {0.3, 0.7},
                       .mobility = {.diffusivity = 1e-9},
                       .stress = {.viscosity = 1e-3}};
  const auto front = [&](const Vector<2>& x) { return model.complete(x[0] < 0.5 ? 1e-3 : 3); };
  const Solver solver = GENERATE(Solver::direct, Solver::multigrid, Solver::automatic);
  INFO(name_of(solver));
  Stepper stepper{model, periodic_square(8), tight(solver)};
  auto state = stepper.initial_state(front, paper::vortex);
  stepper.step(state, 1e-7);
  auto before = state;

  const StepResult result = stepper.try_step(state, 0.125);
  REQUIRE_FALSE(result);
  CHECK_THAT(result.failure(), ContainsSubstring("density") && ContainsSubstring(" at (") &&
                                   ContainsSubstring("Scheme::robust"));
  check_refused<StepError>([&] { stepper.step(state, 0.125); }, {"0.125", "density"});
  check_identical(state, before);
  CHECK(state.time == before.time);

  // The failure has left nothing behind in the stepper either.
  Stepper fresh{model, periodic_square(8), tight(solver)};
  fresh.step(before, 1e-5);
  REQUIRE(stepper.try_step(state, 1e-5));
  CHECK(largest(state.rho - before.rho) <= 1e-10);
  CHECK(largest(state.u - before.u) <= 1e-10);
}

TEST_CASE_METHOD(SoundRun, "a step that runs out of iterations names the limit") {
  Options options{.solver = Solver::multigrid};
  std::string limit = "max_linear_iterations";
  SECTION("of Newton's method") {
    options.newton.max_iterations = 1;
    limit = "newton.max_iterations";
  }
  SECTION("of the linear solver") { options.max_linear_iterations = 1; }
  SECTION("of the linear solver, with no memory for an LU") {
    options = {.max_linear_iterations = 1, .direct_memory_limit = 0};
    limit = "direct_memory_limit";
  }
  Stepper hurried{sound_model, stepper.mesh(), options};
  const auto before = state;
  check_refused<StepError>([&] { hurried.step(state, 1e-2); }, {limit});
  check_identical(state, before);
}

}  // namespace
}  // namespace scheme_test
