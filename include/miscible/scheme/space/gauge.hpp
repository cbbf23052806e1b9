#pragma once

#include <Eigen/Core>

#include <cmath>
#include <optional>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>

namespace miscible::detail {

/// The level of the pressure. A closed vessel fixes only its differences, and this class is all
/// that knows so: the mean is held at zero, and the solvers are told how to do without the rest.
class PressureGauge {
 public:
  /// The pressure of vertex v is entry first + stride · v of a vector. The shares are the
  /// vertices'.
  PressureGauge(const Array<double>& shares, Eigen::Index first, int stride)
      : shares_(shares), first_(first), stride_(stride) {}

  /// The rows of the pressure add up to zero. What round-off leaves of that sum, no update could
  /// remove, so this does.
  MISCIBLE_NOINLINE void make_solvable(Eigen::VectorXd& residual) const {
    double* rows = residual.data() + first_;
    const double total =
        parallel_sum(vertices(), vector_grain, [&](Eigen::Index v) { return rows[stride_ * v]; });
    parallel_for(vertices(), vector_grain,
                 [&](Eigen::Index v) { rows[stride_ * v] -= shares_[v] * total; });
  }

  /// Keeps an update from shifting the level.
  void hold_level(Eigen::VectorXd& update) const { remove_level(update.data() + first_, stride_); }

  /// Measures a pressure from the level that a state has, and returns what it has subtracted.
  MISCIBLE_NOINLINE double remove_level(double* pressure, int stride = 1) const {
    const double mean = parallel_sum(vertices(), vector_grain, [&](Eigen::Index v) {
      return shares_[v] * pressure[stride * v];
    });
    parallel_for(vertices(), vector_grain, [&](Eigen::Index v) { pressure[stride * v] -= mean; });
    return mean;
  }

  /// The root mean square of what counts of an update's pressure.
  MISCIBLE_NOINLINE double size_of(const Eigen::VectorXd& update) const {
    const double* pressure = update.data() + first_;
    const auto sums = parallel_sum(vertices(), vector_grain, [&](Eigen::Index v) {
      const double difference = pressure[stride_ * v] - pressure[0];
      return shares_[v] * Tensor<double, 2>{difference * difference, difference};
    });
    return std::sqrt(std::abs(sums[0] - sums[1] * sums[1]));
  }

  /// The entry that an LU holds at zero.
  int held_entry() const { return static_cast<int>(first_); }

  /// For a multigrid cycle in which the pressure is this component.
  static std::optional<int> floating_component(int pressure) { return pressure; }

 private:
  Eigen::Index vertices() const { return std::ssize(shares_); }

  const Array<double>& shares_;
  Eigen::Index first_;
  int stride_;
};

}  // namespace miscible::detail
