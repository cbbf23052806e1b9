#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/linalg/vectors.hpp>

namespace miscible::detail {

/// Saad's flexible GMRES, restarted, in a weighted Euclidean norm. It keeps its vectors between
/// solves, and allocates only as many as it has needed.
class Fgmres {
 public:
  /// Each iteration keeps two vectors, and good preconditioners are done long before.
  static constexpr int restart = 40;

  using Values = Eigen::VectorXd;

  struct Result {
    int iterations = 0;
    double reduction = 1;
    bool converged = false;
    double initial = 0;  ///< the norm of the right-hand side
  };

  /// It only refers to its functions, so they need names of their own.
  struct Problem {
    LinearMap apply;
    LinearMap precondition;
    /// The factor by which the residual must fall. It is asked once, with a first approximation
    /// of the solution, which is `factor` times `direction`.
    FunctionRef<double(const Values& direction, double factor)> goal;
    /// A reduction that will do after so many iterations. Newton then restarts instead, which loses
    /// about what a restart of GMRES would, and gains a new Jacobian.
    double enough = 0;
    int enough_after = restart;
    int max_iterations = 0;
    /// If set, it gives up as soon as its rate so far promises more iterations than this. The first
    /// quarter of them is too few to tell.
    int patience = 0;

    /// `wanted` is what `goal` has returned.
    bool is_solved(const Result& so_far, double wanted) const {
      return so_far.reduction <=
             (so_far.iterations < enough_after ? wanted : std::max(wanted, enough));
    }

    bool is_over(const Result& so_far, double wanted) const {
      return so_far.converged || so_far.iterations >= max_iterations ||
             (patience > 0 && 4 * so_far.iterations >= patience &&
              std::pow(so_far.reduction, 1.0 * patience / so_far.iterations) > wanted);
    }
  };

  static double norm_of(const Values& weights, const Values& v) {
    return std::sqrt(project(weights, v, &v, 1)[0]);
  }

  /// Starts from x = 0.
  MISCIBLE_NOINLINE Result solve(const Problem& problem, const Values& weights, const Values& rhs,
                                 Values& x) {
    Result result;
    x.resize(rhs.size());
    const double initial = result.initial = norm_of(weights, rhs);
    if (initial == 0) {
      parallel_zero(x.data(), x.size());
      return {.reduction = 0, .converged = true};
    }
    double norm = initial;
    double goal = 0;
    const Values* residual = &rhs;
    const auto is_over = [&] { return problem.is_over(result, goal); };
    while (std::isfinite(norm)) {
      LeastSquares hessenberg{.rhs = {norm}};
      while (!is_over() && std::isfinite(norm) && hessenberg.size < restart) {
        const int j = hessenberg.size;
        for (Values* vector : {&work_, &basis_[j], &directions_[j]}) vector->resize(rhs.size());
        normalise(j == 0 ? *residual : work_, norm, basis_[j]);
        problem.precondition(basis_[j], directions_[j]);
        if (result.iterations++ == 0) goal = problem.goal(directions_[0], initial);
        problem.apply(directions_[j], work_);
        Column column = project(weights, work_, basis_.data(), j + 1);
        norm = column[j + 1] = orthogonalise(weights, column, j + 1);
        result.reduction = hessenberg.append(column) / initial;
        result.converged = problem.is_solved(result, goal);
      }
      combine(hessenberg.solution(), hessenberg.size, residual != &rhs, x);
      if (is_over()) break;
      problem.apply(x, work_);
      for (Eigen::Index i = 0; i < rhs.size(); ++i) work_[i] = rhs[i] - work_[i];
      residual = &work_;
      norm = norm_of(weights, work_);
    }
    return result;
  }

 private:
  using Column = Tensor<double, restart + 1>;

  /// The Hessenberg problem, kept triangular by Givens rotations.
  struct LeastSquares {
    Column rhs{};
    std::array<Column, restart> columns{};
    Column cosines{};
    Column sines{};
    int size = 0;

    /// Returns the norm of the residual.
    double append(Column column) {
      for (int i = 0; i < size; ++i) rotate(i, column);
      const double length = std::hypot(column[size], column[size + 1]);
      cosines[size] = column[size] / length;
      sines[size] = column[size + 1] / length;
      rotate(size, column);
      rotate(size, rhs);
      columns[size++] = column;
      return std::abs(rhs[size]);
    }

    void rotate(int i, Column& v) const {
      const double upper = cosines[i] * v[i] + sines[i] * v[i + 1];
      v[i + 1] = cosines[i] * v[i + 1] - sines[i] * v[i];
      v[i] = upper;
    }

    Column solution() const {
      Column y = rhs;
      for (int j = size - 1; j >= 0; --j) {
        y[j] /= columns[j][j];
        for (int i = 0; i < j; ++i) y[i] -= columns[j][i] * y[j];
      }
      return y;
    }
  };

  static void normalise(const Values& from, double norm, Values& to) {
    parallel_ranges(from.size(), vector_grain, [&](Eigen::Index begin, Eigen::Index end) {
      Piece{begin, end}.set_scaled(to.data(), 1 / norm, from.data());
    });
  }

  /// The inner products of v with `count` others, in one pass over memory.
  MISCIBLE_NOINLINE static Column project(const Values& weights, const Values& v,
                                          const Values* others, int count) {
    const auto part = [&](Eigen::Index begin, Eigen::Index end) {
      Column result{};
      for (int i = 0; i < count; ++i) {
        result[i] = Piece{begin, end}.inner(weights.data(), v.data(), others[i].data());
      }
      return result;
    };
    return total_of(parallel_parts(v.size(), vector_grain, part));
  }

  /// Removes the basis from the work vector, and returns the norm of what is left.
  double orthogonalise(const Values& weights, const Column& shares, int count) {
    const auto part = [&](Eigen::Index begin, Eigen::Index end) {
      const Piece piece{begin, end};
      for (int i = 0; i < count; ++i) piece.add_scaled(work_.data(), -shares[i], basis_[i].data());
      return piece.inner(weights.data(), work_.data(), work_.data());
    };
    return std::sqrt(total_of(parallel_parts(work_.size(), vector_grain, part)));
  }

  void combine(const Column& shares, int count, bool add, Values& x) {
    parallel_ranges(x.size(), vector_grain, [&](Eigen::Index begin, Eigen::Index end) {
      if (!add) std::fill(x.data() + begin, x.data() + end, 0.0);
      for (int i = 0; i < count; ++i) {
        Piece{begin, end}.add_scaled(x.data(), shares[i], directions_[i].data());
      }
    });
  }

  std::array<Values, restart> basis_;
  std::array<Values, restart> directions_;
  Values work_;
};

}  // namespace miscible::detail
