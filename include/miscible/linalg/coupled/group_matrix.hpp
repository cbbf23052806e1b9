#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/linalg/sparsity.hpp>

namespace miscible::detail {

/// A square sparse matrix whose unknowns come in groups of any size, such as the velocity of a
/// node. Each pair of neighbouring groups has a dense block either way.
class GroupMatrix {
 public:
  struct Params {
    /// Each sweep about halves the exponent by which a row or column is out of scale, until that is
    /// within this factor.
    static constexpr int most_sweeps = 12;
    static constexpr double balanced = 10;
    /// Values are alike if no row or column of them is out of the last scale by more than this.
    static constexpr double alike = 1e10;
  };

  GroupMatrix() = default;

  /// Group g has the unknowns from starts[g] to starts[g + 1]. The sparsity must be symmetric.
  MISCIBLE_NOINLINE GroupMatrix(Array<int> starts, SharedSparsity neighbours)
      : starts_(std::move(starts)),
        neighbours_(std::move(neighbours)),
        offsets_(neighbours_->entry_count() + 1),
        mirrors_(neighbours_->entry_count()) {
    Array<int> next = neighbours_->starts;
    for (int group = 0; group < group_count(); ++group) {
      for (int k = row_begin(group); k < row_end(group); ++k) {
        offsets_[k + 1] = offsets_[k] + std::ptrdiff_t{width(group)} * width(neighbour(k));
        mirrors_[k] = next[neighbour(k)]++;
      }
    }
    columns_ = make_sparsity(group_count(), size(), [&](int group, const auto& add) {
      for (const int other : neighbours_->row(group)) {
        for (int column = start(other); column < start(other + 1); ++column) add(column);
      }
    });
  }

  int size() const { return starts_.back(); }
  int group_count() const { return neighbours_->row_count(); }
  int start(int group) const { return starts_[group]; }
  int width(int group) const { return starts_[group + 1] - starts_[group]; }
  double value_count() const { return static_cast<double>(offsets_.back()); }

  const Sparsity& neighbours() const { return *neighbours_; }
  int row_begin(int group) const { return neighbours_->starts[group]; }
  int row_end(int group) const { return neighbours_->starts[group + 1]; }
  int neighbour(int entry) const { return neighbours_->columns[entry]; }

  /// The entry that couples the same two groups the other way.
  int mirror(int entry) const { return mirrors_[entry]; }

  /// Column by column. There are values only after `set_zero`.
  double* block(int entry) { return values_.data() + offsets_[entry]; }
  const double* block(int entry) const { return values_.data() + offsets_[entry]; }

  void set_zero() {
    values_.resize(offsets_.back());
    parallel_zero(values_.data(), offsets_.back());
  }

  /// Subtracts a group's rows, times x, from as many numbers.
  MISCIBLE_INLINE void subtract_product(int group, const double* x, double* result) const {
    const int rows = width(group);
    if (rows == 2) return subtract_rows<2>(group, rows, 0, x, result);
    if (rows == 3) return subtract_rows<3>(group, rows, 0, x, result);
    for (int row = 0; row < rows; ++row) subtract_rows<1>(group, rows, row, x, result);
  }

  /// With these factors, the largest entry of each row and column is about one.
  double row_scale(int unknown) const { return row_scales_[unknown]; }
  double column_scale(int unknown) const { return column_scales_[unknown]; }

  /// Finds them by Ruiz's iteration, from those of the last values if these were at all alike.
  /// Many scalings are balanced, and those that a wild matrix has left would spoil every later LU.
  MISCIBLE_NOINLINE void equilibrate() {
    if (row_scales_.empty() || improve_scales(Params::alike) > 0)
      row_scales_ = column_scales_ = Array<double>(size(), 1);
    for (int sweep = 0; sweep < Params::most_sweeps; ++sweep) {
      if (improve_scales(Params::balanced) == 0) break;
    }
  }

 private:
  /// One sweep. Returns how many scales were off by more than that factor.
  int improve_scales(double factor) {
    const auto improve = [factor](double& scale, double largest) {
      const double scaled = scale * largest;
      if (!std::isnormal(scaled)) return scaled != 0;
      scale /= std::sqrt(scaled);
      return std::max(scaled, 1 / scaled) > factor;
    };
    Array<double> in_rows(size());
    Array<double> in_columns(size());
    parallel_for(group_count(), node_grain,
                 [&](int group) { find_largest(group, in_rows, in_columns); });
    return parallel_sum(size(), vector_grain, [&](int i) {
      return int{improve(row_scales_[i], in_rows[i])} +
             int{improve(column_scales_[i], in_columns[i])};
    });
  }

  template <int Count>
  MISCIBLE_INLINE void subtract_rows(int group, int rows, int first, const double* x,
                                     double* result) const {
    // Two sums at once, since each must wait for its last term.
    Table<double, 2, Count> sums{};
    const double* values = block(row_begin(group)) + first;
    const std::span<const int> columns = columns_->row(group);
    std::size_t k = 0;
    for (; k + 1 < columns.size(); k += 2, values += std::ptrdiff_t{2} * rows) {
      sums[0] += x[columns[k]] * load<Count>(values);
      sums[1] += x[columns[k + 1]] * load<Count>(values + rows);
    }
    if (k < columns.size()) sums[0] += x[columns[k]] * load<Count>(values);
    for (int r = 0; r < Count; ++r) result[first + r] -= sums[0][r] + sums[1][r];
  }

  /// In each of a group's rows and columns, scaled only along its length.
  void find_largest(int group, Array<double>& in_rows, Array<double>& in_columns) const {
    const int own = width(group);
    for (int i = 0; i < own; ++i) {
      double in_row = 0;
      double in_column = 0;
      for (int k = row_begin(group); k < row_end(group); ++k) {
        const int first = start(neighbour(k));
        const int count = width(neighbour(k));
        const double* row = block(k) + i;
        const double* column = block(mirror(k)) + std::ptrdiff_t{count} * i;
        for (int j = 0; j < count; ++j, row += own) {
          in_row = std::max(in_row, std::abs(*row) * column_scales_[first + j]);
          in_column = std::max(in_column, std::abs(column[j]) * row_scales_[first + j]);
        }
      }
      in_rows[start(group) + i] = in_row;
      in_columns[start(group) + i] = in_column;
    }
  }

  Array<int> starts_;
  SharedSparsity neighbours_;
  SharedSparsity columns_;  ///< the unknowns of each group's neighbours
  Array<std::ptrdiff_t> offsets_;
  Array<int> mirrors_;
  Array<double> values_;
  Array<double> row_scales_;
  Array<double> column_scales_;
};

}  // namespace miscible::detail
