// The three built-in laws as a user would first write them: no derivatives, no opting in to SIMD.

#include <cmath>

#include "run.hpp"

namespace {

using miscible::Matrix;
using miscible::Vector;

struct PlainMixing {
  template <int N, class T>
  T operator()(const Vector<N, T>& rho) const {
    using std::log;
    const T total = rho.sum();
    T energy{0};
    for (const T& density : rho) energy += density * log(density / total);
    return energy;
  }
};

struct PlainMobility {
  double diffusivity;

  template <int N, class T>
  Matrix<N, T> operator()(const Vector<N, T>& rho) const {
    const Matrix<N, T> diagonal = rho.asDiagonal();
    return diffusivity * (diagonal - rho * rho.transpose() / rho.sum());
  }
};

struct PlainStress {
  double viscosity;

  template <int N, int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& /*rho*/, const Matrix<D, T>& grad_u) const {
    return viscosity * (grad_u + grad_u.transpose());
  }
};

}  // namespace

benchmark::Result benchmark::run_user_policies(const Request& request) {
  const auto problem = ternary_problem(request);
  const miscible::Model<3, PlainMixing, PlainMobility, PlainStress> model{
      .specific_volumes = problem.model.specific_volumes,
      .mobility = {problem.model.mobility.diffusivity},
      .stress = {problem.model.stress.viscosity}};
  return run(model, problem, request);
}
