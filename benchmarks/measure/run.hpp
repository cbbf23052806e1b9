#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <functional>
#include <string_view>

#include <miscible/scheme/stepper.hpp>

#include "problems.hpp"
#include "request.hpp"

namespace benchmark {

inline std::string_view bytes_of(const auto& field) {
  return {reinterpret_cast<const char*>(field.data()), field.size() * sizeof(double)};
}

/// Raw doubles: (x, y, u_x, u_y) for each node, then (ρ, μ, p) for each vertex. The vertices are
/// the first nodes.
template <int N>
void save(const std::filesystem::path& path, const miscible::Mesh<2>& mesh,
          const miscible::State<N, 2>& state) {
  miscible::Field<4> nodes(4, mesh.node_count());
  for (int node = 0; node < mesh.node_count(); ++node) {
    nodes.col(node) << mesh.position(node), state.u.col(node);
  }
  miscible::Field<2 * N + 1> vertices(2 * N + 1, mesh.vertex_count());
  vertices << state.rho, state.mu, state.p;
  std::ofstream file(path, std::ios::binary);
  if (!(file << bytes_of(nodes) << bytes_of(vertices) << std::flush)) {
    throw miscible::Error(fmt::format("cannot write {}.", path.string()));
  }
}

/// Runs the problem's initial data and step with this model.
template <class ModelType, int N>
Result run(const ModelType& model, const paper::Problem<N>& problem, const Request& request) {
  using Clock = std::chrono::steady_clock;
  const auto seconds_since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };

  Result result;
  const auto start = Clock::now();
  miscible::Stepper stepper{model, make_mesh(request),
                            request.cold ? miscible::Options{} : request.options};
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

  result.triangles = stepper.mesh().cell_count();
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
