// The paper's Experiments I and II: three species that a vortex stirs while they diffuse, on the
// unit torus. problems.hpp holds the data; ../plot.py draws the output. Ctrl-C or SIGTERM saves
// the run, and --resume goes on with it.

#include <miscible/miscible.hpp>

#include "problems.hpp"
#include "unit_torus.hpp"

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

using namespace miscible;

namespace {

const std::map<std::string, Solver> solvers{
    {"automatic", Solver::automatic}, {"direct", Solver::direct}, {"multigrid", Solver::multigrid}};

const std::map<std::string, Scheme> schemes{{"galerkin", Scheme::galerkin},
                                            {"robust", Scheme::robust}};

struct Settings {
  int experiment = 1;
  int cells = 128;
  std::optional<std::string> mesh;
  std::optional<double> step;
  std::optional<double> tolerance;
  std::optional<double> until;
  Schedule startup{.until = 0, .step = 1e-4};
  std::vector<double> snapshots;
  std::optional<std::string> output;
  std::string scheme = "galerkin";
  std::string solver = "automatic";
  CheckpointInterval checkpoints{.seconds = 60};
  bool resume = false;
};

void add_flags(CLI::App& app, Settings& settings) {
  app.add_option("experiment", settings.experiment, "1: stripes and a disc; 2: two holes")
      ->required()
      ->check(CLI::IsMember({1, 2}));
  auto* const cells = app.add_option("--cells", settings.cells, "Squares along each side");
  cells->capture_default_str();
  app.add_option("--mesh", settings.mesh, "A Gmsh or Netgen mesh of the unit torus")
      ->excludes(cells);
  app.add_option("--step", settings.step, "The time step; with --tolerance, the first [1e-4]");
  app.add_option("--tolerance", settings.tolerance,
                 "Makes the steps adaptive: the relative error that each may add, such as 1e-4");
  app.add_option("--until", settings.until, "The end time [0.5 for 1, 2 for 2]");
  app.add_option("--startup-until", settings.startup.until,
                 "Until this time, while the fronts are sharp, take --startup-step [0]");
  app.add_option("--startup-step", settings.startup.step, "The time step of the start-up [1e-4]");
  app.add_option("--snapshots", settings.snapshots,
                 "Times to save besides the start and the end, as in 0.01,0.02 [the paper's]")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_option("--output", settings.output, "The folder for the results [experiment_1 or _2]");
  app.add_option("--scheme", settings.scheme, "The paper's, or one that keeps densities positive")
      ->check(CLI::IsMember(schemes))
      ->capture_default_str();
  app.add_option("--solver", settings.solver, "The linear solver")
      ->check(CLI::IsMember(solvers))
      ->capture_default_str();
  app.add_flag("--resume", settings.resume,
               "Goes on from the checkpoint in --output; starts if there is no run yet");
  app.add_option("--checkpoint-seconds", settings.checkpoints.seconds,
                 "The wall time between checkpoints [60]");
  app.add_option("--checkpoint-steps", settings.checkpoints.steps,
                 "The most steps between checkpoints [no limit]");
}

using TernaryStepper = Stepper<Model<3>, 2>;

/// The files in the output folder.
struct Output {
  Checkpoints checkpoints;
  CsvHistory history;
  VtkSeries fields;

  /// Nothing if no run has begun in the folder.
  std::optional<State<3, 2>> resume(const TernaryStepper& stepper) const {
    using std::filesystem::exists;
    if (!exists(checkpoints.path()) && !exists(history.path())) return std::nullopt;
    return load_checkpoint(checkpoints.path(), stepper);
  }
};

void print_summary(const Output& output, std::chrono::duration<double> wall_time) {
  const ConservationErrors& worst = output.history.worst_errors();
  fmt::print("wall time         {:.1f} s\n", wall_time.count());
  fmt::print("mass error        {:.1e}\n", worst.mass);
  fmt::print("constraint error  {:.1e}\n", worst.constraint);
  fmt::print("energy rise       {:.1e}\n", worst.energy_rise);
  fmt::print("fields            {}\n", output.fields.path().string());
  fmt::print("history           {}\n", output.history.path().string());
  fmt::print("checkpoint        {}\n", output.checkpoints.path().string());
}

void run(const Settings& settings) {
  const StopOnSignal interrupt;
  const auto began = std::chrono::steady_clock::now();
  const auto problem = settings.experiment == 1 ? paper::experiment1() : paper::experiment2();
  const Schedule schedule{.until = settings.until.value_or(problem.until),
                          .step = settings.step.value_or(problem.step),
                          .tolerance = settings.tolerance};
  const Schedule startup{.until = std::min(settings.startup.until, schedule.until),
                         .step = settings.startup.step};
  auto snapshots = settings.snapshots.empty() ? problem.snapshots : settings.snapshots;
  snapshots.push_back(0);

  const std::filesystem::path folder =
      settings.output.value_or(fmt::format("experiment_{}", settings.experiment));
  Output output{Checkpoints{folder / "run.checkpoint", settings.checkpoints},
                CsvHistory{folder / "history.csv"}, VtkSeries{folder / "fields"}};

  Mesh<2> mesh =
      settings.mesh ? paper::unit_torus(*settings.mesh) : periodic_square(settings.cells);
  Stepper stepper{problem.model,
                  std::move(mesh),
                  {.scheme = schemes.at(settings.scheme), .solver = solvers.at(settings.solver)}};
  const auto resumed = settings.resume ? output.resume(stepper) : std::nullopt;
  auto state = resumed ? *resumed : stepper.initial_state(problem.density, problem.velocity);
  fmt::print("Experiment {} on {} triangles, {}to t = {} {} {}\n", settings.experiment,
             stepper.mesh().cell_count(),
             resumed ? fmt::format("resumed from t = {:.6g} ", state.time) : "", schedule.until,
             schedule.tolerance ? "with a tolerance of" : "in steps of",
             schedule.tolerance.value_or(schedule.step));
  std::fflush(stdout);

  int multigrid_steps = 0;
  const auto count_multigrid = [&](const auto& /*state*/, const Report& report) {
    if (report.solver == Solver::multigrid) ++multigrid_steps;
  };
  // The checkpoint comes first, so that a folder with a history always has that run's checkpoint.
  const auto run_phase = [&](const Schedule& phase) {
    integrate(stepper, state, phase, output.checkpoints, Progress{}, output.history,
              at_times(snapshots, output.fields), count_multigrid, interrupt);
  };
  try {
    const bool is_past_startup = startup.until == 0 || (resumed && state.time >= startup.until);
    if (!is_past_startup) run_phase(startup);
    if (interrupt.received() == 0 || is_past_startup) run_phase(schedule);
  } catch (const StepError&) {
    output.fields(stepper, state);  // The last good state shows what went wrong.
    throw;
  }
  if (state.time < schedule.until) {
    fmt::print("Stopped at t = {:.6g} and saved. To go on, repeat the command with --resume.\n",
               state.time);
    return;
  }
  output.fields(stepper, state);

  fmt::print(
      "steps             {} ({} by multigrid{})\n", state.pace.steps, multigrid_steps,
      resumed && resumed->pace.steps > 0 ? fmt::format(" since step {}", resumed->pace.steps) : "");
  print_summary(output, std::chrono::steady_clock::now() - began);
}

}  // namespace

int main(int count, char** arguments) {
  CLI::App app{"Runs one of the paper's two experiments with three species."};
  Settings settings;
  add_flags(app, settings);
  CLI11_PARSE(app, count, arguments);
  try {
    run(settings);
  } catch (const std::exception& error) {
    fmt::print(stderr, "experiment: {}\n", error.what());
    return EXIT_FAILURE;
  }
}
