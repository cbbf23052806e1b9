#pragma once

#include <cmath>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>

namespace miscible {
namespace detail {

/// ν (∇u + ∇uᵀ) + λ div u I, where ν is a constant or a T.
template <int D, class T, class Viscosity>
MISCIBLE_INLINE Matrix<D, T> viscous_stress(const Viscosity& viscosity, double second_viscosity,
                                            const Matrix<D, T>& grad_u) {
  T divergence = grad_u(0, 0);
  MISCIBLE_UNROLL
  for (int a = 1; a < D; ++a) divergence += grad_u(a, a);
  const T isotropic = second_viscosity * divergence;
  Matrix<D, T> stress;
  MISCIBLE_UNROLL
  for (int a = 0; a < D; ++a) {
    MISCIBLE_UNROLL
    for (int b = 0; b < D; ++b) stress(a, b) = viscosity * (grad_u(a, b) + grad_u(b, a));
    stress(a, a) += isotropic;
  }
  return stress;
}

/// `least` is the smallest viscosity that the law can give, and `name` its name in the message.
inline void check_second_viscosity(double second_viscosity, double least, const char* name,
                                   int dimension) {
  const double lowest = -2 * least / dimension;
  // The slack lets Stokes's hypothesis through however the caller rounded it.
  if (std::isfinite(second_viscosity) && second_viscosity >= lowest * (1 + 1e-14)) return;
  throw InputError(
      formatted("the second viscosity is {}, but expansion must not create energy. Set "
                "Model::stress.second_viscosity to a finite value of at least -2 * {} / {} = {}.",
                second_viscosity, name, dimension, lowest));
}

}  // namespace detail

/// S = ν (∇u + ∇uᵀ) + λ div u I.
struct NewtonianStress {
  static constexpr bool simd = true;

  double viscosity = 0;         ///< ν, the dynamic viscosity: Pa s in SI
  double second_viscosity = 0;  ///< λ, in the same unit

  template <int N, int D, class T>
  Matrix<D, T> operator()(const Vector<N, T>& /*rho*/, const Matrix<D, T>& grad_u) const {
    return detail::viscous_stress(viscosity, second_viscosity, grad_u);
  }

  void validate(int /*species*/, int dimension) const {
    if (!std::isfinite(viscosity) || viscosity < 0) {
      throw InputError(detail::formatted(
          "the viscosity is {}, but friction must not create energy. Set Model::stress.viscosity "
          "to a finite value of at least 0.",
          viscosity));
    }
    detail::check_second_viscosity(second_viscosity, viscosity, "viscosity", dimension);
  }
};

}  // namespace miscible
