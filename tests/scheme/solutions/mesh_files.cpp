// Runs on meshes as the meshers saved them.

#include <string>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/theorems.hpp"

namespace scheme_test {
namespace {

Mesh<2> stored_mesh(const std::string& name) {
  return read_mesh<2>(MISCIBLE_TEST_DATA "/meshes/" + name);
}

/// All fields along a line that winds around the torus, one column per point.
MatrixXd solution_on(const std::string& file) {
  const auto problem = paper::convergence_test();
  Stepper stepper{problem.model, stored_mesh(file), tight(Solver::automatic)};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  record(stepper, state, problem.step, 5);

  MatrixXd values(7, 200);
  for (int k = 0; k < values.cols(); ++k) {
    const auto sample = stepper.evaluate(state, k * Vector<2>{0.005, 0.618});
    values.col(k) << sample.rho, sample.mu, sample.p, sample.u;
  }
  return values;
}

TEST_CASE("one Gmsh mesh in five formats gives one solution") {
  const MatrixXd expected = solution_on("torus/torus_22.msh");
  for (const char* format : {"22_binary", "41", "41_binary", "41_order2"}) {
    INFO(format);
    CHECK(largest(solution_on("torus/torus_" + std::string{format} + ".msh") - expected) <= 1e-10);
  }
}

TEST_CASE("the theorems hold on the coarsest Netgen meshes") {
  const int level = GENERATE(1, 2, 3);
  const Solver solver = GENERATE(Solver::direct, Solver::multigrid);
  INFO(name_of(solver) << ", level " << level);
  const auto problem = paper::convergence_test();
  const auto mesh = stored_mesh("torus_netgen_" + std::to_string(level) + ".vol");
  Stepper stepper{problem.model, mesh, tight(solver)};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  check_theorems(mesh, built_in_laws(problem.model), record(stepper, state, problem.step, 100));
}

}  // namespace
}  // namespace scheme_test
