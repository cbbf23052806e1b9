// Two steppers on two threads of the caller's give the bits that they give one after the other.
// A program of its own, so that .ci/run can build it alone under the thread sanitizer.

#include <miscible/mesh/box.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/scheme/stepper.hpp>

#include <fmt/format.h>

#include <thread>
#include <vector>

#include "../../examples/paper/problems.hpp"

int main() {
  using namespace miscible;
  const auto problem = paper::convergence_test();
  // Tiny, since the sanitizer is slow. Multigrid needs this many cells for a second level.
  const Stepper shared{problem.model, periodic_square(7)};
  const auto start = shared.initial_state(problem.density, problem.velocity);
  const auto run = [&] {
    // The first of these builds the search for points, which the other thread needs too.
    std::vector<double> results{shared.evaluate(start, {0.3, 0.4}).rho[0]};
    for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
      for (const Solver solver : {Solver::multigrid, Solver::direct}) {
        Stepper stepper{problem.model,
                        periodic_square(solver == Solver::direct ? 2 : 7),
                        {.scheme = scheme, .solver = solver, .newton = {.tolerance = 1e-4}}};
        auto state = stepper.initial_state(problem.density, problem.velocity);
        integrate(stepper, state, {.until = 1e-3, .step = 1e-3});
        results.insert(results.end(), state.u.data(), state.u.data() + state.u.size());
      }
    }
    return results;
  };

  std::vector<double> theirs;
  std::thread other([&] { theirs = run(); });
  const std::vector<double> ours = run();
  other.join();
  if (ours == theirs && ours == run()) return 0;
  fmt::print(stderr, "two steppers that ran at once disturbed each other\n");
  return 1;
}
