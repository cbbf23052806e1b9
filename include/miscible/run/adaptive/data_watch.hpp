#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/function_ref.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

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

  using Data = FunctionRef<Array<double>(double time)>;

  DataWatch(double start, double end, double tolerance)
      : start_(start), spacing_((end - start) / Params::looks), tolerance_(tolerance) {}

  /// Whether the data keep, all through the step, to the curve through their values at its ends
  /// and a time `last_step` before it. With no last step, that curve is a line.
  MISCIBLE_NOINLINE bool step_sees(Data data, double start, double tau, double last_step) {
    const int pieces = static_cast<int>(std::ceil(std::min(tau / spacing_, Params::looks)));
    if (pieces < 2) return true;
    const Array<double> first = data(start);
    if (first.empty()) return true;
    const Array<double> last = data(start + tau);
    const Array<double> earlier = last_step > 0 ? data(start - last_step) : first;
    double largest = 0;
    double worst = 0;
    for (int piece = 1; piece < pieces; ++piece) {
      const double since = tau * piece / pieces;
      const Array<double> values = data(start + since);
      for (std::size_t k = 0; k < values.size(); ++k) {
        const double slope = (last[k] - first[k]) / tau;
        const double bend =
            last_step > 0 ? (slope - (first[k] - earlier[k]) / last_step) / (tau + last_step) : 0;
        const double expected = first[k] + since * (slope + (since - tau) * bend);
        // A step must land on such a value, for the stepper to refuse it.
        if (!std::isfinite(values[k] - expected)) return false;
        largest = std::max({largest, std::abs(values[k]), std::abs(first[k]), std::abs(last[k])});
        worst = std::max(worst, std::abs(values[k] - expected));
      }
    }
    return worst <= tolerance_ * largest || worst <= tolerance_ * Params::least_share * peak(data);
  }

 private:
  double peak(Data data) {
    if (peak_) return *peak_;
    double largest = 0;
    for (int look = 0; look < Params::looks; ++look) {
      for (const double value : data(start_ + look * spacing_)) {
        if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
      }
    }
    return peak_.emplace(largest);
  }

  double start_;
  double spacing_;
  double tolerance_;
  std::optional<double> peak_;
};

}  // namespace miscible::detail
