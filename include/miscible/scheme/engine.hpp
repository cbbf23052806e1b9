#pragma once

#include <memory>
#include <utility>

#include <miscible/mesh/locator.hpp>
#include <miscible/scheme/galerkin/method.hpp>
#include <miscible/scheme/robust/method.hpp>

namespace miscible::detail {

/// Everything that a Stepper owns. Its parts point to each other, so it never moves.
template <class ModelType, int D>
class Engine {
  static constexpr int N = ModelType::species;
  static constexpr Scheme suited =
      StiffPolicy<decltype(ModelType::free_energy)> ? Scheme::robust : Scheme::galerkin;

 public:
  Engine(ModelType mixture, Domain<D> domain, const Options& settings)
      : model(std::move(mixture)),
        options(settings),
        scheme(options.scheme == Scheme::automatic ? suited : options.scheme),
        space(std::move(domain)),
        locator(space.mesh) {
    if (scheme == Scheme::robust) {
      method_ = std::make_unique<robust::Method<N, D>>(
          std::make_unique<robust::LawsOf<ModelType, D>>(model, space), model.specific_volumes,
          space, options, profiler);
    } else {
      method_ = std::make_unique<galerkin::Method<ModelType, D>>(model, space, options, profiler);
    }
  }

  /// If it throws, the state is untouched.
  Report step(State<N, D>& state, double tau) {
    const auto scope = profiler.measure("checks and Newton's updates");
    check_values(state, space.mesh, model.specific_volumes, "the state's");
    Report report = method_->step(state, tau);
    state.mesh_fingerprint = space.mesh.fingerprint();
    report.step = tau;
    report.scheme = scheme;
    return report;
  }

  /// ∫ f, by the rule with which the scheme's energy identity holds.
  double internal_energy(const Field<N>& rho) const {
    if (scheme == Scheme::galerkin) return detail::internal_energy(space, model.free_energy, rho);
    Field<N> lifted = rho;
    robust::lift_to_floor(space, to_tensor(model.specific_volumes), lifted);
    Field<N + 1> f;
    nodal_free_energy(model.free_energy, lifted, f);
    return space.mesh.volume() * robust::mean_densities(space, f)[N];
  }

  const ModelType model;
  const Options options;
  const Scheme scheme;
  const Discretisation<D> space;
  const Locator<D> locator;
  Profiler profiler;

 private:
  std::unique_ptr<Method<N, D>> method_;
};

}  // namespace miscible::detail
