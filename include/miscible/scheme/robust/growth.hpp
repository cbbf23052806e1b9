#pragma once

// How the densities follow Newton's updates, over any number of orders of magnitude.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/mass_balances.hpp>

namespace miscible::detail::robust {

struct ExponentParams {
  /// The exponent only shapes an update, whose error Newton's next iteration removes.
  static constexpr double accuracy = 1e-6;
  /// A guard: the descent is quadratic.
  static constexpr int most_iterations = 50;
};

/// The t for which a density follows Newton's δz by the factor eᵗ. Storage and transport are linear
/// in the density, and diffusion in its logarithm. With θ the share of the former in the balance's
/// diagonal, θ (eᵗ − 1) + (1 − θ) t = δz changes that balance by just what Newton expects.
inline double growth_exponent(double z_change, double theta, double lowest) {
  // The function is convex, so that Newton's method descends to its root from here.
  double t = z_change > 0 ? std::min(z_change, std::log1p(z_change / theta)) : z_change;
  for (int iteration = 0; iteration < ExponentParams::most_iterations && t > lowest; ++iteration) {
    const double linear = theta * std::exp(t);
    const double fall = (linear - theta + (1 - theta) * t - z_change) / (linear + (1 - theta));
    t -= fall;
    if (!(fall > ExponentParams::accuracy)) break;
  }
  return std::max(t, lowest);
}

template <int N, int D>
class Growth {
 public:
  struct Params {
    /// A density is far too low if its balance asks for this many times what it has.
    static constexpr double far_too_low = 3;
    /// So many sweeps raise such densities before a step's first iteration, each a vertex further.
    static constexpr int raising_sweeps = 12;
    /// Below this δz, two terms of the exponential's series are exact enough for Newton.
    static constexpr double small_change = 1e-3;
    /// The most by which log ρ falls in one update, where the linear model cannot be trusted.
    static constexpr double largest_fall = 5;
    /// Where it is taken as linear, an update that would make a density negative leaves up to this
    /// share of it.
    static constexpr double overshot = 0.2;
    /// It can for a trace that diffusion holds: one with less than this θ, and within this factor
    /// of the least density.
    static constexpr double diffusive_theta = 1e-3;
    static constexpr double trace = 1e17;
  };

  Growth(Ranks ranks, const Unknowns<N, D>& unknowns, const MassBalances<N, D>& balances,
         const MassBudget<N>& budget, Thermodynamics<N, D>& thermodynamics, Field<N>& rho)
      : ranks_(ranks),
        unknowns_(unknowns),
        balances_(balances),
        budget_(budget),
        thermodynamics_(thermodynamics),
        rho_(rho),
        least_(least_density(unknowns.volumes)) {}

  /// Whether diffusion too is taken to be linear in the densities, as it is for a whole field that
  /// an implicit mobility follows.
  void take_as_linear(bool is_linear) { is_linear_ = is_linear; }

  void subtract(const Eigen::VectorXd& update) {
    parallel_for(static_cast<int>(rho_.cols()), 2 * node_grain, [&](int vertex) {
      const auto z = load<N>(&update[unknowns_.z(vertex)]);
      const double volume_change = dot(entrywise(unknowns_.volumes, column(rho_, vertex)), z);
      grow(vertex, tabulate<N>([&](int i) { return volume_change - z[i]; }),
           balances_.diagonal(vertex));
    });
    complete();
  }

  /// One nonlinear Jacobi sweep, on the densities that are far too low. False if there are none.
  bool raise_traces(const Eigen::VectorXd& residual) {
    const int raised = parallel_sum(static_cast<int>(rho_.cols()), 2 * node_grain, [&](int vertex) {
      const auto shortage = -1.0 * load<N>(&residual[unknowns_.z(vertex)]);
      bool may_be_short = false;
      for (int i = 0; i < N; ++i) {
        may_be_short |=
            shortage[i] > Params::far_too_low * balances_.storage(vertex) * rho_(i, vertex);
      }
      if (!may_be_short || !ranks_.owns(vertex)) return 0;
      const Diagonal<N> diagonal = balances_.diagonal(vertex);
      const auto z_change = tabulate<N>([&](int i) {
        return shortage[i] > Params::far_too_low * diagonal.total[i]
                   ? shortage[i] / diagonal.total[i]
                   : 0;
      });
      if (!(sum(z_change) > 0)) return 0;
      grow(vertex, z_change, diagonal);
      return 1;
    });
    complete();
    return ranks_.any(raised > 0);
  }

 private:
  /// At the holds and at the ghosts.
  void complete() {
    const Holds<N, D>& holds = balances_.exchange().holds();
    holds.impose(rho_);
    for (const Hold<N>& hold : holds) {
      Field<N>& deficits = thermodynamics_.deficits();
      set_column(deficits, hold.vertex, hold.of_free(column(deficits, hold.vertex)));
    }
    ranks_.refresh({nodal(rho_), nodal(thermodynamics_.deficits())});
  }

  MISCIBLE_NOINLINE void grow(int vertex, const Tensor<double, N>& z_change,
                              const Diagonal<N>& diagonal) {
    auto rho = column(rho_, vertex);
    for (int i = 0; i < N; ++i) {
      if (budget_.is_absent(i)) {
        rho[i] = density_floor(unknowns_.volumes);
        continue;
      }
      const double theta = is_linear_ && thermodynamics_.deficits()(i, vertex) == 0
                               ? 1
                               : diagonal.renewal[i] / diagonal.total[i];
      if (std::abs(z_change[i]) < Params::small_change && rho[i] > 2 * least_ &&
          thermodynamics_.deficits()(i, vertex) == 0) {
        rho[i] *= 1 + z_change[i] * (1 + 0.5 * (1 - theta) * z_change[i]);
      } else {
        rho[i] = far_grown(vertex, i, z_change[i], theta);
      }
    }
    set_column(rho_, vertex, filling_the_volume(rho, unknowns_.volumes));
  }

  /// The new density after a large change. One that would fall below the least value stays there,
  /// and its potential takes the rest of the fall as a deficit, which a rise first pays back.
  double far_grown(int vertex, int i, double z_change, double theta) {
    double& deficit = thermodynamics_.deficits()(i, vertex);
    const double slope = thermodynamics_.response(vertex)[i][i];
    const double depth = deficit < 0 ? -deficit / slope : 0;
    const bool may_plunge =
        theta < Params::diffusive_theta && rho_(i, vertex) < Params::trace * least_;
    const double lowest = may_plunge ? -HUGE_VAL : -Params::largest_fall;
    // An update that overshoots zero says little of how low the density should be.
    if (is_linear_ && depth == 0 && z_change < -1)
      z_change = std::min(-1 - z_change, Params::overshot) - 1;
    const double t = z_change - depth < 0 && depth > 0
                         ? std::max(z_change, lowest) - depth
                         : growth_exponent(z_change - depth, theta, lowest);
    const double height = std::log(rho_(i, vertex) / least_) + t;
    deficit = slope > 0 ? slope * std::min(height, 0.0) : 0;
    return height > 0 ? rho_(i, vertex) * std::exp(t) : least_;
  }

  Ranks ranks_;
  const Unknowns<N, D>& unknowns_;
  const MassBalances<N, D>& balances_;
  const MassBudget<N>& budget_;
  Thermodynamics<N, D>& thermodynamics_;
  Field<N>& rho_;
  double least_;
  bool is_linear_ = false;
};

}  // namespace miscible::detail::robust
