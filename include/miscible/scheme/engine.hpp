#pragma once

#include <memory>
#include <new>
#include <utility>

#include <miscible/mesh/search/locator.hpp>
#include <miscible/scheme/galerkin/method.hpp>
#include <miscible/scheme/robust/method.hpp>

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

/// Everything that a Stepper owns. Its parts point to each other, so it never moves.
template <class ModelType, int D>
class Engine {
  static constexpr int N = ModelType::species;
  static constexpr bool is_stiff = StiffPolicy<decltype(ModelType::free_energy)>;

 public:
  /// Only the schemes of the maker that a program names are compiled into it.
  using MethodMaker = std::unique_ptr<Method<N, D>> (*)(Engine&);

  Engine(ModelType mixture, Domain<D> domain, const Options& settings, MethodMaker maker)
      : model(std::move(mixture)),
        options(settings),
        scheme(options.scheme != Scheme::automatic ? options.scheme
               : is_stiff                          ? Scheme::robust
                                                   : Scheme::galerkin),
        space(std::move(domain)),
        locator(space.mesh),
        make_method(maker) {
    method_ = make_method(*this);
  }

  static std::unique_ptr<Method<N, D>> automatic_method(Engine& engine) {
    if constexpr (is_stiff) {
      return robust_method(engine);
    } else {
      return galerkin_method(engine);
    }
  }

  static std::unique_ptr<Method<N, D>> chosen_method(Engine& engine) {
    return engine.scheme == Scheme::robust ? robust_method(engine) : galerkin_method(engine);
  }

  /// If it throws, the state is untouched.
  Report step(State<N, D>& state, double tau) {
    const auto scope = profiler.measure("checks and Newton's updates");
    check_values(state, space.mesh, model.specific_volumes, "the state's");
    Report report;
    try {
      if (!method_) method_ = make_method(*this);
      report = method_->step(state, tau);
    } catch (const std::bad_alloc&) {
      // Its work space may be half built. This also gives the caller memory to save the state.
      method_.reset();
      refuse_for_memory(space.mesh.cell_count(), "a step");
    }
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
  const MethodMaker make_method;
  Profiler profiler;

 private:
  static std::unique_ptr<Method<N, D>> galerkin_method(Engine& engine) {
    return std::make_unique<galerkin::Method<ModelType, D>>(engine.model, engine.space,
                                                            engine.options, engine.profiler);
  }

  static std::unique_ptr<Method<N, D>> robust_method(Engine& engine) {
    return std::make_unique<robust::Method<N, D>>(
        std::make_unique<robust::LawsOf<ModelType, D>>(engine.model, engine.space),
        engine.model.specific_volumes, engine.space, engine.options, engine.profiler);
  }

  std::unique_ptr<Method<N, D>> method_;
};

}  // namespace miscible::detail
