#include "run.hpp"

benchmark::Result benchmark::run_ternary(const Request& request) {
  const auto problem = ternary_problem(request);
  return run(problem.model, problem, request);
}
