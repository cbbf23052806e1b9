// A ball of fresh water rises in brine and curls into a cap, in 3D and on any number of ranks:
//
//   mpirun -n 4 thermal --cells 48 --output thermal
//
// Started again after SIGTERM or a kill, on any number of ranks, it goes on from its checkpoint.

#include <miscible/petsc.hpp>

#include <CLI/CLI.hpp>

#include <cmath>
#include <cstdlib>
#include <filesystem>

using namespace miscible;

int main(int argc, char** argv) try {
  const petsc::Runtime runtime{argc, argv};

  int cells = 16;
  std::filesystem::path output = "thermal";
  CLI::App app{"A ball of fresh water rises in brine. Further options go to PETSc."};
  app.add_option("--cells", cells, "Across the tank")->capture_default_str();
  app.add_option("--output", output, "The folder")->capture_default_str();
  app.allow_extras();
  CLI11_PARSE(app, argc, argv);

  const auto model =
      make_model({{.name = "water", .molar_mass = 0.018, .density = 998, .viscosity = 1e-3},
                  {.name = "brine", .molar_mass = 0.019, .density = 1018, .viscosity = 1e-3}},
                 {.diffusivities = {{"water", "brine", 1.5e-9}}, .temperature = 293});
  constexpr double width = 6e-3;  // m
  const Box<3> tank{.cells = {cells, 3 * cells / 2, cells},
                    .size = {width, 1.5 * width, width},
                    .periodic = {false, false, false}};
  Stepper stepper{
      model,
      Domain<3>{.mesh = petsc::distribute(tank, MPI_COMM_WORLD), .gravity = {0, -9.81, 0}},
      {.order = 2}};

  const auto ball = [&](const Vector<3>& x) {
    const double radius = (x / width - Vector<3>{0.5, 0.35, 0.5}).norm();
    const double water = 0.5 - 0.5 * std::tanh((radius - 0.22) / 0.05);
    return from_volume_fractions(model, {water, 1 - water});
  };
  const auto checkpoint = output / "thermal.checkpoint";
  auto state = std::filesystem::exists(checkpoint) ? load_checkpoint(checkpoint, stepper)
                                                   : stepper.initial_state(ball);

  integrate(stepper, state, {.until = 0.48, .step = 0.24 / cells}, Progress{}, StopOnSignal{},
            CsvHistory{output / "history.csv"},
            at_times({0, 0.12, 0.24, 0.36, 0.48}, VtkSeries{output / "fields"}),
            Checkpoints{checkpoint, {.seconds = 600}});
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
