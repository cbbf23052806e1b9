#pragma once

#include <miscible/core/array.hpp>
#include <miscible/mesh/arrays.hpp>

#include <algorithm>
#include <bit>
#include <span>

namespace miscible::detail {

template <int D>
struct CellCentre {
  std::array<double, D> x;
  int cell;
};

template <int D>
int longest_axis(std::span<const CellCentre<D>> centres) {
  std::array<double, D> low = centres[0].x;
  std::array<double, D> high = low;
  for (const auto& centre : centres) {
    for (int axis = 0; axis < D; ++axis) {
      low[axis] = std::min(low[axis], centre.x[axis]);
      high[axis] = std::max(high[axis], centre.x[axis]);
    }
  }
  int longest = 0;
  for (int axis = 1; axis < D; ++axis) {
    // The margin keeps round-off from choosing between the sides of a square patch.
    if (high[axis] - low[axis] > 1.001 * (high[longest] - low[longest])) longest = axis;
  }
  return longest;
}

/// The cells in the order of recursive coordinate bisection. Each first part holds a power of two,
/// so that every aligned run of 2^k cells is a compact patch.
template <int D>
Array<int> bisection_order(const MeshArrays<D>& arrays) {
  Array<CellCentre<D>> centres(arrays.cells.size());
  for (std::size_t cell = 0; cell < centres.size(); ++cell) {
    centres[cell].cell = static_cast<int>(cell);
    for (const int point : arrays.cells[cell]) {
      for (int axis = 0; axis < D; ++axis) centres[cell].x[axis] += arrays.points[point][axis];
    }
  }

  Array<std::span<CellCentre<D>>> pending(1, {centres.data(), centres.size()});
  while (!pending.empty()) {
    const auto patch = pending.back();
    pending.pop_back();
    if (patch.size() < 2) continue;
    const int axis = longest_axis<D>(patch);
    const std::size_t split = std::bit_floor(patch.size() - 1);
    std::nth_element(patch.data(), patch.data() + split, patch.data() + patch.size(),
                     [axis](const CellCentre<D>& a, const CellCentre<D>& b) {
                       return a.x[axis] != b.x[axis] ? a.x[axis] < b.x[axis] : a.cell < b.cell;
                     });
    pending.push_back(patch.subspan(split));
    pending.push_back(patch.first(split));
  }

  Array<int> order(centres.size());
  for (std::size_t k = 0; k < order.size(); ++k) order[k] = centres[k].cell;
  return order;
}

}  // namespace miscible::detail
