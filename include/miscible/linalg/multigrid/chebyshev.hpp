#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <miscible/core/parallel.hpp>
#include <miscible/linalg/block_matrix.hpp>
#include <miscible/linalg/multigrid/spectrum.hpp>
#include <miscible/linalg/solver_error.hpp>

namespace miscible::detail {

/// How many sweeps shrink every error with an eigenvalue in the interval by the given factor.
inline int chebyshev_degree(Interval spectrum, double factor) {
  const double ratio = (spectrum.high + spectrum.low) / (spectrum.high - spectrum.low);
  return static_cast<int>(std::ceil(std::acosh(1 / factor) / std::acosh(ratio)));
}

/// Block-Jacobi sweeps with Chebyshev weights, for a symmetric positive definite matrix.
template <int K, class T = float>
class Chebyshev {
 public:
  struct Params {
    /// Lanczos's method is then within a few percent of the largest eigenvalue.
    static constexpr int lanczos_steps = 8;
    /// With less than this left of its vector, it has seen all that single precision can show.
    static constexpr double breakdown = 1e-4;
  };

  using Operator = BlockMatrix<K, K, T>;
  using Values = BlockVector<K, T>;

  /// A distributed matrix needs only its own rows, and right-hand sides only their own entries.
  /// Solutions have their ghosts too.
  explicit Chebyshev(Ranks ranks = {}) : ranks_(ranks) {}

  /// Inverts the diagonal blocks.
  MISCIBLE_NOINLINE void prepare(const Operator& matrix) {
    if (rows_ != matrix.rows()) {
      rows_ = matrix.rows();
      inverses_ = BlockVector<K * K, T>(rows_ + simd::overread);
      previous_ = Values(rows_);
    }
    const int failed = find_first(rows_, node_grain, [&](int row) {
      if (!ranks_.owns(row)) return false;
      Table<double, K, K> block = matrix.diagonal_block(row);
      if (!invert_definite(block)) return true;
      for (int k = 0; k < K * K; ++k) inverses_[row][k] = static_cast<T>(block[k % K][k / K]);
      return false;
    });
    if (ranks_.any(failed < rows_))
      throw LinearSolverError("the preconditioner is not positive definite");
  }

  /// Improves x, damping the errors whose eigenvalues (of D⁻¹A) lie in the interval.
  void improve(const Operator& matrix, const Values& rhs, Values& x, Interval damped, int degree) {
    sweep(matrix, rhs, x, 0, 0, 2 / (damped.low + damped.high));
    continue_sweeps(matrix, rhs, x, damped, degree, false);
  }

  /// The same from x = 0, which saves one product with the matrix.
  MISCIBLE_NOINLINE void solve(const Operator& matrix, const Values& rhs, Values& x,
                               Interval damped, int degree) {
    const auto weight = static_cast<T>(2 / (damped.low + damped.high));
    parallel_for(rows_, 4 * node_grain, [&, weight](int row) {
      const auto correction = divide(row, rhs[row]);
      MISCIBLE_UNROLL
      for (int k = 0; k < K; ++k) x[row][k] = weight * correction[k];
    });
    ranks_.refresh({x.nodal()});
    continue_sweeps(matrix, rhs, x, damped, degree, true);
  }

  /// The spectrum of D⁻¹A as a few steps of Lanczos's method see it: from inside.
  MISCIBLE_NOINLINE Interval estimate_spectrum(const Operator& matrix) const {
    Values primal(rows_);
    Values dual(rows_);
    Values next(rows_);
    parallel_for(rows_, node_grain, [&](int row) {
      for (int k = 0; k < K && ranks_.owns(row); ++k) {
        const double inverse = inverses_[row][k * (K + 1)];
        next[row][k] = static_cast<T>(scrambled(std::ptrdiff_t{K} * row + k) / std::sqrt(inverse));
      }
    });
    Array<double> diagonal;
    Array<double> beside;
    for (int step = 0; step < Params::lanczos_steps; ++step) {
      const auto last = static_cast<T>(step == 0 ? 0 : diagonal.back());
      const double norm = std::sqrt(ranks_.sum(parallel_sum(rows_, node_grain, [&](int row) {
        for (int k = 0; k < K; ++k) next[row][k] -= last * dual[row][k];
        const auto divided = divide(row, next[row]);
        for (int k = 0; k < K; ++k) primal[row][k] = divided[k];
        return inner(primal[row], next[row]);
      })));
      if (step > 0 && !(norm > Params::breakdown)) break;
      beside.push_back(step == 0 ? 0 : norm);
      const auto inverse = static_cast<T>(1 / norm);
      ranks_.refresh({primal.nodal()});
      diagonal.push_back(ranks_.sum(parallel_sum(rows_, node_grain, [&](int row) {
        if (!ranks_.owns(row)) return 0.0;
        const auto image = matrix.row_times(row, primal.data());
        for (int k = 0; k < K; ++k) {
          const T older = std::exchange(dual[row][k], inverse * next[row][k]);
          next[row][k] = inverse * image[k] - static_cast<T>(norm) * older;
        }
        return inner(primal[row], next[row]) / norm;
      })));
    }
    return tridiagonal_spectrum(diagonal, beside);
  }

  /// What one sweep reads and writes.
  double sweep_bytes(const Operator& matrix) const {
    return matrix.bytes() + inverses_.bytes() + 4 * previous_.bytes();
  }

 private:
  static double inner(const T* a, const T* b) {
    double result = 0;
    for (int k = 0; k < K; ++k) result += static_cast<double>(a[k]) * static_cast<double>(b[k]);
    return result;
  }

  MISCIBLE_INLINE std::array<T, K> divide(int row, const T* residual) const {
    constexpr int column = 0;
    return simd::block_row_product<K, K>(inverses_[row], &column, 1, residual);
  }

  MISCIBLE_NOINLINE void continue_sweeps(const Operator& matrix, const Values& rhs, Values& x,
                                         Interval damped, int degree, bool from_zero) {
    const double radius = (damped.high - damped.low) / 2;
    const double ratio = (damped.high + damped.low) / 2 / radius;
    double last = 1 / ratio;
    for (int k = 1; k < degree; ++k) {
      const double next = 1 / (2 * ratio - last);
      const double momentum = next * last;
      sweep(matrix, rhs, x, momentum, from_zero && k == 1 ? 0 : momentum, 2 * next / radius);
      last = next;
    }
  }

  /// x ← (1 + ahead) x − behind · (the x before it) + weight D⁻¹ (rhs − A x)
  MISCIBLE_NOINLINE void sweep(const Operator& matrix, const Values& rhs, Values& x, double ahead,
                               double behind, double weight) {
    parallel_ranges(rows_, 2 * node_grain, [&](int begin, int end) MISCIBLE_FLATTEN {
      const auto a = static_cast<T>(1 + ahead);
      const auto b = static_cast<T>(behind);
      const auto w = static_cast<T>(weight);
      for (int row = begin; row < end; ++row) {
        auto residual = matrix.row_times(row, x.data());
        MISCIBLE_UNROLL
        for (int k = 0; k < K; ++k) residual[k] = rhs[row][k] - residual[k];
        auto result = divide(row, residual.data());
        MISCIBLE_UNROLL
        for (int k = 0; k < K; ++k) result[k] = a * x[row][k] + w * result[k];
        // A failed solve may have left NaN there, which a factor of zero would not clear.
        if (b != 0) {
          MISCIBLE_UNROLL
          for (int k = 0; k < K; ++k) result[k] -= b * previous_[row][k];
        }
        MISCIBLE_UNROLL
        for (int k = 0; k < K; ++k) previous_[row][k] = result[k];
      }
    });
    std::swap(x, previous_);
    ranks_.refresh({x.nodal()});
  }

  Ranks ranks_;
  int rows_ = 0;
  BlockVector<K * K, T> inverses_;
  Values previous_;
};

}  // namespace miscible::detail
