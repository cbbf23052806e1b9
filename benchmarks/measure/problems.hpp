#pragma once

#include <cmath>
#include <numbers>

#include "paper/problems.hpp"
#include "request.hpp"

namespace benchmark {

/// The paper's convergence test, widened to any number of species and any ratio of the first
/// specific volume to the last. Each volume fraction varies by a factor of 9.
template <int N>
paper::Problem<N> waves(double volume_ratio) {
  using miscible::Vector;
  using std::sin, std::numbers::pi;
  Vector<N> volumes;
  for (int i = 0; i < N; ++i) volumes[i] = 0.5 * std::pow(volume_ratio, 0.5 - i / (N - 1.0));
  const auto density = [volumes](const Vector<2>& x) {
    Vector<N> rho;
    for (int i = 0; i < N; ++i) {
      const double wave = sin(4 * pi * x[0] + 2 * pi * i / N) * sin(2 * pi * x[1]);
      rho[i] = (1 + 0.8 * wave) / (N * volumes[i]);
    }
    return rho;
  };
  return {.model = {.specific_volumes = volumes, .stress = {.viscosity = 1e-3}},
          .density = density,
          .step = 1e-3,
          .until = 0.1};
}

template <int N>
paper::Problem<N> with_parameters(paper::Problem<N> problem, const Request& request) {
  const auto replace = [](double& value, std::optional<double> by) { value = by.value_or(value); };
  replace(problem.step, request.tau);
  replace(problem.model.stress.viscosity, request.viscosity);
  replace(problem.model.mobility.diffusivity, request.diffusivity);
  return problem;
}

inline paper::Problem<2> binary_problem(const Request& request) {
  return with_parameters(
      request.problem == "binary" ? paper::convergence_test() : waves<2>(request.volume_ratio),
      request);
}

inline paper::Problem<3> ternary_problem(const Request& request) {
  if (request.problem == "experiment1") return with_parameters(paper::experiment1(), request);
  if (request.problem == "experiment2") return with_parameters(paper::experiment2(), request);
  return with_parameters(waves<3>(request.volume_ratio), request);
}

}  // namespace benchmark
