#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/laws.hpp>
#include <miscible/scheme/robust/unknowns.hpp>

namespace miscible::detail::robust {

/// What Newton measures its updates against.
template <int N>
struct Scales {
  Tensor<double, N> densities{};
  /// A species that is nowhere above the floor stays there. Its balances are left out, since a
  /// large pressure would toss it about, and Newton would spend itself on nothing.
  Tensor<bool, N> is_absent{};
  double total_density = 0;
  double drag = 0;          ///< ρ/τ, and the friction on the domain's longest wave
  double driven_speed = 0;  ///< what pressure and gravity would drive if they did not cancel
  double speed = 0;

  /// Once a step.
  template <int D>
  void measure_densities(const Discretisation<D>& space, const Field<N>& rho, double floor) {
    const auto sums = parallel_sum(space.mesh.vertex_count(), vector_grain, [&](int vertex) {
      const auto here = column(rho, vertex);
      return space.vertex_shares[vertex] *
             tabulate<N + 1>([&](int i) { return i < N ? here[i] * here[i] : sum(here); });
    });
    total_density = sums[N];
    for (int i = 0; i < N; ++i) {
      const double typical = std::sqrt(sums[i]);
      is_absent[i] = typical < 1.5 * floor;
      // So near the floor, a species need not be known to the full tolerance.
      densities[i] = is_absent[i] ? total_density : std::max(typical, 1e6 * floor);
    }
  }

  /// Where the flow dies down, the speed of diffusion across the domain takes over as its scale.
  template <int D>
  void measure_flow(const Discretisation<D>& space, const Laws<N, D>& laws,
                    const Iterate<N, D>& iterate, const Field<1>& pressure, double diffusivity) {
    const double length = space.length();
    const auto& batches = space.assembler.batches();
    const int samples = std::min(16, space.assembler.batch_count());
    drag = total_density / iterate.tau;
    for (int k = 0; k < samples; ++k) {
      const auto viscosity = laws.viscosity(batches[k * batches.size() / samples], iterate);
      drag += least_friction<D>(viscosity, space.least_wavenumber)[0] / samples;
    }
    const double push = root_mean_square<1>(pressure.data(), space.vertex_shares) / length;
    driven_speed = (push + total_density * space.gravity.norm()) / drag;
    speed = std::max({root_mean_square<D>(iterate.u.data(), space.node_shares),
                      diffusivity / length, 1e-6 * driven_speed, 1e-15 * length / iterate.tau});
  }

  /// The L² norm of an update, each species and the velocity measured against their own scales, and
  /// P by the flow that it drives. The speed is raised where the tolerance would ask for round-off.
  template <int D>
  double relative_size(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                       const Field<N>& rho, const Eigen::VectorXd& update, double tolerance) const {
    const auto sums = parallel_sum(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const auto change = density_change(column(rho, vertex), unknowns.volumes,
                                         load<N>(&update[unknowns.z(vertex)]));
      const auto relative = tabulate<N>([&](int i) { return change[i] / densities[i]; });
      const double pressure = update[unknowns.p(vertex)] - update[unknowns.p(0)];
      return space.vertex_shares[vertex] *
             Tensor<double, 3>{dot(relative, relative) / N, pressure * pressure, pressure};
    });
    const double noise = 100 * std::numeric_limits<double>::epsilon() / tolerance;
    const double unit = std::max(speed, noise * driven_speed);
    const double by_pressure =
        std::sqrt(std::abs(sums[1] - sums[2] * sums[2])) / (drag * space.length() * unit);
    const double by_flow = root_mean_square<D>(&update[unknowns.w()], space.node_shares) / unit;
    return std::sqrt(sums[0] + by_pressure * by_pressure + by_flow * by_flow);
  }
};

}  // namespace miscible::detail::robust
