#pragma once

#include <miscible/scheme/robust/exchange/surveys.hpp>
#include <miscible/scheme/robust/system.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/solve/solvers.hpp>

namespace miscible::detail::robust {

template <int N, int D>
class Method final : public detail::Method<N, D> {
 public:
  Method(const Laws<N, D>& laws, const Discretisation<D>& space, const Options& options,
         Profiler& profiler)
      : space_(space),
        system_(laws, space, profiler),
        solvers_(system_, space, options, profiler) {}

  void step(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) override {
    try {
      space_.ranks.together([&] { solve(state, plan, report); });
    } catch (const StepError&) {
      // At a sharp front, a limiter that is solved for can defeat Newton. A loose step is then
      // shortened, and one of order 2 is repeated at order 1.
      if (plan.is_loose || plan.is_sharp || !system_.linearisation().iterate.settled.densities)
        throw;
      StepPlan<N, D> plain = plan;
      plain.upwinding = 1;
      solve(state, plain, report);
    }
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

  Field<N> gains() const override { return system_.accounts().gains(); }

  Field<N> port_flows(const State<N, D>& state) override {
    return robust::port_flows(space_, system_, state);
  }

  Tensor<double, N> least_fed(double time) override {
    return system_.linearisation().balances.exchange().least_fed(time);
  }

  Supply<N> supply() const override { return survey(space_, system_); }

 private:
  void solve(const State<N, D>& state, const StepPlan<N, D>& plan, Report& report) {
    solvers_.with_fallback(plan, report, [&] {
      report.first_order = plan.is_plain_upwinding();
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
  }

  const Discretisation<D>& space_;
  System<N, D> system_;
  Solvers<System<N, D>, D> solvers_;
};

template <int N, int D>
SchemeRecipe<N, D> recipe() {
  return {Scheme::robust, make_method<Method<N, D>, N, D>, internal_energy<N, D>};
}

}  // namespace miscible::detail::robust
