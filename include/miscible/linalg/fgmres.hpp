#pragma once

#include <Eigen/Core>

#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include <miscible/core/parallel.hpp>
#include <miscible/core/tensor.hpp>

namespace miscible::detail {

/// Saad's flexible GMRES, restarted, in a weighted Euclidean norm. It keeps its vectors between
/// solves, and allocates only as many as it has needed.
class Fgmres {
 public:
  using Values = Eigen::VectorXd;
  using Map = std::function<void(const Values& in, Values& out)>;

  struct Problem {
    Map apply;
    Map precondition;
    /// The factor by which the residual must fall. It is asked once, with a first approximation
    /// of the solution, which is `factor` times `direction`.
    std::function<double(const Values& direction, double factor)> goal;
    int max_iterations = 0;
  };

  struct Result {
    int iterations = 0;
    double reduction = 1;
    bool converged = false;
  };

  /// Starts from x = 0.
  Result solve(const Problem& problem, const Values& weights, const Values& rhs, Values& x) {
    Result result;
    x.resize(rhs.size());
    const double initial = std::sqrt(project(weights, rhs, &rhs, 1)[0]);
    if (initial == 0) {
      x.setZero();
      return {.reduction = 0, .converged = true};
    }
    double norm = initial;
    double goal = 0;
    const Values* residual = &rhs;
    while (std::isfinite(norm)) {
      LeastSquares small{.rhs = {norm}};
      while (!result.converged && std::isfinite(norm) && small.size < restart &&
             result.iterations < problem.max_iterations) {
        const int j = small.size;
        reserve(j + 1, rhs.size());
        normalise(j == 0 ? *residual : work_, norm, basis_[j]);
        problem.precondition(basis_[j], directions_[j]);
        if (result.iterations++ == 0) goal = problem.goal(directions_[0], initial);
        problem.apply(directions_[j], work_);
        Column column = project(weights, work_, basis_.data(), j + 1);
        norm = column[j + 1] = orthogonalise(weights, column, j + 1);
        result.reduction = small.append(column) / initial;
        result.converged = result.reduction <= goal;
      }
      combine(small.solution(), small.size, residual != &rhs, x);
      if (result.converged || result.iterations >= problem.max_iterations) break;
      problem.apply(x, work_);
      work_ = rhs - work_;
      residual = &work_;
      norm = std::sqrt(project(weights, work_, &work_, 1)[0]);
    }
    return result;
  }

 private:
  static constexpr int restart = 40;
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

  using Piece = Eigen::Map<Values>;
  using ConstPiece = Eigen::Map<const Values>;
  static Piece piece(Values& v, Eigen::Index begin, Eigen::Index end) {
    return {v.data() + begin, end - begin};
  }
  static ConstPiece piece(const Values& v, Eigen::Index begin, Eigen::Index end) {
    return {v.data() + begin, end - begin};
  }

  static double inner(const ConstPiece& weights, const ConstPiece& a, const ConstPiece& b) {
    return weights.cwiseProduct(a).dot(b);
  }

  void reserve(int count, Eigen::Index size) {
    work_.resize(size);
    while (std::ssize(basis_) < count) basis_.emplace_back(size);
    while (std::ssize(directions_) < count) directions_.emplace_back(size);
  }

  static void normalise(const Values& from, double norm, Values& to) {
    parallel_ranges(from.size(), vector_grain, [&](Eigen::Index begin, Eigen::Index end) {
      piece(to, begin, end) = (1 / norm) * piece(from, begin, end);
    });
  }

  /// The inner products of v with `count` others, in one pass over memory.
  static Column project(const Values& weights, const Values& v, const Values* others, int count) {
    const auto part = [&](Eigen::Index begin, Eigen::Index end) {
      Column result{};
      for (int i = 0; i < count; ++i) {
        result[i] =
            inner(piece(weights, begin, end), piece(v, begin, end), piece(others[i], begin, end));
      }
      return result;
    };
    return parallel_reduce(v.size(), vector_grain, Column{}, part,
                           [](const Column& a, const Column& b) { return a + b; });
  }

  /// Removes the basis from the work vector, and returns the norm of what is left.
  double orthogonalise(const Values& weights, const Column& shares, int count) {
    const auto part = [&](Eigen::Index begin, Eigen::Index end) {
      for (int i = 0; i < count; ++i) {
        piece(work_, begin, end) -= shares[i] * piece(basis_[i], begin, end);
      }
      const ConstPiece rest = piece(std::as_const(work_), begin, end);
      return inner(piece(weights, begin, end), rest, rest);
    };
    return std::sqrt(parallel_reduce(work_.size(), vector_grain, 0.0, part, std::plus{}));
  }

  void combine(const Column& shares, int count, bool add, Values& x) {
    parallel_ranges(x.size(), vector_grain, [&](Eigen::Index begin, Eigen::Index end) {
      if (!add) piece(x, begin, end).setZero();
      for (int i = 0; i < count; ++i) {
        piece(x, begin, end) += shares[i] * piece(directions_[i], begin, end);
      }
    });
  }

  std::vector<Values> basis_;
  std::vector<Values> directions_;
  Values work_;
};

}  // namespace miscible::detail
