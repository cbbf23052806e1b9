#pragma once

#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <miscible/fem/averages.hpp>
#include <miscible/model/model.hpp>
#include <miscible/scheme/diagnostics.hpp>
#include <miscible/scheme/domain.hpp>
#include <miscible/scheme/engine.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/space/field_function.hpp>
#include <miscible/scheme/space/initial_state.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible {

/// Advances a mixture on a mesh, one time step at a time. It owns copies of what it is given.
template <class ModelType, int D>
class Stepper {
 public:
  static constexpr int species = ModelType::species;
  static constexpr int dimension = D;
  using State = miscible::State<species, D>;
  using DensityFunction = detail::FieldFunction<species, D>;
  using VelocityFunction = detail::FieldFunction<D, D>;

  /// These two compile only the scheme that suits the model, which is much quicker.
  Stepper(ModelType model, Mesh<D> mesh);
  Stepper(ModelType model, Domain<D> domain);

  Stepper(ModelType model, Mesh<D> mesh, const Options& options);
  Stepper(ModelType model, Domain<D> domain, const Options& options);

  /// A copy solves the same problem, with work space of its own.
  Stepper(const Stepper& other);
  Stepper& operator=(const Stepper& other);
  Stepper(Stepper&& other) noexcept;
  Stepper& operator=(Stepper&& other) noexcept;
  ~Stepper();

  const ModelType& model() const;
  const Mesh<D>& mesh() const;
  const Vector<D>& gravity() const;
  const std::vector<WallCondition<D>>& walls() const;
  const Options& options() const;

  /// The scheme in use: never Scheme::automatic.
  Scheme scheme() const;

  /// Interpolates at the nodes. With no velocity the mixture is at rest. Walls impose their own.
  State initial_state(const DensityFunction& density, const VelocityFunction& velocity = {}) const;

  /// For densities with jumps: each vertex gets their mean around it. That keeps each mass, and
  /// every bound that they have. The velocity is interpolated.
  State averaged_state(const DensityFunction& density, const VelocityFunction& velocity = {}) const;

  /// Advances the state by tau. If that fails, throws StepError and leaves the state as it was.
  Report step(State& state, double tau);

  /// The same, but a failed step is a result. Bad input still throws InputError.
  [[nodiscard]] StepResult try_step(State& state, double tau);

  /// Gives the velocity on the walls the values that they demand at the state's time.
  void impose_walls(State& state) const;

  /// Throws InputError unless the state belongs to this mesh.
  void check(const State& state) const;

  Diagnostics<species, D> diagnostics(const State& state) const;

  /// The fields at a point of the domain, or at any periodic copy of one.
  Sample<species, D> evaluate(const State& state, const Vector<D>& x) const;

  /// The uniform mixture with this state's masses, and as much of its momentum as walls leave.
  Equilibrium<species, D> equilibrium(const State& state) const;

  RelativeEnergy relative_energy(const State& state, const Equilibrium<species, D>& to) const;

  /// Relative to the state's own equilibrium.
  RelativeEnergy relative_energy(const State& state) const;

  const Profile& profile() const;
  void reset_profile();

 private:
  using Engine = detail::Engine<ModelType, D>;

  Stepper(ModelType model, Domain<D> domain, const Options& options,
          typename Engine::MethodMaker maker);

  std::unique_ptr<Engine> engine_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Mesh<D> mesh)
    : Stepper(std::move(model), Domain<D>{.mesh = std::move(mesh)}) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Domain<D> domain)
    : Stepper(std::move(model), std::move(domain), {}, Engine::automatic_method) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Mesh<D> mesh, const Options& options)
    : Stepper(std::move(model), Domain<D>{.mesh = std::move(mesh)}, options) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Domain<D> domain, const Options& options)
    : Stepper(std::move(model), std::move(domain), options, Engine::chosen_method) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Domain<D> domain, const Options& options,
                               typename Engine::MethodMaker maker) {
  detail::validate_model<D>(model);
  detail::validate_options(options);
  detail::require_memory_for_steps<species>(domain.mesh, options.solver);
  engine_ = detail::within_memory(domain.mesh.cell_count(), "setting up the stepper", [&] {
    return std::make_unique<Engine>(std::move(model), std::move(domain), options, maker);
  });
}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(const Stepper& other)
    : Stepper(other.model(), Domain<D>{other.mesh(), other.gravity(), other.walls()},
              other.options(), other.engine_->make_method) {}

template <class ModelType, int D>
Stepper<ModelType, D>& Stepper<ModelType, D>::operator=(const Stepper& other) {
  return *this = Stepper(other);
}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(Stepper&& other) noexcept = default;

template <class ModelType, int D>
Stepper<ModelType, D>& Stepper<ModelType, D>::operator=(Stepper&& other) noexcept = default;

template <class ModelType, int D>
Stepper<ModelType, D>::~Stepper() = default;

template <class ModelType, int D>
const ModelType& Stepper<ModelType, D>::model() const {
  return engine_->model;
}

template <class ModelType, int D>
const Mesh<D>& Stepper<ModelType, D>::mesh() const {
  return engine_->space.mesh;
}

template <class ModelType, int D>
const Vector<D>& Stepper<ModelType, D>::gravity() const {
  return engine_->space.gravity;
}

template <class ModelType, int D>
const std::vector<WallCondition<D>>& Stepper<ModelType, D>::walls() const {
  return engine_->space.walls.conditions();
}

template <class ModelType, int D>
const Options& Stepper<ModelType, D>::options() const {
  return engine_->options;
}

template <class ModelType, int D>
Scheme Stepper<ModelType, D>::scheme() const {
  return engine_->scheme;
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::initial_state(const DensityFunction& density,
                                          const VelocityFunction& velocity) const -> State {
  return detail::initial_state(engine_->space, model(), density, velocity);
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::averaged_state(const DensityFunction& density,
                                           const VelocityFunction& velocity) const -> State {
  State state = initial_state(density, velocity);
  state.rho = detail::vertex_averages<species>(mesh(), density);
  detail::complete_initial_state(state, mesh(), model());
  return state;
}

template <class ModelType, int D>
Report Stepper<ModelType, D>::step(State& state, double tau) {
  return *try_step(state, tau);
}

template <class ModelType, int D>
StepResult Stepper<ModelType, D>::try_step(State& state, double tau) {
  if (!(tau > 0) || !std::isfinite(tau)) {
    throw InputError(fmt::format(
        "the time step tau is {} at t = {:.6g}. Give a positive, finite step.", tau, state.time));
  }
  check(state);
  try {
    return StepResult(engine_->step(state, tau));
  } catch (const StepError& error) {
    return StepResult(fmt::format("the step from t = {:.6g} with tau = {:.6g} failed: {}",
                                  state.time, tau, error.what()));
  }
}

template <class ModelType, int D>
void Stepper<ModelType, D>::impose_walls(State& state) const {
  check(state);
  Field<D> u = state.u;
  engine_->space.walls.impose(mesh(), state.time, u);
  state.u.swap(u);
}

template <class ModelType, int D>
void Stepper<ModelType, D>::check(const State& state) const {
  detail::check_belongs(state, mesh());
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::diagnostics(const State& state) const -> Diagnostics<species, D> {
  check(state);
  return detail::diagnose(engine_->space, model().specific_volumes, state,
                          engine_->internal_energy(state.rho));
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::evaluate(const State& state, const Vector<D>& x) const
    -> Sample<species, D> {
  check(state);
  const auto location = engine_->locator.locate(mesh(), x);
  const detail::Point<D> at(detail::to_tensor(location.barycentric));
  const auto& nodes = mesh().cell_nodes(location.cell);
  return {detail::interpolate(at.linear, nodes, state.rho),
          detail::interpolate(at.linear, nodes, state.mu),
          detail::interpolate(at.linear, nodes, state.p)[0],
          detail::interpolate(at.quadratic, nodes, state.u)};
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::equilibrium(const State& state) const -> Equilibrium<species, D> {
  const Diagnostics<species, D> totals = diagnostics(state);
  const auto drift = (1 / totals.masses.sum()) * detail::to_tensor(totals.momentum);
  return {totals.masses / mesh().volume(),
          detail::to_eigen(engine_->space.walls.unhindered(drift))};
}

template <class ModelType, int D>
RelativeEnergy Stepper<ModelType, D>::relative_energy(const State& state,
                                                      const Equilibrium<species, D>& to) const {
  check(state);
  return detail::relative_energy(engine_->space, model().free_energy, state, to,
                                 engine_->internal_energy(state.rho));
}

template <class ModelType, int D>
RelativeEnergy Stepper<ModelType, D>::relative_energy(const State& state) const {
  return relative_energy(state, equilibrium(state));
}

template <class ModelType, int D>
const Profile& Stepper<ModelType, D>::profile() const {
  return engine_->profiler.profile();
}

template <class ModelType, int D>
void Stepper<ModelType, D>::reset_profile() {
  engine_->profiler.reset();
}

}  // namespace miscible
