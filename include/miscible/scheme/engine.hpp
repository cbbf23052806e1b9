#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <utility>

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/memory.hpp>
#include <miscible/core/threads/lazy.hpp>
#include <miscible/fem/averages.hpp>
#include <miscible/mesh/search/locator.hpp>
#include <miscible/scheme/boundary/timed_data.hpp>
#include <miscible/scheme/checks/same_arguments.hpp>
#include <miscible/scheme/meters/flows.hpp>
#include <miscible/scheme/meters/pressure_drift.hpp>
#include <miscible/scheme/meters/sample.hpp>
#include <miscible/scheme/solve/direct_solver.hpp>
#include <miscible/scheme/space/initial_state.hpp>
#include <miscible/scheme/space/layers.hpp>
#include <miscible/scheme/time/integrator.hpp>

namespace miscible::detail {

/// Refuses a mesh on which a step surely cannot be taken. The bounds are half of what is usual.
template <int N, int D>
void require_memory_for_steps(const Mesh<D>& mesh, Solver solver) {
  const double vertices = mesh.vertex_count();
  const double unknowns = (N + 1) * vertices + D * static_cast<double>(mesh.node_count());
  require_memory(mesh.cell_count(), 300 * unknowns, "a step");
  if (solver != Solver::direct || part_of(mesh) != nullptr) return;
  require_memory(mesh.cell_count(), direct_solver_bytes(D, vertices, unknowns).least,
                 "Solver::direct, unlike Solver::multigrid,");
}

/// What only the robust scheme can do in a problem, if anything.
template <int D>
std::string beyond_the_paper(const Domain<D>& domain, Geometry geometry, bool reacts) {
  for (const WallCondition<D>& wall : domain.walls) {
    if (wall.opening.kind != Opening<D>::none)
      return formatted("the open boundary \"{}\"", wall.name);
  }
  if (geometry == Geometry::revolved) return "axial symmetry";
  return reacts ? "a reaction" : domain.force ? "a body force" : "";
}

/// A Stepper without the model's type: see there for what its members do. Its parts point to each
/// other, so it never moves.
template <int N, int D>
class Engine {
 public:
  static constexpr int dimension = D;
  using State = miscible::State<N, D>;

  /// The laws' model must outlive the engine.
  static std::unique_ptr<Engine> make(const Laws<N, D>& laws, Domain<D>&& domain, Geometry geometry,
                                      const Options& options, const SchemeRecipe<N, D>& scheme);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// What it knows of the model.
  const Laws<N, D>& model() const { return laws_; }
  const Mesh<D>& mesh() const { return space.mesh; }
  const Options& options() const { return options_; }

  State initial_state(const FieldFunction<N, D>& density, const FieldFunction<D, D>& velocity,
                      double time) const;
  State averaged_state(const FieldFunction<N, D>& density, const FieldFunction<D, D>& velocity,
                       double time) const;
  StepResult try_step(State& state, double tau, const StepRequest& request = {});
  void impose_walls(State& state) const;
  TimedData boundary_data(double time) const;
  /// Whether any mass can cross the boundary, or react.
  bool exchanges() const { return laws_.exchanges_in(space); }

  /// None where something drives a flow.
  Layers layers(const State& state) const;
  double pressure_drift(const State& state, const State& other) const;
  void check(const State& state) const;
  Diagnostics<N, D> diagnostics(const State& state) const;
  Sample<N, D> evaluate(const State& state, const Vector<D>& x) const;
  Vector<N> mass_flows(const State& state, std::string_view wall) const;
  /// The same for each open wall.
  Field<N> open_flows(const State& state) const;
  Equilibrium<N, D> equilibrium(const State& state) const;
  RelativeEnergy relative_energy(const State& state, const Equilibrium<N, D>& to) const;

  /// Checks the state, and shows it to `read` on all ranks together. Its ghosts then have their
  /// owners' values, whatever a caller has edited.
  void look_at(const State& state, FunctionRef<void(const State&)> read) const;

  const SchemeRecipe<N, D> scheme;
  const Discretisation<D> space;
  Profiler profiler;

 private:
  Engine(const Laws<N, D>& laws, Domain<D>&& domain, Geometry geometry, const Options& options,
         const SchemeRecipe<N, D>& recipe);

  Report step(State& state, double tau, const StepRequest& request);
  void make_integrator();

  const Locator<D>& locator() const {
    return within_memory(space.mesh.cell_count(), "the search for a point",
                         [&] { return std::cref(locator_.get(space.mesh)); });
  }

  const FlowMeter<N, D>& flow_meter() const {
    return flow_meter_.get(laws_, space, options_, scheme);
  }

  const Laws<N, D> laws_;
  const Options options_;
  Lazy<Locator<D>> locator_;  // Only a program that evaluates compiles and builds it.
  Lazy<FlowMeter<N, D>> flow_meter_;
  std::unique_ptr<Integrator<N, D>> integrator_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int N, int D>
auto Engine<N, D>::make(const Laws<N, D>& laws, Domain<D>&& domain, Geometry geometry,
                        const Options& options, const SchemeRecipe<N, D>& scheme)
    -> std::unique_ptr<Engine> {
  validate_options(options);
  const std::string feature = beyond_the_paper(domain, geometry, static_cast<bool>(laws.reaction));
  if (options.scheme == Scheme::galerkin && !feature.empty()) {
    throw InputError(formatted(
        "the problem has {}, which the paper's scheme, Scheme::galerkin, does not cover. Choose "
        "Scheme::robust, or leave the scheme out.",
        feature));
  }
  const auto part = shared_part_of(domain.mesh);  // It must outlast a failure.
  std::unique_ptr<Engine> engine;
  within_memory(domain.mesh.cell_count(), "setting up the stepper", [&] {
    const Ranks ranks(part.get());
    ranks.pointwise([&] {
      require_same(ranks, options);
      for (int a = 0; a < D; ++a) require_same(ranks, {{"gravity", domain.gravity[a]}});
      require_memory_for_steps<N>(domain.mesh, options.solver);
      engine.reset(new Engine(laws, std::move(domain), geometry, options, scheme));
    });
  });
  return engine;
}

template <int N, int D>
Engine<N, D>::Engine(const Laws<N, D>& laws, Domain<D>&& domain, Geometry geometry,
                     const Options& options, const SchemeRecipe<N, D>& recipe)
    : scheme(recipe), space(std::move(domain), geometry), laws_(laws), options_(options) {
  make_integrator();
}

template <int N, int D>
void Engine<N, D>::make_integrator() {
  integrator_ = std::make_unique<Integrator<N, D>>(laws_, space, options_, scheme, profiler);
}

template <int N, int D>
Engine<N, D>::~Engine() = default;

template <int N, int D>
State<N, D> Engine<N, D>::initial_state(const FieldFunction<N, D>& density,
                                        const FieldFunction<D, D>& velocity, double time) const {
  const TrapsOff traps_off;
  State state;
  space.ranks.pointwise([&] {
    state = interpolated_state(space, laws_, density, velocity, time);
    space.ranks.refresh({nodal(state.rho), nodal(state.mu), nodal(state.u)});
  });
  return state;
}

template <int N, int D>
State<N, D> Engine<N, D>::averaged_state(const FieldFunction<N, D>& density,
                                         const FieldFunction<D, D>& velocity, double time) const {
  const TrapsOff traps_off;
  State state = initial_state(density, velocity, time);
  space.ranks.pointwise([&] {
    if (space.geometry == Geometry::cartesian) {
      copy_field(vertex_averages<N>(space.mesh, density), state.rho);
    } else {
      // The mean of r ρ has the mean radius for its volume.
      const auto swept = [&](const Vector<D>& x) { return to_eigen(x[0] * to_tensor(density(x))); };
      const Field<N> means = vertex_averages<N, D>(space.mesh, swept);
      for (int vertex = 0; vertex < means.cols(); ++vertex) {
        set_column(state.rho, vertex,
                   robust::filling_the_volume(column(means, vertex), laws_.volumes));
      }
    }
    complete_initial_state(state, space, laws_);
  });
  return state;
}

template <int N, int D>
StepResult Engine<N, D>::try_step(State& state, double tau, const StepRequest& request) {
  const TrapsOff traps_off;
  require_same(space.ranks, {{"the time step tau", tau}, {"the state's time", state.time}});
  if (!(tau > 0) || !std::isfinite(tau)) {
    throw InputError(formatted(
        "the time step tau is {} at t = {:.6g}. Give a positive, finite step.", tau, state.time));
  }
  check(state);
  try {
    return StepResult(step(state, tau, request));
  } catch (const StepError& error) {
    return StepResult(formatted("the step from t = {:.6g} with tau = {:.6g} failed: {}", state.time,
                                tau, error.what()));
  }
}

template <int N, int D>
Report Engine<N, D>::step(State& state, double tau, const StepRequest& request) {
  const auto scope = profiler.measure("checks and Newton's updates");
  Report report;
  try {
    space.ranks.pointwise([&] {
      space.ranks.refresh({nodal(state.rho), nodal(state.u)});
      check_values(state, space.mesh, laws_.volumes, "the state's");
      if (!integrator_) make_integrator();
      report = integrator_->step(state, tau, request);
    });
  } catch (const std::bad_alloc&) {
    // Its work space may be half built. This also gives the caller memory to save the state.
    integrator_.reset();
    refuse_for_memory(space.mesh.cell_count(), "a step");
  }
  state.mesh_fingerprint = space.mesh.fingerprint();
  report.step = tau;
  report.scheme = scheme.name;
  return report;
}

template <int N, int D>
void Engine<N, D>::impose_walls(State& state) const {
  const TrapsOff traps_off;
  check(state);
  State imposed{.time = state.time, .rho = state.rho, .mu = {}, .p = {}, .u = state.u};
  space.ranks.pointwise([&] {
    space.ranks.refresh({nodal(imposed.rho), nodal(imposed.u)});
    space.walls.impose(space.mesh, state.time, imposed.u);
    impose_openings(imposed, space, laws_);
  });
  copy_field(imposed.rho, state.rho);
  copy_field(imposed.u, state.u);
}

template <int N, int D>
TimedData Engine<N, D>::boundary_data(double time) const {
  TimedData data;
  space.ranks.pointwise([&] { data = timed_data(space, laws_, time); });
  return data;
}

template <int N, int D>
Layers Engine<N, D>::layers(const State& state) const {
  return space.is_driven() ? Layers{} : find_layers(space, state.rho);
}

template <int N, int D>
double Engine<N, D>::pressure_drift(const State& state, const State& other) const {
  const TrapsOff traps_off;
  return space.ranks.result_of([&] { return detail::pressure_drift(space, laws_, state, other); });
}

template <int N, int D>
void Engine<N, D>::check(const State& state) const {
  space.ranks.together([&] { check_belongs(state, space.mesh); });
}

template <int N, int D>
void Engine<N, D>::look_at(const State& state, FunctionRef<void(const State&)> read) const {
  const TrapsOff traps_off;
  if (space.ranks.is_alone()) {
    throw InputError(
        "a function of the position has asked a distributed stepper for a total, but each rank "
        "calls it at other points. Ask before, and give the function the result.");
  }
  space.ranks.pointwise([&] {
    check_belongs(state, space.mesh);
    if (!space.ranks.is_distributed()) return read(state);
    State copy;
    copy.time = state.time;
    copy_field(state.rho, copy.rho);
    copy_field(state.p, copy.p);
    copy_field(state.u, copy.u);
    space.ranks.refresh({nodal(copy.rho), nodal(copy.p), nodal(copy.u)});
    read(copy);
  });
}

template <int N, int D>
Diagnostics<N, D> Engine<N, D>::diagnostics(const State& state) const {
  Diagnostics<N, D> result;
  look_at(state, [&](const State& seen) {
    result = diagnose(space, laws_.volumes, seen, scheme.internal_energy(laws_, space, seen.rho));
  });
  return result;
}

template <int N, int D>
Sample<N, D> Engine<N, D>::evaluate(const State& state, const Vector<D>& x) const {
  const TrapsOff traps_off;
  const Ranks ranks = space.ranks.is_alone() ? Ranks{} : space.ranks;
  ranks.together([&] { check_belongs(state, space.mesh); });
  for (int a = 0; a < D; ++a)
    require_same(ranks, {{"a coordinate of the point to evaluate", x[a]}});
  const auto location = ranks.result_of([&] { return locator().find(space.mesh, x); });
  if (ranks.any(location.has_value())) return sample_at(ranks, space.mesh, state, location);
  if (!space.ranks.is_alone()) Locator<D>::refuse(x);
  throw InputError(
      formatted("the point {} is not in this rank's part of the mesh, and within a function of the "
                "position `evaluate` sees no other. Make the new mesh by refining that part, or "
                "evaluate a stepper that is not distributed.",
                to_text(x)));
}

template <int N, int D>
Vector<N> Engine<N, D>::mass_flows(const State& state, std::string_view wall) const {
  Tensor<double, N> flows{};
  look_at(state, [&](const State& seen) {
    const Wall& part = wall_for_all(space.mesh, wall);
    if (!space.open.empty()) flows = flow_meter().through(part, seen);
  });
  return to_eigen(flows);
}

template <int N, int D>
Field<N> Engine<N, D>::open_flows(const State& state) const {
  Field<N> flows;
  if (space.open.empty()) return flows;
  look_at(state, [&](const State& seen) { flows = flow_meter().through_each(seen); });
  return flows;
}

template <int N, int D>
Equilibrium<N, D> Engine<N, D>::equilibrium(const State& state) const {
  const TrapsOff traps_off;
  const Diagnostics<N, D> totals = diagnostics(state);
  const auto masses = to_tensor(totals.masses);
  return {to_eigen(tabulate<N>([&](int i) { return masses[i] / space.volume; })),
          to_eigen(space.walls.unhindered((1 / sum(masses)) * to_tensor(totals.momentum)))};
}

template <int N, int D>
RelativeEnergy Engine<N, D>::relative_energy(const State& state,
                                             const Equilibrium<N, D>& to) const {
  RelativeEnergy result;
  look_at(state, [&](const State& seen) {
    result = detail::relative_energy(space, laws_.free_energy, seen, to,
                                     scheme.internal_energy(laws_, space, seen.rho));
  });
  return result;
}

}  // namespace miscible::detail
