#pragma once

#include <fmt/format.h>

#include <miscible/core/compiler.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/mobility/friction_inverse.hpp>
#include <miscible/model/parameter_checks.hpp>

namespace miscible {

/// Diffusion with a diffusivity for each pair of species, after Maxwell (1867) and Stefan (1871);
/// see Taylor and Krishna, Multicomponent Mass Transfer (1993). In kg s/m³:
///
///   M_ij = ρ_i ρ_j [(F + ρρᵀ)⁻¹_ij − 1/ρ²],   F = diag(Σ_j w_ij) − w,   w_ij = RT n_i n_j / (n
///   D_ij).
///
/// The factor ρ_i ρ_j is never divided out, so the entries of a trace species keep their digits.
template <int N>
struct MaxwellStefan {
  static constexpr bool simd = true;

  Matrix<N> diffusivities = Matrix<N>::Zero();  ///< D_ij: m²/s; symmetric, its diagonal unused
  Vector<N> molar_masses = Vector<N>::Zero();   ///< m_i: kg/mol
  double rt = 1;                                ///< the gas constant times the temperature: J/mol

  template <class T>
  Matrix<N, T> operator()(const Vector<N, T>& rho) const {
    const Matrix<N, T> pairs = pair_mobilities(rho);
    const double inverse_rt = 1 / rt;
    Matrix<N, T> mobility;
    MISCIBLE_UNROLL
    for (int i = 0; i < N; ++i) {
      mobility(i, i) = 0.0;
      MISCIBLE_UNROLL
      for (int j = 0; j < i; ++j) {
        const T entry = (inverse_rt * pairs(i, j)) * (rho[i] * rho[j]);
        mobility(i, j) = mobility(j, i) = entry;
        // As the sum of its row, the diagonal stays accurate next to a pure component.
        mobility(i, i) -= entry;
        mobility(j, j) -= entry;
      }
    }
    return mobility;
  }

  void validate(int /*species*/, int /*dimension*/) const {
    detail::check_pairs(diffusivities, "MaxwellStefan::diffusivities");
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < i; ++j) {
        detail::check_positive(diffusivities(i, j),
                               fmt::format("MaxwellStefan::diffusivities({}, {})", j, i),
                               "the diffusivity of that pair of species (m^2/s in SI)");
      }
    }
    detail::check_molar_parameters(molar_masses, rt, "MaxwellStefan");
  }

 private:
  /// RT M_ij / (ρ_i ρ_j) for j < i. Two and three species have closed forms with one division.
  template <class T>
  MISCIBLE_INLINE Matrix<N, T> pair_mobilities(const Vector<N, T>& rho) const {
    const Vector<N>& m = molar_masses;
    if constexpr (N == 2) {
      const T total = rho[0] + rho[1];
      Matrix<N, T> result;
      result(1, 0) = -diffusivities(1, 0) * (m[1] * rho[0] + m[0] * rho[1]) / (total * total);
      return result;
    } else if constexpr (N == 3) {
      // d[k] belongs to the pair without k.
      const double d[] = {diffusivities(2, 1), diffusivities(2, 0), diffusivities(1, 0)};
      const double t[] = {m[0] * d[1] * d[2], m[1] * d[0] * d[2], m[2] * d[0] * d[1]};
      const T n[] = {(1 / m[0]) * rho[0], (1 / m[1]) * rho[1], (1 / m[2]) * rho[2]};
      const T total = rho[0] + rho[1] + rho[2];
      const T scale =
          (n[0] + n[1] + n[2]) / (total * total * (d[0] * n[0] + d[1] * n[1] + d[2] * n[2]));
      const auto entry = [&](int i, int j, int k) {
        return scale * ((t[k] - t[i] - t[j]) * rho[k] - t[i] * rho[j] - t[j] * rho[i]);
      };
      Matrix<N, T> result;
      result(1, 0) = entry(1, 0, 2);
      result(2, 0) = entry(2, 0, 1);
      result(2, 1) = entry(2, 1, 0);
      return result;
    } else {
      return detail::pair_mobilities(diffusivities, m, rho);
    }
  }
};

}  // namespace miscible
