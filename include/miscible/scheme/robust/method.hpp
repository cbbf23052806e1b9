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

  Report step(State<N, D>& state, double tau) override {
    Report report;
    solvers_.with_fallback(report, [&] {
      report.first_order = false;
      solvers_.solve_step(state, tau, report);
      if (!system_.assess(report).may_create_energy()) return;
      // With s = 1, convexity makes each edge dissipate.
      report.first_order = true;
      system_.use_plain_upwinding();
      solvers_.iterate(report);
      system_.assess(report).require_dissipation();
    });
    system_.finish(state);
    return report;
  }

 private:
  System<N, D> system_;
  Solvers<System<N, D>, D> solvers_;
};

template <int N, int D>
SchemeRecipe<N, D> recipe() {
  return {Scheme::robust, make_method<Method<N, D>, N, D>, internal_energy<N, D>};
}

}  // namespace miscible::detail::robust
