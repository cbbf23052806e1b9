#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <miscible/scheme/checks/step_checks.hpp>
#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/laws.hpp>

namespace miscible::detail::robust {

/// The free energy at the vertices. With μ̂ = ∇f − V (ρ·∇f − f), the potentials are μ = μ̂ + V P.
template <int N, int D>
class Thermodynamics {
 public:
  Thermodynamics(const Discretisation<D>& space, const Laws<N, D>& laws,
                 const Tensor<double, N>& volumes)
      : space_(space), laws_(laws), volumes_(volumes), deficits_(N, space.mesh.vertex_count()) {}

  /// Diffusion can drain a vertex of a species to e^−1000, or to nothing if f has no logarithm. The
  /// density then stays at its least value, and its potential goes on falling by this much.
  Field<N>& deficits() { return deficits_; }

  void evaluate(const Field<N>& rho) {
    laws_.free_energy(rho, energy_);
    reduced_.resize(N, rho.cols());
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      if (!std::isfinite(sum(column(energy_, vertex)))) {
        refuse_not_finite("free energy (or its gradient)", rho, space_.mesh, vertex);
      }
      set_column(reduced_, vertex, potentials(vertex) - excess(rho, vertex) * volumes_);
    });
  }

  /// Computes the responses, and refuses a free energy that is not convex.
  void linearise(const Field<N>& rho) {
    laws_.hessian(rho, responses_);
    const double drained = 2 * least_density(volumes_);
    stiffness_ = parallel_sum(space_.mesh.vertex_count(), 2 * node_grain, [&](int vertex) {
      const auto here = column(rho, vertex);
      const auto hessian = response(vertex);
      require_convex(hessian, rho, vertex);
      const auto swelling = product(hessian, here);
      double stiffest = 0;
      for (int j = 0; j < N; ++j) {
        auto slope = here[j] * (hessian[j] - volumes_[j] * swelling);
        stiffest = std::max(stiffest, std::abs(slope[j]));
        slope = slope - dot(here, slope) * volumes_;
        // Without a logarithm in f, z has no hold on the potential of a drained species.
        const bool is_drained = here[j] < drained || deficits_(j, vertex) < 0;
        if (is_drained && slope[j] < 1e-6 * stiffness_) slope[j] = stiffness_;
        store(&responses_(N * j, vertex), slope);
      }
      return space_.vertex_shares[vertex] * stiffest;
    });
  }

  double energy(int vertex) const { return energy_(N, vertex); }

  /// μ − V p
  Tensor<double, N> potentials(int vertex) const {
    return gradient(vertex) + column(deficits_, vertex);
  }

  /// μ̂
  const Field<N>& reduced_potentials() const { return reduced_; }

  /// Row j is ∂μ̂/∂z_j.
  MISCIBLE_INLINE Table<double, N, N> response(int vertex) const {
    return tabulate<N>(
        [&](int j) { return load<N>(responses_.data() + (Eigen::Index{vertex} * N + j) * N); });
  }

  /// A typical ∂μ_i/∂z_i: the size of the potentials' differences.
  double stiffness() const { return stiffness_; }

  /// P − p. It is zero for a homogeneous f, where a stiff one's round-off would swamp p.
  double pressure_excess(const Field<N>& rho, int vertex) const {
    const auto here = column(rho, vertex);
    const auto slopes = gradient(vertex);
    const double size =
        sum(tabulate<N>([&](int i) { return here[i] * (std::abs(slopes[i]) + stiffness_); }));
    const double value = excess(rho, vertex);
    return std::abs(value) <= 16 * std::numeric_limits<double>::epsilon() * size ? 0 : value;
  }

 private:
  Tensor<double, N> gradient(int vertex) const { return load<N>(&energy_(0, vertex)); }

  double excess(const Field<N>& rho, int vertex) const {
    return dot(column(rho, vertex), gradient(vertex)) - energy(vertex);
  }

  /// Each direction trades a species for the one that fills most, which keeps traces apart.
  void require_convex(const Table<double, N, N>& hessian, const Field<N>& rho, int vertex) const {
    const auto fractions = entrywise(volumes_, column(rho, vertex));
    const auto most = static_cast<int>(std::max_element(fractions.entries, fractions.entries + N) -
                                       fractions.entries);
    auto along = tabulate<N - 1, N - 1>([&](int a, int b) {
      const int i = a < most ? a : a + 1;
      const int j = b < most ? b : b + 1;
      const double for_i = volumes_[i] / volumes_[most];
      const double for_j = volumes_[j] / volumes_[most];
      return hessian[i][j] - for_i * hessian[most][j] -
             for_j * (hessian[i][most] - for_i * hessian[most][most]);
    });
    const bool is_finite = std::isfinite(sum(sum(hessian)));
    if (!is_finite || !invert_definite(along)) {
      refuse_curvature(is_finite, rho, space_.mesh, vertex);
    }
  }

  const Discretisation<D>& space_;
  const Laws<N, D>& laws_;
  Tensor<double, N> volumes_;
  Field<N> deficits_;
  Field<N + 1> energy_;
  Field<N> reduced_;
  Field<N * N> responses_;
  double stiffness_ = 0;
};

}  // namespace miscible::detail::robust
