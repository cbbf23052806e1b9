#pragma once

// The dense arithmetic of a sparse LU. Eigen's own would start threads whose number changes the
// last bits, and would lengthen the compiling of every program.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/linalg/vectors.hpp>

namespace miscible::detail {

/// A square matrix, stored column by column, whose first unknowns are to be eliminated.
class DenseFront {
 public:
  struct Params {
    /// A pivot can come only from the rows that are eliminated here. Where they offer none above
    /// the first number, the second stands in, and the iteration around the LU makes up for it.
    static constexpr double least_pivot = 1e-14;
    static constexpr double stand_in = 1e-8;
    /// A product keeps a tile in registers, and so many rows and columns of a factor in the cache.
    static constexpr int tile_packs = 2;
    static constexpr int tile_columns = 4;
    static constexpr int cached_depth = 128;
    static constexpr int cached_columns = 128;
  };

  DenseFront(double* values, int size, int pivots, bool uses_threads)
      : values_(values), size_(size), pivots_(pivots), uses_threads_(uses_threads) {}

  double& operator()(int row, int column) const {
    return values_[std::ptrdiff_t{size_} * column + row];
  }

  /// Leaves L and U in the first columns and rows, with the inverses of the pivots between them,
  /// and the Schur complement in the rest. Row j was exchanged with row swaps[j].
  MISCIBLE_NOINLINE void eliminate(int* swaps) const {
    factorize({0, pivots_}, swaps);
    carry_over({0, pivots_}, {pivots_, size_});
  }

 private:
  static constexpr int tile_rows = Params::tile_packs * lanes;

  struct Range {
    int begin, end;

    int size() const { return end - begin; }
    bool is_narrow() const { return size() <= Params::tile_columns; }
    std::pair<Range, Range> halves() const {
      const int middle = begin + (size() / 2 + 3) / 4 * 4;
      return {{begin, middle}, {middle, end}};
    }
  };

  /// Toledo's recursion, which leaves nearly all the work to products.
  void factorize(Range columns, int* swaps) const {  // NOLINT(misc-no-recursion)
    if (!columns.is_narrow()) {
      const auto [first, second] = columns.halves();
      factorize(first, swaps);
      carry_over(first, second);
      return factorize(second, swaps);
    }
    for (int j = columns.begin; j < columns.end; ++j) {
      double* column = &(*this)(0, j);
      swaps[j] = j;
      for (int i = j + 1; i < pivots_; ++i) {
        if (std::abs(column[i]) > std::abs(column[swaps[j]])) swaps[j] = i;
      }
      for (int c = 0; c < size_ && swaps[j] != j; ++c)
        std::swap((*this)(j, c), (*this)(swaps[j], c));
      column[j] = 1 / (std::abs(column[j]) < Params::least_pivot ? Params::stand_in : column[j]);
      const Piece below{j + 1, size_};
      below.set_scaled(column, column[j], column);
      for (int c = j + 1; c < columns.end; ++c) {
        below.add_scaled(&(*this)(0, c), -(*this)(j, c), column);
      }
    }
  }

  /// Does to these columns what the elimination of the pivots asks.
  void carry_over(Range pivots, Range columns) const {
    const auto piece = [&](int begin, int end) {
      const Range some{columns.begin + begin, columns.begin + end};
      solve_lower(pivots, some);
      subtract_product({pivots.end, size_}, pivots, some);
    };
    if (uses_threads_) return parallel_ranges(columns.size(), Params::cached_columns / 2, piece);
    for (int begin = 0; begin < columns.size(); begin += Params::cached_columns) {
      piece(begin, std::min(columns.size(), begin + Params::cached_columns));
    }
  }

  void solve_lower(Range rows, Range columns) const {  // NOLINT(misc-no-recursion)
    if (!rows.is_narrow()) {
      const auto [first, second] = rows.halves();
      solve_lower(first, columns);
      subtract_product(second, first, columns);
      return solve_lower(second, columns);
    }
    for (int j = rows.begin; j < rows.end; ++j) {
      for (int i = j + 1; i < rows.end; ++i) {
        const double factor = (*this)(i, j);
        for (int c = columns.begin; c < columns.end; ++c) (*this)(i, c) -= factor * (*this)(j, c);
      }
    }
  }

  using Strip = Table<Pack, Params::cached_depth, Params::tile_packs>;

  /// A(rows, columns) −= A(rows, inner) A(inner, columns)
  MISCIBLE_NOINLINE MISCIBLE_FLATTEN void subtract_product(Range rows, Range inner,
                                                           Range columns) const {
    Strip strip;
    for (int k = inner.begin; k < inner.end; k += Params::cached_depth) {
      const Range depth{k, std::min(inner.end, k + Params::cached_depth)};
      for (int row = rows.begin; row < rows.end; row += tile_rows) {
        const Range tile{row, std::min(rows.end, row + tile_rows)};
        for (int j = 0; j < depth.size(); ++j) strip[j] = read(tile, k + j);
        for (int column = columns.begin; column < columns.end; column += Params::tile_columns) {
          subtract_tile(strip, tile, depth, {column, columns.end});
        }
      }
    }
  }

  Tensor<Pack, Params::tile_packs> read(Range tile, int column) const {
    const double* values = &(*this)(tile.begin, column);
    return tabulate<Params::tile_packs>([&](int p) {
      if (tile.size() == tile_rows) return Slot<Pack>{std::ptrdiff_t{lanes} * p}.read(values);
      return Pack::from([&](int l) { return values[std::min(lanes * p + l, tile.size() - 1)]; });
    });
  }

  void subtract_tile(const Strip& strip, Range tile, Range depth, Range columns) const {
    const auto right = tabulate<Params::tile_columns>(
        [&](int c) { return &(*this)(depth.begin, std::min(columns.begin + c, columns.end - 1)); });
    Table<Pack, Params::tile_columns, Params::tile_packs> sums{};
    for (int j = 0; j < depth.size(); ++j) {
      MISCIBLE_UNROLL
      for (int c = 0; c < Params::tile_columns; ++c) sums[c] += right[c][j] * strip[j];
    }
    MISCIBLE_UNROLL
    for (int c = 0; c < Params::tile_columns; ++c) {
      if (c >= columns.size()) break;
      double* target = &(*this)(tile.begin, columns.begin + c);
      MISCIBLE_UNROLL
      for (int p = 0; p < Params::tile_packs; ++p) {
        const Slot<Pack> at{std::ptrdiff_t{lanes} * p};
        const Pack sum = sums[c][p];
        if (at.index + lanes <= tile.size()) {
          at.write(target, at.read(target) - sum);
        } else {
          for (int l = 0; at.index + l < tile.size(); ++l) target[at.index + l] -= sum[l];
        }
      }
    }
  }

  double* values_;
  int size_;
  int pivots_;
  bool uses_threads_;
};

/// What the elimination of a front leaves for the solves: its first columns, and then the rest of
/// its first rows. A solve is as slow as reading them is, so they are kept in single precision.
struct FrontFactors {
  const float* values;
  int size;
  int pivots;

  static std::ptrdiff_t count(int size, int pivots) {
    return std::ptrdiff_t{pivots} * (2 * size - pivots);
  }

  /// L⁻¹, on a vector of the front's size.
  MISCIBLE_NOINLINE MISCIBLE_FLATTEN void solve_forward(const int* swaps, double* x) const {
    for (int j = 0; j < pivots; ++j) std::swap(x[j], x[swaps[j]]);
    for (int first = 0; first < pivots; first += together) {
      const int end = std::min(pivots, first + together);
      for (int j = first; j < end; ++j) {
        for (int i = j + 1; i < end; ++i) x[i] -= column(j)[i] * x[j];
      }
      subtract(column(first), size, x + first, end - first, {end, size}, x);
    }
  }

  /// U⁻¹, once the entries behind the pivots hold their solution.
  MISCIBLE_NOINLINE MISCIBLE_FLATTEN void solve_backward(double* x) const {
    for (int first = pivots; first < size; first += together) {
      subtract(column(pivots) + std::ptrdiff_t{pivots} * (first - pivots), pivots, x + first,
               std::min(together, size - first), {0, pivots}, x);
    }
    for (int end = pivots; end > 0; end -= together) {
      const int first = std::max(0, end - together);
      for (int j = end - 1; j >= first; --j) {
        x[j] *= column(j)[j];
        for (int i = first; i < j; ++i) x[i] -= column(j)[i] * x[j];
      }
      subtract(column(first), size, x + first, end - first, {0, first}, x);
    }
  }

 private:
  static constexpr int together = 4;

  const float* column(int j) const { return values + std::ptrdiff_t{size} * j; }

  /// Up to `together` columns, each times its factor, in one pass.
  static void subtract(const float* columns, std::ptrdiff_t stride, const double* factors,
                       int count, Piece rows, double* x) {
    const auto from =
        tabulate<together>([&](int c) { return columns + (c < count ? c : 0) * stride; });
    const auto by = tabulate<together>([&](int c) { return c < count ? factors[c] : 0.0; });
    for_each_slot(rows.begin, rows.end, [=](auto at) {
      at.write(x, at.read(x) -
                      sum(tabulate<together>([&](int c) { return by[c] * at.widened(from[c]); })));
    });
  }
};

}  // namespace miscible::detail
