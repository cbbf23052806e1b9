// PETSc's options change how the systems are solved, and not the result.

#include <cmath>

#include "petsc/support/twins.hpp"

namespace petsc_test {
namespace {

TEST_CASE("other Krylov methods, GAMG and hypre give the same steps", "[options]") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1}};
  const auto density = [&](const Vector<2>& x) { return model.complete(1 + 0.4 * x[0] * x[1]); };
  const Domain<2> domain{box_mesh<2>({.cells = {40, 40}, .periodic = {}}), {0, -1}};
  const auto iterations = [&](const std::string& name) {
    return compare_with_serial(name, model, domain, tight(Scheme::robust),
                               steps_from(density, at_rest<2>, 0.01, 2))
        .linear_iterations;
  };
  const int usual = iterations("default options");
  {
    const WithOptions options{{"ksp_rtol", "1e-7"}};
    CHECK(iterations("a closer goal") > usual);
  }
  {
    const WithOptions options{{"velocity_pc_type", "none"}};
    CHECK(iterations("no coarse levels") > usual);
  }
  {
    const WithOptions options{{"ksp_type", "gcr"}, {"velocity_pc_type", "gamg"}};
    CHECK(iterations("GCR and GAMG") < 2 * usual);
  }
#ifdef PETSC_HAVE_HYPRE
  const WithOptions options{{"ksp_type", "gmres"}, {"velocity_pc_type", "hypre"}};
  CHECK(iterations("GMRES and hypre") < 3 * usual);
#endif
}

TEST_CASE("two threads in each rank change no bit", "[options]") {
#ifdef _OPENMP
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0.01}};
  const Mesh<2> part = on_all_ranks(Box<2>{.cells = {96, 96}});
  const auto velocity_on = [&](int threads) {
    const int before = omp_get_max_threads();
    omp_set_num_threads(threads);
    Stepper stepper{model, part, {.scheme = Scheme::robust, .order = 2}};
    auto state = stepper.initial_state([&](const Vector<2>& x) {
      return model.complete(1 + 0.4 * std::sin(2 * std::numbers::pi * x.sum()));
    });
    integrate(stepper, state, {.until = 2e-3, .step = 1e-3});
    omp_set_num_threads(before);
    return state.u;
  };
  CHECK(velocity_on(1) == velocity_on(2));
#endif
}

}  // namespace
}  // namespace petsc_test
