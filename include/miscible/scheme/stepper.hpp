#pragma once

#include <concepts>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include <miscible/model/model.hpp>
#include <miscible/scheme/diagnostics.hpp>
#include <miscible/scheme/domain.hpp>
#include <miscible/scheme/engine.hpp>
#include <miscible/scheme/galerkin/method.hpp>
#include <miscible/scheme/laws/revolved_stress.hpp>
#include <miscible/scheme/meters/force.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/robust/method.hpp>
#include <miscible/scheme/space/field_function.hpp>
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

  /// This one compiles only the scheme that suits the model, which is much quicker.
  Stepper(ModelType model, Mesh<D> mesh);
  Stepper(ModelType model, Domain<D> domain);

  Stepper(ModelType model, Mesh<D> mesh, const Options& options);
  Stepper(ModelType model, Domain<D> domain, const Options& options);

  /// Its stress policy gets 3 × 3 gradients, in the directions (r, z, θ).
  template <std::same_as<Axisymmetric> Body>
  requires(D == 2) Stepper(ModelType model, Body body, const Options& options = {})
      : Stepper(std::move(model), std::move(body.domain), options,
                detail::robust::recipe<species, D>(), [](const ModelType& own) -> RevolvedStress {
                  using Law = detail::RevolvedStressLawOf<decltype(ModelType::stress), species>;
                  detail::validate_model<3>(own);
                  return std::make_shared<Law>(own.stress);
                }) {}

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

  /// Interpolates at the nodes. With no velocity the mixture is at rest. Walls impose their own,
  /// as they move at the given time.
  State initial_state(const DensityFunction& density, const VelocityFunction& velocity = {},
                      double time = 0) const;

  /// For densities with jumps: each vertex gets their mean around it. That keeps each mass, and
  /// every bound that they have. The velocity is interpolated.
  State averaged_state(const DensityFunction& density, const VelocityFunction& velocity = {},
                       double time = 0) const;

  /// Advances the state by tau. If that fails, throws StepError and leaves the state as it was.
  Report step(State& state, double tau);

  /// The same, but a failed step is a result. Bad input still throws InputError.
  [[nodiscard]] StepResult try_step(State& state, double tau);

  /// Gives the state the velocities and the held compositions that the boundary demands at its
  /// time.
  void impose_walls(State& state) const;

  /// Throws InputError unless the state belongs to this mesh.
  void check(const State& state) const;

  Diagnostics<species, D> diagnostics(const State& state) const;

  /// The fields at a point of the domain, or at any periodic copy of one.
  Sample<species, D> evaluate(const State& state, const Vector<D>& x) const;

  /// The mass of each species that leaves through a named boundary per time, at this instant.
  Vector<species> mass_flows(const State& state, std::string_view boundary) const;

  /// Of the mixture on a named boundary, by pressure and friction.
  Vector<D> force(const State& state, std::string_view boundary) const;

  /// The uniform mixture with this state's masses, and as much of its momentum as walls leave.
  Equilibrium<species, D> equilibrium(const State& state) const;

  RelativeEnergy relative_energy(const State& state, const Equilibrium<species, D>& to) const;

  /// Relative to the state's own equilibrium.
  RelativeEnergy relative_energy(const State& state) const;

  const Profile& profile() const;
  void reset_profile();

 private:
  /// See run/policy_free.hpp.
  friend detail::Engine<species, D>& policy_free(Stepper& stepper) { return *stepper.engine_; }
  friend const detail::Engine<species, D>& policy_free(const Stepper& stepper) {
    return *stepper.engine_;
  }

  using Recipe = detail::SchemeRecipe<species, D>;
  using RevolvedStress = std::shared_ptr<const detail::StressLaw<species, D>>;
  /// Only a program that names Axisymmetric compiles one.
  using Revolve = RevolvedStress (*)(const ModelType&);
  static constexpr bool needs_robust =
      StiffPolicy<decltype(ModelType::free_energy)> || detail::Reacts<ModelType>;

  static Recipe suited_scheme();
  static Recipe suited_scheme(const Domain<D>& domain);
  static Recipe chosen_scheme(Scheme scheme, const Recipe& suited);
  Stepper(ModelType&& model, Domain<D>&& domain, const Options& options, const Recipe& scheme,
          Revolve revolve = nullptr);

  std::unique_ptr<const detail::LawsOf<ModelType, D>> laws_;
  Revolve revolve_;
  RevolvedStress revolved_stress_;
  std::unique_ptr<detail::Engine<species, D>> engine_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class ModelType, int D>
auto Stepper<ModelType, D>::suited_scheme() -> Recipe {
  if constexpr (needs_robust) {
    return detail::robust::recipe<species, D>();
  } else {
    return detail::galerkin::recipe<species, D>();
  }
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::suited_scheme(const Domain<D>& domain) -> Recipe {
  const bool is_covered =
      detail::beyond_the_paper(domain, detail::Geometry::cartesian, false).empty();
  return is_covered ? suited_scheme() : detail::robust::recipe<species, D>();
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::chosen_scheme(Scheme scheme, const Recipe& suited) -> Recipe {
  if (scheme == Scheme::automatic) return suited;
  return scheme == Scheme::robust ? detail::robust::recipe<species, D>()
                                  : detail::galerkin::recipe<species, D>();
}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Mesh<D> mesh)
    : Stepper(std::move(model), {.mesh = std::move(mesh)}, {}, suited_scheme()) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Domain<D> domain)
    : Stepper(std::move(model), std::move(domain), {}, suited_scheme(domain)) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Mesh<D> mesh, const Options& options)
    : Stepper(std::move(model), {.mesh = std::move(mesh)}, options,
              chosen_scheme(options.scheme, suited_scheme())) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType model, Domain<D> domain, const Options& options)
    : Stepper(std::move(model), std::move(domain), options,
              chosen_scheme(options.scheme, suited_scheme(domain))) {}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(ModelType&& model, Domain<D>&& domain, const Options& options,
                               const Recipe& scheme, Revolve revolve)
    : laws_(new detail::LawsOf<ModelType, D>(std::move(model))), revolve_(revolve) {
  const detail::TrapsOff traps_off;
  detail::validate_model<D>(laws_->model());
  if (revolve != nullptr) revolved_stress_ = revolve(laws_->model());
  engine_ = detail::Engine<species, D>::make(
      laws_->laws(revolved_stress_.get()), std::move(domain),
      revolve != nullptr ? detail::Geometry::revolved : detail::Geometry::cartesian, options,
      scheme);
}

template <class ModelType, int D>
Stepper<ModelType, D>::Stepper(const Stepper& other)
    : Stepper(ModelType(other.model()),
              {other.mesh(), other.gravity(), other.walls(), other.engine_->space.force},
              other.options(), other.engine_->scheme, other.revolve_) {}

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
  return laws_->model();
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
  return engine_->options();
}

template <class ModelType, int D>
Scheme Stepper<ModelType, D>::scheme() const {
  return engine_->scheme.name;
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::initial_state(const DensityFunction& density,
                                          const VelocityFunction& velocity, double time) const
    -> State {
  return engine_->initial_state(density, velocity, time);
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::averaged_state(const DensityFunction& density,
                                           const VelocityFunction& velocity, double time) const
    -> State {
  return engine_->averaged_state(density, velocity, time);
}

template <class ModelType, int D>
Report Stepper<ModelType, D>::step(State& state, double tau) {
  return *try_step(state, tau);
}

template <class ModelType, int D>
StepResult Stepper<ModelType, D>::try_step(State& state, double tau) {
  return engine_->try_step(state, tau, {.order = options().order.value_or(1)});
}

template <class ModelType, int D>
void Stepper<ModelType, D>::impose_walls(State& state) const {
  engine_->impose_walls(state);
}

template <class ModelType, int D>
void Stepper<ModelType, D>::check(const State& state) const {
  engine_->check(state);
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::diagnostics(const State& state) const -> Diagnostics<species, D> {
  return engine_->diagnostics(state);
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::evaluate(const State& state, const Vector<D>& x) const
    -> Sample<species, D> {
  return engine_->evaluate(state, x);
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::mass_flows(const State& state, std::string_view boundary) const
    -> Vector<species> {
  return engine_->mass_flows(state, boundary);
}

template <class ModelType, int D>
Vector<D> Stepper<ModelType, D>::force(const State& state, std::string_view boundary) const {
  detail::Tensor<double, D> total{};
  engine_->look_at(state, [&](const State& seen) {
    const Wall& wall = detail::wall_for_all(mesh(), boundary);
    total = detail::ForceMeter(engine_->space, engine_->model(), seen).on(wall);
  });
  return detail::to_eigen(total);
}

template <class ModelType, int D>
auto Stepper<ModelType, D>::equilibrium(const State& state) const -> Equilibrium<species, D> {
  return engine_->equilibrium(state);
}

template <class ModelType, int D>
RelativeEnergy Stepper<ModelType, D>::relative_energy(const State& state,
                                                      const Equilibrium<species, D>& to) const {
  return engine_->relative_energy(state, to);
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

template <class ModelType>
Stepper(ModelType, Axisymmetric, const Options& = {}) -> Stepper<ModelType, 2>;

}  // namespace miscible
