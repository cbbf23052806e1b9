#include <cmath>
#include <functional>
#include <numbers>

#include "run.hpp"

namespace {

using miscible::Vector;
using std::numbers::pi;

struct Problem3d {
  miscible::Model<3> model;
  std::function<Vector<3>(const Vector<3>&)> density;
  std::function<Vector<3>(const Vector<3>&)> velocity;
  double step;
  double until;
};

/// The model and the step of the plane waves, with longer waves that coarse meshes resolve.
Problem3d in_space(const paper::Problem<3>& plane) {
  const auto density = [volumes = plane.model.specific_volumes](const Vector<3>& x) {
    const double envelope = std::sin(2 * pi * x[1]) * std::cos(2 * pi * x[2]);
    Vector<3> rho;
    for (int i = 0; i < 3; ++i) {
      rho[i] = (1 + 0.8 * envelope * std::sin(2 * pi * (x[0] + i / 3.0))) / (3 * volumes[i]);
    }
    return rho;
  };
  const auto velocity = [](const Vector<3>& x) {
    const Vector<2> u = std::cos(2 * pi * x[2]) * paper::vortex({x[0], x[1]});
    return Vector<3>{u[0], u[1], 0};
  };
  return {plane.model, density, velocity, plane.step, plane.until};
}

}  // namespace

benchmark::Result benchmark::run_three_dimensions(const Request& request) {
  const Problem3d problem = in_space(with_parameters(waves<3>(request.volume_ratio), request));
  return run<3>(problem.model, problem, request);
}
