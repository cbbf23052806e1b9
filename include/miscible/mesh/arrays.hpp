#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>
#include <miscible/mesh/simplex.hpp>

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace miscible {

/// A named set of facets (edges in 2D, triangles in 3D), each given by its points in any order.
template <int D>
struct Boundary {
  std::string name;
  std::vector<std::array<int, D>> facets;
};

/// A mesh as plain arrays. Indices count from 0; cells may have either orientation.
template <int D>
struct MeshArrays {
  std::vector<Vector<D>> points;
  std::vector<std::array<int, D + 1>> cells;
  /// Pairs of points that are one vertex. Chains are followed.
  std::vector<std::array<int, 2>> identified{};
  /// Translations: boundary points that they map onto each other are one vertex.
  std::vector<Vector<D>> periods{};
  /// Names for the walls. Facets that turn out to be inner or periodic are left out.
  std::vector<Boundary<D>> boundaries{};
};

namespace detail {

/// Blames an entry of the arrays, so that a reader can name the line that it came from.
struct MeshError : InputError {
  enum class Part { point, cell, pair };

  MeshError(Part blamed_part, std::size_t blamed_index, const std::string& message)
      : InputError(message), part(blamed_part), index(blamed_index) {}

  Part part;
  std::size_t index;
};

/// A view of cells and their points, whether a Mesh or arrays hold them.
template <int D>
struct CellView {
  std::span<const Vector<D>> points;
  std::span<const std::array<int, D + 1>> cells;

  Corners<D> corners(std::size_t cell) const {
    Corners<D> result;
    for (int k = 0; k <= D; ++k) result[k] = points[cells[cell][k]];
    return result;
  }
};

template <int D>
Corners<D> corners_of(const MeshArrays<D>& arrays, std::size_t cell) {
  return CellView<D>{arrays.points, arrays.cells}.corners(cell);
}

/// The entries of a cell's array at some of its corners.
template <std::size_t K, std::size_t Size>
std::array<int, K> pick(const std::array<int, Size>& cell, const std::array<int, K>& corners) {
  std::array<int, K> picked{};
  for (std::size_t k = 0; k < K; ++k) picked[k] = cell[corners[k]];
  return picked;
}

/// Points as they appear in messages: by position, which means the same in a file and in arrays.
template <int D, std::size_t K>
std::string points_text(const MeshArrays<D>& arrays, const std::array<int, K>& points) {
  std::string text;
  for (const int point : points) {
    if (!text.empty()) text += ", ";
    text += to_text(arrays.points[point]);
  }
  return text;
}

}  // namespace detail
}  // namespace miscible
