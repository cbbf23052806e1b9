#pragma once

#include <cmath>
#include <limits>
#include <string>

#include <miscible/core/error.hpp>
#include <miscible/scheme/checks/mobility_checks.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// The logarithmic mean of each density over a cell, to second order in its spread, and scaled to
/// fill the volume. Its product with ∇ log ρ is ∇ρ, which the plain mean overstates in a front's
/// tails. Unlike the exact one, it does not vanish beside an absent species.
template <class T, int Corners, int N>
MISCIBLE_INLINE Tensor<T, N> logarithmic_mean(const Table<T, Corners, N>& rho,
                                              const Tensor<double, N>& volumes) {
  // That of a regular triangle; a tetrahedron's is 0.4.
  constexpr double per_variance = 0.375;
  const auto mean = (1.0 / Corners) * sum(rho);
  const auto result = tabulate<N>([&](int i) {
    const auto shares = (1.0 / mean[i]) * tabulate<Corners>([&](int k) { return rho[k][i]; });
    return mean[i] / (1.0 + per_variance * ((1.0 / Corners) * dot(shares, shares) - 1.0));
  });
  return (1.0 / dot(volumes, result)) * result;
}

/// The mean mobility of each cell, checked for what the schemes' guarantees need of it.
template <int N, int D>
class Mobilities {
 public:
  /// All three are measured against the size of the mobility.
  struct Params {
    /// The squared distance from symmetry and from zero row sums that is a mistake, not round-off.
    static constexpr double defect = 1e-18;
    /// The same for a negative eigenvalue.
    static constexpr double negative_eigenvalue = 1e-9;
    /// Beside a pure component the mobility is the round-off of larger terms, so it is measured
    /// against at least this squared share of that of a mixed composition.
    static constexpr double least_size = 1e-8;
  };

  /// Refuses a wrong mobility before any step, by trying it on one mixed composition.
  MISCIBLE_NOINLINE Mobilities(const Discretisation<D>& space, const Laws<N, D>& laws)
      : space_(space),
        law_(laws.mobility),
        volumes_(laws.volumes),
        batches_(space.assembler.batch_count()) {
    const auto rho =
        tabulate<N>([&](int i) { return (i + 1) / (0.5 * N * (N + 1) * laws.volumes[i]); });
    const auto m = lane(law_.mean(tabulate<D + 1, N>([&](int, int i) { return Pack(rho[i]); })), 0);
    if (!std::isfinite(contract(m, m))) return;
    least_squared_size_ = Params::least_size * contract(m, m);
    if (mobility_defect(m) > Params::defect * contract(m, m)) {
      refuse_mobility(m, "at rho = " + to_text(rho));
    }
  }

  /// Takes the mobility at the logarithmic mean of positive densities, in place of its own mean.
  void use_logarithmic_mean(bool is_used) { is_logarithmic_ = is_used; }

  /// Evaluates the mobility at ρ*, unless that is as it was. Returns whether it did.
  MISCIBLE_NOINLINE bool follow(const Lagged<N>& rho_star) {
    if (followed_ == &rho_star && version_ == rho_star.version()) return false;
    const Field<N>& rho = rho_star.value();
    const double least_slack = Params::negative_eigenvalue * std::sqrt(least_squared_size_) +
                               std::numeric_limits<double>::min();
    const auto kernel = [&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto& m = batches_[cell.index] =
          is_logarithmic_ ? law_.at(logarithmic_mean(cell.at_vertices(rho), volumes_))
                          : law_.mean(cell.at_vertices(rho));
      const Pack trace = sum(tabulate<N>([&](int i) { return m[i][i]; }));
      const Pack excess =
          mobility_defect(m) - Params::defect * (contract(m, m) + least_squared_size_);
      const Pack pivot =
          least_pivot(m, Params::negative_eigenvalue * max(trace, -trace) + least_slack);
      for (int l = 0; l < lanes; ++l) {
        if (excess[l] > 0 || pivot[l] < 0) refuse(cell, l, rho, excess[l] > 0);
      }
      return Tensor<Pack, 1>{cell.volume * trace};
    };
    mean_trace_ = space_.assembler.template sum<1>(kernel)[0] / space_.volume;
    followed_ = &rho_star;
    version_ = rho_star.version();
    return true;
  }

  const Table<Pack, N, N>& operator[](int batch) const { return batches_[batch]; }
  double mean_trace() const { return mean_trace_; }

  /// How fast a cell's mobility changes, when the new densities do so at the given rates.
  MISCIBLE_INLINE Table<Pack, N, N> rate(const Batch<D>& cell, const Lagged<N>& rho_star,
                                         const Table<Pack, D + 1, N>& rho_rate) const {
    if (is_zero(rho_rate)) return {};
    const auto rho = cell.at_vertices(rho_star.value());
    const auto rates = rho_star.rates(cell, rho_rate);
    if (!is_logarithmic_) return law_.mean_rate(rho, rates);
    return law_.rate_at(logarithmic_mean(moving(rho, rates), volumes_));
  }

 private:
  [[noreturn]] MISCIBLE_COLD void refuse(const Batch<D>& cell, int l, const Field<N>& rho,
                                         bool has_defect) const {
    const int vertex = cell.nodes[0][l];
    const std::string place = formatted("near rho = {}, at {}", to_text(column(rho, vertex)),
                                        to_text(space_.mesh.position(vertex)));
    const auto m = lane(batches_[cell.index], l);
    if (has_defect) refuse_mobility(m, place);
    refuse_indefinite(m, place);
  }

  const Discretisation<D>& space_;
  const MobilityLaw<N, D>& law_;
  Tensor<double, N> volumes_;
  Array<Table<Pack, N, N>> batches_;
  bool is_logarithmic_ = false;
  const Lagged<N>* followed_ = nullptr;
  long version_ = 0;
  double mean_trace_ = 0;
  double least_squared_size_ = 0;
};

}  // namespace miscible::detail
