#pragma once

// How the densities follow Newton's updates, over any number of orders of magnitude.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/mass_balances.hpp>

namespace miscible::detail::robust {

/// The factor eᵗ by which a density follows Newton's δz. Storage and transport are linear in the
/// density, and diffusion in its logarithm. With θ the share of the former in the balance's
/// diagonal, θ (eᵗ − 1) + (1 − θ) t = δz changes that balance by just what Newton expects.
inline double growth_factor(double z_change, double theta) {
  constexpr double least = -5;
  if (std::abs(z_change) < 1e-3) return 1 + z_change * (1 + 0.5 * (1 - theta) * z_change);
  // The function is convex, so that Newton's method descends to its root from here.
  double t = z_change > 0 ? std::min(z_change, std::log1p(z_change / theta)) : z_change;
  for (int iteration = 0; iteration < 50 && t > least; ++iteration) {
    const double factor = std::exp(t);
    const double fall =
        (theta * (factor - 1) + (1 - theta) * t - z_change) / (theta * factor + (1 - theta));
    t -= fall;
    if (!(fall > 1e-6)) break;
  }
  return std::exp(std::max(t, least));
}

template <int N>
MISCIBLE_NOINLINE Tensor<double, N> grown(const Tensor<double, N>& rho,
                                          const Tensor<double, N>& z_change,
                                          const Diagonal<N>& diagonal,
                                          const Tensor<double, N>& volumes) {
  // Far below any solution, and far above where the Hessian of f would overflow.
  const double least = 1e-90 * density_floor(volumes);
  const auto unscaled = tabulate<N>([&](int i) {
    const double theta = diagonal.renewal[i] / diagonal.total[i];
    return std::max(rho[i] * growth_factor(z_change[i], theta), least);
  });
  return filling_the_volume(unscaled, volumes);
}

/// Subtracts an update from the densities.
template <int N, int D>
void update_densities(const Unknowns<N, D>& unknowns, const MassBalances<N, D>& balances,
                      const Eigen::VectorXd& update, Field<N>& densities) {
  parallel_for(static_cast<int>(densities.cols()), 2 * node_grain, [&](int vertex) {
    const auto rho = column(densities, vertex);
    const auto change = density_change(rho, unknowns.volumes, load<N>(&update[unknowns.z(vertex)]));
    const auto z_change = tabulate<N>([&](int i) { return -change[i] / rho[i]; });
    set_column(densities, vertex,
               grown(rho, z_change, balances.diagonal(vertex), unknowns.volumes));
  });
}

/// One nonlinear Jacobi sweep, on the densities that are far too low. False if there are none.
template <int N, int D>
bool raise_traces(const Unknowns<N, D>& unknowns, const MassBalances<N, D>& balances,
                  const Eigen::VectorXd& residual, Field<N>& densities) {
  constexpr double far = 3;
  return 0 < parallel_sum(static_cast<int>(densities.cols()), 2 * node_grain, [&](int vertex) {
           const auto rho = column(densities, vertex);
           const auto shortage = -1.0 * load<N>(&residual[unknowns.z(vertex)]);
           bool may_be_short = false;
           for (int i = 0; i < N; ++i)
             may_be_short |= shortage[i] > far * balances.storage(vertex) * rho[i];
           if (!may_be_short) return 0;
           const Diagonal<N> diagonal = balances.diagonal(vertex);
           const auto z_change = tabulate<N>([&](int i) {
             return shortage[i] > far * diagonal.total[i] ? shortage[i] / diagonal.total[i] : 0;
           });
           if (!(sum(z_change) > 0)) return 0;
           set_column(densities, vertex, grown(rho, z_change, diagonal, unknowns.volumes));
           return 1;
         });
}

}  // namespace miscible::detail::robust
