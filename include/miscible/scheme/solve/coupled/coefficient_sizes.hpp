#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/scheme/solve/resistance.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// The sizes of what multiplies the unknowns in a Jacobian. Where one of them has fallen manyfold,
/// an old factorisation would make an error there look small.
class CoefficientSizes {
 public:
  struct Params {
    /// A species counts with at least this share of its root mean square.
    static constexpr double trace = 1e-2;
  };

  CoefficientSizes() = default;

  template <int N, int D>
  MISCIBLE_NOINLINE CoefficientSizes(const Discretisation<D>& space, const Iterate<N, D>& iterate,
                                     const StressLaw<N, D>& stress)
      : ranks_(space.ranks),
        values_(1 + iterate.rho.size() + lanes * space.assembler.batch_count()) {
    values_[0] = iterate.ddt.weight;
    const auto squares =
        space.ranks.sum(parallel_sum(iterate.rho.cols(), vector_grain, [&](Eigen::Index vertex) {
          const auto rho = column(iterate.rho, vertex);
          return space.vertex_shares[vertex] * entrywise(rho, rho);
        }));
    const auto traces = tabulate<N>([&](int i) { return Params::trace * std::sqrt(squares[i]); });
    for (Eigen::Index k = 0; k < iterate.rho.size(); ++k) {
      values_[1 + k] = std::max(iterate.rho(k), traces[k % N]);
    }
    space.assembler.for_each([&](const Batch<D>& cell) {
      const Resistance<D> resisting = resistance(cell, iterate, stress);
      const Pack total = longitudinal_viscosity<D>(resisting.viscosity) + resisting.grid_viscosity;
      for (int l = 0; l < lanes; ++l)
        values_[1 + iterate.rho.size() + lanes * cell.index + l] = total[l];
    });
  }

  /// False if the others have never been set.
  bool are_within(double factor, const CoefficientSizes& others) const {
    bool are_close = values_.size() == others.values_.size();
    for (std::size_t k = 0; k < values_.size() && are_close; ++k) {
      const double ratio = values_[k] / others.values_[k];
      are_close = !(ratio > factor || ratio * factor < 1);
    }
    return ranks_.all(are_close);
  }

 private:
  Ranks ranks_;
  Array<double> values_;
};

}  // namespace miscible::detail
