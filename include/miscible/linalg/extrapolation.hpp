#pragma once

#include <Eigen/Core>

#include <algorithm>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/linalg/vectors.hpp>

namespace miscible::detail {

/// Extrapolates one field in time, by the polynomial whose degree would have done best in the last
/// step. So it backs off by itself where the data is rough.
class Extrapolation {
 public:
  explicit Extrapolation(Eigen::Index size, Ranks ranks = {}) : size_(size), ranks_(ranks) {}

  bool empty() const { return terms_ == 0; }
  void clear() { count_ = terms_ = 0; }

  /// Takes the values `scale` · x at a new time.
  MISCIBLE_NOINLINE void record(double time, double scale, const double* x) {
    const int count = std::min(count_ + 1, depth);
    for (int j = 0; j < count; ++j) differences_[j].resize(size_);
    const Row factors = newton_basis(time);
    // The table is scaled so that difference j is the error of having extrapolated with j terms.
    const auto piece = [&](Eigen::Index begin, Eigen::Index end) {
      Tensor<Pack, depth> squares{};
      for_each_slot(begin, end, [&](auto at) {
        auto next = scale * at.read(x);
        for (int j = 0; j < count; ++j) {
          const auto older = at.read(differences_[j].data());
          at.write(differences_[j].data(), next);
          squares[j] += at.share(next * next);
          next -= factors[j] * older;
        }
      });
      return tabulate<depth>([&](int j) { return squares[j].sum(); });
    };
    const Row errors = ranks_.sum(total_of(parallel_parts(size_, vector_grain, piece)));
    for (int j = depth - 1; j > 0; --j) times_[j] = times_[j - 1];
    times_[0] = time;
    count_ = count;
    const auto best = std::min_element(errors.entries, errors.entries + count) - errors.entries;
    terms_ = best == count - 1 ? count : std::max(static_cast<int>(best), 1);
  }

  /// Sets x to `scale` times the values expected at that time.
  MISCIBLE_NOINLINE void predict(double time, double scale, double* x) const {
    const Row factors = newton_basis(time);
    parallel_ranges(size_, vector_grain, [&](Eigen::Index begin, Eigen::Index end) {
      std::fill(x + begin, x + end, 0.0);
      for (int j = 0; j < terms_; ++j) {
        Piece{begin, end}.add_scaled(x, scale * factors[j], differences_[j].data());
      }
    });
  }

 private:
  /// The most values that it uses. Beyond this, the noise of the solver outweighs the gain.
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
  Ranks ranks_;
  Tensor<Array<double>, depth> differences_;
  Row times_{};  ///< the latest first
  int count_ = 0;
  int terms_ = 0;
};

}  // namespace miscible::detail
