#pragma once

#include <cmath>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/parameter_checks.hpp>
#include <miscible/model/stress/newtonian.hpp>

namespace miscible {

/// Shear thinning, after Carreau (1972). In Pa, with E = ∇u + ∇uᵀ and γ² = E : E / 2:
///
///   S = ν E + λ div u I,   ν = ν_∞ + (ν₀ − ν_∞) (1 + (t γ)²)^((n − 1)/2).
struct CarreauStress {
  static constexpr bool simd = true;

  double viscosity = 0;                 ///< ν₀, dynamic, at rest: Pa s
  double infinite_shear_viscosity = 0;  ///< ν_∞: Pa s
  double relaxation_time = 0;           ///< t: s
  double power_index = 1;               ///< n: below 1 the fluid thins, above 1 it thickens
  double second_viscosity = 0;          ///< λ: Pa s

  template <int N, int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& /*rho*/, const Matrix<D, T>& grad_u) const {
    using std::exp, std::log;
    T shear_rate_squared{0};
    MISCIBLE_UNROLL
    for (int a = 0; a < D; ++a) {
      MISCIBLE_UNROLL
      for (int b = 0; b <= a; ++b) {
        const T strain = grad_u(a, b) + grad_u(b, a);
        shear_rate_squared += (a == b ? 0.5 : 1.0) * strain * strain;
      }
    }
    // Cheaper than pow, since packs take their logarithms all at once.
    const T thinning = exp(0.5 * (power_index - 1) *
                           log(1.0 + relaxation_time * relaxation_time * shear_rate_squared));
    const T apparent = infinite_shear_viscosity + (viscosity - infinite_shear_viscosity) * thinning;
    return detail::viscous_stress(apparent, second_viscosity, grad_u);
  }

  void validate(int /*species*/, int dimension) const {
    detail::check_not_negative(viscosity, "CarreauStress::viscosity",
                               "the dynamic viscosity at rest (Pa s in SI)");
    if (!(infinite_shear_viscosity >= 0 && infinite_shear_viscosity <= viscosity)) {
      throw InputError(detail::formatted(
          "CarreauStress::infinite_shear_viscosity is {}, but must lie between 0 and the viscosity "
          "at rest, {}. For a fluid that thickens, set power_index above 1.",
          infinite_shear_viscosity, viscosity));
    }
    detail::check_not_negative(relaxation_time, "CarreauStress::relaxation_time",
                               "1 / (the shear rate at which thinning sets in)");
    detail::check_positive(power_index, "CarreauStress::power_index",
                           "the slope of log(stress) over log(shear rate) in fast shear");
    const bool thins = power_index < 1 && relaxation_time > 0;
    detail::check_second_viscosity(second_viscosity, thins ? infinite_shear_viscosity : viscosity,
                                   thins ? "infinite_shear_viscosity" : "viscosity", dimension);
  }
};

}  // namespace miscible
