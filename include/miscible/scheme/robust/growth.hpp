#pragma once

// How the densities follow Newton's updates, over any number of orders of magnitude.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/mass_balances.hpp>
#include <miscible/scheme/robust/scales.hpp>

namespace miscible::detail::robust {

/// The t for which a density follows Newton's δz by the factor eᵗ. Storage and transport are linear
/// in the density, and diffusion in its logarithm. With θ the share of the former in the balance's
/// diagonal, θ (eᵗ − 1) + (1 − θ) t = δz changes that balance by just what Newton expects.
inline double growth_exponent(double z_change, double theta, double lowest) {
  // The function is convex, so that Newton's method descends to its root from here.
  double t = z_change > 0 ? std::min(z_change, std::log1p(z_change / theta)) : z_change;
  for (int iteration = 0; iteration < 50 && t > lowest; ++iteration) {
    const double linear = theta * std::exp(t);
    const double fall = (linear - theta + (1 - theta) * t - z_change) / (linear + (1 - theta));
    t -= fall;
    if (!(fall > 1e-6)) break;
  }
  return std::max(t, lowest);
}

template <int N, int D>
class Growth {
 public:
  Growth(const Unknowns<N, D>& unknowns, const MassBalances<N, D>& balances,
         const Scales<N>& scales, Thermodynamics<N, D>& thermodynamics, Field<N>& rho)
      : unknowns_(unknowns),
        balances_(balances),
        scales_(scales),
        thermodynamics_(thermodynamics),
        rho_(rho),
        least_(least_density(unknowns.volumes)) {}

  void subtract(const Eigen::VectorXd& update) {
    parallel_for(static_cast<int>(rho_.cols()), 2 * node_grain, [&](int vertex) {
      const auto z = load<N>(&update[unknowns_.z(vertex)]);
      const double swelling = dot(entrywise(unknowns_.volumes, column(rho_, vertex)), z);
      grow(vertex, tabulate<N>([&](int i) { return swelling - z[i]; }), balances_.diagonal(vertex));
    });
  }

  /// One nonlinear Jacobi sweep, on the densities that are far too low. False if there are none.
  bool raise_traces(const Eigen::VectorXd& residual) {
    constexpr double far = 3;
    return 0 < parallel_sum(static_cast<int>(rho_.cols()), 2 * node_grain, [&](int vertex) {
             const auto shortage = -1.0 * load<N>(&residual[unknowns_.z(vertex)]);
             bool may_be_short = false;
             for (int i = 0; i < N; ++i) {
               may_be_short |= shortage[i] > far * balances_.storage(vertex) * rho_(i, vertex);
             }
             if (!may_be_short) return 0;
             const Diagonal<N> diagonal = balances_.diagonal(vertex);
             const auto z_change = tabulate<N>([&](int i) {
               return shortage[i] > far * diagonal.total[i] ? shortage[i] / diagonal.total[i] : 0;
             });
             if (!(sum(z_change) > 0)) return 0;
             grow(vertex, z_change, diagonal);
             return 1;
           });
  }

 private:
  MISCIBLE_NOINLINE void grow(int vertex, const Tensor<double, N>& z_change,
                              const Diagonal<N>& diagonal) {
    auto rho = column(rho_, vertex);
    for (int i = 0; i < N; ++i) {
      if (scales_.is_absent[i]) {
        rho[i] = density_floor(unknowns_.volumes);
        continue;
      }
      const double theta = diagonal.renewal[i] / diagonal.total[i];
      if (std::abs(z_change[i]) < 1e-3 && rho[i] > 2 * least_ &&
          thermodynamics_.deficits()(i, vertex) == 0) {
        rho[i] *= 1 + z_change[i] * (1 + 0.5 * (1 - theta) * z_change[i]);
      } else {
        rho[i] = far_grown(vertex, i, z_change[i], theta);
      }
    }
    set_column(rho_, vertex, filling_the_volume(rho, unknowns_.volumes));
  }

  double far_grown(int vertex, int i, double z_change, double theta) {
    double& deficit = thermodynamics_.deficits()(i, vertex);
    const double slope = thermodynamics_.response(vertex)[i][i];
    const double depth = deficit < 0 ? -deficit / slope : 0;
    // For a trace that diffusion holds, the balance is linear in z, and any fall can be trusted.
    const bool may_plunge = theta < 1e-3 && rho_(i, vertex) < 1e17 * least_;
    const double t = z_change - depth < 0 && depth > 0
                         ? (may_plunge ? z_change : std::max(z_change, -5.0)) - depth
                         : growth_exponent(z_change - depth, theta, may_plunge ? -HUGE_VAL : -5);
    const double height = std::log(rho_(i, vertex) / least_) + t;
    deficit = slope > 0 ? slope * std::min(height, 0.0) : 0;
    return height > 0 ? rho_(i, vertex) * std::exp(t) : least_;
  }

  const Unknowns<N, D>& unknowns_;
  const MassBalances<N, D>& balances_;
  const Scales<N>& scales_;
  Thermodynamics<N, D>& thermodynamics_;
  Field<N>& rho_;
  double least_;
};

}  // namespace miscible::detail::robust
