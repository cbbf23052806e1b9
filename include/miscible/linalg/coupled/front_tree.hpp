#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <miscible/linalg/coupled/dense_front.hpp>
#include <miscible/linalg/coupled/dissection.hpp>

namespace miscible::detail {

/// What an LU costs, in multiplications.
struct LuCost {
  double factorization = 0;
  double solve = 0;  ///< which is also how many numbers it keeps
};

/// The structure of a multifrontal LU: what each front holds, and which one takes what it leaves.
class FrontTree {
 public:
  struct Params {
    /// For threads, the tree of fronts is cut into branches with at most this share of the work.
    static constexpr double branch_share = 1.0 / 32;
  };

  FrontTree() = default;

  /// `scratch` has a −1 for each group of the matrix, and is left so. An LU that uses threads must
  /// not itself be called on one.
  MISCIBLE_NOINLINE FrontTree(const GroupMatrix& matrix, const Fronts& fronts, Array<int>& scratch,
                              bool uses_threads)
      : groups_(fronts.columns), fronts_(fronts.row_count()), uses_threads_(uses_threads) {
    for (int rank = 0; rank < std::ssize(groups_); ++rank) scratch[groups_[rank]] = rank;
    analyse(matrix, fronts, scratch);
    for (const int group : groups_) scratch[group] = -1;
    if (uses_threads) find_branches();
  }

  const Array<int>& groups() const { return groups_; }
  int size() const { return size_; }
  const LuCost& cost() const { return cost_; }

 protected:
  /// Its own unknowns, the pivots, come first. The rest belong to fronts above it.
  struct Front {
    int first = 0;  ///< pivot
    int pivots = 0;
    int size = 0;
    int parent = -1, child = -1, sibling = -1;
    int blocks_begin = 0, blocks_end = 0;
    std::ptrdiff_t work = 0;  ///< where it starts in a solve's vectors, and in `places_`
    std::ptrdiff_t factors = 0;

    double multiplications() const {
      const double rest = size - pivots;
      return pivots * (pivots * (pivots / 3.0 + rest) + rest * rest);
    }
  };

  /// A block of the matrix, and where it goes in its front. Its mirror image goes there too.
  struct Placement {
    int entry, row, column;
  };

  /// Calls visit(front, is_alone) on children before their parents.
  void upwards(FunctionRef<void(int, bool)> visit) const {
    if (!uses_threads_) {
      for (int index = 0; index < std::ssize(fronts_); ++index) visit(index, false);
      return;
    }
    parallel_for(branches_->row_count() - 1, 1, [&](int branch) {
      for (const int index : branches_->row(branch + 1)) visit(index, false);
    });
    for (const int index : branches_->row(0)) visit(index, true);
  }

  void downwards(FunctionRef<void(int)> visit) const {
    if (!uses_threads_) {
      for (int index = static_cast<int>(fronts_.size()); index-- > 0;) visit(index);
      return;
    }
    const auto descend = [&](int branch) {
      const std::span<const int> members = branches_->row(branch);
      for (std::size_t k = members.size(); k-- > 0;) visit(members[k]);
    };
    descend(0);
    parallel_for(branches_->row_count() - 1, 1, [&](int branch) { descend(branch + 1); });
  }

  Array<int> groups_;
  Array<Front> fronts_;
  Array<Placement> placements_;
  Array<int> places_;  ///< of each front's border, in its parent
  std::ptrdiff_t work_size_ = 0;

 private:
  void analyse(const GroupMatrix& matrix, const Fronts& fronts, const Array<int>& rank_of) {
    Array<int> front_of(groups_.size());
    for (int index = 0; index < fronts.row_count(); ++index) {
      std::fill(&front_of[fronts.starts[index]], &front_of[fronts.starts[index + 1]], index);
    }
    Array<int> place_of(groups_.size());
    Array<int> seen_by(groups_.size(), -1);
    std::vector<Array<int>> borders(fronts_.size());  // The ranks of the groups behind the pivots.
    for (int index = 0; index < fronts.row_count(); ++index) {
      Front& front = fronts_[index];
      Array<int>& border = borders[index];
      const int end = fronts.starts[index + 1];
      const auto meet = [&](int rank) {
        if (rank >= end && std::exchange(seen_by[rank], index) != index) border.push_back(rank);
      };
      for (const int group : fronts.row(index)) {
        for (const int other : matrix.neighbours().row(group)) meet(rank_of[other]);
      }
      for (int c = front.child; c >= 0; c = fronts_[c].sibling) {
        for (const int rank : borders[c]) meet(rank);
      }
      sort_plain(border.data(), border.size());
      const auto place = [&](int rank) {
        place_of[rank] = std::exchange(front.size, front.size + matrix.width(groups_[rank]));
      };
      for (int rank = fronts.starts[index]; rank < end; ++rank) place(rank);
      front.pivots = front.size;
      for (const int rank : border) place(rank);
      reserve(front);
      for (int c = front.child; c >= 0; c = fronts_[c].sibling) {
        int* next = &places_[fronts_[c].work + fronts_[c].pivots];
        for (const int rank : std::exchange(borders[c], {})) {
          for (int i = 0; i < matrix.width(groups_[rank]); ++i) *next++ = place_of[rank] + i;
        }
      }
      list_blocks(matrix, fronts.row(index), rank_of, place_of, front);
      if (border.empty()) continue;
      front.parent = front_of[border[0]];
      front.sibling = std::exchange(fronts_[front.parent].child, index);
    }
  }

  void reserve(Front& front) {
    front.first = std::exchange(size_, size_ + front.pivots);
    front.work = std::exchange(work_size_, work_size_ + front.size);
    front.factors = static_cast<std::ptrdiff_t>(cost_.solve);
    places_.resize(work_size_);
    cost_.solve += static_cast<double>(FrontFactors::count(front.size, front.pivots));
    cost_.factorization += front.multiplications();
  }

  void list_blocks(const GroupMatrix& matrix, std::span<const int> groups,
                   const Array<int>& rank_of, const Array<int>& place_of, Front& front) {
    front.blocks_begin = static_cast<int>(placements_.size());
    for (const int group : groups) {
      for (int k = matrix.row_begin(group); k < matrix.row_end(group); ++k) {
        const int rank = rank_of[matrix.neighbour(k)];
        if (rank >= rank_of[group])
          placements_.push_back({k, place_of[rank_of[group]], place_of[rank]});
      }
    }
    front.blocks_end = static_cast<int>(placements_.size());
  }

  void find_branches() {
    Array<double> work(fronts_.size());
    for (std::size_t index = 0; index < fronts_.size(); ++index) {
      work[index] += fronts_[index].multiplications();
      if (fronts_[index].parent >= 0) work[fronts_[index].parent] += work[index];
    }
    Array<int> branch_of(fronts_.size());
    int branches = 0;
    for (auto index = std::ssize(fronts_) - 1; index >= 0; --index) {
      if (work[index] > Params::branch_share * cost_.factorization) continue;
      const int parent = fronts_[index].parent;
      branch_of[index] = parent >= 0 && branch_of[parent] > 0 ? branch_of[parent] : ++branches;
    }
    branches_ = members_of(branch_of);
  }

  SharedSparsity branches_;  ///< row 0 is the trunk
  bool uses_threads_ = false;
  int size_ = 0;
  LuCost cost_;
};

}  // namespace miscible::detail
