#pragma once

#include <miscible/scheme/galerkin/system.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/solve/solvers.hpp>

namespace miscible::detail::galerkin {

template <int N, int D>
class Method final : public detail::Method<N, D> {
 public:
  Method(const Laws<N, D>& laws, const Discretisation<D>& space, const Options& options,
         Profiler& profiler)
      : system_(laws, space, profiler), solvers_(system_, space, options, profiler) {}

  void step(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) override {
    solvers_.with_fallback(plan, report, [&] { solvers_.solve_step(state, plan, report); });
    system_.finish(state, report);
  }

  Relaxation relax(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) override {
    const Relaxation result = solvers_.relax(state, plan, report);
    system_.finish(state, report);
    return result;
  }

  Diffusivities diffusivities(const State<N, D>& state, const StepPlan<N, D>& plan) override {
    return solvers_.diffusivities(state, plan);
  }

  double energy_scale() const override { return system_.energy_scale(); }

 private:
  System<N, D> system_;
  Solvers<System<N, D>, D> solvers_;
};

template <int N, int D>
SchemeRecipe<N, D> recipe() {
  return {Scheme::galerkin, make_method<Method<N, D>, N, D>, internal_energy<N, D>};
}

}  // namespace miscible::detail::galerkin
