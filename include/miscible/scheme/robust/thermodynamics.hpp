#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <miscible/scheme/checks/step_checks.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/robust/floor.hpp>

namespace miscible::detail::robust {

/// Σ m_a f(ρ_a), at the densities that a step would start from.
template <int N, int D>
double internal_energy(const Laws<N, D>& laws, const Discretisation<D>& space,
                       const Field<N>& rho) {
  Field<N> lifted;
  copy_field(rho, lifted);
  lift_to_floor(space, laws.volumes, lifted);
  Field<N + 1> f;
  nodal_free_energy(laws.free_energy, lifted, f);
  return space.volume * mean_of<N + 1>(f.data(), space.vertex_shares)[N];
}

/// The free energy at the vertices. With μ̂ = ∇f − V (ρ·∇f − f), the potentials are μ = μ̂ + V P.
template <int N, int D>
class Thermodynamics {
 public:
  struct Params {
    /// A drained species whose potential has less than this share of the typical slope gets that.
    static constexpr double least_slope = 1e-6;
    /// Of ρ·∇f − f, relative to its terms.
    static constexpr double round_off = 16 * std::numeric_limits<double>::epsilon();
  };

  Thermodynamics(const Discretisation<D>& space, const Laws<N, D>& laws)
      : space_(space), law_(laws.free_energy), volumes_(laws.volumes) {}

  /// Diffusion can drain a vertex of a species to e^−1000, or to nothing if f has no logarithm. The
  /// density then stays at its least value, and its potential goes on falling by this much.
  Field<N>& deficits() { return deficits_; }
  const Field<N>& deficits() const { return deficits_; }

  MISCIBLE_NOINLINE void evaluate(const Field<N>& rho) {
    nodal_free_energy(law_, rho, energy_);
    resize_field(reduced_, rho.cols());
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      if (!std::isfinite(sum(column(energy_, vertex)))) {
        refuse_not_finite("free energy (or its gradient)", to_text(space_.mesh.position(vertex)),
                          "rho", to_text(column(rho, vertex)));
      }
      set_column(reduced_, vertex, potentials(vertex) - excess(rho, vertex) * volumes_);
    });
  }

  /// Computes the responses, and refuses a free energy that is not convex.
  MISCIBLE_NOINLINE void linearise(const Field<N>& rho) {
    nodal_hessians(law_, rho, responses_);
    const double drained = 2 * least_density(volumes_);
    stiffness_ =
        space_.ranks.sum(parallel_sum(space_.mesh.vertex_count(), 2 * node_grain, [&](int vertex) {
          const auto here = column(rho, vertex);
          const auto hessian = response(vertex);
          require_convex(hessian, rho, vertex);
          const auto compression = product(hessian, here);
          double stiffest = 0;
          for (int j = 0; j < N; ++j) {
            auto slope = here[j] * (hessian[j] - volumes_[j] * compression);
            stiffest = std::max(stiffest, std::abs(slope[j]));
            slope = slope - dot(here, slope) * volumes_;
            // Without a logarithm in f, z has no hold on the potential of a drained species.
            const bool is_drained = here[j] < drained || deficits_(j, vertex) < 0;
            if (is_drained && slope[j] < Params::least_slope * stiffness_) slope[j] = stiffness_;
            store(&responses_(N * j, vertex), slope);
          }
          return space_.vertex_shares[vertex] * stiffest;
        }));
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
    return std::abs(value) <= Params::round_off * size ? 0 : value;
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
  const FreeEnergyLaw<N>& law_;
  Tensor<double, N> volumes_;
  Field<N> deficits_;
  Field<N + 1> energy_;
  Field<N> reduced_;
  Field<N * N> responses_;
  double stiffness_ = 0;
};

}  // namespace miscible::detail::robust
