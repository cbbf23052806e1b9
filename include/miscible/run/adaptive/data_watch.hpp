#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/scheme/boundary/timed_data.hpp>

#include <algorithm>
#include <cmath>

namespace miscible::detail {

/// A step sees the boundary data only at its end, so no estimate from its solution can tell what
/// they did in between. This looks, without a solve.
class DataWatch {
 public:
  struct Params {
    /// The data are looked at this often in a run.
    static constexpr double looks = 1000;
    /// Data count as at least this share of their largest value in the run, so that the far tails
    /// of a pulse take no steps.
    static constexpr double least_share = 0.01;
  };

  using Data = FunctionRef<TimedData(double time)>;

  DataWatch(double start, double end, double tolerance)
      : start_(start), spacing_((end - start) / Params::looks), tolerance_(tolerance) {}

  /// Whether the data keep, all through the step, to the curve through their values at its ends
  /// and a time `last_step` before it. With no last step, that curve is a line.
  MISCIBLE_NOINLINE bool step_sees(Data data, double start, double tau, double last_step) {
    const int pieces = static_cast<int>(std::ceil(std::min(tau / spacing_, Params::looks)));
    if (pieces < 2) return true;
    const auto [first, groups, group_count] = data(start);
    if (first.empty()) return true;
    const Array<double> last = data(start + tau).values;
    const Array<double> earlier = last_step > 0 ? data(start - last_step).values : first;
    Array<double> largest(group_count);
    Array<double> worst(group_count);
    for (int piece = 1; piece < pieces; ++piece) {
      const double since = tau * piece / pieces;
      const Array<double> values = data(start + since).values;
      for (std::size_t k = 0; k < values.size(); ++k) {
        const double slope = (last[k] - first[k]) / tau;
        const double bend =
            last_step > 0 ? (slope - (first[k] - earlier[k]) / last_step) / (tau + last_step) : 0;
        const double expected = first[k] + since * (slope + (since - tau) * bend);
        // A step must land on such a value, for the stepper to refuse it.
        if (!std::isfinite(values[k] - expected)) return false;
        const int group = groups[k];
        largest[group] =
            std::max({largest[group], std::abs(values[k]), std::abs(first[k]), std::abs(last[k])});
        worst[group] = std::max(worst[group], std::abs(values[k] - expected));
      }
    }
    for (int group = 0; group < group_count; ++group) {
      if (worst[group] > tolerance_ * largest[group] &&
          worst[group] > tolerance_ * Params::least_share * peaks(data)[group]) {
        return false;
      }
    }
    return true;
  }

 private:
  /// Of each group.
  const Array<double>& peaks(Data data) {
    if (!peaks_.empty()) return peaks_;
    Array<double> largest;
    for (int look = 0; look < Params::looks; ++look) {
      const auto [values, groups, group_count] = data(start_ + look * spacing_);
      largest.resize(group_count);
      for (std::size_t k = 0; k < values.size(); ++k) {
        if (std::isfinite(values[k]))
          largest[groups[k]] = std::max(largest[groups[k]], std::abs(values[k]));
      }
    }
    return peaks_ = largest;
  }

  double start_;
  double spacing_;
  double tolerance_;
  Array<double> peaks_;
};

}  // namespace miscible::detail
