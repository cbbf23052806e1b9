#pragma once

#include <memory>
#include <utility>

#include <miscible/scheme/robust/system.hpp>
#include <miscible/scheme/solve/method.hpp>

namespace miscible::detail::robust {

template <int N, int D>
class Method final : public detail::Method<N, D> {
 public:
  Method(std::unique_ptr<Laws<N, D>> laws, const Vector<N>& specific_volumes,
         const Discretisation<D>& space, const Options& options, Profiler& profiler);

  Report step(State<N, D>& state, double tau) override;

 private:
  System<N, D> system_;
  Solvers<System<N, D>, D> solvers_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int N, int D>
Method<N, D>::Method(std::unique_ptr<Laws<N, D>> laws, const Vector<N>& specific_volumes,
                     const Discretisation<D>& space, const Options& options, Profiler& profiler)
    : system_(std::move(laws), specific_volumes, space, profiler),
      solvers_(system_, space, options, profiler) {}

template <int N, int D>
Report Method<N, D>::step(State<N, D>& state, double tau) {
  Report report;
  solvers_.with_fallback(report, [&] {
    solvers_.solve(state, tau, report);
    if (system_.assess(report)) return;
    // With s = 1, convexity makes each edge dissipate.
    report.first_order = true;
    system_.use_plain_upwinding();
    solvers_.iterate(report);
    system_.assess(report);
  });
  system_.finish(state);
  return report;
}

}  // namespace miscible::detail::robust
