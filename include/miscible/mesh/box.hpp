#pragma once

#include <miscible/core/error.hpp>
#include <miscible/mesh/mesh.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace miscible {

/// A box that starts at the origin. Its walls are "left" and "right" across x, "bottom" and "top"
/// across y, and "back" and "front" across z.
template <int D>
struct Box {
  /// Squares or cubes along each axis.
  std::array<int, D> cells{};
  Vector<D> size = detail::filled<D>(1);
  std::array<bool, D> periodic = [] {
    std::array<bool, D> all{};
    all.fill(true);
    return all;
  }();
  /// Moves each point at random, by at most this fraction of a cell. Points on a side stay on it.
  double jitter = 0;
  /// The same seed gives the same mesh on every platform.
  std::uint64_t seed = 0;
  /// Along each axis, how many times wider the middle cell is than those at the two walls. The
  /// widths between them grow by a constant factor.
  Vector<D> grading = detail::filled<D>(1);
};

namespace detail {

template <int D>
void check_grading(const Box<D>& box, int axis) {
  constexpr double max_grading = 1e6;
  const double grading = box.grading[axis];
  if (grading == 1) return;
  const char* cause =
      !(grading > 1 && grading <= max_grading)
          ? "Give the width of the middle cell over that of a cell at the wall, from 1 to 1e6"
      : box.periodic[axis]  ? "That axis is periodic and has no walls: make it false in `periodic`"
      : box.cells[axis] < 3 ? "That needs a middle cell: give the axis at least 3 cells"
                            : nullptr;
  if (cause == nullptr) return;
  throw InputError(
      formatted("the box has a grading of {} along {}. {}.", grading, "xyz"[axis], cause));
}

/// Returns the number of cells, in one of so many parts.
template <int D>
double check_box(const Box<D>& box, int parts = 1) {
  double cells = (D == 2 ? 2.0 : 6.0) / parts;
  for (int axis = 0; axis < D; ++axis) {
    if (box.cells[axis] < 1) {
      throw InputError(formatted("the box has {} cells along {}. Give it at least 1.",
                                 box.cells[axis], "xyz"[axis]));
    }
    if (!(box.size[axis] >= shortest_length && box.size[axis] <= longest_length)) {
      throw InputError(formatted("the box has the size {}. Give it positive, finite lengths.",
                                 to_text(box.size)));
    }
    check_grading(box, axis);
    cells *= box.cells[axis];
  }
  check_cell_count<D>(cells);
  // Just under half the least width of a cell, which is 1 / sqrt(D).
  constexpr double max_jitter = D == 2 ? 0.35 : 0.28;
  if (!(box.jitter >= 0 && box.jitter <= max_jitter)) {
    throw InputError(formatted(
        "the box has a jitter of {}. Give a fraction of a cell from 0 to {}; more could turn cells "
        "inside out.",
        box.jitter, max_jitter));
  }
  return cells;
}

/// SplitMix64, since the standard's distributions differ between libraries.
inline std::uint64_t next_random(std::uint64_t& state) {
  std::uint64_t bits = state += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

/// A random point of a ball. Its coordinates have so few bits that sums with them are exact,
/// whether or not the compiler fuses multiplications and additions.
template <int D>
Vector<D> random_offset(double radius, std::uint64_t& state) {
  Vector<D> offset;
  do {
    for (int axis = 0; axis < D; ++axis) {
      offset[axis] = static_cast<double>(next_random(state) >> 43U) * 0x1p-20 - 1;
    }
  } while (scalar_product(offset, offset) > 1);
  for (int axis = 0; axis < D; ++axis)
    offset[axis] = std::trunc(offset[axis] * radius * 0x1p24) * 0x1p-24;
  return offset;
}

/// Along each axis, the lines of points that are to be made, in increasing order. One that has the
/// last line of a periodic axis has the first too.
template <int D>
using BoxWindow = std::array<Array<int>, std::size_t{D}>;

template <int D>
BoxWindow<D> whole_window(const Box<D>& box) {
  BoxWindow<D> window;
  for (int axis = 0; axis < D; ++axis) {
    for (int line = 0; line <= box.cells[axis]; ++line) window[axis].push_back(line);
  }
  return window;
}

/// Numbers the points with x running fastest.
template <int D>
std::array<int, D> point_strides(const BoxWindow<D>& window) {
  std::array<int, D> strides{1};
  for (int axis = 1; axis < D; ++axis)
    strides[axis] = strides[axis - 1] * static_cast<int>(window[axis - 1].size());
  return strides;
}

/// The index of the last point, less so much along each axis.
template <int D>
std::array<int, D> last_index(const BoxWindow<D>& window, int less) {
  std::array<int, D> last{};
  for (int axis = 0; axis < D; ++axis)
    last[axis] = static_cast<int>(window[axis].size()) - 1 - less;
  return last;
}

/// Where the cells along an axis begin and end, in units of those at the walls.
inline Array<double> graded_lines(int cells, double grading) {
  const int steps_to_middle = std::max((cells - 1) / 2, 1);
  Array<double> lines(cells + 1);
  for (int cell = 0; cell < cells; ++cell) {
    const double steps = std::min(cell, cells - 1 - cell);
    // Rounded, so that the last bits of a library's pow do not reach the mesh.
    const auto width = static_cast<float>(std::pow(grading, steps / steps_to_middle));
    lines[cell + 1] = lines[cell] + static_cast<double>(width);
  }
  return lines;
}

/// A coordinate of the points on a line, moved by a fraction of the narrower cell beside it.
inline double line_coordinate(const Array<double>& lines, int line, double offset, double size) {
  if (line == 0) return 0;
  if (line + 1 == std::ssize(lines)) return size;
  const double width = std::min(lines[line] - lines[line - 1], lines[line + 1] - lines[line]);
  return (lines[line] + offset * width) * size / lines.back();
}

template <int D>
void add_box_points(const Box<D>& box, const BoxWindow<D>& window, MeshArrays<D>& arrays) {
  const auto strides = point_strides<D>(window);
  const auto last = last_index<D>(window, 0);
  std::array<Array<double>, D> lines;
  for (int axis = 0; axis < D; ++axis)
    lines[axis] = graded_lines(box.cells[axis], box.grading[axis]);
  std::uint64_t state = box.seed;
  std::int64_t drawn = 0;
  std::array<int, D> index{};
  do {
    const int point = static_cast<int>(arrays.points.size());
    std::int64_t in_box = 0;
    for (int axis = D - 1; axis >= 0; --axis)
      in_box = in_box * (box.cells[axis] + 1) + window[axis][index[axis]];
    Vector<D> offset = filled<D>(0);
    // The points outside the window draw theirs too, so that every window shows the same box.
    for (; box.jitter > 0 && drawn <= in_box; ++drawn) offset = random_offset<D>(box.jitter, state);
    Vector<D> x;
    for (int axis = 0; axis < D; ++axis) {
      x[axis] =
          line_coordinate(lines[axis], window[axis][index[axis]], offset[axis], box.size[axis]);
    }
    for (int axis = 0; axis < D; ++axis) {
      if (!box.periodic[axis] || window[axis][index[axis]] < box.cells[axis]) continue;
      const int original = point - last[axis] * strides[axis];
      arrays.identified.push_back({original, point});
      x = arrays.points[original];
      x[axis] = box.size[axis];
    }
    arrays.points.push_back(x);
  } while (next_index(index, {}, last));
}

inline constexpr std::array box_side_names{"left", "right", "bottom", "top", "back", "front"};

/// Each order of the axes gives a path from a cube's first corner to its last, and so a cell.
template <int D>
void add_box_cells(const Box<D>& box, const BoxWindow<D>& window, MeshArrays<D>& arrays) {
  std::array<std::vector<std::array<int, D>>, 2 * D> sides;

  const auto strides = point_strides<D>(window);
  std::array<int, D> axes{};
  std::iota(axes.begin(), axes.end(), 0);
  std::array<int, D> index{};
  do {
    bool is_cube = true;
    for (int axis = 0; axis < D; ++axis)
      is_cube &= window[axis][index[axis] + 1] == window[axis][index[axis]] + 1;
    if (!is_cube) continue;
    do {
      std::array<int, D + 1> cell{
          std::inner_product(index.begin(), index.end(), strides.begin(), 0)};
      for (int k = 0; k < D; ++k) cell[k + 1] = cell[k] + strides[axes[k]];
      arrays.cells.push_back(cell);
      const auto add_facet = [&](int axis, int upper) {
        if (box.periodic[axis] || window[axis][index[axis] + upper] != upper * box.cells[axis])
          return;
        std::array<int, D> facet{};
        for (int k = 0; k < D; ++k) facet[k] = cell[k + upper];
        sides[2 * axis + upper].push_back(facet);
      };
      add_facet(axes.back(), 0);
      add_facet(axes.front(), 1);
    } while (std::next_permutation(axes.begin(), axes.end()));
  } while (next_index(index, {}, last_index<D>(window, 1)));
  for (int side = 0; side < 2 * D; ++side) {
    if (!sides[side].empty())
      arrays.boundaries.push_back({box_side_names[side], std::move(sides[side])});
  }
}

template <int D>
Lattice<D> box_lattice(const Box<D>& box) {
  Lattice<D> lattice;
  for (int axis = 0; axis < D; ++axis) {
    if (box.periodic[axis]) lattice.add(scaled(box.size[axis], unit_vector<D>(axis)));
  }
  return lattice;
}

}  // namespace detail

/// Cuts each square along its (0,0)-(1,1) diagonal, each cube into the six tetrahedra around its
/// (0,0,0)-(1,1,1) diagonal. Points are numbered with x running fastest.
template <int D>
Mesh<D> box_mesh(const Box<D>& box) {
  const detail::TrapsOff traps_off;
  return detail::within_memory(detail::check_box(box), "building it", [&] {
    MeshArrays<D> arrays;
    const auto window = detail::whole_window(box);
    detail::add_box_points(box, window, arrays);
    detail::add_box_cells(box, window, arrays);
    return Mesh<D>(std::move(arrays), detail::box_lattice(box));
  });
}

/// The unit torus, with `cells` squares along each axis.
template <int D = 2>  // A template, so that only the programs that call it compile it.
requires(D == 2) Mesh<D> periodic_square(int cells) {
  return box_mesh(Box<D>{.cells = {cells, cells}});
}

}  // namespace miscible
