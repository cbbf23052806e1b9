#pragma once

// Newtonian stresses, S = ν (∇u + ∇uᵀ) + λ div u I in Pa, whose ν follows the composition. Both
// rules use the fractions z_i = w_i ρ_i / Σ w_k ρ_k. With the specific volumes as the weights w,
// these are volume fractions; with 1 / (the molar masses), mole fractions; with ones, mass
// fractions.

#include <algorithm>
#include <cmath>
#include <string_view>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/parameter_checks.hpp>
#include <miscible/model/stress/newtonian.hpp>

namespace miscible {
namespace detail {

/// Σ z_i value(i)
template <int N, class T, class Value>
MISCIBLE_INLINE T mixture_mean(const Vector<N>& weights, const Vector<N, T>& rho,
                               const Value& value) {
  T sum = (value(0) * weights[0]) * rho[0];
  T total = weights[0] * rho[0];
  MISCIBLE_UNROLL
  for (int i = 1; i < N; ++i) {
    sum += (value(i) * weights[i]) * rho[i];
    total += weights[i] * rho[i];
  }
  return sum / total;
}

inline constexpr std::string_view pure_viscosity =
    "the dynamic viscosity of that species when pure (Pa s in SI)";

template <class Stress>
void check_mixing_rule(const Stress& stress, std::string_view law, int dimension) {
  check_positive(stress.weights, formatted("{}::weights", law),
                 "the specific volume to mix by volume, to 1 / (the molar mass) to mix by moles, "
                 "or to 1 to mix by mass");
  const double least = *std::min_element(stress.viscosities.begin(), stress.viscosities.end());
  check_second_viscosity(stress.second_viscosity, least, "(the least viscosity)", dimension);
}

}  // namespace detail

/// ν = Σ z_i ν_i. By moles, this is Graham's rule (1846) for gases.
template <int N>
struct LinearViscosityStress {
  static constexpr bool simd = true;

  Vector<N> viscosities = Vector<N>::Zero();  ///< ν_i, dynamic, of the pure species: Pa s
  Vector<N> weights = Vector<N>::Zero();      ///< w_i, in any unit
  double second_viscosity = 0;                ///< λ: Pa s

  template <class T>
  T viscosity(const Vector<N, T>& rho) const {
    return detail::mixture_mean(weights, rho, [this](int i) { return viscosities[i]; });
  }

  template <int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& rho, const Matrix<D, T>& grad_u) const {
    return detail::viscous_stress(viscosity(rho), second_viscosity, grad_u);
  }

  void validate(int /*species*/, int dimension) const {
    for (int i = 0; i < N; ++i) {
      detail::check_not_negative(viscosities[i],
                                 detail::formatted("LinearViscosityStress::viscosities[{}]", i),
                                 detail::pure_viscosity);
    }
    detail::check_mixing_rule(*this, "LinearViscosityStress", dimension);
  }
};

/// log ν = Σ z_i log ν_i: the rule of Arrhenius (1887) for liquids, usually taken by moles.
template <int N>
struct LogViscosityStress {
  static constexpr bool simd = true;

  Vector<N> viscosities = Vector<N>::Zero();  ///< ν_i, dynamic, of the pure species: Pa s
  Vector<N> weights = Vector<N>::Zero();      ///< w_i, in any unit
  double second_viscosity = 0;                ///< λ: Pa s

  template <class T>
  T viscosity(const Vector<N, T>& rho) const {
    using std::exp;
    const auto log_ratio = [this](int i) {
      return i == 0 ? 0.0 : std::log(viscosities[i] / viscosities[0]);
    };
    return viscosities[0] * exp(detail::mixture_mean(weights, rho, log_ratio));
  }

  template <int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& rho, const Matrix<D, T>& grad_u) const {
    return detail::viscous_stress(viscosity(rho), second_viscosity, grad_u);
  }

  void validate(int /*species*/, int dimension) const {
    detail::check_positive(viscosities, "LogViscosityStress::viscosities", detail::pure_viscosity);
    detail::check_mixing_rule(*this, "LogViscosityStress", dimension);
  }
};

}  // namespace miscible
