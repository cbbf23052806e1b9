#pragma once

#include <miscible/scheme/galerkin/system.hpp>
#include <miscible/scheme/solve/method.hpp>

namespace miscible::detail::galerkin {

template <class ModelType, int D, int N = ModelType::species>
class Method final : public detail::Method<N, D> {
 public:
  Method(const ModelType& model, const Discretisation<D>& space, const Options& options,
         Profiler& profiler)
      : system_(model, space, profiler),
        solvers_(system_, space, options, profiler),
        tolerance_(options.newton.tolerance) {}

  Report step(State<N, D>& state, double tau) override {
    Report report;
    solvers_.with_fallback(report, [&] { solvers_.solve(state, tau, report); });
    system_.finish(state, tolerance_, report);
    return report;
  }

 private:
  System<ModelType, D> system_;
  Solvers<System<ModelType, D>, D> solvers_;
  double tolerance_;
};

}  // namespace miscible::detail::galerkin
