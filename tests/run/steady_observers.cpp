#include <miscible/miscible.hpp>

#include <cstdio>
#include <vector>

#include "run/support/scratch_folder.hpp"
#include "support/catch.hpp"

using namespace miscible;

namespace {

/// GCC 12 crashes on this as part of a member's initialiser.
Domain<2> small_cavity() {
  return {.mesh = box_mesh<2>({.cells = {6, 6}, .periodic = {false, false}}),
          .walls = {{"top", Sliding{Vector<2>{0.3, 0}}}}};
}

struct SteadyCavity {
  Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0.01}};
  Stepper<Model<2>, 2> stepper{model, small_cavity()};
  State<2, 2> state =
      stepper.initial_state([this](const Vector<2>& x) { return model.complete(1 + x[0]); }, {}, 2);
};

}  // namespace

TEST_CASE_METHOD(SteadyCavity, "observers see each iterate on the way to a steady state") {
  std::vector<double> residuals;
  std::int64_t newton_iterations = 0;
  State<2, 2> last;
  const SteadyReport found = solve_steady(
      stepper, state,
      [&](const State<2, 2>& iterate, const Report& report) {
        CHECK(iterate.time == 2);
        residuals.push_back(report.steady_residual.value_or(-1));
        newton_iterations += report.newton_iterations;
      },
      every(1000, [&](const State<2, 2>& iterate) { last = iterate; }));
  CHECK(std::ssize(residuals) == found.steps + 1);
  CHECK(residuals.back() == found.residual);
  CHECK(newton_iterations == found.newton_iterations);
  CHECK_FALSE(found.stopped);
  CHECK(last.u == state.u);
}

TEST_CASE_METHOD(SteadyCavity, "a search that is stopped goes on to the same steady state") {
  auto unbroken = state;
  solve_steady(stepper, unbroken);
  const ScratchFolder folder;
  CsvHistory history{folder / "history.csv"};
  int seen = 0;
  const SteadyReport part =
      solve_steady(stepper, state, {}, history, stop_when([&] { return ++seen == 3; }));
  CHECK(part.stopped);
  CHECK(part.steps == 2);
  CHECK(part.residual > 1e-6);
  const SteadyReport rest = solve_steady(stepper, state, history);
  CHECK(std::ssize(split(folder.read("history.csv"), '\n')) == part.steps + rest.steps + 2);
  CHECK((state.u - unbroken.u).cwiseAbs().maxCoeff() < 1e-9);
  CHECK((state.rho - unbroken.rho).cwiseAbs().maxCoeff() < 1e-9);
}

TEST_CASE_METHOD(SteadyCavity, "the files of a search end with the steady state") {
  const ScratchFolder folder;
  std::FILE* const log = std::fopen((folder / "log").c_str(), "w");
  const SteadyReport found =
      solve_steady(stepper, state, Progress{log}, VtkSeries{folder / "fields"},
                   CsvHistory{folder / "history.csv"}, Checkpoints{folder / "last.checkpoint"});
  std::fclose(log);
  const auto lines = split(folder.read("log"), '\n');
  REQUIRE(std::ssize(lines) == found.steps);
  CHECK_THAT(lines.back(), ContainsSubstring(fmt::format("residual {:.1e}", found.residual)));
  CHECK(std::ssize(split(folder.read("history.csv"), '\n')) == found.steps + 2);
  CHECK_THAT(folder.read("fields.pvd"),
             ContainsSubstring(fmt::format("timestep=\"{}\"", 2 + found.steps)));
  const auto saved = load_checkpoint(folder / "last.checkpoint", stepper);
  CHECK(saved.time == 2);
  CHECK(saved.u == state.u);
}

TEST_CASE_METHOD(SteadyCavity, "a search from a checkpoint goes on with its files") {
  const ScratchFolder folder;
  const auto search = [&](auto&&... more) {
    return solve_steady(stepper, state, VtkSeries{folder / "fields"},
                        CsvHistory{folder / "history.csv"}, more...);
  };
  int seen = 0;
  search(Checkpoints{folder / "last.checkpoint"}, stop_when([&] { return ++seen == 3; }));
  const std::string rows = folder.read("history.csv");
  state = load_checkpoint(folder / "last.checkpoint", stepper);
  const SteadyReport rest = search();
  CHECK(folder.read("history.csv").starts_with(rows));
  CHECK(std::ssize(split(folder.read("history.csv"), '\n')) == rest.steps + 4);
  for (int time = 2; time <= 4 + rest.steps; ++time) {
    CHECK_THAT(folder.read("fields.pvd"), ContainsSubstring(fmt::format("timestep=\"{}\"", time)));
  }
}
