// One run on the ranks that it is started on, or with --serial without PETSc's solvers. Its costs
// are printed as JSON; those of time, memory and messages are the largest of any rank.

#include <miscible/petsc.hpp>

#include <sys/resource.h>

#include <CLI/CLI.hpp>

#include <array>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <string>

using namespace miscible;

namespace {

struct Request {
  std::string problem = "waves";
  int dimension = 3;
  int cells = 24;
  int warm_up = 3;
  int steps = 5;
  bool is_serial = false;
  bool is_whole = false;
  bool forbids_lu = false;
  bool shows_phases = false;
};

/// Seconds, messages, their bytes, and collective operations, as PETSc counts them.
std::array<double, 4> counters() {
  return {MPI_Wtime(), petsc_isend_ct + petsc_send_ct, petsc_isend_len + petsc_send_len,
          petsc_allreduce_ct + petsc_gather_ct};
}

double largest(double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return value;
}

template <int D>
Mesh<D> mesh_for(const Request& request, Box<D> box) {
  box.cells.fill(request.cells);
  if (request.is_serial) return box_mesh(box);
  return request.is_whole ? petsc::distribute(box_mesh(box), MPI_COMM_WORLD)
                          : petsc::distribute(box, MPI_COMM_WORLD);
}

/// With a step of 0 it finds the steady state, which counts as one step.
void measure(const Request& request, auto stepper, const auto& density, const auto& velocity,
             double tau) {
  auto state = stepper.initial_state(density, velocity);
  for (int step = 0; step < request.warm_up && tau > 0; ++step) stepper.step(state, tau);
  stepper.reset_profile();
  const std::array before = counters();
  const int steps = tau > 0 ? request.steps : 1;
  double newton = 0;
  double linear = 0;
  for (int step = 0; step < steps; ++step) {
    const auto count = [&](const auto& report) {
      newton += static_cast<double>(report.newton_iterations) / steps;
      linear += static_cast<double>(report.linear_iterations) / steps;
    };
    tau > 0 ? count(stepper.step(state, tau)) : count(solve_steady(stepper, state));
  }
  std::array costs = counters();
  for (std::size_t k = 0; k < costs.size(); ++k) costs[k] = largest(costs[k] - before[k]) / steps;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const double peak_bytes = largest(1024.0 * static_cast<double>(usage.ru_maxrss));
  const double energy = stepper.diagnostics(state).kinetic_energy;
  if (!ranks_of(stepper.mesh()).is_root()) return;

  const auto unknowns = (stepper.species + 1) * detail::total_vertices(stepper.mesh()) +
                        stepper.dimension * detail::total_nodes(stepper.mesh());
  fmt::print(R"({{"unknowns": {}, "seconds": {}, "messages": {}, "bytes": {}, "reductions": {}, )"
             R"("newton": {}, "linear": {}, "peak_bytes": {}, "energy": {}}})"
             "\n",
             unknowns, costs[0], costs[1], costs[2], costs[3], newton, linear, peak_bytes, energy);
  if (!request.shows_phases) return;
  for (const Phase& phase : stepper.profile().phases)
    fmt::print(stderr, "{:30}{:9.4f} s{:7} calls\n", phase.name, phase.seconds / steps,
               phase.calls);
}

template <int D>
void run(const Request& request) {
  using std::sin, std::cos, std::numbers::pi;
  const Options options{.solver = request.forbids_lu ? Solver::multigrid : Solver::automatic};
  const auto at_rest = [](const Vector<D>&) -> Vector<D> { return Vector<D>::Zero(); };
  if (request.problem == "waves") {
    const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}};
    const auto density = [&](const Vector<D>& x) {
      return model.complete(1 + 0.6 * sin(2 * pi * x[0]) * cos(2 * pi * x.tail(D - 1).sum()));
    };
    const auto shear = [](const Vector<D>& x) -> Vector<D> {
      return sin(2 * pi * x[D - 1]) * Vector<D>::UnitX();
    };
    return measure(request, Stepper{model, mesh_for<D>(request, {}), options}, density, shear,
                   1e-3);
  }

  constexpr double side = 5e-3;  // m
  const auto liquids = make_model(
      {{"brine", 0.02, 1020, 1e-3}, {"water", 0.018, 1000, 1e-3}},
      {.diffusivities = {{"brine", "water", request.problem == "channel" ? 1e-7 : 1.5e-9}},
       .temperature = 298});
  const auto mixture = [&](double brine) {
    return from_volume_fractions(liquids, {brine, 1 - brine});
  };
  const auto blob = [&](const Vector<D>& x) {
    return mixture(0.1 + 0.8 * std::exp(-30 * (x / side - Vector<D>::Constant(0.5)).squaredNorm()));
  };
  Domain<D> domain{.mesh =
                       mesh_for<D>(request, {.size = Vector<D>::Constant(side), .periodic = {}})};
  if (request.problem == "plume") {
    domain.gravity[1] = -9.81;
    return measure(request,
                   Stepper{liquids, std::move(domain), {.solver = options.solver, .order = 2}},
                   blob, at_rest, 0.2 / request.cells);
  }
  if (request.problem == "cavity") {  // The Reynolds number is 100.
    domain.walls.emplace_back("top", Sliding{Vector<D>(0.02 * Vector<D>::UnitX())});
  } else {  // It is 10, and the Péclet number 100.
    const auto feed = [&](const Vector<D>& x) {
      return mixture(0.5 + 0.4 * cos(pi * x[1] / side));
    };
    domain.walls.emplace_back("left", Inlet{FlowRate{2e-3 * std::pow(side, D - 1)}, feed});
    domain.walls.emplace_back("right", Outlet{});
  }
  measure(request, Stepper{liquids, std::move(domain), options}, blob, at_rest, 0);
}

}  // namespace

int main(int argc, char** argv) try {
  const petsc::Runtime runtime{argc, argv};
  CLI::App app{"One distributed run, printed as JSON. Further options go to PETSc."};
  Request request;
  app.option_defaults()->always_capture_default();
  app.add_option("--problem", request.problem, "The last two are steady")
      ->check(CLI::IsMember({"waves", "plume", "cavity", "channel"}));
  app.add_option("--dimension", request.dimension)->check(CLI::Range(2, 3));
  app.add_option("--cells", request.cells, "Along each side");
  app.add_option("--warm-up", request.warm_up);
  app.add_option("--steps", request.steps)->check(CLI::PositiveNumber);
  app.add_flag("--serial", request.is_serial, "Do not distribute the mesh");
  app.add_flag("--whole", request.is_whole, "Partition the whole mesh, as one from a file");
  app.add_flag("--no-lu", request.forbids_lu, "Solver::multigrid");
  app.add_flag("--phases", request.shows_phases, "Print where the root's time went");
  app.allow_extras();
  CLI11_PARSE(app, argc, argv);
  request.dimension == 2 ? run<2>(request) : run<3>(request);
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
