// An open, adaptive run that goes on from its checkpoint if there is one. For killed_runs.py.

#include <miscible/petsc.hpp>

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string_view>

using namespace miscible;

/// The arguments are the folder, and then "serial", "whole", "pieces", or one of the ways in which
/// rank 1 leaves early: "throws", "returns" or "skips".
int main(int argc, char** argv) try {
  const petsc::Runtime runtime{argc, argv};
  if (argc < 3) throw std::invalid_argument("give a folder and a mode");
  const std::filesystem::path folder = argv[1];
  const std::string_view mode = argv[2];
  if (mode == "throws" && runtime.rank() == 1) throw std::runtime_error("rank 1 gives up");
  if (mode == "returns" && runtime.rank() == 1) return EXIT_SUCCESS;

  const Model<2> model{.specific_volumes = {0.3, 0.7},
                       .mobility = {.diffusivity = 0.02},
                       .stress = {.viscosity = 0.02}};
  const Box<2> box{.cells = {20, 10}, .size = {2, 1}, .periodic = {false, true}, .jitter = 0.1};
  const auto feed = [&](const Vector<2>& x, double t) {
    return model.complete(1 + 0.5 * std::sin(2 * std::numbers::pi * (x[1] + t)));
  };
  const Domain<2> domain{.mesh = mode == "serial" ? box_mesh(box)
                                 : mode == "whole"
                                     ? petsc::distribute(box_mesh(box), MPI_COMM_WORLD)
                                     : petsc::distribute(box, MPI_COMM_WORLD),
                         .walls = {{"left", Inlet{Vector<2>{1, 0}, feed}}, {"right", Outlet{}}}};
  Stepper stepper{model,
                  domain,
                  {.solver = mode == "skips" ? Solver::direct : Solver::automatic,
                   .newton = {.tolerance = 1e-12}}};

  const auto checkpoint = folder / "run.checkpoint";
  auto state = std::filesystem::exists(checkpoint)
                   ? load_checkpoint(checkpoint, stepper)
                   : stepper.initial_state([&](const Vector<2>&) { return model.complete(1.0); },
                                           [](const Vector<2>&) {
                                             return Vector<2>{1, 0};
                                           });
  if (mode == "skips") {
    stepper.step(state, 0.01);
    if (runtime.rank() == 1) return EXIT_SUCCESS;
  }
  const StopOnSignal stop;
  const auto announce = [&](const State<2, 2>& seen) {
    fmt::print("{} {}\n", getpid(), seen.pace.steps);
    std::fflush(stdout);
  };
  integrate(stepper, state, {.until = 1, .tolerance = 1e-3, .max_step = 0.01}, announce, stop,
            CsvHistory{folder / "history.csv"}, Probes{folder / "probes.csv", {{0.5, 0.5}}},
            every(3, VtkSeries{folder / "fields"}.with({.volume_fractions = true, .fluxes = true})),
            Checkpoints{checkpoint, {.steps = 2}});
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
