#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/types.hpp>
#include <miscible/mesh/vectors.hpp>

#include <algorithm>
#include <bit>
#include <cstddef>
#include <limits>

namespace miscible::detail {

/// An axis-parallel box, empty at first.
template <int D>
struct Bounds {
  Vector<D> low = filled<D>(std::numeric_limits<double>::max());
  Vector<D> high = filled<D>(std::numeric_limits<double>::lowest());

  void include(const Bounds& other) {
    for (int axis = 0; axis < D; ++axis) {
      low[axis] = std::min(low[axis], other.low[axis]);
      high[axis] = std::max(high[axis], other.high[axis]);
    }
  }

  bool contains(const Vector<D>& x) const {
    for (int axis = 0; axis < D; ++axis) {
      if (x[axis] < low[axis] || x[axis] > high[axis]) return false;
    }
    return true;
  }
};

/// The bounds of every aligned run of a list whose neighbours are close in space.
template <int D>
class BoundsTree {
 public:
  BoundsTree() = default;

  template <class BoundsOf>
  BoundsTree(std::size_t items, const BoundsOf& bounds_of)
      : leaves_(std::bit_ceil(items / leaf_size + 1)), nodes_(2 * leaves_) {
    for (std::size_t item = 0; item < items; ++item) {
      nodes_[leaves_ + item / leaf_size].include(bounds_of(item));
    }
    for (std::size_t node = 2 * leaves_ - 1; node > 1; --node)
      nodes_[node / 2].include(nodes_[node]);
  }

  /// The first item from `item` on whose bounds may hold x; `end` or more if there is none.
  std::size_t skip(std::size_t item, std::size_t end, const Vector<D>& x) const {
    while (item < end && item % leaf_size == 0) {
      std::size_t node = leaves_ + item / leaf_size;
      if (nodes_[node].contains(x)) break;
      std::size_t run = leaf_size;
      for (; node % 2 == 0 && !nodes_[node / 2].contains(x); node /= 2) run *= 2;
      item += run;
    }
    return item;
  }

 private:
  static constexpr std::size_t leaf_size = 8;

  std::size_t leaves_ = 0;
  Array<Bounds<D>> nodes_;  ///< The children of node k are 2k and 2k + 1.
};

}  // namespace miscible::detail
