#pragma once

#include <miscible/core/array.hpp>
#include <miscible/mesh/arrays.hpp>
#include <miscible/mesh/building/lattice.hpp>
#include <miscible/mesh/search/bounds_tree.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

namespace miscible::detail {

template <int D>
struct Location {
  int cell = -1;
  Vector<D + 1> barycentric = filled<D + 1>(0);
};

/// Cells sorted into a uniform grid of bins. The grid lives in the lattice's frame and wraps round
/// with it, so the shape of the meshed tile does not matter.
template <int D>
class CellGrid {
 public:
  struct Hit {
    Location<D> location;
    double depth = -std::numeric_limits<double>::infinity();  ///< The least barycentric weight.
    bool translated = false;  ///< Whether it is a periodic copy of the point that was hit.
  };

  CellGrid(Lattice<D> lattice, const CellView<D>& view)
      : lattice_(std::move(lattice)), origin_(view.corners(0)[0]) {
    Array<Bounds> bounds(view.cells.size());
    for (std::size_t cell = 0; cell < bounds.size(); ++cell) {
      bounds[cell] = bounds_of(view.corners(cell));
    }
    choose_bins(bounds);
    fill_bins(bounds);
  }

  /// A cell that holds x or a copy of it; failing that, the one nearby that comes closest. For the
  /// depth in a `widened` cell, each facet is moved outward by the round-off of its position.
  Hit find(const Vector<D>& x, const CellView<D>& view, bool widened = false) const {
    const Vector<D> coordinates = lattice_.coordinates(difference(x, origin_));
    Vector<D> wraps = filled<D>(0);
    Index index{};
    for (int axis = 0; axis < D; ++axis) {
      if (axis < lattice_.rank()) wraps[axis] = std::floor(coordinates[axis]);
      const double bin = bin_along(axis, coordinates[axis] - wraps[axis]);
      index[axis] = bin > 0 ? static_cast<int>(std::min(bin, bins_[axis] - 1.0)) : 0;
    }
    Hit best;
    const std::size_t bin = flatten(index);
    const std::size_t end = starts_[bin + 1];
    for (std::size_t k = starts_[bin]; k < end && best.depth < 0; ++k) {
      if (end - starts_[bin] > crowded) k = tree_.skip(k, end, difference(coordinates, wraps));
      if (k >= end) break;
      Vector<D> steps;
      for (int axis = 0; axis < D; ++axis) steps[axis] = entries_[k].wraps[axis] - wraps[axis];
      const int cell = entries_[k].cell;
      const Corners<D> corners = view.corners(cell);
      const auto weights =
          barycentric_coordinates<D>(corners, moved(x, lattice_.translation(steps)));
      const double depth = widened ? widened_depth(corners, weights)
                                   : *std::min_element(weights.data(), weights.data() + D + 1);
      if (depth > best.depth) best = {{cell, weights}, depth, length_of(steps) > 0};
    }
    return best;
  }

 private:
  using Index = std::array<int, D>;
  using Bounds = detail::Bounds<D>;

  /// A bin with more entries is searched through the tree, which keeps graded meshes fast.
  static constexpr std::size_t crowded = 128;

  struct Entry {
    int cell;
    Index wraps;
  };

  static double widened_depth(const Corners<D>& corners, Vector<D + 1> weights) {
    const Vector<D + 1> heights = heights_of<D>(corners);
    for (int k = 0; k <= D; ++k) weights[k] += round_off_at(corners[0]) / heights[k];
    return *std::min_element(weights.data(), weights.data() + D + 1);
  }

  Bounds bounds_of(const Corners<D>& corners) const {
    Bounds bounds;
    for (const Vector<D>& corner : corners) {
      const Vector<D> coordinates = lattice_.coordinates(difference(corner, origin_));
      bounds.include({coordinates, coordinates});
    }
    // A point that round-off puts just outside a wall must still meet the cell.
    const double round_off = round_off_at(corners[0]);
    Vector<D> margin;
    for (int axis = 0; axis < D; ++axis) {
      margin[axis] = std::max(1e-6 * (bounds.high[axis] - bounds.low[axis]),
                              round_off * lattice_.density(axis));
    }
    return {difference(bounds.low, margin), moved(bounds.high, margin)};
  }

  double bin_along(int axis, double coordinate) const {
    return std::floor((coordinate - low_[axis]) / extent_[axis] * bins_[axis]);
  }

  std::size_t flatten(const Index& index) const {
    std::size_t bin = 0;
    for (int axis = D - 1; axis >= 0; --axis) bin = bin * bins_[axis] + index[axis];
    return bin;
  }

  /// The first and the last bin that a cell touches, before wrapping.
  std::array<Index, 2> bin_range(const Bounds& bounds) const {
    std::array<Index, 2> range{};
    for (int axis = 0; axis < D; ++axis) {
      const double limit = axis < lattice_.rank() ? 1e9 : bins_[axis] - 1;
      const double least = axis < lattice_.rank() ? -limit : 0;
      const auto clamped = [&](double coordinate) {
        return static_cast<int>(std::clamp(bin_along(axis, coordinate), least, limit));
      };
      range[0][axis] = clamped(bounds.low[axis]);
      range[1][axis] = clamped(bounds.high[axis]);
    }
    return range;
  }

  double entry_count(const Array<Bounds>& cells) const {
    double total = 0;
    for (const Bounds& cell : cells) {
      const auto [first, last] = bin_range(cell);
      double count = 1;
      for (int axis = 0; axis < D; ++axis) count *= last[axis] - first[axis] + 1.0;
      total += count;
    }
    return total;
  }

  /// Bins a little smaller than the mean cell, so that they do not line up with a structured mesh;
  /// larger ones where that would take more than linear memory.
  void choose_bins(const Array<Bounds>& cells) {
    const auto cell_count = static_cast<double>(cells.size());
    Bounds all;
    Vector<D> widths = filled<D>(0);
    for (const Bounds& cell : cells) {
      all.include(cell);
      widths = moved(widths, difference(cell.high, cell.low));
    }
    for (int axis = 0; axis < D; ++axis) {
      low_[axis] = axis < lattice_.rank() ? 0 : all.low[axis];
      extent_[axis] = axis < lattice_.rank() ? 1 : all.high[axis] - all.low[axis];
      const double fitting = std::min(1.3 * extent_[axis] * cell_count / widths[axis], cell_count);
      bins_[axis] = fitting > 1 ? static_cast<int>(fitting) : 1;
    }
    const auto bin_count = [&] {
      return std::accumulate(bins_.begin(), bins_.end(), 1.0, std::multiplies<>{});
    };
    while (bin_count() > 4 * cell_count || entry_count(cells) > 32 * cell_count + 1024) {
      if (bin_count() == 1) {
        throw InputError(
            "the cells of the mesh are many periods long. Check the periods, or refine the mesh.");
      }
      for (int& bins : bins_) bins = (bins + 1) / 2;
    }
    starts_ = Array<std::size_t>(static_cast<std::size_t>(bin_count()) + 1);
  }

  template <class Visit>
  void for_each_entry(const Array<Bounds>& cells, Visit visit) const {
    for (int cell = 0; cell < static_cast<int>(cells.size()); ++cell) {
      const auto [first, last] = bin_range(cells[cell]);
      Index index = first;
      do {
        Entry entry{cell, {}};
        Index wrapped = index;
        for (int axis = 0; axis < D; ++axis) {
          if (index[axis] >= 0 && index[axis] < bins_[axis]) continue;
          wrapped[axis] = (index[axis] % bins_[axis] + bins_[axis]) % bins_[axis];
          entry.wraps[axis] = (index[axis] - wrapped[axis]) / bins_[axis];
        }
        visit(flatten(wrapped), entry);
      } while (next_index(index, first, last));
    }
  }

  void fill_bins(const Array<Bounds>& cells) {
    for_each_entry(cells, [&](std::size_t bin, const Entry&) { ++starts_[bin]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_ = Array<Entry>(starts_.back());
    for_each_entry(cells,
                   [&](std::size_t bin, const Entry& entry) { entries_[--starts_[bin]] = entry; });

    const auto is_crowded = [](std::size_t begin, std::size_t end) {
      return end - begin > crowded;
    };
    if (std::adjacent_find(starts_.begin(), starts_.end(), is_crowded) == starts_.end()) return;
    tree_ = BoundsTree<D>(entries_.size(), [&](std::size_t k) {
      Bounds bounds = cells[entries_[k].cell];
      for (int axis = 0; axis < D; ++axis) {
        bounds.low[axis] -= entries_[k].wraps[axis];
        bounds.high[axis] -= entries_[k].wraps[axis];
      }
      return bounds;
    });
  }

  Lattice<D> lattice_;
  Vector<D> origin_;
  std::array<double, D> low_{};
  std::array<double, D> extent_{};
  Index bins_{};
  Array<std::size_t> starts_;
  Array<Entry> entries_;
  BoundsTree<D> tree_;
};

}  // namespace miscible::detail
