#pragma once

// Policies as a user would write them, with no derivatives of their own.

#include <miscible/miscible.hpp>

#include <cmath>

namespace scheme_test {

/// f = e ρ [Σ y_i log y_i + A y_0 y_1 + k max(0, y_0 − y*)³], with the mass fractions y.
/// Convex for A < 2. With a compression c, it gains e c ρ²/2 and is no longer homogeneous.
struct CrowdedMixing {
  double energy = 1;
  double interaction = 0.8;
  double stiffness = 20;
  double threshold = 0.3;
  double compression = 0;
  double entropy = 1;  ///< the weight of the logarithms

  template <int N, class T>
  T operator()(const miscible::Vector<N, T>& rho) const {
    using std::log;
    const T total = rho.sum();
    T f = interaction * rho[0] * rho[1] / total + 0.5 * compression * total * total;
    for (const T& density : rho) f += entropy * density * log(density / total);
    const T excess = rho[0] / total - threshold;
    if (excess > 0) f += stiffness * total * excess * excess * excess;
    return energy * f;
  }
};

/// Each pair of species has its own diffusivity, which grows with the pair's share of the mass.
struct PairwiseMobility {
  static constexpr bool simd = true;

  double diffusivity = 0.1;

  template <int N, class T>
  miscible::Matrix<N, T> operator()(const miscible::Vector<N, T>& rho) const {
    using std::exp;
    const T total = rho.sum();
    miscible::Matrix<N, T> mobility = miscible::Matrix<N, T>::Zero();
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < i; ++j) {
        const T share = (rho[i] + 2 * rho[j]) / total;
        const T exchange = diffusivity / (i + j) * exp(share) * rho[i] * rho[j] / total;
        mobility(i, j) = mobility(j, i) = -exchange;
        mobility(i, i) += exchange;
        mobility(j, j) += exchange;
      }
    }
    return mobility;
  }
};

/// A Carreau fluid whose viscosity follows the composition. It is not symmetric, so that a
/// transposed gradient or stress would show.
struct ThinningStress {
  double viscosity = 0.02;
  double relaxation_time = 0.3;

  template <int N, int D, class T>
  miscible::Matrix<D, T> operator()(const miscible::Vector<N, T>& rho,
                                    const miscible::Matrix<D, T>& grad_u) const {
    using std::pow;
    const T shear = relaxation_time * relaxation_time * grad_u.squaredNorm();
    const T apparent = viscosity * (1 + 2 * rho[0] / rho.sum()) * pow(1 + shear, -0.25);
    return apparent * (grad_u + T(0.5) * grad_u.transpose());
  }
};

/// Weights from 0 (the value before the step) to 1 (after it), chosen at run time.
struct BlendedLag {
  double density_weight = 0;
  double velocity_weight = 0;
  double transport_weight = 0;
  bool geometric = false;  ///< Blends the logarithms of the densities instead.

  template <class T>
  T density(const T& before, const T& after) const {
    using std::pow;
    if (geometric) return before * pow(after / before, density_weight);
    return before + density_weight * (after - before);
  }
  template <class T>
  T velocity(const T& before, const T& after) const {
    return before + velocity_weight * (after - before);
  }
  template <class T>
  T transport(const T& before, const T& after) const {
    return before + transport_weight * (after - before);
  }
};

template <int N>
using CustomModel = miscible::Model<N, CrowdedMixing, PairwiseMobility, ThinningStress, BlendedLag>;

}  // namespace scheme_test

// See tests/species/steppers.cpp.
extern template class miscible::Stepper<scheme_test::CustomModel<4>, 2>;
extern template class miscible::Stepper<scheme_test::CustomModel<5>, 2>;
extern template class miscible::Stepper<scheme_test::CustomModel<6>, 2>;
