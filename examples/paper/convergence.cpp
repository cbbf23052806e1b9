// The paper's convergence test, a smooth binary mixture on the unit torus, under refinement of the
// mesh or of the step. Prints a CSV row for each run, which reproduce.py turns into tables.
//
// The runs advance side by side, so the reference is computed once and only the latest states
// are stored. Ctrl-C or SIGTERM saves them, and --resume goes on from there.

#include <miscible/miscible.hpp>

#include "problems.hpp"
#include "saved_study.hpp"
#include "unit_torus.hpp"

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <iomanip>
#include <map>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

using namespace miscible;

namespace {

/// One of the library's lags, picked at run time so that the solver is compiled once.
struct ChosenLag {
  enum Kind { before, after, midpoint, implicit_transport } kind = before;

  template <class T>
  T density(const T& a, const T& b) const {
    return with_lag([&](auto lag) { return lag.density(a, b); });
  }
  template <class T>
  T velocity(const T& a, const T& b) const {
    return with_lag([&](auto lag) { return lag.velocity(a, b); });
  }
  template <class T>
  T transport(const T& a, const T& b) const {
    return kind == implicit_transport ? ImplicitTransport<>{}.transport(a, b) : a;
  }

  auto with_lag(const auto& use) const {
    if (kind == after) return use(ImplicitLag{});
    if (kind == midpoint) return use(MidpointLag{});
    return use(ExplicitLag{});
  }
};

const std::map<std::string, ChosenLag::Kind> lags{
    {"explicit", ChosenLag::before},
    {"implicit", ChosenLag::after},
    {"midpoint", ChosenLag::midpoint},
    {"implicit-transport", ChosenLag::implicit_transport}};

using Mixture = Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, ChosenLag>;

struct Settings {
  std::array<double, 2> volumes{0.3, 0.7};
  std::string lag = "explicit";
  double step = paper::convergence_test().step;
  double until = paper::convergence_test().until;
  std::vector<std::string> meshes;
  std::string finest_mesh;
  int halvings = 4;
  std::string checkpoints = "convergence_checkpoints";
  double checkpoint_seconds = 60;
  bool resume = false;

  /// All that decides the results.
  std::string text(bool in_space) const {
    std::string flags = fmt::format("--volumes {} {} --lag {} --step {} --until {} ", volumes[0],
                                    volumes[1], lag, step, until);
    if (!in_space)
      return flags + fmt::format("time --mesh {} --halvings {}", finest_mesh, halvings);
    flags += fmt::format("space --reference {} --meshes", finest_mesh);
    for (const std::string& mesh : meshes) flags += ' ' + mesh;
    return flags;
  }

  int steps() const {
    const double count = std::round(until / step);
    if (step > 0 && count >= 1 && count < 1e9 && std::abs(count * step - until) < 1e-6 * step) {
      return static_cast<int>(count);
    }
    throw InputError(fmt::format(
        "--until is {} and --step is {}. Give a positive step that divides the end time.", until,
        step));
  }
};

/// One solution, and the worst that has happened to it.
struct Run {
  Stepper<Mixture, 2> stepper;
  State<2, 2> state;
  int substeps;  ///< Its steps from one comparison to the next.
  Diagnostics<2, 2> start = stepper.diagnostics(state);
  double energy = start.total_energy();
  double min_density = start.min_density;
  ConservationErrors worst{};
  std::string failure{};

  void advance(double interval) {
    for (int k = 0; k < substeps && failure.empty(); ++k) {
      failure = stepper.try_step(state, interval / substeps).failure();
      const auto now = stepper.diagnostics(state);
      const double drift = (now.masses - start.masses).cwiseAbs().maxCoeff() / start.masses.sum();
      worst = {std::max(worst.mass, drift), std::max(worst.constraint, now.constraint_error),
               std::max(worst.energy_rise, now.total_energy() - energy)};
      energy = now.total_energy();
      min_density = std::min(min_density, now.min_density);
    }
  }
};

Run start_run(const Settings& settings, const std::string& mesh, int substeps = 1) {
  const auto problem = paper::convergence_test({settings.volumes[0], settings.volumes[1]});
  const Mixture mixture{.specific_volumes = problem.model.specific_volumes,
                        .mobility = problem.model.mobility,
                        .stress = problem.model.stress,
                        .lag = {lags.at(settings.lag)}};
  Stepper stepper{mixture, paper::unit_torus(mesh)};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  return {.stepper = std::move(stepper), .state = std::move(state), .substeps = substeps};
}

/// The paper's norms of the difference between two runs: the maximum over time for ρ and u, and
/// the L² norm over time for μ and p.
struct Comparison {
  const Run& run;
  const Run& reference;
  L2Distance<2> distance{run.stepper.mesh(), reference.stepper.mesh()};
  StateDistance norms{};

  bool holds() const { return run.failure.empty() && reference.failure.empty(); }

  void add(double interval) {
    if (!holds()) return;
    const StateDistance now = distance(run.state, reference.state);
    norms = {.rho = std::max(norms.rho, now.rho),
             .mu = std::hypot(norms.mu, std::sqrt(interval) * now.mu),
             .p = std::hypot(norms.p, std::sqrt(interval) * now.p),
             .u = std::max(norms.u, now.u)};
  }
};

void print_row(const Settings& settings, const Run& run, const Comparison* comparison) {
  std::string errors = ",,,";
  if (comparison != nullptr && comparison->holds()) {
    const StateDistance& norms = comparison->norms;
    errors = fmt::format("{},{},{},{}", norms.rho, norms.mu, norms.u, norms.p);
  }
  std::string failure = run.failure;
  std::replace(failure.begin(), failure.end(), '"', '\'');
  fmt::print("{},{},{},{},{},{},{},\"{}\"\n", run.stepper.mesh().cell_count(),
             settings.step / run.substeps, errors, run.min_density, run.worst.mass,
             run.worst.constraint, run.worst.energy_rise, failure);
}

/// Shows `visit` each number that the study has gathered along the way.
void for_gathered(std::vector<Run>& runs, std::vector<Comparison>& comparisons, const auto& visit) {
  for (Run& run : runs) {
    ConservationErrors& worst = run.worst;
    for (double* number :
         {&run.energy, &run.min_density, &worst.mass, &worst.constraint, &worst.energy_rise}) {
      visit(*number);
    }
  }
  for (Comparison& comparison : comparisons) {
    StateDistance& norms = comparison.norms;
    for (double* number : {&norms.rho, &norms.mu, &norms.p, &norms.u}) visit(*number);
  }
}

void save(const paper::SavedStudy& saved, int step, std::vector<Run>& runs,
          std::vector<Comparison>& comparisons) {
  std::ostringstream notes;
  for_gathered(runs, comparisons, [&](double number) { notes << fmt::format("{}\n", number); });
  for (std::size_t k = 0; k < runs.size(); ++k) {
    save_checkpoint(saved.checkpoint(step, k), runs[k].stepper, runs[k].state);
    notes << std::quoted(runs[k].failure) << '\n';
  }
  saved.commit({step, notes.str()});
}

/// Returns the number of steps that are done.
int resume(const paper::SavedStudy& saved, std::vector<Run>& runs,
           std::vector<Comparison>& comparisons) {
  const auto found = saved.load();
  if (!found) return 0;
  std::istringstream notes(found->text);
  for_gathered(runs, comparisons, [&](double& number) { notes >> number; });
  for (std::size_t k = 0; k < runs.size(); ++k) {
    runs[k].state = load_checkpoint(saved.checkpoint(found->step, k), runs[k].stepper);
    notes >> std::quoted(runs[k].failure);
  }
  if (!notes) saved.refuse("is damaged");
  fmt::print(stderr, "Resumed after step {}\n", found->step);
  return found->step;
}

/// In space each run is compared with the last, in time with the next.
void study(const Settings& settings, bool in_space) {
  const StopOnSignal interrupt;
  const int steps = settings.steps();
  std::vector<Run> runs;
  for (const std::string& mesh : settings.meshes) runs.push_back(start_run(settings, mesh));
  for (int k = 0; k <= (in_space ? 0 : settings.halvings); ++k) {
    runs.push_back(start_run(settings, settings.finest_mesh, 1 << k));
  }
  std::vector<Comparison> comparisons;
  for (std::size_t k = 0; k + 1 < runs.size(); ++k) {
    comparisons.push_back({.run = runs[k], .reference = in_space ? runs.back() : runs[k + 1]});
  }

  using Clock = std::chrono::steady_clock;
  const paper::SavedStudy saved(settings.checkpoints, settings.text(in_space));
  const int done = settings.resume ? resume(saved, runs, comparisons) : 0;
  auto saved_at = Clock::now();
  for (int step = done + 1; step <= steps; ++step) {
    for (Run& run : runs) run.advance(settings.step);
    if (!runs.back().failure.empty()) throw StepError("in the finest run, " + runs.back().failure);
    for (Comparison& comparison : comparisons) comparison.add(settings.step);
    if (10LL * step / steps != 10LL * (step - 1) / steps) {
      fmt::print(stderr, "{}%{}", 100LL * step / steps, step == steps ? '\n' : ' ');
    }
    const bool stop = interrupt.received() != 0;
    const std::chrono::duration<double> unsaved = Clock::now() - saved_at;
    if (step == steps || (!stop && unsaved.count() < settings.checkpoint_seconds)) continue;
    save(saved, step, runs, comparisons);
    saved_at = Clock::now();
    if (!stop) continue;
    fmt::print("Stopped at t = {:.6g} and saved. To go on, repeat the command with --resume.\n",
               step * settings.step);
    return;
  }

  fmt::print("cells,step,rho,mu,u,p,min_density,mass_error,constraint_error,energy_rise,failure\n");
  for (const Comparison& comparison : comparisons) print_row(settings, comparison.run, &comparison);
  print_row(settings, runs.back(), nullptr);
  if (std::fflush(stdout) != 0) throw Error("cannot write the table. Free some space.");
  saved.remove();
}

}  // namespace

int main(int count, char** arguments) {
  CLI::App app{"Runs the paper's convergence test. A mesh is a file of the unit torus, or box:N."};
  Settings settings;
  app.option_defaults()->always_capture_default();
  app.require_subcommand(1)->fallthrough();
  app.add_option("--volumes", settings.volumes, "The two specific volumes");
  app.add_option("--lag", settings.lag, "What is lagged")->check(CLI::IsMember(lags));
  app.add_option("--step", settings.step, "The time step; in time, the longest");
  app.add_option("--until", settings.until, "The end time");
  app.add_flag("--resume", settings.resume, "Goes on from --checkpoints, if a study is there");
  app.add_option("--checkpoints", settings.checkpoints, "Their folder, until the study is done");
  app.add_option("--checkpoint-seconds", settings.checkpoint_seconds, "The wall time between them")
      ->check(CLI::PositiveNumber);
  auto* const space = app.add_subcommand("space", "Compares each mesh with a reference mesh");
  space->add_option("--meshes", settings.meshes, "From coarse to fine")->required();
  space->add_option("--reference", settings.finest_mesh, "The finest mesh")->required();
  auto* const time = app.add_subcommand("time", "Compares each step with half of it");
  time->add_option("--mesh", settings.finest_mesh, "The mesh of all runs")->required();
  time->add_option("--halvings", settings.halvings, "How often")->check(CLI::Range(1, 20));
  CLI11_PARSE(app, count, arguments);
  try {
    study(settings, space->parsed());
  } catch (const std::exception& error) {
    fmt::print(stderr, "convergence: {}\n", error.what());
    return EXIT_FAILURE;
  }
}
