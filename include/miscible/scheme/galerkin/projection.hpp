#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/linalg/extrapolation.hpp>
#include <miscible/linalg/multigrid/chebyshev.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail::galerkin {

/// The L² projection on P1 of a function that changes in time. Its sweeps start from the earlier
/// results, extrapolated.
template <int D>
class Projection {
 public:
  explicit Projection(const Discretisation<D>& space)
      : space_(space),
        sweeps_(space.ranks),
        load_(space.mass.rows()),
        result_(space.mass.rows()),
        history_(space.mass.rows(), space.ranks) {
    sweeps_.prepare(space.mass);
  }

  /// The function whose integrals against the basis are load(vertex), to the given relative
  /// accuracy. It lasts until the next call.
  template <class Load>
  const double* operator()(const Load& load, double accuracy, double time) {
    // Wathen's bounds hold on every mesh.
    constexpr Interval spectrum{0.5, (D + 2) / 2.0};
    const ScalarMatrix& mass = space_.mass;
    if (!(time > last_time_)) history_.clear();
    history_.predict(time, 1, result_.data());
    space_.ranks.refresh({result_.nodal()});
    const auto squares =
        space_.ranks.sum(parallel_sum(mass.rows(), 2 * node_grain, [&](int vertex) {
          if (!space_.ranks.owns(vertex)) return Tensor<double, 2>{};
          const double rhs = *load_[vertex] = load(vertex);
          const double defect = rhs - mass.row_times(vertex, result_.data())[0];
          return (1 / space_.vertex_shares[vertex]) * Tensor<double, 2>{rhs * rhs, defect * defect};
        }));
    if (!(squares[1] < squares[0])) {
      sweeps_.solve(mass, load_, result_, spectrum, chebyshev_degree(spectrum, accuracy));
    } else if (const double gain = accuracy * std::sqrt(squares[0] / squares[1]); gain < 1) {
      sweeps_.improve(mass, load_, result_, spectrum, chebyshev_degree(spectrum, gain));
    }
    history_.record(time, 1, result_.data());
    last_time_ = time;
    return result_.data();
  }

 private:
  const Discretisation<D>& space_;
  Chebyshev<1, double> sweeps_;
  BlockVector<1, double> load_, result_;
  Extrapolation history_;
  double last_time_ = 0;
};

}  // namespace miscible::detail::galerkin
