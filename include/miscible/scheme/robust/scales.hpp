#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

#include <miscible/scheme/robust/mass_balances.hpp>
#include <miscible/scheme/solve/drift.hpp>
#include <miscible/scheme/solve/resistance.hpp>

namespace miscible::detail::robust {

/// What Newton measures its updates and residuals against.
template <int N>
struct Scales {
  struct Params {
    /// Within this factor of the floor, a species need not be known to the full tolerance.
    static constexpr double near_floor = 1e6;
    /// Under a loose tolerance it must: there the same absolute error counts, in floors.
    static constexpr double loose_error = 1e-4;
    /// The batches of cells whose viscosity stands for all.
    static constexpr int viscosity_samples = 16;
    /// At rest, the speed is at least this share of what pressure and gravity could drive, and of
    /// the one that would cross the domain in a step.
    static constexpr double of_driven_speed = 1e-6;
    static constexpr double of_crossing_speed = 1e-15;
    /// The round-off of an update of the flow, relative to the forces that cancel in it.
    static constexpr double round_off = 100 * std::numeric_limits<double>::epsilon();
  };

  Tensor<double, N> densities{};
  double total_density = 0;
  double drag = 0;          ///< ρ/τ, and the friction on the domain's longest wave
  double driven_speed = 0;  ///< what pressure and gravity would drive if they did not cancel
  /// The flow at a held vertex follows the storage there, and so has the round-off of this speed.
  double storage_speed = 0;
  double speed = 0;
  /// A loose solve need know P only relative to this, its own size. Under gravity, the flow that P
  /// could drive would ask far more of the densities than the tolerance does.
  double least_pressure = 0;

  /// Once a step. Tells the budget how much there is of each species.
  template <int D>
  void measure_densities(const Discretisation<D>& space, const TimeDerivative<N, D>& ddt,
                         double floor, MassBudget<N>& budget) {
    const Field<N>& rho = ddt.rho_history;
    least_density_ = floor * (ddt.plan.is_loose ? Params::loose_error / ddt.plan.newton_tolerance
                                                : Params::near_floor);
    const auto sums =
        space.ranks.sum(parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
          const auto here = column(rho, vertex);
          return space.vertex_shares[vertex] *
                 tabulate<N + 1>([&](int i) { return i < N ? here[i] * here[i] : sum(here); });
        }));
    total_density = sums[N];
    at_start_ = tabulate<N>([&](int i) { return std::sqrt(sums[i]); });
    budget.find_absent(at_start_, FloorParams::absent * floor);
    for (int i = 0; i < N; ++i) {
      densities[i] = budget.is_absent(i) ? total_density : std::max(at_start_[i], least_density_);
    }
  }

  /// A species that enters or is made can outgrow, within a step, what there was of it. None can
  /// be known to better than the floor, which is fed and consumed too.
  template <int D>
  MISCIBLE_NOINLINE void follow_densities(const Discretisation<D>& space, const Field<N>& rho,
                                          double floor, double tolerance) {
    const auto squares =
        space.ranks.sum(parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
          return space.vertex_shares[vertex] * entrywise(column(rho, vertex), column(rho, vertex));
        }));
    for (int i = 0; i < N; ++i) {
      const double typical = std::max(at_start_[i], std::sqrt(squares[i]));
      densities[i] = typical < FloorParams::absent * floor ? total_density
                                                           : std::max(typical, floor / tolerance);
    }
  }

  /// Where the flow dies down, the speed of diffusion across the domain takes over as its scale.
  template <int D>
  void measure_flow(const Discretisation<D>& space, const StressLaw<N, D>& stress,
                    const Iterate<N, D>& iterate, const Field<1>& pressure, double diffusivity,
                    double body_force) {
    const double length = space.length();
    const auto& batches = space.assembler.batches();
    const int samples = std::min(Params::viscosity_samples, space.assembler.batch_count());
    drag = iterate.ddt.weight * total_density;
    for (int k = 0; k < samples; ++k) {
      const auto resisting = resistance(batches[k * batches.size() / samples], iterate, stress);
      drag += resisting.least_friction(space.least_wavenumber)[0] / samples;
    }
    drag = space.ranks.sum(drag) / space.ranks.size();
    const double push = root_mean_square<1>(pressure.data(), space.vertex_shares) / length;
    least_pressure = iterate.ddt.plan.is_loose ? push * length : 0;
    driven_speed = (push + body_force + total_density * length_of(space.gravity)) / drag;
    speed = std::max({root_mean_square<D>(iterate.u.data(), space.node_shares),
                      iterate.ddt.plan.least_speed, diffusivity / length,
                      Params::of_driven_speed * driven_speed,
                      Params::of_crossing_speed * length * iterate.ddt.weight});
  }

  /// The speed, raised where the tolerance would ask for round-off.
  double speed_unit(double tolerance) const {
    return std::max(speed, Params::round_off / tolerance * (driven_speed + storage_speed));
  }

  double pressure_unit(double length, double tolerance) const {
    return std::max(drag * length * speed_unit(tolerance), least_pressure);
  }

  template <int D>
  MISCIBLE_NOINLINE void weigh_unknowns(const Discretisation<D>& space,
                                        const Unknowns<N, D>& unknowns, const Field<N>& rho,
                                        double tolerance, Eigen::VectorXd& weights) const {
    const double per_pressure = 1 / pressure_unit(space.length(), tolerance);
    parallel_for(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const auto factors = tabulate<N + 1>(
          [&](int i) { return i < N ? rho(i, vertex) / densities[i] : per_pressure; });
      store(&weights[unknowns.z(vertex)],
            space.vertex_shares[vertex] * entrywise(factors, factors));
    });
    unknowns.weigh_velocity(speed_unit(tolerance), weights);
  }

  /// The L² norm of an update, each species and the velocity measured against their own scales, and
  /// P by the flow that it drives.
  template <int D>
  MISCIBLE_NOINLINE double relative_size(const Discretisation<D>& space,
                                         const Unknowns<N, D>& unknowns, const Field<N>& rho,
                                         const Eigen::VectorXd& update, double tolerance) const {
    const double by_densities =
        space.ranks.sum(parallel_sum(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          const auto change = density_change(column(rho, vertex), unknowns.volumes,
                                             load<N>(update.data() + unknowns.z(vertex)));
          const auto relative = tabulate<N>([&](int i) { return change[i] / densities[i]; });
          return space.vertex_shares[vertex] * dot(relative, relative) / N;
        }));
    const double by_pressure =
        unknowns.gauge().size_of(update) / pressure_unit(space.length(), tolerance);
    const double by_flow = root_mean_square<D>(update.data() + unknowns.w(), space.node_shares) /
                           speed_unit(tolerance);
    return std::sqrt(by_densities + by_pressure * by_pressure + by_flow * by_flow);
  }

  /// The relative change of the densities that would close the mass balances, vertex by vertex, and
  /// of the flow that would stop the drift.
  template <int D>
  MISCIBLE_NOINLINE double imbalance(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                                     const MassBalances<N, D>& balances, double weight,
                                     const Eigen::VectorXd& residual) const {
    const double squares =
        space.ranks.sum(parallel_sum(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          const double turnover = balances.turnover(vertex);
          const auto diffusive = balances.diffusion().diagonal(vertex) +
                                 entrywise(balances.clearance(vertex), densities);
          const auto change = tabulate<N + 1>([&](int i) {
            return residual[unknowns.z(vertex) + i] /
                   (i < N ? turnover * densities[i] + diffusive[i]
                          : turnover + dot(unknowns.volumes, diffusive));
          });
          return space.vertex_shares[vertex] * dot(change, change) / (N + 1);
        }));
    return std::sqrt(squares) +
           drift_imbalance(space, residual.data() + unknowns.w(), weight, total_density, speed);
  }

 private:
  Tensor<double, N> at_start_{};  ///< each species' root mean square
  double least_density_ = 0;
};

}  // namespace miscible::detail::robust
