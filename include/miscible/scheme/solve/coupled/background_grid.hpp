#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include <miscible/core/sorting.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/totals.hpp>

namespace miscible::detail {

/// Boxes that cover a mesh. Along each axis, their lines lie closer where the cells are shorter.
template <int D>
class BackgroundGrid {
 public:
  /// A corner of the box around a point, and the value of its hat at that point.
  struct Hat {
    std::int64_t corner;
    float value;
  };

  /// A box is about so many cells long.
  BackgroundGrid(const Mesh<D>& mesh, double cells) {
    for (int axis = 0; axis < D; ++axis) lines_[axis] = lines_along(mesh, axis, cells);
  }

  std::array<Hat, 1 << D> hats_at(const Vector<D>& x) const {
    std::array<Hat, 1 << D> hats;
    hats.fill({0, 1});
    for (int axis = 0; axis < D; ++axis) {
      const Array<double>& lines = lines_[axis];
      const double* upper = std::upper_bound(lines.begin() + 1, lines.end() - 1, x[axis]);
      const auto share = static_cast<float>((x[axis] - upper[-1]) / (upper[0] - upper[-1]));
      for (int k = 0; k < 1 << D; ++k) {
        const int side = k >> axis & 1;
        hats[k].corner = hats[k].corner * std::ssize(lines) + (upper - lines.begin()) + side - 1;
        hats[k].value *= side == 1 ? share : 1 - share;
      }
    }
    return hats;
  }

 private:
  /// The ranks of a distributed mesh send each other about so many cells, to stand for all.
  static constexpr std::int64_t shared_cells = 200000;

  static Array<double> lines_along(const Mesh<D>& mesh, int axis, double cells) {
    Array<Keyed<double, 2>> spans;  // The middle and the length of each cell.
    const Ranks ranks = ranks_of(mesh);
    const std::int64_t stride = ranks.is_distributed() ? 1 + total_cells(mesh) / shared_cells : 1;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      double begin = HUGE_VAL;
      double end = -HUGE_VAL;
      for (const Vector<D>& corner : mesh.corners(cell)) {
        begin = std::min(begin, corner[axis]);
        end = std::max(end, corner[axis]);
      }
      if (mesh.owns_cell(cell) && cell % stride == 0)
        spans.push_back({{(begin + end) / 2, end - begin}, cell});
      low = std::min(low, begin);
      high = std::max(high, end);
    }
    ranks.gather(spans);
    low = ranks.least(low);
    high = ranks.largest(high);
    sort_plain(spans.data(), spans.size());
    spans.push_back({{high, spans.back().key[1]}, 0});
    Array<double> passed(spans.size());  // How many cells lie before each middle.
    for (std::size_t k = 0; k < spans.size(); ++k) {
      const double before = k == 0 ? low : spans[k - 1].key[0];
      passed[k] = (k == 0 ? 0 : passed[k - 1]) + (spans[k].key[0] - before) / spans[k].key[1];
    }
    const int boxes = std::max(1, static_cast<int>(std::lround(passed.back() / cells)));
    Array<double> lines(1, low);
    for (int line = 1; line < boxes; ++line) {
      const double wanted = passed.back() * line / boxes;
      const auto k = std::lower_bound(passed.begin(), passed.end(), wanted) - passed.begin();
      lines.push_back(spans[k].key[0] - (passed[k] - wanted) * spans[k].key[1]);
    }
    lines.push_back(high);
    return lines;
  }

  std::array<Array<double>, D> lines_;
};

}  // namespace miscible::detail
