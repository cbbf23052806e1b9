// Two steppers on two threads of the caller's give the bits that they give one after the other.
// A program of its own, so that .ci/run can build it alone under the thread sanitizer.

#include <miscible/mesh/box.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/scheme/stepper.hpp>

#include <fmt/format.h>

#include <thread>

#include "../../examples/paper/problems.hpp"

int main() {
  using namespace miscible;
  const auto problem = paper::convergence_test();
  const Mesh<2> mesh = periodic_square(8);

  const auto run = [&] {
    State<2, 2> state =
        Stepper{problem.model, mesh}.initial_state(problem.density, problem.velocity);
    for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
      for (const Solver solver : {Solver::multigrid, Solver::direct}) {
        Stepper stepper{problem.model, mesh, {.scheme = scheme, .solver = solver}};
        integrate(stepper, state, {.until = state.time + 2e-3, .step = 1e-3});
      }
    }
    return state;
  };

  State<2, 2> theirs;
  std::thread other([&] { theirs = run(); });
  const State<2, 2> ours = run();
  other.join();
  const State<2, 2> alone = run();
  if (ours.rho == alone.rho && ours.u == alone.u && theirs.rho == alone.rho &&
      theirs.u == alone.u) {
    return 0;
  }
  fmt::print(stderr, "two steppers that ran at once disturbed each other\n");
  return 1;
}
