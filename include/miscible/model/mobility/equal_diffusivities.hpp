#pragma once

#include <cmath>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>

namespace miscible {

/// Maxwell–Stefan diffusion with one diffusivity for all pairs: M_ij = D (ρ_i δ_ij − ρ_i ρ_j / ρ).
struct EqualDiffusivities {
  static constexpr bool simd = true;

  double diffusivity = 1;  ///< D; length²/time when paired with `IdealMixing`

  template <int N, class T>
  Matrix<N, T> operator()(const Vector<N, T>& rho) const {
    const T factor = -diffusivity / rho.sum();
    Matrix<N, T> mobility;
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) {
      // As the sum of its row, the diagonal stays accurate next to a pure component.
      T diagonal{0};
      MISCIBLE_UNROLL
      for (int j = 0; j < N; ++j) {
        if (j == i) continue;
        mobility(i, j) = factor * (rho[i] * rho[j]);
        diagonal -= mobility(i, j);
      }
      mobility(i, i) = diagonal;
    }
    return mobility;
  }

  void validate(int /*species*/, int /*dimension*/) const {
    if (std::isfinite(diffusivity) && diffusivity >= 0) return;
    throw InputError(
        detail::formatted("the diffusivity is {}, but diffusion must not create energy. Set "
                          "Model::mobility.diffusivity to a finite value of at least 0.",
                          diffusivity));
  }
};

}  // namespace miscible
