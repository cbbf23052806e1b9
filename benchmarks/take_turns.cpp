// Experiment I, a few steps at a time, so that two builds can take turns on one machine. run.py
// compiles this against each revision's headers, so it keeps to names that old ones have too.
//
// For each count on its input it takes that many steps, and prints their cost as a line of JSON.
// When the input ends, it saves the state.

#include <fmt/format.h>

#include <chrono>
#include <exception>
#include <iostream>
#include <string>

#include <miscible/mesh/box.hpp>
#include <miscible/scheme/stepper.hpp>

#include "measure/save.hpp"
#include "paper/problems.hpp"

namespace {

void take_turns(int cells, miscible::Scheme scheme, const char* state_file) {
  using Clock = std::chrono::steady_clock;
  const auto problem = paper::experiment1();
  miscible::Stepper stepper{problem.model, miscible::periodic_square(cells), {.scheme = scheme}};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  for (int steps = 0; std::cin >> steps;) {
    int newton = 0;
    int linear = 0;
    const auto start = Clock::now();
    for (int step = 0; step < steps; ++step) {
      const miscible::Report report = stepper.step(state, problem.step);
      newton += report.newton_iterations;
      linear += report.linear_iterations;
    }
    const std::chrono::duration<double> elapsed = Clock::now() - start;
    std::cout << fmt::format(R"({{"seconds": {}, "newton": {}, "linear": {}}})", elapsed.count(),
                             newton, linear)
              << '\n'
              << std::flush;
  }
  benchmark::save(state_file, stepper.mesh(), state);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "Usage: take_turns CELLS galerkin|robust STATE_FILE\n";
    return 2;
  }
  try {
    using miscible::Scheme;
    const Scheme scheme = std::string(argv[2]) == "robust" ? Scheme::robust : Scheme::galerkin;
    take_turns(std::stoi(argv[1]), scheme, argv[3]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
