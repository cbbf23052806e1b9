#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <miscible/core/parallel.hpp>
#include <miscible/core/tensor.hpp>

namespace miscible::detail {

/// Extrapolates one field in time, by the polynomial whose degree would have done best in the last
/// step. So it backs off by itself where the data is rough.
class Extrapolation {
 public:
  explicit Extrapolation(Eigen::Index size) : size_(size) {}

  bool empty() const { return terms_ == 0; }
  void clear() { count_ = terms_ = 0; }

  /// Takes the values `scale` · x at a new time.
  void record(double time, double scale, const double* x) {
    const int count = std::min(count_ + 1, depth);
    while (std::ssize(differences_) < count) differences_.emplace_back(size_);
    const Row factors = newton_basis(time);
    // The table is scaled so that difference j is the error of having extrapolated with j terms.
    const auto piece = [&](Eigen::Index begin, Eigen::Index end) {
      Eigen::Array<double, Eigen::Dynamic, 1, 0, vector_grain> next =
          scale * Eigen::ArrayXd::Map(x + begin, end - begin);
      Row squares{};
      for (int j = 0; j < count; ++j) {
        squares[j] = next.square().sum();
        auto stored = Eigen::ArrayXd::Map(differences_[j].data() + begin, end - begin);
        stored.swap(next);
        if (j + 1 < count) next = stored - factors[j] * next;
      }
      return squares;
    };
    const Row errors = parallel_reduce(size_, vector_grain, Row{}, piece,
                                       [](const Row& a, const Row& b) { return a + b; });
    std::copy_backward(times_.entries, times_.entries + depth - 1, times_.entries + depth);
    times_[0] = time;
    count_ = count;
    const auto best = std::min_element(errors.entries, errors.entries + count) - errors.entries;
    terms_ = best == count - 1 ? count : std::max(static_cast<int>(best), 1);
  }

  /// Sets x to `scale` times the values expected at that time.
  void predict(double time, double scale, double* x) const {
    const Row factors = newton_basis(time);
    parallel_ranges(size_, vector_grain, [&](Eigen::Index begin, Eigen::Index end) {
      auto result = Eigen::ArrayXd::Map(x + begin, end - begin);
      result.setZero();
      for (int j = 0; j < terms_; ++j) {
        result +=
            (scale * factors[j]) * Eigen::ArrayXd::Map(differences_[j].data() + begin, end - begin);
      }
    });
  }

 private:
  static constexpr int depth = 7;
  using Row = Tensor<double, depth>;

  /// Newton's polynomials, each scaled to 1 where the steps are equal.
  Row newton_basis(double time) const {
    Row result{1};
    for (int j = 1; j < count_; ++j) {
      result[j] = result[j - 1] * (time - times_[j - 1]) / (times_[0] - times_[j]);
    }
    return result;
  }

  Eigen::Index size_;
  std::vector<Eigen::VectorXd> differences_;
  Row times_{};  ///< the latest first
  int count_ = 0;
  int terms_ = 0;
};

/// Newton's first guess, from the solutions of the last steps. It holds rates of change, not
/// states, so it goes on working when a caller edits the state between steps.
class Predictor {
 public:
  struct Segment {
    Eigen::Index offset;
    Eigen::Index size;
    bool is_increment;  ///< proportional to the step
  };

  explicit Predictor(std::vector<Segment> segments) : segments_(std::move(segments)) {
    for (const Segment& segment : segments_) fields_.emplace_back(segment.size);
  }

  void clear() {
    for (Extrapolation& field : fields_) field.clear();
    elapsed_ = 0;
  }

  /// False, with x untouched, unless a step from `time` continues those recorded.
  bool predict(double time, double tau, Eigen::VectorXd& x) {
    if (!(std::abs(time - end_) <= 1e-3 * tau) || tau > 4 * last_tau_) clear();
    if (fields_[0].empty()) return false;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      const Segment& segment = segments_[i];
      fields_[i].predict(elapsed_ + tau, segment.is_increment ? tau : 1, &x[segment.offset]);
    }
    return true;
  }

  void record(double time, double tau, const Eigen::VectorXd& x) {
    elapsed_ += tau;
    end_ = time + tau;
    last_tau_ = tau;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      const Segment& segment = segments_[i];
      fields_[i].record(elapsed_, segment.is_increment ? 1 / tau : 1, x.data() + segment.offset);
    }
  }

 private:
  std::vector<Segment> segments_;
  std::vector<Extrapolation> fields_;
  double elapsed_ = 0;  ///< its own clock, which a large start time cannot blur
  double end_ = 0;
  double last_tau_ = 0;
};

}  // namespace miscible::detail
