#include "run.hpp"

benchmark::Result benchmark::run_binary(const Request& request) {
  const auto problem = binary_problem(request);
  return run(problem.model, problem, request);
}
