#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

#include <miscible/scheme/galerkin/unknowns.hpp>
#include <miscible/scheme/solve/drift.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail::galerkin {

/// What Newton measures its updates and residuals against.
template <int N, int D>
class Scales {
 public:
  struct Params {
    /// The round-off of an update, relative to the terms that cancel in it.
    static constexpr double round_off = 10 * std::numeric_limits<double>::epsilon();
  };

  /// All arguments must outlive the scales.
  Scales(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
         const Iterate<N, D>& iterate)
      : space_(space), unknowns_(unknowns), iterate_(iterate) {}

  /// From Newton's unknowns, a typical curvature of f and the mean trace of the mobility. Where the
  /// flow dies down, the speed of diffusion across the domain takes over as its scale.
  MISCIBLE_NOINLINE void measure(const Eigen::VectorXd& x, double curvature, double mobility) {
    diffusivity_ = curvature * mobility / (N - 1);
    density_ = root_mean_square<N>(iterate_.rho.data(), space_.vertex_shares);
    potential_ = std::max(root_mean_square<N>(x.data() + unknowns_.g(), space_.vertex_shares),
                          curvature * density_);
    speed_ = std::max(root_mean_square<D>(iterate_.u.data(), space_.node_shares),
                      diffusivity_ / space_.length());
  }

  double diffusivity() const { return diffusivity_; }
  double energy() const { return space_.mesh.volume() * density_ * (potential_ + speed_ * speed_); }

  /// The L² norm of an update, each field measured against its own scale. A scale is raised where
  /// the tolerance would otherwise ask for less than the round-off in that field.
  MISCIBLE_NOINLINE double relative_size(const Eigen::VectorXd& update, double tolerance) const {
    const auto squares =
        space_.ranks.sum(parallel_sum(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          const auto r = load<N - 1>(update.data() + unknowns_.r(vertex));
          const auto g = load<N - 1>(update.data() + unknowns_.g(vertex));
          return space_.vertex_shares[vertex] * Tensor<double, 2>{dot(r, r), dot(g, g)};
        }));
    const Tensor<double, 4> shares{
        std::sqrt(squares[0]) / density_, std::sqrt(squares[1]) / potential_,
        unknowns_.gauge().size_of(update) / pressure_unit(tolerance),
        root_mean_square<D>(update.data() + unknowns_.w(), space_.node_shares) /
            speed_unit(tolerance)};
    return std::sqrt(dot(shares, shares));
  }

  /// Those of the squares in that norm.
  MISCIBLE_NOINLINE void weigh_unknowns(double tolerance, Eigen::VectorXd& weights) const {
    const double pressure = pressure_unit(tolerance);
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const double share = space_.vertex_shares[vertex];
      for (int a = 0; a < N - 1; ++a) {
        weights[unknowns_.r(vertex) + a] = share / (density_ * density_);
        weights[unknowns_.g(vertex) + a] = share / (potential_ * potential_);
      }
      weights[unknowns_.g(vertex) + N - 1] = share / (pressure * pressure);
    });
    unknowns_.weigh_velocity(speed_unit(tolerance), weights);
  }

  /// The relative change of the densities that would close the mass balances, vertex by vertex, and
  /// of the flow that would stop the drift.
  MISCIBLE_NOINLINE double imbalance(const Eigen::VectorXd& residual) const {
    const double squares =
        space_.ranks.sum(parallel_sum(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          const double k = space_.grid_wavenumbers[vertex];
          const double renewal = iterate_.ddt.weight + k * (speed_ + k * diffusivity_);
          const auto change = (1 / (space_.lumped_mass(vertex) * renewal * density_)) *
                              load<N>(residual.data() + unknowns_.g(vertex));
          return space_.vertex_shares[vertex] * dot(change, change);
        }));
    // This scheme's force is no gradient: it pulls a shifted mixture back, which in a long step
    // resists the drift more than inertia does.
    const double crossing_speed = iterate_.ddt.weight * space_.length();
    const double inertia = density_ * (1 + potential_ / (crossing_speed * crossing_speed));
    return std::sqrt(squares) + drift_imbalance(space_, residual.data() + unknowns_.w(),
                                                iterate_.ddt.weight, inertia, speed_);
  }

 private:
  double pressure_unit(double tolerance) const {
    return std::max(potential_,
                    Params::round_off / tolerance * iterate_.ddt.weight * speed_ * space_.length());
  }

  double speed_unit(double tolerance) const {
    return std::max(speed_, Params::round_off / tolerance * std::sqrt(potential_));
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  const Iterate<N, D>& iterate_;
  double density_ = 1;
  double potential_ = 1;
  double speed_ = 1;
  double diffusivity_ = 0;
};

}  // namespace miscible::detail::galerkin
