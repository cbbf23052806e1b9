// Adaptive against fixed steps on the paper's Experiment I. Each run is compared, at the paper's
// snapshot times, with one of much finer steps on the same mesh. docs/reference/adaptive.md has the
// results.

#include <miscible/miscible.hpp>

#include "paper/problems.hpp"

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <exception>
#include <string>
#include <vector>

using namespace miscible;

namespace {

using Mixer = Stepper<Model<3>, 2>;

struct Outcome {
  std::vector<Mixer::State> snapshots;
  RunSummary summary;
  double seconds = 0;
};

/// Runs Experiment I through the schedules, one after the other.
Outcome run(const Mesh<2>& mesh, const std::vector<Schedule>& schedules) {
  const auto problem = paper::experiment1();
  Mixer stepper{problem.model, mesh};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  Outcome outcome;
  const auto keep = [&](const Mixer::State& now) {
    if (outcome.snapshots.empty() || outcome.snapshots.back().time < now.time) {
      outcome.snapshots.push_back(now);
    }
  };
  const std::clock_t start = std::clock();
  for (const Schedule& schedule : schedules) {
    const RunSummary piece = integrate(stepper, state, schedule, at_times(problem.snapshots, keep));
    outcome.summary.steps += piece.steps;
    outcome.summary.rejected_steps += piece.rejected_steps + piece.failed_steps;
  }
  outcome.seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  return outcome;
}

void print(const std::string& name, const Outcome& outcome, const Outcome& reference,
           const L2Distance<2>& distance) {
  fmt::print("{}: {} steps, {} rejected, {:.1f} s of CPU\n", name, outcome.summary.steps,
             outcome.summary.rejected_steps, outcome.seconds);
  for (const auto field : {&StateDistance::rho, &StateDistance::u}) {
    fmt::print("  {:<4}", field == &StateDistance::rho ? "rho" : "u");
    double largest = 0;
    for (std::size_t k = 0; k < reference.snapshots.size(); ++k) {
      const double error = distance(outcome.snapshots[k], reference.snapshots[k]).*field;
      largest = std::max(largest, error);
      fmt::print("{:10.2e}", error);
    }
    fmt::print("   largest {:.2e}\n", largest);
  }
  std::fflush(stdout);
}

/// Fixed steps, so that it owes nothing to the control that it judges. They are finest at the
/// start, and two runs together cancel the error of first order.
Outcome reference_run(const Mesh<2>& mesh, double refinement) {
  const auto graded = [&](double unit) {
    return run(mesh, {{.until = 1e-4, .step = 2e-7 * unit},
                      {.until = 1e-3, .step = 1e-6 * unit},
                      {.until = 4e-3, .step = 5e-6 * unit},
                      {.until = 0.02, .step = 1e-5 * unit},
                      {.until = 0.1, .step = 2e-5 * unit},
                      {.until = 0.5, .step = 1e-4 * unit}});
  };
  Outcome fine = graded(1 / refinement);
  const Outcome coarse = graded(2 / refinement);
  for (std::size_t k = 0; k < fine.snapshots.size(); ++k) {
    fine.snapshots[k].rho = 2 * fine.snapshots[k].rho - coarse.snapshots[k].rho;
    fine.snapshots[k].u = 2 * fine.snapshots[k].u - coarse.snapshots[k].u;
  }
  return fine;
}

struct Settings {
  int cells = 64;
  int refinement = 1;
  std::vector<double> tolerances{3e-3, 3e-4, 3e-5};
  bool uncorrected = false;
};

void study(const Settings& settings) {
  const auto problem = paper::experiment1();
  const Mesh<2> mesh = periodic_square(settings.cells);
  const L2Distance<2> distance(mesh, mesh);
  const Outcome reference = reference_run(mesh, settings.refinement);
  fmt::print("L2 errors on {0} x {0} cells against {1} steps\n  t   ", settings.cells,
             reference.summary.steps);
  for (const double time : problem.snapshots) fmt::print("{:10}", time);
  fmt::print("\n");
  print("fixed", run(mesh, {{.until = problem.until, .step = problem.step}}), reference, distance);
  for (const double tolerance : settings.tolerances) {
    const Schedule schedule{.until = problem.until,
                            .step = problem.step,
                            .tolerance = tolerance,
                            .corrected = !settings.uncorrected};
    print(fmt::format("tolerance {:.0e}", tolerance), run(mesh, {schedule}), reference, distance);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app{"Adaptive against fixed steps on the paper's Experiment I"};
  Settings settings;
  app.option_defaults()->always_capture_default();
  app.add_option("--cells", settings.cells, "Squares along each side");
  app.add_option("--refine", settings.refinement, "Divides the reference's steps")
      ->check(CLI::PositiveNumber);
  app.add_option("--tolerances", settings.tolerances, "One adaptive run for each")->delimiter(',');
  app.add_flag("--uncorrected", settings.uncorrected, "Takes steps of first order, solved in full");
  CLI11_PARSE(app, argc, argv);
  study(settings);
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
