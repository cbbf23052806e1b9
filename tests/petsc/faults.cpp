// Each fault happens on the last rank alone.

#include <csignal>
#include <functional>
#include <new>
#include <stdexcept>

#include "petsc/support/twins.hpp"
#include "run/support/small_disk.hpp"

namespace petsc_test {
namespace {

struct OwnError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Law { free_energy, mobility, stress, lag, reaction, none };

/// Counts the calls of one law on the last rank, and acts at one of them.
struct Fuse {
  Law law = Law::none;
  long calls = 0;
  long blows_at = -1;
  std::function<void()> action = [] { throw OwnError("the table has no such entry"); };

  void pass(Law caller) {
    if (caller == law && is_last_rank() && calls++ == blows_at) action();
  }
} fuse;

struct FusedMixing {
  template <int N, class T>
  T operator()(const Vector<N, T>& rho) const {
    fuse.pass(Law::free_energy);
    return IdealMixing{}(rho);
  }
};

struct FusedMobility {
  template <int N, class T>
  Matrix<N, T> operator()(const Vector<N, T>& rho) const {
    fuse.pass(Law::mobility);
    const T exchange = 0.05 * rho[0] * rho[1] / (rho[0] + rho[1]);
    return Matrix<N, T>{{exchange, -exchange}, {-exchange, exchange}};
  }
};

double fused_viscosity = 0.05;

struct FusedStress {
  template <int N, int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& /*rho*/, const Matrix<D, T>& grad_u) const {
    fuse.pass(Law::stress);
    return T(fused_viscosity) * (grad_u + grad_u.transpose());
  }
};

struct FusedLag {
  template <class T>
  T density(const T& before, const T& /*after*/) const {
    fuse.pass(Law::lag);
    return before;
  }
  template <class T>
  T velocity(const T& before, const T& /*after*/) const {
    return before;
  }
};

using FusedModel = Model<2, FusedMixing, FusedMobility, FusedStress, FusedLag>;
const FusedModel fused{.specific_volumes = {0.3, 0.7}};

Domain<2> lidded(int cells = 12) {
  return on_all_ranks(Domain<2>{.mesh = box_mesh<2>({.cells = {cells, cells}, .periodic = {}}),
                                .walls = {{"top", Sliding{Vector<2>{1, 0}}}}});
}

auto sloped(const auto& stepper) {
  return stepper.initial_state(
      [](const Vector<2>& x) { return fused.complete(1 + 0.5 * x[0] * x[1]); });
}

bool is_same(const State<2, 2>& a, const State<2, 2>& b) {
  return a.time == b.time && a.rho == b.rho && a.mu == b.mu && a.p == b.p && a.u == b.u &&
         a.history.fingerprint == b.history.fingerprint && a.gained == b.gained;
}

/// The last rank must get its own exception, and the others an Error with its text.
void check_thrown_on_all(const std::function<void()>& action) {
  std::string text;
  bool is_own = false;
  try {
    action();
  } catch (const OwnError& error) {
    text = error.what();
    is_own = true;
  } catch (const Error& error) {
    text = error.what();
  }
  CHECK(text == "the table has no such entry");
  CHECK(is_own == is_last_rank());
}

/// Blows the fuse at calls all through the action, which must then leave the state alone and
/// succeed when it is repeated.
void check_at_any_call(Law law, auto& stepper, const State<2, 2>& start, const auto& action) {
  auto expected = start;
  fuse = {.law = law};
  action(stepper, expected);
  for (const double share : {0.0, 0.07, 0.2, 0.45, 0.7, 0.9, 1.0}) {
    INFO("law " << static_cast<int>(law) << " at " << share << " of its calls");
    // A new stepper makes as many calls as the first did.
    auto fresh = stepper;
    auto state = start;
    fuse = {.law = law};
    action(fresh, state);
    const auto calls = static_cast<double>(fuse.calls);
    fuse = {};
    fresh = stepper;
    state = start;
    fuse = {.law = law, .blows_at = static_cast<long>(share * (calls - 1))};
    check_thrown_on_all([&] { action(fresh, state); });
    CHECK(is_same(state, start));
    action(fresh, state);
    CHECK((state.u - expected.u).cwiseAbs().maxCoeff() < 1e-7);
  }
  fuse = {};
}

TEST_CASE("a policy that throws on one rank leaves the state intact on all", "[faults]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const int order = GENERATE(1, 2);
  Stepper stepper{fused, lidded(8), {.scheme = scheme, .order = order}};
  auto state = sloped(stepper);
  stepper.step(state, 0.01);
  for (const Law law : {Law::free_energy, Law::mobility, Law::stress, Law::lag}) {
    check_at_any_call(law, stepper, state, [](auto& own, auto& next) { own.step(next, 0.01); });
  }
}

TEST_CASE("a policy that throws on one rank ends a steady search on all", "[faults]") {
  Stepper stepper{fused, lidded(8), {.scheme = Scheme::robust}};
  check_at_any_call(Law::stress, stepper, sloped(stepper),
                    [](auto& own, auto& next) { solve_steady(own, next); });
}

struct FusedReaction {
  template <int N, class T>
  Vector<N, T> operator()(const Vector<N, T>& rho) const {
    fuse.pass(Law::reaction);
    return {-0.1 * rho[0], 0.1 * rho[0]};
  }
};

TEST_CASE("a reaction or a boundary's data that throw on one rank do so on all", "[faults]") {
  const auto feed = [](const Vector<2>&, double) {
    fuse.pass(Law::lag);
    return fused.complete(1.0);
  };
  const Domain<2> channel =
      on_all_ranks(Domain<2>{.mesh = box_mesh<2>({.cells = {6, 8}, .periodic = {}}),
                             .walls = {{"left", Reservoir{feed, 1.0}},
                                       {"right", Reservoir{feed}},
                                       {"bottom", Reservoir{feed}},
                                       {"top", Reservoir{feed}}}});
  Stepper stepper{
      with_reaction(Model<2>{.specific_volumes = fused.specific_volumes}, FusedReaction{}),
      channel};
  for (const Law law : {Law::reaction, Law::lag}) {
    check_at_any_call(law, stepper, sloped(stepper),
                      [](auto& own, auto& next) { own.step(next, 0.01); });
  }
}

TEST_CASE("a step that fails on one rank fails on all, with its cause", "[faults]") {
  Stepper stepper{fused, lidded(), {.scheme = GENERATE(Scheme::galerkin, Scheme::robust)}};
  const auto start = sloped(stepper);
  auto state = start;
  if (is_last_rank()) fused_viscosity = NAN;
  const StepResult result = stepper.try_step(state, 0.01);
  fused_viscosity = 0.05;
  CHECK_THAT(result.failure(), ContainsSubstring("the stress"));
  CHECK(is_same(state, start));

  // Step control tries again, and all ranks with it.
  fuse = {.law = Law::stress, .blows_at = 100, .action = [] { throw StepError("not this time"); }};
  const RunSummary summary = integrate(stepper, state, {.until = 0.01, .tolerance = 1e-2});
  fuse = {};
  CHECK(state.time == 0.01);
  CHECK(over_ranks(static_cast<double>(summary.steps), MPI_MIN) == summary.steps);
}

TEST_CASE("a rank that runs out of memory gives all the error about memory", "[faults]") {
  Stepper stepper{fused, lidded()};
  const auto start = sloped(stepper);
  auto state = start;
  fuse = {.law = Law::stress, .blows_at = 5000, .action = [] { throw std::bad_alloc{}; }};
  CHECK_THROWS_WITH(stepper.step(state, 0.01), ContainsSubstring("memory"));
  fuse = {};
  CHECK(is_same(state, start));
  CHECK(stepper.try_step(state, 0.01));
}

TEST_CASE("bad input on one rank is refused on all", "[faults]") {
  Stepper stepper{fused, lidded()};
  const auto start = sloped(stepper);
  auto state = start;
  check_thrown_on_all([&] {
    stepper.initial_state([](const Vector<2>&) {
      if (is_last_rank()) throw OwnError("the table has no such entry");
      return fused.complete(1.0);
    });
  });
  CHECK_THROWS_AS(stepper.initial_state(
                      [](const Vector<2>&) { return fused.complete(is_last_rank() ? 9.0 : 1.0); }),
                  InputError);
  if (is_last_rank()) state.rho *= 2;
  CHECK_THROWS_WITH(stepper.step(state, 0.01), ContainsSubstring("volume constraint"));
  if (is_last_rank()) state.u.resize(2, 1);
  CHECK_THROWS_WITH(stepper.diagnostics(state), ContainsSubstring("another mesh"));
  CHECK_THROWS_WITH(stepper.evaluate(start, {2, 2}), ContainsSubstring("outside the mesh"));
}

TEST_CASE("ranks that disagree are told so", "[faults]") {
  Stepper stepper{fused, lidded()};
  auto state = sloped(stepper);
  if (world().size() == 1) return;
  CHECK_THROWS_WITH(stepper.step(state, is_last_rank() ? 0.01 : 0.02),
                    ContainsSubstring("tau differs between the ranks, from 0.01 to 0.02"));
  CHECK_THROWS_WITH(stepper.evaluate(state, {0.5, is_last_rank() ? 0.1 : 0.2}),
                    ContainsSubstring("differs between the ranks"));
  CHECK_THROWS_WITH(
      is_last_rank() ? void(stepper.diagnostics(state)) : void(stepper.step(state, 0.01)),
      ContainsSubstring("different calls"));
  CHECK_THROWS_WITH(on_all_ranks(periodic_square(is_last_rank() ? 4 : 5)),
                    ContainsSubstring("different meshes"));
  CHECK_THROWS_WITH(on_all_ranks(Box<2>{.cells = {8, 8}, .jitter = is_last_rank() ? 0.1 : 0}),
                    ContainsSubstring("different meshes"));
  CHECK_THROWS_WITH(stepper.force(state, is_last_rank() ? "top" : "bottom"),
                    ContainsSubstring("boundary differs between the ranks"));
  CHECK_THROWS_WITH(
      integrate(stepper, state, {.until = 1, .tolerance = is_last_rank() ? 0.01 : 0.1}),
      ContainsSubstring(".tolerance differs between the ranks"));
  CHECK_THROWS_WITH(solve_steady(stepper, state, {.tolerance = is_last_rank() ? 1e-6 : 1e-7}),
                    ContainsSubstring(".tolerance differs between the ranks"));
  CHECK_THROWS_WITH((Stepper{fused, lidded(), {.order = is_last_rank() ? 1 : 2}}),
                    ContainsSubstring("order differs between the ranks"));
  Domain<2> heavy = lidded();
  heavy.gravity[1] = -world().rank();
  CHECK_THROWS_WITH((Stepper{fused, heavy}),
                    ContainsSubstring("gravity differs between the ranks"));
  Stepper twin{fused, lidded()};
  CHECK_THROWS_WITH((is_last_rank() ? stepper : twin).step(state, 0.01),
                    ContainsSubstring("different calls"));
  CHECK(stepper.try_step(state, 0.01));
}

TEST_CASE("an observer's error reaches ranks that are busy with another mesh, or catch all",
          "[faults]") {
  Stepper stepper{fused, lidded(8)};
  Stepper other{fused, lidded(6)};
  auto state = sloped(stepper);
  auto others_state = sloped(other);
  const bool catches_all = GENERATE(false, true);
  check_thrown_on_all([&] {
    integrate(stepper, state, {.until = 1, .step = 0.01}, [&](const State<2, 2>& seen) {
      if (is_last_rank() && seen.pace.steps == 2) throw OwnError("the table has no such entry");
      try {
        other.step(others_state, 0.01);
      } catch (...) {
        if (!catches_all) throw;
      }
    });
  });
  CHECK(state.pace.steps == 2);
  CHECK(others_state.time == 0.02);
  CHECK(other.try_step(others_state, 0.01));
}

TEST_CASE("a signal to one rank ends the caller's own loop on all", "[faults]") {
  Stepper stepper{fused, lidded(6)};
  auto state = sloped(stepper);
  const StopOnSignal stop;
  int steps = 0;
  for (; steps < 5 && stop.received(stepper) == 0; ++steps) {
    stepper.step(state, 0.01);
    if (is_last_rank() && steps == 1) std::raise(SIGTERM);
  }
  CHECK(steps == 2);
  CHECK(stop.received(stepper) == SIGTERM);
}

TEST_CASE("an observer that throws, stops or gets SIGTERM on one rank ends in a checkpoint",
          "[faults]") {
  const SharedFolder folder;
  Stepper stepper{fused, lidded(8)};
  auto state = sloped(stepper);
  const auto is_due = [](const auto& seen) { return is_last_rank() && seen.pace.steps == 2; };
  const auto run = [&](auto&& observer) {
    const StopOnSignal stop;
    return integrate(stepper, state, {.until = 1, .step = 0.01}, observer, stop,
                     Checkpoints{folder / "run.checkpoint", {.steps = 100}});
  };
  SECTION("throws") {
    check_thrown_on_all([&] {
      run([&](const State<2, 2>& seen) {
        if (is_due(seen)) throw OwnError("the table has no such entry");
      });
    });
  }
  SECTION("stops") {
    CHECK(run(stop_when([&](const State<2, 2>& seen) { return is_due(seen); })).stopped);
  }
  SECTION("SIGTERM") {
    CHECK(run([&](const State<2, 2>& seen) {
            if (is_due(seen)) std::raise(SIGTERM);
          }).stopped);
  }
  CHECK(state.pace.steps == 2);
  // After an exception, the checkpoint is of the last state that the observer has seen.
  CHECK(load_checkpoint(folder / "run.checkpoint", stepper).pace.steps >= 1);
  CHECK(load_checkpoint(folder / "run.checkpoint", stepper).rho == state.rho);
}

TEST_CASE("a disk that is full for one rank leaves the earlier files intact", "[faults]") {
  const SharedFolder folder;
  Stepper stepper{fused, lidded()};
  auto state = sloped(stepper);
  save_checkpoint(folder / "run.checkpoint", stepper, state);
  write_vtu(folder / "run.vtu", stepper, state);
  const std::string before = folder.read("run.checkpoint") + folder.read("run.vtu");
  stepper.step(state, 0.01);
  const rlim_t room = is_last_rank() ? 1000 : RLIM_INFINITY;
  CHECK_THAT(error_on_small_disk(
                 room, [&] { save_checkpoint(folder / "run.checkpoint", stepper, state); }),
             ContainsSubstring("Free some space"));
  CHECK_THAT(error_on_small_disk(room, [&] { write_vtu(folder / "run.vtu", stepper, state); }),
             ContainsSubstring("Free some space"));
  CHECK(folder.read("run.checkpoint") + folder.read("run.vtu") == before);
  // The root alone writes the history.
  CHECK_THAT(
      error_on_small_disk(world().rank() == 0 ? 10 : RLIM_INFINITY,
                          [&] { CsvHistory{folder / "history.csv"}(stepper, state, Report{}); }),
      ContainsSubstring("history.csv"));
  CHECK(!std::filesystem::exists(folder / "run.checkpoint.part"));
}

TEST_CASE("an option that PETSc refuses is an Error with its words", "[faults]") {
  const auto message_with = [](const char* name, const char* value) -> std::string {
    const WithOptions options{{name, value}};
    try {
      Stepper stepper{fused, lidded()};
      auto state = sloped(stepper);
      stepper.step(state, 0.1);
    } catch (const Error& error) {
      return error.what();
    }
    return "";
  };
  CHECK_THAT(message_with("ksp_type", "quickest"), ContainsSubstring("quickest"));
  CHECK_THAT(message_with("potentials_pc_type", "quickest"), ContainsSubstring("quickest"));
  CHECK_THAT(message_with("pc_type", "hypre"), ContainsSubstring("-velocity_pc_type"));
}

}  // namespace
}  // namespace petsc_test
