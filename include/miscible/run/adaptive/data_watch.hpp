#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/scheme/boundary/timed_data.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <tuple>
#include <utility>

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
    /// A change is a jump if this share of it lies between two neighbouring times.
    static constexpr double jump_share = 0.5;
  };

  using Data = FunctionRef<TimedData(double time)>;

  DataWatch(Ranks ranks, double start, double end, double tolerance)
      : ranks_(ranks),
        start_(start),
        spacing_((end - start) / Params::looks),
        tolerance_(tolerance) {}

  /// Whether the data keep, all through the step, to the curve through their values at its ends
  /// and a time `last_step` before it. With no last step, that curve is a line.
  MISCIBLE_NOINLINE bool step_sees(Data data, double start, double tau, double last_step) {
    const int pieces = static_cast<int>(std::ceil(std::min(tau / spacing_, Params::looks)));
    if (pieces < 2) return true;
    const auto [first, groups, group_count] = data(start);
    if (ranks_.all(first.empty())) return true;
    const Array<double> last = data(start + tau).values;
    const Array<double> earlier = last_step > 0 ? data(start - last_step).values : first;
    Array<double> largest(group_count);
    Array<double> worst(group_count);
    bool is_finite = true;
    for (int piece = 1; piece < pieces; ++piece) {
      const double since = tau * piece / pieces;
      const Array<double> values = data(start + since).values;
      for (std::size_t k = 0; k < values.size(); ++k) {
        const double slope = (last[k] - first[k]) / tau;
        const double bend =
            last_step > 0 ? (slope - (first[k] - earlier[k]) / last_step) / (tau + last_step) : 0;
        const double expected = first[k] + since * (slope + (since - tau) * bend);
        // A step must land on such a value, for the stepper to refuse it.
        is_finite &= std::isfinite(values[k] - expected);
        const int group = groups[k];
        largest[group] =
            std::max({largest[group], std::abs(values[k]), std::abs(first[k]), std::abs(last[k])});
        worst[group] = std::max(worst[group], std::abs(values[k] - expected));
      }
    }
    if (!ranks_.all(is_finite)) return false;
    ranks_.take_largest(largest.data(), group_count);
    ranks_.take_largest(worst.data(), group_count);
    for (int group = 0; group < group_count; ++group) {
      if (worst[group] > tolerance_ * largest[group] &&
          worst[group] > tolerance_ * Params::least_share * peaks(data)[group]) {
        return false;
      }
    }
    return true;
  }

  /// The last time before the data jump within a step, if they do. No step that has a jump inside
  /// can meet the tolerance where the flow follows the data at once, as at a held composition.
  MISCIBLE_NOINLINE std::optional<double> find_jump(Data data, double start, double end) const {
    const Array<double> first = data(start).values;
    const Array<double> last = data(end).values;
    std::size_t k = 0;
    double largest = 0;
    for (std::size_t j = 0; j < first.size(); ++j) {
      if (first[j] == last[j]) continue;
      const double change = std::abs(last[j] - first[j]) / (std::abs(last[j]) + std::abs(first[j]));
      if (change > largest) std::tie(k, largest) = std::pair(j, change);
    }
    if (ranks_.all(largest == 0)) return std::nullopt;
    const bool has_largest = ranks_.with_largest(largest) == ranks_.rank();
    const auto of_largest = [&](const Array<double>& values) {
      return ranks_.sum(has_largest ? values[k] : 0);
    };

    const double round_off =
        4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(start), std::abs(end));
    double before = of_largest(first);
    double after = of_largest(last);
    const double change = std::abs(after - before);
    while (std::abs(after - before) > Params::jump_share * change) {
      if (end - start <= round_off) return start - round_off;
      const double middle = (start + end) / 2;
      const double value = of_largest(data(middle).values);
      if (std::abs(value - before) > std::abs(after - value)) {
        std::tie(end, after) = std::pair(middle, value);
      } else {
        std::tie(start, before) = std::pair(middle, value);
      }
    }
    return std::nullopt;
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
    ranks_.take_largest(largest.data(), std::ssize(largest));
    return peaks_ = largest;
  }

  Ranks ranks_;
  double start_;
  double spacing_;
  double tolerance_;
  Array<double> peaks_;
};

}  // namespace miscible::detail
