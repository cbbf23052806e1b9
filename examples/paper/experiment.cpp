// The paper's Experiments I and II: three species that a vortex stirs while they diffuse, on the
// unit torus. problems.hpp holds the data; ../plot.py draws the output.

#include <miscible/miscible.hpp>

#include "problems.hpp"
#include "unit_torus.hpp"

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <chrono>
#include <cstdint>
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

struct Settings {
  int experiment = 1;
  int cells = 128;
  std::optional<std::string> mesh;
  std::optional<double> step;
  std::optional<double> until;
  Schedule startup{.until = 0, .step = 1e-4};
  std::vector<double> snapshots;
  std::optional<std::string> output;
  std::string solver = "automatic";
};

void add_flags(CLI::App& app, Settings& settings) {
  app.add_option("experiment", settings.experiment, "1: stripes and a disc; 2: two holes")
      ->required()
      ->check(CLI::IsMember({1, 2}));
  auto* const cells = app.add_option("--cells", settings.cells, "Squares along each side");
  cells->capture_default_str();
  app.add_option("--mesh", settings.mesh, "A Gmsh or Netgen mesh of the unit torus")
      ->excludes(cells);
  app.add_option("--step", settings.step, "The time step [1e-4]");
  app.add_option("--until", settings.until, "The end time [0.5 for 1, 2 for 2]");
  app.add_option("--startup-until", settings.startup.until,
                 "Until this time, while the fronts are sharp, take --startup-step [0]");
  app.add_option("--startup-step", settings.startup.step, "The time step of the start-up [1e-4]");
  app.add_option("--snapshots", settings.snapshots,
                 "Times to save besides the start and the end, as in 0.01,0.02 [the paper's]")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_option("--output", settings.output, "The folder for the results [experiment_1 or _2]");
  app.add_option("--solver", settings.solver, "The linear solver")
      ->check(CLI::IsMember(solvers))
      ->capture_default_str();
}

void run(const Settings& settings) {
  const auto began = std::chrono::steady_clock::now();
  const auto problem = settings.experiment == 1 ? paper::experiment1() : paper::experiment2();
  const Schedule schedule{.until = settings.until.value_or(problem.until),
                          .step = settings.step.value_or(problem.step)};
  const Schedule startup{.until = std::min(settings.startup.until, schedule.until),
                         .step = settings.startup.step};
  auto snapshots = settings.snapshots.empty() ? problem.snapshots : settings.snapshots;
  snapshots.push_back(0);

  const std::filesystem::path folder =
      settings.output.value_or(fmt::format("experiment_{}", settings.experiment));
  VtkSeries fields{folder / "fields"};
  CsvHistory history{folder / "history.csv"};

  Mesh<2> mesh =
      settings.mesh ? paper::unit_torus(*settings.mesh) : periodic_square(settings.cells);
  Stepper stepper{problem.model, std::move(mesh), {.solver = solvers.at(settings.solver)}};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  fmt::print("Experiment {} on {} triangles, to t = {} in steps of {}\n", settings.experiment,
             stepper.mesh().cell_count(), schedule.until, schedule.step);
  std::fflush(stdout);

  int multigrid_steps = 0;
  const auto count_multigrid = [&](const auto& now, const Report& report) {
    if (now.time > 0 && report.solver == Solver::multigrid) ++multigrid_steps;
  };
  std::int64_t steps = 0;
  const auto run_phase = [&](const Schedule& phase) {
    steps += integrate(stepper, state, phase, Progress{}, history, at_times(snapshots, fields),
                       count_multigrid)
                 .steps;
  };
  try {
    if (startup.until != 0) run_phase(startup);
    run_phase(schedule);
  } catch (const StepError&) {
    fields(stepper, state);  // The last good state shows what went wrong.
    throw;
  }
  fields(stepper, state);

  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
  const ConservationErrors& worst = history.worst_errors();
  fmt::print("steps             {} ({} by multigrid)\n", steps, multigrid_steps);
  fmt::print("wall time         {:.1f} s\n", seconds.count());
  fmt::print("mass error        {:.1e}\n", worst.mass);
  fmt::print("constraint error  {:.1e}\n", worst.constraint);
  fmt::print("energy rise       {:.1e}\n", worst.energy_rise);
  fmt::print("fields            {}\n", fields.path().string());
  fmt::print("history           {}\n", history.path().string());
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
