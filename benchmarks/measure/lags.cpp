#include "run.hpp"

namespace {

/// Any of the built-in lags, chosen at run time so that one stepper serves them all.
struct AnyLag {
  double weight;
  bool implicit_transport;

  template <class T>
  T density(const T& before, const T& after) const {
    return (1 - weight) * before + weight * after;
  }
  template <class T>
  T velocity(const T& before, const T& after) const {
    return density(before, after);
  }
  template <class T>
  T transport(const T& before, const T& after) const {
    return implicit_transport ? after : before;
  }
};

}  // namespace

benchmark::Result benchmark::run_lags(const Request& request) {
  using namespace miscible;
  const auto problem = binary_problem(request);
  AnyLag lag{.weight = 0, .implicit_transport = request.lag.ends_with("+transport")};
  if (request.lag.starts_with("midpoint")) lag.weight = 0.5;
  if (request.lag.starts_with("implicit")) lag.weight = 1;
  const Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, AnyLag> model{
      .specific_volumes = problem.model.specific_volumes,
      .mobility = problem.model.mobility,
      .stress = problem.model.stress,
      .lag = lag};
  return run(model, problem, request);
}
