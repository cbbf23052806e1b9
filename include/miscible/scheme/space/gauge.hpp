#pragma once

#include <Eigen/Core>

#include <cmath>
#include <optional>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/core/ranks.hpp>

namespace miscible::detail {

/// The level of the pressure. Without an outlet or a reservoir it floats, and this class is all
/// that knows so: the mean is held at zero, and the solvers are told how to do without the rest.
class PressureGauge {
 public:
  /// The pressure of vertex v is entry first + stride · v of a vector. The shares are the
  /// vertices', and `sample` is the sample vertex.
  PressureGauge(const Shares& shares, Eigen::Index first, int stride, int sample, bool floats)
      : shares_(shares), first_(first), stride_(stride), sample_(sample), floats_(floats) {}

  bool floats() const { return floats_; }

  /// The rows of the pressure add up to zero. What round-off leaves of that sum, no update could
  /// remove, so this does.
  MISCIBLE_NOINLINE void make_solvable(Eigen::VectorXd& residual) const {
    if (!floats_) return;
    double* rows = residual.data() + first_;
    const double total = shares_.ranks.sum(
        parallel_sum(vertices(), vector_grain, [&](Eigen::Index v) { return rows[stride_ * v]; }));
    parallel_for(vertices(), vector_grain,
                 [&](Eigen::Index v) { rows[stride_ * v] -= shares_[v] * total; });
  }

  /// Keeps an update from shifting the level.
  void hold_level(Eigen::VectorXd& update) const { remove_level(update.data() + first_, stride_); }

  /// Measures a pressure from the level that a state has, and returns what it has subtracted.
  MISCIBLE_NOINLINE double remove_level(double* pressure, int stride = 1) const {
    if (!floats_) return 0;
    const double mean =
        shares_.ranks.sum(parallel_sum(vertices(), vector_grain, [&](Eigen::Index v) {
          return shares_[v] * pressure[stride * v];
        }));
    parallel_for(vertices(), vector_grain, [&](Eigen::Index v) { pressure[stride * v] -= mean; });
    return mean;
  }

  /// The root mean square of what counts of an update's pressure.
  MISCIBLE_NOINLINE double size_of(const Eigen::VectorXd& update) const {
    const double* pressure = update.data() + first_;
    // Any value near the level keeps that from drowning the rest in round-off.
    const double near_level = floats_ ? shares_.ranks.of_sample(pressure[stride_ * sample_]) : 0;
    const auto sums = shares_.ranks.sum(parallel_sum(vertices(), vector_grain, [&](Eigen::Index v) {
      const double difference = pressure[stride_ * v] - near_level;
      return shares_[v] * Tensor<double, 2>{difference * difference, difference};
    }));
    return std::sqrt(std::abs(sums[0] - (floats_ ? sums[1] * sums[1] : 0)));
  }

  /// The entry that an LU holds at zero, or −1.
  int held_entry() const { return floats_ ? static_cast<int>(first_) : -1; }

  /// For a multigrid cycle in which the pressure is this component.
  std::optional<int> floating_component(int pressure) const {
    return floats_ ? std::optional(pressure) : std::nullopt;
  }

 private:
  Eigen::Index vertices() const { return std::ssize(shares_); }

  const Shares& shares_;
  Eigen::Index first_;
  int stride_;
  Eigen::Index sample_;
  bool floats_;
};

}  // namespace miscible::detail
