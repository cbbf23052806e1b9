#pragma once

#include <algorithm>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/mobility/friction_inverse.hpp>
#include <miscible/model/parameter_checks.hpp>

namespace miscible {

/// Diffusion with a diffusivity for each pair of species, after Maxwell (1867) and Stefan (1871);
/// see Taylor and Krishna, Multicomponent Mass Transfer (1993). In kg s/m³:
///
///   M_ij = ρ_i ρ_j [(F + ρρᵀ)⁻¹_ij − 1/ρ²],
///   F = diag(Σ_j w_ij) − w,   w_ij = RT n_i n_j / (n D_ij).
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
    if constexpr (N == 2) {
      return binary(rho);
    } else if constexpr (N == 3) {
      return ternary(rho);
    } else {
      return general(rho);
    }
  }

  void validate(int /*species*/, int /*dimension*/) const {
    detail::check_pairs(diffusivities, "MaxwellStefan::diffusivities");
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < i; ++j) {
        detail::check_positive(diffusivities(i, j),
                               detail::formatted("MaxwellStefan::diffusivities({}, {})", j, i),
                               "the diffusivity of that pair of species (m^2/s in SI)");
      }
    }
    detail::check_molar_parameters(molar_masses, rt, "MaxwellStefan");
  }

 private:
  template <class T>
  MISCIBLE_INLINE Matrix<N, T> binary(const Vector<N, T>& rho) const {
    const T total = rho[0] + rho[1];
    const T entry = (diffusivities(1, 0) / rt) *
                    (molar_masses[1] * rho[0] + molar_masses[0] * rho[1]) / (total * total) *
                    (rho[0] * rho[1]);
    Matrix<N, T> mobility;
    mobility(0, 0) = mobility(1, 1) = entry;
    mobility(0, 1) = mobility(1, 0) = -entry;
    return mobility;
  }

  /// Cramer's rule, with the factors that vanish with a density cancelled.
  template <class T>
  MISCIBLE_INLINE Matrix<N, T> ternary(const Vector<N, T>& rho) const {
    const Vector<N>& m = molar_masses;
    // d[k] belongs to the pair without k.
    const double d[] = {diffusivities(2, 1), diffusivities(2, 0), diffusivities(1, 0)};
    const double t[] = {m[0] * d[1] * d[2], m[1] * d[0] * d[2], m[2] * d[0] * d[1]};
    const T n[] = {(1 / m[0]) * rho[0], (1 / m[1]) * rho[1], (1 / m[2]) * rho[2]};
    const T total = rho[0] + rho[1] + rho[2];
    const T scale =
        (n[0] + n[1] + n[2]) / (rt * total * total * (d[0] * n[0] + d[1] * n[1] + d[2] * n[2]));
    Matrix<N, T> mobility;
    MISCIBLE_UNROLL
    for (int k = 0; k < N; ++k) {
      const int i = (k + 1) % N;
      const int j = (k + 2) % N;
      // In this order it is exact where it cancels, which keeps the row sums at round-off.
      const double cross = (t[k] - std::max(t[i], t[j])) - std::min(t[i], t[j]);
      mobility(i, j) = mobility(j, i) =
          scale * (cross * rho[k] - t[i] * rho[j] - t[j] * rho[i]) * (rho[i] * rho[j]);
      const T others = rho[i] + rho[j];
      mobility(k, k) =
          scale * (t[k] * others * others + rho[k] * (t[i] * rho[i] + t[j] * rho[j])) * rho[k];
    }
    return mobility;
  }

  template <class T>
  Matrix<N, T> general(const Vector<N, T>& rho) const {
    const Matrix<N, T> pairs = detail::pair_mobilities(diffusivities, molar_masses, rho);
    const double inverse_rt = 1 / rt;
    Matrix<N, T> mobility;
    for (int i = 0; i < N; ++i) {
      mobility(i, i) = 0.0;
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
};

}  // namespace miscible
