#pragma once

#include <algorithm>
#include <utility>

#include <miscible/linalg/block_matrix.hpp>
#include <miscible/linalg/coupled/frontal_lu.hpp>

namespace miscible::detail {

/// A few smooth functions, in place of the many groups of a matrix.
struct CoarseSpace {
  /// Row g holds their values at group g. All groups at which one has a value are of one width.
  BlockMatrix<1> hats;
  Elements elements;  ///< that couple them
  int floating = -1;  ///< as for FrontalLu
};

/// The Galerkin product of a matrix with a coarse space, solved by LU.
class CoarseProblem {
 public:
  MISCIBLE_NOINLINE CoarseProblem(const GroupMatrix& fine, CoarseSpace space)
      : hats_(std::move(space.hats)), supports_(transposed(hats_)), floating_(space.floating) {
    Array<int> starts(supports_.rows() + 1);
    for (int hat = 0; hat < supports_.rows(); ++hat) {
      starts[hat + 1] = starts[hat] + fine.width(supports_.column(supports_.row_begin(hat)));
    }
    matrix_ = {std::move(starts),
               chained(*chained(supports_.sparsity(), fine.neighbours()), hats_.sparsity())};
    lu_ = whole_lu(matrix_, space.elements);
    values_.resize(matrix_.size());
    places_.resize(supports_.rows());
    int next = 0;
    for (const int hat : lu_.groups())
      places_[hat] = std::exchange(next, next + matrix_.width(hat));
  }

  const LuCost& cost() const { return lu_.cost(); }

  MISCIBLE_NOINLINE void factorize(const GroupMatrix& fine) {
    matrix_.set_zero();
    // Few pieces, since each needs a map as long as a row.
    parallel_ranges(supports_.rows(), supports_.rows() / 16 + 1, [&](int begin, int end) {
      Array<int> place_of(fine.group_count(), -1);
      Array<int> entry_of(supports_.rows());
      for (int hat = begin; hat < end; ++hat) write_row(fine, hat, place_of, entry_of);
    });
    matrix_.equilibrate();
    lu_.factorize(matrix_, floating_);
  }

  /// Sets x to the best that the coarse space has for this right-hand side.
  MISCIBLE_NOINLINE void solve(const GroupMatrix& fine, const double* rhs, double* x) {
    const auto combine = [](const BlockMatrix<1>& weights, int row, const auto& values_at,
                            int width, double* result) {
      for (int i = 0; i < width; ++i) {
        double total = 0;
        for (int k = weights.row_begin(row); k < weights.row_end(row); ++k) {
          total += weights(k) * values_at(weights.column(k))[i];
        }
        result[i] = total;
      }
    };
    parallel_for(supports_.rows(), 16, [&](int hat) {
      const auto at = [&](int group) { return rhs + fine.start(group); };
      combine(supports_, hat, at, matrix_.width(hat), &values_[places_[hat]]);
    });
    lu_.solve(values_.data());
    parallel_for(hats_.rows(), 4 * node_grain, [&](int group) {
      const auto at = [&](int hat) { return &values_[places_[hat]]; };
      combine(hats_, group, at, fine.width(group), x + fine.start(group));
    });
  }

 private:
  /// First the sum of the fine rows under the hat, and then its product with the other hats.
  void write_row(const GroupMatrix& fine, int hat, Array<int>& place_of, Array<int>& entry_of) {
    const int rows = matrix_.width(hat);
    const auto add = [&](double* to, double weight, const double* from, int group) {
      for (int i = 0; i < rows * fine.width(group); ++i) to[i] += weight * from[i];
    };
    Array<int> reached;
    Array<double> sums;
    for (int s = supports_.row_begin(hat); s < supports_.row_end(hat); ++s) {
      const int group = supports_.column(s);
      for (int k = fine.row_begin(group); k < fine.row_end(group); ++k) {
        const int other = fine.neighbour(k);
        if (place_of[other] < 0) {
          reached.push_back(other);
          place_of[other] = static_cast<int>(sums.size());
          sums.resize(place_of[other] + rows * fine.width(other));
        }
        add(&sums[place_of[other]], supports_(s), fine.block(k), other);
      }
    }
    for (int k = matrix_.row_begin(hat); k < matrix_.row_end(hat); ++k) {
      entry_of[matrix_.neighbour(k)] = k;
    }
    for (const int group : reached) {
      const double* block = &sums[std::exchange(place_of[group], -1)];
      for (int k = hats_.row_begin(group); k < hats_.row_end(group); ++k) {
        add(matrix_.block(entry_of[hats_.column(k)]), hats_(k), block, group);
      }
    }
  }

  BlockMatrix<1> hats_;
  BlockMatrix<1> supports_;  ///< the same by hats
  int floating_;
  GroupMatrix matrix_;
  FrontalLu lu_;
  Array<int> places_;  ///< of each hat in the LU's vector
  Array<double> values_;
};

}  // namespace miscible::detail
