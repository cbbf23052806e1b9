#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <string_view>

#include <miscible/scheme/stepper.hpp>

#include "problems.hpp"
#include "request.hpp"
#include "save.hpp"

namespace benchmark {

/// Runs the problem's initial data and step with this model.
template <int D = 2, class ModelType, class Problem>
Result run(const ModelType& model, const Problem& problem, const Request& request) {
  using Clock = std::chrono::steady_clock;
  const auto seconds_since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };

  Result result;
  const auto start = Clock::now();
  const miscible::Options defaults{.scheme = request.options.scheme};
  miscible::Stepper stepper{model, make_mesh<D>(request),
                            request.cold ? defaults : request.options};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  result.set_up_seconds = seconds_since(start);

  for (int step = 0; step < request.warm_up + request.steps; ++step) {
    if (step == request.warm_up) {
      if (request.cold) stepper = miscible::Stepper{model, stepper.mesh(), request.options};
      stepper.reset_profile();
    }
    const auto step_start = Clock::now();
    const miscible::StepResult outcome = stepper.try_step(state, problem.step);
    if (!outcome) {
      result.failure = outcome.failure();
      break;
    }
    result.seconds.push_back(seconds_since(step_start));
    result.reports.push_back(*outcome);
    for (const miscible::Phase& phase : stepper.profile().phases) {
      if (step > 0 || phase.name != "preconditioner: build") continue;
      result.first_build_seconds = phase.seconds;
    }
    if (std::count(request.save_at.begin(), request.save_at.end(), step + 1) > 0) {
      save(request.save_to / fmt::format("{}.bin", step + 1), stepper.mesh(), state);
    }
  }

  result.simplices = stepper.mesh().cell_count();
  result.unknowns = state.rho.size() + state.mu.size() + state.p.size() + state.u.size();
  result.tau = problem.step;
  result.until = problem.until;
  result.profile = stepper.profile();
  for (const auto bytes :
       {bytes_of(state.rho), bytes_of(state.mu), bytes_of(state.p), bytes_of(state.u)}) {
    result.state_hash = 31 * result.state_hash + std::hash<std::string_view>{}(bytes);
  }
  return result;
}

}  // namespace benchmark
