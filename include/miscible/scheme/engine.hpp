#pragma once

#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <new>
#include <utility>

#include <miscible/core/memory.hpp>
#include <miscible/core/traps.hpp>
#include <miscible/fem/averages.hpp>
#include <miscible/mesh/search/locator.hpp>
#include <miscible/scheme/solve/direct_solver.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/space/initial_state.hpp>
#include <miscible/scheme/space/integrals.hpp>

namespace miscible::detail {

/// Refuses a mesh on which a step surely cannot be taken. The bounds are half of what is usual.
template <int N, int D>
void require_memory_for_steps(const Mesh<D>& mesh, Solver solver) {
  const double vertices = mesh.vertex_count();
  const double unknowns = (N + 1) * vertices + D * static_cast<double>(mesh.node_count());
  require_memory(mesh.cell_count(), 300 * unknowns, "a step");
  if (solver != Solver::direct) return;
  require_memory(mesh.cell_count(), direct_solver_bytes(D, vertices, unknowns) / 4,
                 "Solver::direct, unlike Solver::multigrid,");
}

/// Does the work of a Stepper, whose comments it shares, without knowing the model's type. Its
/// parts point to each other, so it never moves.
template <int N, int D>
class Engine {
 public:
  /// The laws' model must outlive the engine.
  static std::unique_ptr<Engine> make(const Laws<N, D>& laws, Domain<D>&& domain,
                                      const Options& options, const SchemeRecipe<N, D>& scheme);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  State<N, D> initial_state(const FieldFunction<N, D>& density, const FieldFunction<D, D>& velocity,
                            double time) const;
  State<N, D> averaged_state(const FieldFunction<N, D>& density,
                             const FieldFunction<D, D>& velocity, double time) const;
  StepResult try_step(State<N, D>& state, double tau);
  void impose_walls(State<N, D>& state) const;
  void check(const State<N, D>& state) const;
  Diagnostics<N, D> diagnostics(const State<N, D>& state) const;
  Sample<N, D> evaluate(const State<N, D>& state, const Vector<D>& x) const;
  Equilibrium<N, D> equilibrium(const State<N, D>& state) const;
  RelativeEnergy relative_energy(const State<N, D>& state, const Equilibrium<N, D>& to) const;

  const Laws<N, D> laws;
  const Options options;
  const SchemeRecipe<N, D> scheme;
  const Discretisation<D> space;
  Profiler profiler;

 private:
  Engine(const Laws<N, D>& model_laws, Domain<D>&& domain, const Options& settings,
         const SchemeRecipe<N, D>& recipe);

  Report step(State<N, D>& state, double tau);

  const Locator<D> locator_;
  std::unique_ptr<Method<N, D>> method_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int N, int D>
auto Engine<N, D>::make(const Laws<N, D>& laws, Domain<D>&& domain, const Options& options,
                        const SchemeRecipe<N, D>& scheme) -> std::unique_ptr<Engine> {
  validate_options(options);
  require_memory_for_steps<N>(domain.mesh, options.solver);
  return within_memory(domain.mesh.cell_count(), "setting up the stepper", [&] {
    return std::unique_ptr<Engine>(new Engine(laws, std::move(domain), options, scheme));
  });
}

template <int N, int D>
Engine<N, D>::Engine(const Laws<N, D>& model_laws, Domain<D>&& domain, const Options& settings,
                     const SchemeRecipe<N, D>& recipe)
    : laws(model_laws),
      options(settings),
      scheme(recipe),
      space(std::move(domain)),
      locator_(space.mesh),
      method_(scheme.make_method(laws, space, options, profiler)) {}

template <int N, int D>
Engine<N, D>::~Engine() = default;

template <int N, int D>
State<N, D> Engine<N, D>::initial_state(const FieldFunction<N, D>& density,
                                        const FieldFunction<D, D>& velocity, double time) const {
  const TrapsOff traps_off;
  return interpolated_state(space, laws, density, velocity, time);
}

template <int N, int D>
State<N, D> Engine<N, D>::averaged_state(const FieldFunction<N, D>& density,
                                         const FieldFunction<D, D>& velocity, double time) const {
  const TrapsOff traps_off;
  State<N, D> state = initial_state(density, velocity, time);
  copy_field(vertex_averages<N>(space.mesh, density), state.rho);
  complete_initial_state(state, space.mesh, laws);
  return state;
}

template <int N, int D>
StepResult Engine<N, D>::try_step(State<N, D>& state, double tau) {
  const TrapsOff traps_off;
  if (!(tau > 0) || !std::isfinite(tau)) {
    throw InputError(fmt::format(
        "the time step tau is {} at t = {:.6g}. Give a positive, finite step.", tau, state.time));
  }
  check(state);
  try {
    return StepResult(step(state, tau));
  } catch (const StepError& error) {
    return StepResult(fmt::format("the step from t = {:.6g} with tau = {:.6g} failed: {}",
                                  state.time, tau, error.what()));
  }
}

template <int N, int D>
Report Engine<N, D>::step(State<N, D>& state, double tau) {
  const auto scope = profiler.measure("checks and Newton's updates");
  check_values(state, space.mesh, laws.volumes, "the state's");
  Report report;
  try {
    if (!method_) method_ = scheme.make_method(laws, space, options, profiler);
    report = method_->step(state, tau);
  } catch (const std::bad_alloc&) {
    // Its work space may be half built. This also gives the caller memory to save the state.
    method_.reset();
    refuse_for_memory(space.mesh.cell_count(), "a step");
  }
  state.mesh_fingerprint = space.mesh.fingerprint();
  report.step = tau;
  report.scheme = scheme.name;
  return report;
}

template <int N, int D>
void Engine<N, D>::impose_walls(State<N, D>& state) const {
  const TrapsOff traps_off;
  check(state);
  Field<D> u;
  copy_field(state.u, u);
  space.walls.impose(space.mesh, state.time, u);
  copy_field(u, state.u);
}

template <int N, int D>
void Engine<N, D>::check(const State<N, D>& state) const {
  check_belongs(state, space.mesh);
}

template <int N, int D>
Diagnostics<N, D> Engine<N, D>::diagnostics(const State<N, D>& state) const {
  const TrapsOff traps_off;
  check(state);
  return diagnose(space, laws.volumes, state, scheme.internal_energy(laws, space, state.rho));
}

template <int N, int D>
Sample<N, D> Engine<N, D>::evaluate(const State<N, D>& state, const Vector<D>& x) const {
  const TrapsOff traps_off;
  check(state);
  const auto location = locator_.locate(space.mesh, x);
  const Point<D> at(to_tensor(location.barycentric));
  const auto& nodes = space.mesh.cell_nodes(location.cell);
  return {interpolate(at.linear, nodes, state.rho), interpolate(at.linear, nodes, state.mu),
          interpolate(at.linear, nodes, state.p)[0], interpolate(at.quadratic, nodes, state.u)};
}

template <int N, int D>
Equilibrium<N, D> Engine<N, D>::equilibrium(const State<N, D>& state) const {
  const TrapsOff traps_off;
  const Diagnostics<N, D> totals = diagnostics(state);
  const auto masses = to_tensor(totals.masses);
  return {to_eigen(tabulate<N>([&](int i) { return masses[i] / space.mesh.volume(); })),
          to_eigen(space.walls.unhindered((1 / sum(masses)) * to_tensor(totals.momentum)))};
}

template <int N, int D>
RelativeEnergy Engine<N, D>::relative_energy(const State<N, D>& state,
                                             const Equilibrium<N, D>& to) const {
  const TrapsOff traps_off;
  check(state);
  return detail::relative_energy(space, laws.free_energy, state, to,
                                 scheme.internal_energy(laws, space, state.rho));
}

}  // namespace miscible::detail
