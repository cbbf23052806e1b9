#pragma once

// The multifrontal method of Duff and Reid. Unlike a general sparse LU, it finds the structure of
// its factors only once, for any number of matrices, and spends its time in dense products.

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <miscible/linalg/coupled/front_tree.hpp>

namespace miscible::detail {

/// The LU of those rows and columns of a matrix that belong to some of its groups. Its vectors
/// have only those unknowns, in the order of `groups`.
class FrontalLu : public FrontTree {
 public:
  using FrontTree::FrontTree;

  /// The matrix must be equilibrated. `floating` is an unknown whose constant is in its kernel, or
  /// −1. A spring on that one makes the matrix regular, and changes no solvable system's answer.
  MISCIBLE_NOINLINE void factorize(const GroupMatrix& matrix, int floating) {
    factors_.resize(static_cast<std::size_t>(cost().solve));
    swaps_.resize(size());
    row_scales_.resize(size());
    column_scales_.resize(size());
    work_.resize(work_size_);
    int next = 0;
    spring_ = -1;
    for (const int group : groups_) {
      for (int i = matrix.start(group); i < matrix.start(group + 1); ++i, ++next) {
        row_scales_[next] = matrix.row_scale(i);
        column_scales_[next] = matrix.column_scale(i);
        if (i == floating) spring_ = next;
      }
    }
    std::vector<Array<double>> assembled(fronts_.size());
    upwards([&](int index, bool is_alone) { eliminate(matrix, index, assembled, is_alone); });
  }

  /// Replaces the right-hand side by the solution.
  MISCIBLE_NOINLINE void solve(double* values) {
    upwards([&](int index, bool /*is_alone*/) {
      const Front& front = fronts_[index];
      double* x = &work_[front.work];
      for (int i = 0; i < front.pivots; ++i) {
        x[i] = row_scales_[front.first + i] * values[front.first + i];
      }
      std::fill(x + front.pivots, x + front.size, 0.0);
      for (int c = front.child; c >= 0; c = fronts_[c].sibling) {
        const Front& child = fronts_[c];
        for (int i = child.pivots; i < child.size; ++i) {
          x[places_[child.work + i]] += work_[child.work + i];
        }
      }
      factors_of(front).solve_forward(&swaps_[front.first], x);
    });
    downwards([&](int index) {
      const Front& front = fronts_[index];
      double* x = &work_[front.work];
      for (int i = front.pivots; i < front.size; ++i) {
        x[i] = work_[fronts_[front.parent].work + places_[front.work + i]];
      }
      factors_of(front).solve_backward(x);
      for (int i = 0; i < front.pivots; ++i) {
        values[front.first + i] = column_scales_[front.first + i] * x[i];
      }
    });
  }

 private:
  /// Each front waits in `assembled`, with its Schur complement, until its parent takes that.
  MISCIBLE_NOINLINE void eliminate(const GroupMatrix& matrix, int index,
                                   std::vector<Array<double>>& assembled, bool is_alone) {
    const Front& front = fronts_[index];
    assembled[index].resize(static_cast<std::size_t>(front.size) * front.size);
    const DenseFront dense(assembled[index].data(), front.size, front.pivots, is_alone);
    for (int b = front.blocks_begin; b < front.blocks_end; ++b) {
      const auto [entry, row, column] = placements_[b];
      copy_block(matrix, entry, &dense(row, column), front.size);
      copy_block(matrix, matrix.mirror(entry), &dense(column, row), front.size);
    }
    if (const int own = spring_ - front.first; own >= 0 && own < front.pivots) dense(own, own) += 1;
    for (int c = front.child; c >= 0; c = fronts_[c].sibling) {
      const Front& child = fronts_[c];
      const Array<double> left = std::exchange(assembled[c], {});
      const int* places = &places_[child.work];
      for (int j = child.pivots; j < child.size; ++j) {
        const double* from = &left[std::ptrdiff_t{child.size} * j];
        double* to = &dense(0, places[j]);
        for (int i = child.pivots; i < child.size; ++i) to[places[i]] += from[i];
      }
    }
    dense.eliminate(&swaps_[front.first]);
    float* kept = &factors_[front.factors];
    for (int j = 0; j < front.size; ++j) {
      const double* column = &dense(0, j);
      const int count = j < front.pivots ? front.size : front.pivots;
      for (int i = 0; i < count; ++i) *kept++ = static_cast<float>(column[i]);
    }
  }

  static void copy_block(const GroupMatrix& matrix, int entry, double* to, int stride) {
    const int rows = matrix.neighbour(matrix.mirror(entry));
    const int columns = matrix.neighbour(entry);
    const double* from = matrix.block(entry);
    for (int j = matrix.start(columns); j < matrix.start(columns + 1); ++j, to += stride) {
      for (int i = 0; i < matrix.width(rows); ++i) {
        to[i] = matrix.row_scale(matrix.start(rows) + i) * *from++ * matrix.column_scale(j);
      }
    }
  }

  FrontFactors factors_of(const Front& front) const {
    return {&factors_[front.factors], front.size, front.pivots};
  }

  int spring_ = -1;
  Array<float> factors_;
  Array<int> swaps_;
  Array<double> row_scales_;
  Array<double> column_scales_;
  Array<double> work_;
};

/// Of all groups, on all threads.
MISCIBLE_NOINLINE inline FrontalLu whole_lu(const GroupMatrix& matrix, const Elements& elements) {
  Array<int> scratch(matrix.group_count(), -1);
  return {matrix, order_whole(matrix, elements), scratch, true};
}

}  // namespace miscible::detail
