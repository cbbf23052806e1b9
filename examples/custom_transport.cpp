// Three species in a shear-thinning jet, with a mobility, a stress and a lag of our own. Whatever
// the laws, each step loses exactly the energy that it reports as dissipated. This program checks
// that.

#include <miscible/miscible.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numbers>

using namespace miscible;

// Each pair exchanges at its own rate: M_ij = −D_ij ρ_i ρ_j / ρ, and each row sums to zero.
struct PairwiseMobility {
  Matrix<3> diffusivities;

  template <class T>
  Matrix<3, T> operator()(const Vector<3, T>& rho) const {
    Matrix<3, T> mobility = Matrix<3, T>::Zero();
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        if (j == i) continue;
        mobility(i, j) = -diffusivities(i, j) * rho[i] * rho[j] / rho.sum();
        mobility(i, i) -= mobility(i, j);
      }
    }
    return mobility;
  }
};

// Carreau's law, for a fluid that the first species thickens.
struct ShearThinning {
  double viscosity;
  double exponent;

  template <int N, int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& rho, const Matrix<D, T>& grad_u) const {
    using std::pow;
    const Matrix<D, T> strain = grad_u + grad_u.transpose();
    const T shear_rate_squared = strain.cwiseProduct(strain).sum() / 2;
    const T thinning = pow(1 + shear_rate_squared, (exponent - 1) / 2);
    return viscosity * (1 + rho[0]) * thinning * strain;
  }
};

// Takes the mobility and the stress part of the way through a step, and convects explicitly.
struct ThetaLag {
  double theta;

  template <class T>
  T density(const T& before, const T& after) const {
    return before + theta * (after - before);
  }
  template <class T>
  T velocity(const T& before, const T& /*after*/) const {
    return before;
  }
};

int main() {
  using std::sin, std::cos, std::numbers::pi;

  const Model<3, IdealMixing, PairwiseMobility, ShearThinning, ThetaLag> model{
      .specific_volumes = {0.35, 0.65, 0.5},
      .mobility = {Matrix<3>{{0, 0.2, 0.05}, {0.2, 0, 0.1}, {0.05, 0.1, 0}}},
      .stress = {.viscosity = 0.05, .exponent = 0.6},
      .lag = {.theta = 0.7}};
  Stepper stepper{model, periodic_square(24)};
  auto state = stepper.initial_state(
      [&](Vector<2> x) {
        return model.complete(0.6 + 0.3 * sin(2 * pi * x[0]), 0.5 + 0.3 * cos(2 * pi * x[1]));
      },
      [](Vector<2> x) {
        return Vector<2>{std::pow(sin(pi * x[1]), 4), 0.0};
      });

  constexpr double tau = 2e-3;
  double expected = stepper.diagnostics(state).total_energy();
  double defect = 0;
  integrate(
      stepper, state, {.until = 0.04, .step = tau}, [&](const auto& now, const Report& report) {
        expected -= tau * (report.viscous_dissipation + report.diffusive_dissipation +
                           report.numerical_dissipation);
        const double energy = stepper.diagnostics(now).total_energy();
        defect = std::max(defect, std::abs(energy - expected));
        fmt::print("t = {:.3f}  energy {:.12f}  expected {:.12f}\n", now.time, energy, expected);
      });
  return defect < 1e-9 ? EXIT_SUCCESS : EXIT_FAILURE;
}
