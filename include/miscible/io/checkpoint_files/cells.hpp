#pragma once

// A checkpoint knows its mesh by where the cells are. It relies neither on the order of cells,
// corners and nodes nor on the last bits of a coordinate, which releases and compilers may change.

#include <miscible/core/error.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/io/checkpoint_files/records.hpp>
#include <miscible/mesh/mesh.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace miscible::detail::checkpoint {

/// The order of a cell's edges in the file. A triangle has the first three.
inline constexpr std::array<std::array<int, 2>, 6> stored_edges{
    {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}};

/// The place in `Mesh::cell_nodes` of the node between two corners.
template <int D>
int edge_slot(int a, int b) {
  int edge = 0;
  while (simplex_edges<D>[edge] != std::array{a, b} && simplex_edges<D>[edge] != std::array{b, a}) {
    ++edge;
  }
  return D + 1 + edge;
}

/// The nodes of a cell in the file's order, if the file's corner k is the mesh's `corners[k]`.
template <int D>
std::array<int, nodes_per_cell<D>> stored_nodes(const Mesh<D>& mesh, int cell,
                                                const std::array<int, 4>& corners = {0, 1, 2, 3}) {
  std::array<int, nodes_per_cell<D>> nodes{};
  for (int k = 0; k <= D; ++k) nodes[k] = mesh.cell_nodes(cell)[corners[k]];
  for (int k = D + 1; k < nodes_per_cell<D>; ++k) {
    const auto [a, b] = stored_edges[k - (D + 1)];
    nodes[k] = mesh.cell_nodes(cell)[edge_slot<D>(corners[a], corners[b])];
  }
  return nodes;
}

template <int D>
void append_mesh(std::string& records, const Mesh<D>& mesh) {
  std::vector<double> coordinates;
  for (const Vector<D>& point : mesh.points()) {
    for (int axis = 0; axis < D; ++axis) coordinates.push_back(point[axis]);
  }
  std::vector<std::int32_t> points;
  std::vector<std::int32_t> nodes;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const int point : mesh.cell_points(cell)) points.push_back(point);
    for (const int node : stored_nodes(mesh, cell)) nodes.push_back(node);
  }
  append_record(records, "points", coordinates.data(), D, mesh.points().size());
  append_record(records, "cell_points", points.data(), D + 1, mesh.cell_count());
  append_record(records, "cell_nodes", nodes.data(), nodes_per_cell<D>, mesh.cell_count());
}

/// Finds the cell of a mesh that has given corners, up to round-off.
template <int D>
class CellFinder {
 public:
  struct Match {
    int cell = -1;
    std::array<int, 4> corners{};  ///< The cell's corner for each of the given ones.
  };

  explicit CellFinder(const Mesh<D>& mesh) : mesh_(mesh) {
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      sorted_.push_back({{key(mesh.corners(cell))}, cell});
    }
    sort_plain(sorted_.data(), sorted_.size());
  }

  Match find(const Corners<D>& corners) const {
    const double slack = tolerance(corners);
    const double reach = D * (D + 1) * slack;
    const double own = key(corners);
    auto next =
        std::lower_bound(sorted_.begin(), sorted_.end(), Keyed<double, 1>{{own - reach}, -1});
    for (; next != sorted_.end() && next->key[0] <= own + reach; ++next) {
      const Corners<D> candidate = mesh_.corners(next->index);
      Match match{next->index};
      unsigned met = 0;
      for (int k = 0; k <= D; ++k) {
        for (int j = 0; j <= D; ++j) {
          if (!(gap(corners[k], candidate[j]) <= slack)) continue;
          match.corners[k] = j;
          met |= 1U << j;
          break;
        }
      }
      if (met == (2U << D) - 1) return match;
    }
    return {};
  }

 private:
  /// A projection in which the cells of a regular grid do not coincide.
  static double key(const Corners<D>& corners) {
    constexpr std::array direction{1.0, 0.7548776662466927, 0.5698402909980532};
    double sum = 0;
    for (const Vector<D>& corner : corners) {
      for (int axis = 0; axis < D; ++axis) sum += direction[axis] * corner[axis];
    }
    return sum;
  }

  static double gap(const Vector<D>& a, const Vector<D>& b) {
    double largest = 0;
    for (int axis = 0; axis < D; ++axis) largest = std::max(largest, std::abs(a[axis] - b[axis]));
    return largest;
  }

  static double tolerance(const Corners<D>& corners) {
    double shortest = HUGE_VAL;
    for (const auto& [a, b] : simplex_edges<D>) {
      shortest = std::min(shortest, gap(corners[a], corners[b]));
    }
    return 1e-9 * shortest + 1e-14 * gap(corners[0], filled<D>(0));
  }

  const Mesh<D>& mesh_;
  std::vector<Keyed<double, 1>> sorted_;
};

[[noreturn]] inline void another_mesh(const Records& file, std::string_view difference) {
  file.fail(formatted(
      "this checkpoint is from another mesh: {}. Load it with a stepper on its own mesh; to change "
      "the mesh, give that stepper's evaluate to the other's initial_state.",
      difference));
}

template <int D>
Corners<D> stored_corners(const Records& file, const std::vector<double>& coordinates,
                          const std::int32_t* points) {
  Corners<D> corners;
  for (int k = 0; k <= D; ++k) {
    const auto point = static_cast<std::size_t>(points[k]);
    if (point >= coordinates.size() / D) file.malformed("a cell has a point that does not exist");
    for (int axis = 0; axis < D; ++axis) {
      corners[k][axis] = coordinates[D * point + axis];
      if (!std::isfinite(corners[k][axis])) file.malformed("a coordinate is not finite");
    }
  }
  return corners;
}

/// For each node of `mesh`, its column in the file.
template <int D>
std::vector<int> match_nodes(const Records& file, const Mesh<D>& mesh) {
  const auto coordinates = file.array<double>("points", D);
  const auto points = file.array<std::int32_t>("cell_points", D + 1);
  const std::size_t cells = points.size() / (D + 1);
  const auto nodes = file.array<std::int32_t>("cell_nodes", nodes_per_cell<D>, cells);
  if (cells != static_cast<std::size_t>(mesh.cell_count())) {
    another_mesh(file,
                 formatted("it has {} cells, the stepper's has {}", cells, mesh.cell_count()));
  }

  const CellFinder<D> finder(mesh);
  std::vector<char> cell_met(cells);
  std::vector<char> column_met(mesh.node_count());
  std::vector<int> columns(mesh.node_count(), -1);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const Corners<D> corners = stored_corners<D>(file, coordinates, &points[(D + 1) * cell]);
    const auto match = finder.find(corners);
    if (match.cell < 0) {
      std::string text;
      for (const Vector<D>& corner : corners) text += (text.empty() ? "" : ", ") + to_text(corner);
      another_mesh(file, formatted("the stepper's has no cell with the corners {}", text));
    }
    if (std::exchange(cell_met[match.cell], 1) != 0) file.malformed("a cell appears twice");
    const auto own = stored_nodes(mesh, match.cell, match.corners);
    for (int k = 0; k < nodes_per_cell<D>; ++k) {
      const int column = nodes[nodes_per_cell<D> * cell + k];
      if (column < 0) file.malformed("a cell has a node that does not exist");
      if (columns[own[k]] == column) continue;
      if (columns[own[k]] >= 0 || column >= (k <= D ? mesh.vertex_count() : mesh.node_count()) ||
          std::exchange(column_met[column], 1) != 0) {
        another_mesh(file, "the cells are the same, but other sides are periodic or walls");
      }
      columns[own[k]] = column;
    }
  }
  return columns;
}

}  // namespace miscible::detail::checkpoint
