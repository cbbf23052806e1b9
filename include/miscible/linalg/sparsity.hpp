#pragma once

#include <limits>
#include <memory>
#include <span>
#include <utility>

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/core/sorting.hpp>

namespace miscible::detail {

/// Where a sparse matrix has entries, by rows, each with its columns in increasing order.
struct Sparsity {
  Array<int> starts = Array<int>(1);
  Array<int> columns;
  int column_count = 0;

  int row_count() const { return static_cast<int>(starts.size()) - 1; }
  int entry_count() const { return starts.back(); }

  std::span<const int> row(int index) const {
    return {columns.data() + starts[index], columns.data() + starts[index + 1]};
  }

  /// The index of an entry that exists.
  int find(int row, int column) const {
    int entry = starts[row];
    while (columns[entry] != column) ++entry;
    return entry;
  }
};

/// Every matrix has one, and a plain shared_ptr would put its counting into all their owners' code.
class SharedSparsity {
 public:
  SharedSparsity() = default;
  MISCIBLE_NOINLINE explicit SharedSparsity(Sparsity sparsity)
      : shared_(std::make_shared<const Sparsity>(std::move(sparsity))) {}
  MISCIBLE_NOINLINE SharedSparsity(const SharedSparsity&) = default;
  SharedSparsity(SharedSparsity&&) noexcept = default;
  MISCIBLE_NOINLINE SharedSparsity& operator=(const SharedSparsity&) = default;
  MISCIBLE_NOINLINE SharedSparsity& operator=(SharedSparsity&&) noexcept = default;
  MISCIBLE_NOINLINE ~SharedSparsity() = default;

  explicit operator bool() const { return shared_ != nullptr; }
  const Sparsity& operator*() const { return *shared_; }
  const Sparsity* operator->() const { return shared_.get(); }

 private:
  std::shared_ptr<const Sparsity> shared_;
};

/// Collects a sparsity row by row.
class SparsityBuilder {
 public:
  MISCIBLE_NOINLINE explicit SparsityBuilder(int columns) : last_row_(columns, -1) {
    sparsity_.column_count = columns;
  }

  /// Adds an entry to the present row, unless it has that one.
  void add(int column) {
    if (std::exchange(last_row_[column], row_) != row_) sparsity_.columns.push_back(column);
  }

  MISCIBLE_NOINLINE void end_row() {
    Array<int>& columns = sparsity_.columns;
    if (columns.size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
      throw InputError(formatted(
          "a matrix has more entries than an int can count, in its first {} rows. Use a coarser "
          "mesh.",
          row_ + 1));
    }
    sort_short(columns.begin() + sparsity_.starts.back(), columns.end());
    sparsity_.starts.push_back(static_cast<int>(columns.size()));
    ++row_;
  }

  /// A copy, which has no spare capacity.
  MISCIBLE_NOINLINE SharedSparsity result() const { return SharedSparsity(sparsity_); }

 private:
  Sparsity sparsity_;
  Array<int> last_row_;  ///< in which each column has an entry
  int row_ = 0;
};

/// list(row, add) calls add(column) for each entry of that row, in any order and as often as it
/// likes.
template <class List>
SharedSparsity make_sparsity(int rows, int columns, const List& list) {
  SparsityBuilder builder(columns);
  for (int row = 0; row < rows; ++row) {
    list(row, [&](int column) { builder.add(column); });
    builder.end_row();
  }
  return builder.result();
}

MISCIBLE_NOINLINE inline SharedSparsity transposed(const Sparsity& sparsity) {
  Sparsity result{Array<int>(sparsity.column_count + 1), Array<int>(sparsity.columns.size()),
                  sparsity.row_count()};
  for (const int column : sparsity.columns) ++result.starts[column + 1];
  for (int row = 0; row < sparsity.column_count; ++row) {
    result.starts[row + 1] += result.starts[row];
  }
  Array<int> next = result.starts;
  for (int row = 0; row < sparsity.row_count(); ++row) {
    for (const int column : sparsity.row(row)) result.columns[next[column]++] = row;
  }
  return SharedSparsity(std::move(result));
}

/// The sparsity of the product of two matrices.
MISCIBLE_NOINLINE inline SharedSparsity chained(const Sparsity& left, const Sparsity& right) {
  return make_sparsity(left.row_count(), right.column_count, [&](int row, const auto& add) {
    for (const int middle : left.row(row)) {
      for (const int column : right.row(middle)) add(column);
    }
  });
}

/// Groups of items as the rows of a sparsity: row g lists the items whose `group_of` is g.
MISCIBLE_NOINLINE inline SharedSparsity members_of(const Array<int>& group_of) {
  int groups = 0;
  for (const int group : group_of) groups = group < groups ? groups : group + 1;
  return transposed(*make_sparsity(static_cast<int>(group_of.size()), groups,
                                   [&](int item, const auto& add) { add(group_of[item]); }));
}

/// Calls body(item) for the members of one such group, in any order and on any thread.
template <class Body>
void parallel_members(const Sparsity& groups, int group, const Body& body) {
  const std::span<const int> members = groups.row(group);
  parallel_for(std::ssize(members), 1, [&](std::ptrdiff_t k) { body(members[k]); });
}

}  // namespace miscible::detail
