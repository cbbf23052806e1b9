// A program as it could be written for release 0.1, with every name that its manual documents. It
// must go on compiling and running as it is: when it breaks, mend the library and not this file.

#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>
#include <miscible/fem/assemble.hpp>
#include <miscible/fem/distance.hpp>
#include <miscible/io/checkpoint.hpp>
#include <miscible/io/read_mesh.hpp>
#include <miscible/io/vtu.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/refine.hpp>
#include <miscible/miscible.hpp>
#include <miscible/model/diffusion.hpp>
#include <miscible/model/fractions.hpp>
#include <miscible/model/make_model.hpp>
#include <miscible/model/model.hpp>
#include <miscible/model/stress/carreau.hpp>
#include <miscible/run/checkpoints.hpp>
#include <miscible/run/csv_history.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/run/progress.hpp>
#include <miscible/run/stop_on_signal.hpp>
#include <miscible/run/vtk_series.hpp>
#include <miscible/scheme/state.hpp>
#include <miscible/scheme/stepper.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>

namespace {

using namespace miscible;
using Binary = Stepper<Model<2>, 2>;

int failures = 0;

void expect(bool holds, const char* what) {
  if (holds) return;
  fmt::print("wrong: {}\n", what);
  ++failures;
}

bool is_close(double a, double b) { return std::abs(a - b) <= 1e-9 * (1 + std::abs(b)); }

/// For names that need only exist.
void mention(const auto&... /*values*/) {}

static_assert(std::derived_from<InputError, Error> && std::derived_from<StepError, Error> &&
              std::derived_from<Error, std::runtime_error>);
static_assert(std::same_as<Vector<2>, Eigen::Vector2d> &&
              std::same_as<Matrix<2>, Eigen::Matrix2d> &&
              std::same_as<Vector<2, float>, Eigen::Vector2f> &&
              std::same_as<Matrix<2, float>, Eigen::Matrix2f> &&
              std::same_as<Field<2>, Eigen::Matrix2Xd>);
static_assert(std::same_as<Binary::State, State<2, 2>> && Binary::species == 2 &&
              Binary::dimension == 2);

// Policies

/// f = |ρ|² / 2, with every optional member.
struct Quadratic {
  static constexpr bool simd = true;
  static constexpr bool stiff = false;
  Vector<2> molar_masses{1, 3};

  template <int N, class T>
  T operator()(const Vector<N, T>& rho) const {
    return 0.5 * rho.cwiseProduct(rho).sum();
  }
  template <int N, class T>
  Vector<N, T> gradient(const Vector<N, T>& rho) const {
    return rho;
  }
  template <int N, class T>
  Matrix<N, T> hessian(const Vector<N, T>& /*rho*/) const {
    return Matrix<N, T>::Identity();
  }
  void validate(int /*species*/, int /*dimension*/) const {}
};

/// Ideal mixing, plus a sum of all that the scalar type offers, times zero.
struct EveryFunction {
  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    using std::abs, std::fabs, std::min, std::max, std::fmin, std::fmax, std::clamp, std::isfinite;
    using std::acos, std::atan, std::sinh, std::cosh, std::tanh, std::asinh, std::acosh, std::atanh;
    using std::isnan, std::sqrt, std::cbrt, std::pow, std::hypot, std::exp, std::expm1, std::log;
    using std::log1p, std::log2, std::log10, std::erf, std::sin, std::cos, std::tan, std::asin;
    const T x = rho[0] / rho.sum();
    const T y = 1 + x;
    T all = sqrt(x) + cbrt(x) + pow(x, 1.5) + hypot(x, y) + exp(x) + expm1(x) + log(x) + log1p(x);
    all -= log2(x) + log10(x) + erf(x) + sin(x) + cos(x) + tan(x) + asin(x) + acos(x) + atan(x);
    all += sinh(x) + cosh(x) + tanh(x) + asinh(x) + acosh(y) + atanh(x) + abs(x) + fabs(x);
    all /= min(x, y) + max(x, y) + fmin(x, y) + fmax(x, y) + clamp(x, x, y);
    if (isfinite(all) && !isnan(all) && x < y && x <= 1 && y > 1.0 && y >= x && x != y) all *= 0;
    return IdealMixing{}(rho) + all;
  }
};

struct OwnMobility {
  template <int N, class T>
  Matrix<N, T> operator()(const Vector<N, T>& /*rho*/) const {
    Matrix<N, T> mobility;
    mobility << T(1), T(-1), T(-1), T(1);
    return mobility;
  }
  template <int N, class T>
  Matrix<N, T> derivative(const Vector<N, T>& /*rho*/, const Vector<N, T>& /*d_rho*/) const {
    return Matrix<N, T>::Zero();
  }
};

struct OwnStress {
  static inline int derivatives = 0;

  template <int N, int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& /*rho*/, const Matrix<D, T>& grad_u) const {
    return grad_u;
  }
  template <int N, int D, class T>
  Matrix<D, T> derivative(const Vector<N, T>& /*rho*/, const Matrix<D, T>& /*grad_u*/,
                          const Vector<N, T>& /*d_rho*/, const Matrix<D, T>& d_grad_u) const {
    ++derivatives;
    return d_grad_u;
  }
};

static_assert(Quadratic::simd && !Quadratic::stiff);
static_assert(FreeEnergyPolicy<Quadratic, 2> && MobilityPolicy<EqualDiffusivities, 2> &&
              StressPolicy<NewtonianStress, 2, 2> && LagPolicy<ExplicitLag> &&
              LagPolicy<ImplicitLag> && LagPolicy<MidpointLag> &&
              LagPolicy<ImplicitTransport<MidpointLag>>);

Model<2> binary_model() {
  return Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, ExplicitLag>{
      .specific_volumes = {0.3, 0.7},
      .free_energy = {},
      .mobility = {.diffusivity = 0.1},
      .stress = {.viscosity = 0.1, .second_viscosity = 0},
      .lag = {},
      .names = {"heavy", "light"}};
}

void use_policies() {
  const Model<2> model = binary_model();
  const Vector<2> rho = model.complete(1);
  expect(rho == model.complete(Vector<1>{1.0}) && is_close(rho[1], 1), "complete");

  const Model<2, Quadratic> quadratic{.specific_volumes = model.specific_volumes};
  expect(is_close(mole_fractions(quadratic, rho)[0], 0.75), "a policy's molar masses");
  const Model<2, EveryFunction> ideal{.specific_volumes = model.specific_volumes};
  expect(is_close(fick_matrix(ideal, rho, Basis::mass)(0, 0), 1), "Fick's law");

  Stepper own{Model<2, Quadratic, OwnMobility, OwnStress>{.specific_volumes = {0.3, 0.7}},
              periodic_square(2)};
  auto state = own.initial_state([&](const Vector<2>& x) { return model.complete(1 + x[0]); });
  own.step(state, 1e-3);
  expect(OwnStress::derivatives > 0, "a policy's own derivative");

  const ImplicitTransport<MidpointLag> lag;
  expect(lag.density(1.0, 3.0) == 2 && lag.velocity(1.0, 3.0) == 2 && lag.transport(1.0, 3.0) == 3,
         "a lag");
}

// Materials

void use_laws() {
  const Vector<2> ones{1, 1};
  const Matrix<2> pairs{{0, 1}, {1, 0}};
  const MolarMixing<2> molar{.molar_masses = ones, .rt = 1, .margules = pairs};
  const FloryHuggins<2> polymer{
      .molar_masses = ones, .specific_volumes = ones, .rt = 1, .chi = pairs, .site_volume = 1};
  const MaxwellStefan<2> friction{.diffusivities = pairs, .molar_masses = ones, .rt = 1};
  const LinearViscosityStress<2> linear{
      .viscosities = {1, 4}, .weights = ones, .second_viscosity = 0};
  const LogViscosityStress<2> arrhenius{
      .viscosities = {1, 4}, .weights = ones, .second_viscosity = 0};
  const CarreauStress thinning{.viscosity = 0.1,
                               .infinite_shear_viscosity = 0,
                               .relaxation_time = 2,
                               .power_index = 0.6,
                               .second_viscosity = 0};
  static_assert(MolarMixing<2>::stiff && FloryHuggins<2>::stiff);
  expect(is_close(linear.viscosity(ones), 2.5) && is_close(arrhenius.viscosity(ones), 2),
         "the rules for viscosities");
  mention(molar(ones), polymer(ones), friction(ones), thinning(ones, pairs));
}

void use_materials() {
  const std::array<Species, 2> table{
      {{.name = "CH4", .molar_mass = 16e-3, .density = ideal_gas, .viscosity = 1.1e-5},
       {.name = "Ar", .molar_mass = 40e-3, .density = ideal_gas, .viscosity = 2.3e-5}}};
  const MixtureModel<2> gases =
      make_model(table, MixtureProperties{.diffusivities = {SpeciesPair{"CH4", "Ar", 2e-5}},
                                          .temperature = 307,
                                          .pressure = 101.3e3,
                                          .margules = {},
                                          .chi = {},
                                          .gas_constant = 8.314});
  const auto solution = make_model<FloryHuggins, LogViscosityStress, MidpointLag>(
      {{.name = "solvent", .molar_mass = 0.1, .density = 800, .viscosity = 1e-3},
       {.name = "oligomer", .molar_mass = 2, .density = 1000, .viscosity = 0.5}},
      {.diffusivities = {{.first = "solvent", .second = "oligomer", .value = 1e-10}},
       .temperature = 300,
       .chi = {{"solvent", "oligomer", 0.4}}});
  expect(solution.names[1] == "oligomer", "the names of species");

  const Vector<2> rho = from_mole_fractions(gases, {0.25, 0.75});
  expect(is_close(from_mass_fractions(gases, mass_fractions(gases, rho))[0], rho[0]) &&
             is_close(from_volume_fractions(gases, volume_fractions(gases, rho))[0], rho[0]),
         "fractions");
  for (const Basis frame : {Basis::mass, Basis::mole, Basis::volume}) {
    expect(is_close(fick_matrix(gases, rho, frame)(0, 0) / 2e-5, 1), "a binary Fick matrix");
  }
  const Matrix<2> gradient{{1, 0}, {-2.5, 0.0}};
  mention(species_fluxes(gases, rho, gradient), species_fluxes_from_densities(gases, rho, gradient),
          species_fluxes_from_densities(gases, rho, gradient, {0, 1}));

  Stepper stepper{gases, periodic_square(2)};
  auto state = stepper.averaged_state([&](Vector<2>) { return rho; });
  expect(stepper.step(state, 1e-3).scheme == Scheme::robust, "the scheme for real materials");
  expect(is_close(mole_fractions(gases, state.rho)(0, 0), 0.25), "a mixture at rest");
  write_vtu("release_output/gases.vtu", stepper, state,
            ExtraFields{.mass_fractions = true,
                        .mole_fractions = true,
                        .volume_fractions = true,
                        .fluxes = true});
}

// Meshes

void use_meshes() {
  const Mesh<2> mesh{MeshArrays<2>{.points = {{0, 0}, {1, 0}, {1, 1}, {0, 1}},
                                   .cells = {{0, 1, 2}, {0, 2, 3}},
                                   .identified = {{0, 1}},
                                   .periods = {{1, 0}},
                                   .boundaries = {{"floor", {{0, 1}}}, {"lid", {{2, 3}}}}}};
  expect(mesh.cell_count() == 2 && mesh.vertex_count() == 2 && mesh.edge_count() == 4 &&
             mesh.node_count() == 6 && mesh.periods().size() == 1 && mesh.volume() == 1,
         "the counts of a mesh");
  expect(refine(mesh).cell_count() == 8 && refine(mesh, 2).cell_count() == 32, "refine");
  const Facet facet = mesh.wall("lid").facets[0];
  mention(facet.cell, facet.opposite_corner, mesh.walls()[0].name, mesh.walls()[0].nodes,
          mesh.wall_nodes(), mesh.wall_facets(), mesh.cell_nodes(0), mesh.corners(0),
          mesh.position(0), mesh.points(), mesh.cell_points(), mesh.cell_points(0),
          mesh.vertex_of_point(0), mesh.original_cell(0), mesh.fingerprint());

  std::ofstream("release_output/square.msh")
      << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
         "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
         "$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 3 4\n$EndElements\n";
  expect(
      read_mesh<2>("release_output/square.msh").volume() == 1 &&
          read_mesh<2>("release_output/square.msh", {.periods = {{2, 0}}, .scale = 2}).volume() ==
              4,
      "read_mesh");
}

void use_the_assembler(const Mesh<2>& mesh, const State<2, 2>& state) {
  const double moment =
      assemble_scalar(mesh, [](const auto& point) { return point.position()[0]; });
  const Eigen::VectorXd load = assemble_vector<P2<2>>(mesh, [&](const auto& point, const auto& v) {
    const Jet<2, 2> u = point(state.u);
    return u.gradient(1, 0) * v.value[0];
  });
  const auto product = [](const auto&, const auto& u, const auto& v) {
    return u.value[0] * v.value[0];
  };
  const Eigen::SparseMatrix<double> mass = assemble_matrix<P1<>>(mesh, product);
  const Eigen::SparseMatrix<double> mixed = assemble_matrix<P1<>, P2<1>>(mesh, product);
  expect(is_close(moment, 0.5) && load.size() == state.u.size() && is_close(mass.sum(), 1) &&
             mixed.rows() == mesh.node_count(),
         "the assembler");

  const L2Distance distance{mesh, mesh};
  const StateDistance gap = l2_distance(mesh, state, mesh, state);
  expect(is_close(gap.rho + gap.mu + gap.p + gap.u + distance(state, state).u +
                      distance(state.u, state.u) + l2_distance(mesh, state.p, mesh, state.p),
                  0),
         "distances");
}

// Steps

Binary cavity() {
  const auto shaken = [](Vector<2> x, double t) { return Vector<2>{x[0] * (1 - x[0]) * t, 0.0}; };
  const auto steady = [&](Vector<2> x) { return shaken(x, 1); };
  const Domain<2> domain{
      .mesh = box_mesh<2>(Box<2>{
          .cells = {3, 3}, .size = {1, 1}, .periodic = {false, false}, .jitter = 0.1, .seed = 1}),
      .gravity = {0, -1},
      .walls = {{"top", Sliding{Vector<2>{0.1, 0.0}}},
                {"bottom", Sliding{shaken}},
                {"left", FreeSlip{}},
                {"right", NoSlip{}}}};
  mention(Domain<2>{.mesh = domain.mesh, .walls = {{"top", Sliding{steady}}}},
          Domain<2>{domain.mesh, domain.gravity}, Scheme::automatic, Solver::automatic,
          Solver::multigrid);
  return Stepper{binary_model(), domain,
                 Options{.scheme = Scheme::galerkin,
                         .solver = Solver::direct,
                         .newton = {.tolerance = 1e-10, .max_iterations = 30},
                         .max_linear_iterations = 200,
                         .direct_memory_limit = 1e9}};
}

State<2, 2> use_the_stepper(Binary& stepper) {
  const auto density = [&](Vector<2> x) { return stepper.model().complete(1 + 0.2 * x[0]); };
  const auto velocity = [](Vector<2>) -> Vector<2> { return Vector<2>::Zero(); };
  mention(stepper.initial_state(density), stepper.averaged_state(density, velocity),
          stepper.gravity(), stepper.walls(), stepper.options().newton.tolerance, stepper.scheme());
  auto state = stepper.initial_state(density, velocity);
  stepper.check(state);
  stepper.impose_walls(state);
  state.pace = Pace<2, 2>{};
  state.resumption = nullptr;
  mention(state.time, state.rho, state.mu, state.p, state.u, std::uint64_t{state.mesh_fingerprint});

  const Diagnostics<2, 2> before = stepper.diagnostics(state);
  const Report report = stepper.step(state, 1e-3);
  const Diagnostics<2, 2> after = stepper.diagnostics(state);
  const double loss = report.viscous_dissipation + report.diffusive_dissipation +
                      report.numerical_dissipation - report.driving_power;
  expect(is_close(after.total_energy(), before.total_energy() - report.step * loss), "the energy");
  expect(is_close(after.masses[0], 1.1) && after.constraint_error < 1e-12, "the invariants");
  mention(after.kinetic_energy, after.internal_energy, after.potential_energy, after.momentum,
          after.min_density, report.newton_iterations, report.linear_iterations,
          report.peak_linear_iterations, report.solver, report.spurious_power,
          report.gravity_defect, report.floor_mass, report.restored_volume, report.first_order);

  Binary copy = stepper;
  const StepResult result = copy.try_step(state, 1e-3);
  expect(result && (*result).step == result->step && result.failure().empty(), "try_step");

  const Sample<2, 2> sample = stepper.evaluate(state, {0.5, 1.0});
  expect(is_close(sample.u[0], 0.1), "the lid's velocity");
  const Equilibrium<2, 2> rest = stepper.equilibrium(state);
  const RelativeEnergy energy = stepper.relative_energy(state, rest);
  expect(is_close(energy.kinetic + energy.internal, stepper.relative_energy(state).total()),
         "the relative energy");
  mention(sample.rho, sample.mu, sample.p, rest.rho, rest.u);
  for (const auto& phase : stepper.profile().phases) {
    mention(phase.name, phase.seconds, phase.calls, phase.bytes);
  }
  stepper.reset_profile();
  return state;
}

// Runs

struct Hooks {
  std::string events{};

  void on_start(const Schedule& /*schedule*/) { events += "start "; }
  void on_resume(const Binary& /*stepper*/, const State<2, 2>& /*state*/) { events += "resume "; }
  Control operator()() const { return events.empty() ? Control::stop : Control::proceed; }
  void on_finish() { events += "finish"; }
};

void use_the_time_loop(Binary& stepper, State<2, 2> state) {
  const StopOnSignal interrupt;
  Checkpoints checkpoints{"release_output/run.checkpoint", {.steps = 5, .time = 1, .seconds = 600}};
  CsvHistory history{"release_output/history.csv"};
  auto fields = VtkSeries{"release_output/fields"}.with({.volume_fractions = true});
  const RunSummary fixed = integrate(
      stepper, state, {.until = 4e-3, .step = 1e-3}, Progress{stdout}, checkpoints, history,
      every(10, fields), interrupt, at_times({3e-3}, [](const auto& /*state*/) {}),
      [](const Report&) {}, [](const auto& /*state*/, const auto& /*report*/) {},
      [](const Binary&, const State<2, 2>&) {}, [](const auto&, const auto&, const auto&) {},
      stop_when([](const auto& now) { return now.time > 1; }));
  expect(fixed.steps == 2 && !fixed.stopped && state.time == 4e-3, "fixed steps");
  expect(history.worst_errors().mass < 1e-12 && history.worst_errors().constraint < 1e-12,
         "the history");
  mention(history.worst_errors().energy_rise, interrupt.received(), Progress{},
          Checkpoints{"release_output/other.checkpoint"});

  State<2, 2> loaded = load_checkpoint(checkpoints.path(), stepper);
  expect(loaded.rho == state.rho && loaded.pace.steps == 2, "a checkpoint");
  Hooks hooks;
  const RunSummary adaptive = integrate(stepper, loaded,
                                        Schedule{.until = 5e-3,
                                                 .step = 1e-3,
                                                 .tolerance = 0.5,
                                                 .min_step = 1e-9,
                                                 .max_step = 1,
                                                 .corrected = true},
                                        hooks);
  expect(hooks.events == "start resume finish" && adaptive.failed_steps == 0, "adaptive steps");
  const auto& pace = loaded.pace;
  mention(adaptive.rejected_steps, pace.mid_run, pace.hold, pace.next_step, pace.last_step,
          pace.step_before_last, pace.elapsed, pace.distance, pace.rho_rate, pace.u_rate);

  const Report report = stepper.step(loaded, 1e-3);
  fields(stepper, loaded);
  history(stepper, loaded, report);
  checkpoints(stepper, loaded);
  save_checkpoint("release_output/last.checkpoint", stepper, loaded);
  write_vtu("release_output/last.vtu", stepper, loaded);
}

}  // namespace

int main() {
  std::filesystem::remove_all("release_output");
  std::filesystem::create_directory("release_output");
  use_policies();
  use_laws();
  use_materials();
  use_meshes();
  Binary stepper = cavity();
  const State<2, 2> state = use_the_stepper(stepper);
  use_the_assembler(stepper.mesh(), state);
  use_the_time_loop(stepper, state);
  return failures == 0 ? 0 : 1;
}
