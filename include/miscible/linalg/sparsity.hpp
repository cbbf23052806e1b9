#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include <miscible/core/error.hpp>

namespace miscible::detail {

/// Where a sparse matrix has entries, by rows, each with its columns in increasing order.
struct Sparsity {
  std::vector<int> starts{0};
  std::vector<int> columns;
  int column_count = 0;

  int row_count() const { return static_cast<int>(starts.size()) - 1; }
  int entry_count() const { return starts.back(); }

  /// The index of an entry that exists.
  int find(int row, int column) const {
    int entry = starts[row];
    while (columns[entry] != column) ++entry;
    return entry;
  }
};

using SharedSparsity = std::shared_ptr<const Sparsity>;

/// list(row, add) calls add(column) for each entry of that row, in any order and as often as it
/// likes.
template <class List>
SharedSparsity make_sparsity(int rows, int columns, const List& list) {
  auto result = std::make_shared<Sparsity>();
  result->column_count = columns;
  result->starts.reserve(rows + 1);
  std::vector<int>& entries = result->columns;
  std::vector<int> last_row(columns, -1);
  for (int row = 0; row < rows; ++row) {
    list(row, [&](int column) {
      if (last_row[column] == row) return;
      last_row[column] = row;
      entries.push_back(column);
    });
    if (entries.size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
      throw InputError(fmt::format(
          "a matrix of {} rows has more entries than an int can count. Use a coarser mesh.", rows));
    }
    std::sort(entries.begin() + result->starts.back(), entries.end());
    result->starts.push_back(static_cast<int>(entries.size()));
  }
  entries.shrink_to_fit();
  return result;
}

inline SharedSparsity transposed(const Sparsity& sparsity) {
  auto result = std::make_shared<Sparsity>();
  result->column_count = sparsity.row_count();
  result->starts.assign(sparsity.column_count + 1, 0);
  for (const int column : sparsity.columns) ++result->starts[column + 1];
  for (int row = 0; row < sparsity.column_count; ++row) {
    result->starts[row + 1] += result->starts[row];
  }
  result->columns.resize(sparsity.columns.size());
  std::vector<int> next = result->starts;
  for (int row = 0; row < sparsity.row_count(); ++row) {
    for (int k = sparsity.starts[row]; k < sparsity.starts[row + 1]; ++k) {
      result->columns[next[sparsity.columns[k]]++] = row;
    }
  }
  return result;
}

/// The sparsity of the product of two matrices.
inline SharedSparsity chained(const Sparsity& left, const Sparsity& right) {
  return make_sparsity(left.row_count(), right.column_count, [&](int row, const auto& add) {
    for (int k = left.starts[row]; k < left.starts[row + 1]; ++k) {
      const int middle = left.columns[k];
      for (int l = right.starts[middle]; l < right.starts[middle + 1]; ++l) add(right.columns[l]);
    }
  });
}

}  // namespace miscible::detail
