#pragma once

#include <miscible/scheme/robust/system.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/solve/solvers.hpp>

namespace miscible::detail::robust {

template <int N, int D>
class Method final : public detail::Method<N, D> {
 public:
  Method(const Laws<N, D>& laws, const Discretisation<D>& space, const Options& options,
         Profiler& profiler)
      : system_(laws, space, profiler), solvers_(system_, space, options, profiler) {}

  void step(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) override {
    solvers_.with_fallback(plan, report, [&] {
      report.first_order = false;
      solvers_.solve_step(state, plan, report);
      const EnergyCheck check = system_.assess(report);
      while (system_.restrain_advection(report)) {
        solvers_.iterate(report);
        system_.assess(report);
      }
      // At order 2 the integrator watches the total energy.
      if (!check.may_create_energy() || plan.is_sharp) return;
      report.first_order = true;
      system_.use_plain_upwinding();
      solvers_.iterate(report);
      system_.assess(report).require_dissipation();
    });
    system_.finish(state, report);
  }

  Relaxation relax(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) override {
    const Relaxation result = solvers_.relax(state, plan, report);
    system_.assess(report);
    system_.finish(state, report);
    return result;
  }

  Diffusivities diffusivities(const State<N, D>& state, const StepPlan<N, D>& plan) override {
    return solvers_.diffusivities(state, plan);
  }

  double upwinding_reserve() const override { return system_.upwinding_reserve(); }
  double energy_scale() const override { return system_.energy_scale(); }

 private:
  System<N, D> system_;
  Solvers<System<N, D>, D> solvers_;
};

template <int N, int D>
SchemeRecipe<N, D> recipe() {
  return {Scheme::robust, make_method<Method<N, D>, N, D>, internal_energy<N, D>};
}

}  // namespace miscible::detail::robust
