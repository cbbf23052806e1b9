// Adaptive against fixed steps on the paper's Experiment I. Each run is compared, at the paper's
// snapshot times, with one of much finer steps on the same mesh. docs/adaptive.md has the results.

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

void study(int cells, const std::vector<double>& tolerances) {
  const auto problem = paper::experiment1();
  const Mesh<2> mesh = periodic_square(cells);
  const L2Distance<2> distance(mesh, mesh);
  // Fixed steps, so that the reference owes nothing to the control that it judges.
  const auto graded = [&](double factor) {
    return run(mesh, {{.until = 1e-4, .step = factor * 1e-7},
                      {.until = 1e-3, .step = factor * 5e-7},
                      {.until = 4e-3, .step = factor * 2.5e-6},
                      {.until = 0.02, .step = factor * 5e-6},
                      {.until = 0.1, .step = factor * 1e-5},
                      {.until = problem.until, .step = factor * 5e-5}});
  };
  fmt::print("L2 errors on {0} x {0} cells at t =\n      ", cells);
  for (const double time : problem.snapshots) fmt::print("{:10}", time);
  const Outcome reference = graded(1);
  fmt::print("\nreference: {} steps, {:.1f} s of CPU\n", reference.summary.steps,
             reference.seconds);
  print("reference with 4 times its steps, which shows 3 times its error", graded(4), reference,
        distance);
  print("fixed", run(mesh, {{.until = problem.until, .step = problem.step}}), reference, distance);
  for (const double tolerance : tolerances) {
    const Schedule schedule{.until = problem.until, .step = problem.step, .tolerance = tolerance};
    print(fmt::format("tolerance {:.0e}", tolerance), run(mesh, {schedule}), reference, distance);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app{"Adaptive against fixed steps on the paper's Experiment I"};
  int cells = 64;
  std::vector<double> tolerances{1e-2, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5};
  app.add_option("--cells", cells, "Squares along each side")->capture_default_str();
  app.add_option("--tolerances", tolerances, "One adaptive run for each")
      ->delimiter(',')
      ->capture_default_str();
  CLI11_PARSE(app, argc, argv);
  study(cells, tolerances);
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
