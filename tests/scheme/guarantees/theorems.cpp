#include "scheme/support/theorems.hpp"

namespace scheme_test {
namespace {

template <int N, class Lag>
void check_built_in_policies(unsigned seed, const BlendedLag& weights) {
  for_random_problems(N, seed, [&](RandomProblem& problem, Solver solver) {
    const double viscosity = problem.between(0.002, 0.1);
    const Model<N, IdealMixing, EqualDiffusivities, NewtonianStress, Lag> model{
        .specific_volumes = problem.volumes,
        .mobility = {.diffusivity = problem.between(0.02, 1)},
        .stress = {.viscosity = viscosity, .second_viscosity = problem.between(-1, 2) * viscosity}};
    for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
      check_theorems(problem.mesh, built_in_laws(model, weights),
                     problem.run(model, solver, scheme));
    }
  });
}

TEST_CASE("the theorems hold for the built-in policies and every built-in lag") {
  check_built_in_policies<2, ExplicitLag>(11, {0, 0, 0});
  check_built_in_policies<2, MidpointLag>(12, {0.5, 0.5, 0});
  check_built_in_policies<2, ImplicitLag>(13, {1, 1, 0});
  check_built_in_policies<2, ImplicitTransport<ExplicitLag>>(14, {0, 0, 1});
  check_built_in_policies<3, ExplicitLag>(15, {0, 0, 0});
  check_built_in_policies<3, ImplicitTransport<MidpointLag>>(16, {0.5, 0.5, 1});
}

TEST_CASE("the theorems hold for two species with custom policies") { check_custom_policies<2>(); }

TEST_CASE("the theorems hold for three species with custom policies") {
  check_custom_policies<3>();
}

}  // namespace
}  // namespace scheme_test
