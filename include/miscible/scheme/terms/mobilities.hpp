#pragma once

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include <miscible/model/laws.hpp>
#include <miscible/scheme/checks/mobility_checks.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// ∇μ and ∇ψ are constant on a cell, so only the mean of the mobility counts.
template <int D, int N, class Mobility, class T>
MISCIBLE_INLINE Table<T, N, N> mean_mobility(const Mobility& policy,
                                             const Table<T, D + 1, N>& rho_star) {
  Table<T, N, N> mean{};
  for (const Point<D>& at : quadrature<D>) mean += at.weight * mobility(policy, at(rho_star));
  return mean;
}

/// The mean mobility of each cell, checked for what the schemes' guarantees need of it.
template <int N, int D>
class Mobilities {
 public:
  explicit Mobilities(const Discretisation<D>& space)
      : space_(&space), batches_(space.assembler.batch_count()) {}

  /// Refuses a wrong mobility before any step, by trying it on one mixed composition.
  template <class Policy>
  void probe(const Policy& policy, const Vector<N>& specific_volumes) {
    const auto rho =
        tabulate<N>([&](int i) { return (i + 1) / (0.5 * N * (N + 1) * specific_volumes[i]); });
    const auto m = to_table<double, N>(policy(to_eigen(rho)));
    if (!std::isfinite(contract(m, m))) return;
    round_off_ = 1e-8 * contract(m, m);
    if (mobility_defect(m) > mobility_tolerance * contract(m, m)) {
      refuse_mobility(m, fmt::format("at rho = {}", to_text(to_eigen(rho))));
    }
  }

  template <class Policy>
  MISCIBLE_NOINLINE void update(const Policy& policy, const Field<N>& rho) {
    const double least_slack = 1e-9 * std::sqrt(round_off_) + std::numeric_limits<double>::min();
    mean_trace_ = space_->assembler.template sum<1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto m = batches_[cell.index] = mean_mobility<D>(policy, cell.at_vertices(rho));
      const Pack trace = sum(tabulate<N>([&](int i) { return m[i][i]; }));
      const Pack excess = mobility_defect(m) - mobility_tolerance * (contract(m, m) + round_off_);
      const Pack pivot = least_pivot(m, 1e-9 * max(trace, -trace) + least_slack);
      for (int l = 0; l < lanes; ++l) {
        if (excess[l] > 0 || pivot[l] < 0) refuse(cell, l, rho, excess[l] > 0);
      }
      return Tensor<Pack, 1>{cell.volume * trace};
    })[0] / space_->mesh.volume();
  }

  const Table<Pack, N, N>& operator[](int batch) const { return batches_[batch]; }
  double mean_trace() const { return mean_trace_; }

 private:
  [[noreturn]] MISCIBLE_COLD void refuse(const Batch<D>& cell, int l, const Field<N>& rho,
                                         bool has_defect) const {
    const int vertex = cell.nodes[0][l];
    const std::string place =
        fmt::format("near rho = {}, at {}", to_text(to_eigen(column(rho, vertex))),
                    to_text(space_->mesh.position(vertex)));
    if (has_defect) refuse_mobility(lane(batches_[cell.index], l), place);
    refuse_indefinite(lane(batches_[cell.index], l), place);
  }

  const Discretisation<D>* space_;
  std::vector<Table<Pack, N, N>> batches_;
  double mean_trace_ = 0;
  double round_off_ = 0;  ///< below this squared size, a mobility is nothing else
};

}  // namespace miscible::detail
