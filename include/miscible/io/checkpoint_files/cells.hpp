#pragma once

// A checkpoint knows its mesh by where the cells are. It relies neither on the order of cells,
// corners and nodes nor on the last bits of a coordinate, which releases and compilers may change.

#include <miscible/core/error.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/io/checkpoint_files/records.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/totals.hpp>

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

inline constexpr const char* other_sides =
    "the cells are the same, but other sides are periodic or walls";

/// The mesh in a file. Its indices have 32 bits, or 64 if they need them.
template <int D>
class StoredCells {
 public:
  /// Refuses a file that has another number of cells than the mesh.
  StoredCells(const Records& file, const Mesh<D>& mesh)
      : file_(file),
        coordinates_(file.array<double>("points", D)),
        is_wide_(file.holds<std::int64_t>("cell_points")) {
    is_wide_ ? find_indices<std::int64_t>() : find_indices<std::int32_t>();
    if (count_ == static_cast<std::size_t>(total_cells(mesh))) return;
    another_mesh(file,
                 formatted("it has {} cells, the stepper's has {}", count_, total_cells(mesh)));
  }

  std::size_t count() const { return count_; }

  Corners<D> corners(std::size_t cell) const {
    Corners<D> result;
    for (int k = 0; k <= D; ++k) {
      const auto point = static_cast<std::size_t>(index(points_, (D + 1) * cell + k));
      if (point >= coordinates_.size() / D)
        file_.malformed("a cell has a point that does not exist");
      for (int axis = 0; axis < D; ++axis) {
        result[k][axis] = coordinates_[D * point + axis];
        if (!std::isfinite(result[k][axis])) file_.malformed("a coordinate is not finite");
      }
    }
    return result;
  }

  std::int64_t node(std::size_t cell, int k) const {
    return index(nodes_, nodes_per_cell<D> * cell + k);
  }

 private:
  template <class Index>
  void find_indices() {
    const auto points = file_.array<Index>("cell_points", D + 1);
    count_ = points.size() / (D + 1);
    points_ = points.bytes;
    nodes_ = file_.array<Index>("cell_nodes", nodes_per_cell<D>, count_).bytes;
  }

  std::int64_t index(std::string_view bytes, std::size_t k) const {
    return is_wide_ ? StoredNumbers<std::int64_t>{bytes}[k] : StoredNumbers<std::int32_t>{bytes}[k];
  }

  const Records& file_;
  StoredNumbers<double> coordinates_;
  bool is_wide_;
  std::size_t count_ = 0;
  std::string_view points_, nodes_;
};

[[noreturn]] inline void refuse_cell(const Records& file, const char* lacking,
                                     const auto& corners) {
  std::string text;
  for (const auto& corner : corners) text += (text.empty() ? "" : ", ") + to_text(corner);
  another_mesh(file, formatted("{} has no cell with the corners {}", lacking, text));
}

/// Finds the column in a file of each node of a mesh, from the stored cells that it is shown.
template <int D>
class NodeMatcher {
 public:
  /// All arguments must outlive this.
  NodeMatcher(const Records& file, const StoredCells<D>& stored, const Mesh<D>& mesh)
      : file_(file),
        stored_(stored),
        mesh_(mesh),
        finder_(mesh),
        is_met_(mesh.cell_count()),
        columns_(mesh.node_count(), -1) {}

  /// False if the mesh does not have that cell.
  bool match(std::size_t cell) {
    const auto found = finder_.find(stored_.corners(cell));
    if (found.cell < 0) return false;
    if (std::exchange(is_met_[found.cell], 1) != 0) file_.malformed("a cell appears twice");
    const auto own = stored_nodes(mesh_, found.cell, found.corners);
    for (int k = 0; k < nodes_per_cell<D>; ++k) {
      const std::int64_t column = stored_.node(cell, k);
      if (column < 0) file_.malformed("a cell has a node that does not exist");
      const std::int64_t before = std::exchange(columns_[own[k]], column);
      if ((before >= 0 && before != column) ||
          column >= (k <= D ? total_vertices(mesh_) : total_nodes(mesh_))) {
        another_mesh(file_, other_sides);
      }
    }
    return true;
  }

  Array<std::int64_t> columns() const {
    for (int cell = 0; cell < mesh_.cell_count(); ++cell) {
      if (is_met_[cell] == 0) refuse_cell(file_, "it", mesh_.corners(cell));
    }
    Array<std::int64_t> sorted = columns_;
    sort_plain(sorted.data(), sorted.size());
    if (std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end())
      another_mesh(file_, other_sides);
    return columns_;
  }

 private:
  const Records& file_;
  const StoredCells<D>& stored_;
  const Mesh<D>& mesh_;
  CellFinder<D> finder_;
  Array<char> is_met_;
  Array<std::int64_t> columns_;
};

/// For each node of a whole mesh, its column in the file.
template <int D>
Array<std::int64_t> match_nodes(const Records& file, const Mesh<D>& mesh) {
  const StoredCells<D> stored(file, mesh);
  NodeMatcher<D> matcher(file, stored, mesh);
  for (std::size_t cell = 0; cell < stored.count(); ++cell) {
    if (!matcher.match(cell)) refuse_cell(file, "the stepper's", stored.corners(cell));
  }
  return matcher.columns();
}

}  // namespace miscible::detail::checkpoint
