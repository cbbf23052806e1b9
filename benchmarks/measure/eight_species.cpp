#include "run.hpp"

benchmark::Result benchmark::run_eight_species(const Request& request) {
  const auto problem = with_parameters(waves<8>(request.volume_ratio), request);
  return run(problem.model, problem, request);
}
