#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/core/types.hpp>
#include <miscible/mesh/arrays.hpp>
#include <miscible/mesh/building/conformity.hpp>
#include <miscible/mesh/building/faces.hpp>
#include <miscible/mesh/building/ordering.hpp>
#include <miscible/mesh/building/periodicity.hpp>
#include <miscible/mesh/building/validation.hpp>
#include <miscible/mesh/provenance.hpp>
#include <miscible/mesh/simplex.hpp>
#include <miscible/mesh/walls.hpp>

#include <array>
#include <bit>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace miscible {

template <int D>
class Mesh;

namespace detail {

template <int D>
class SharedSolvers;
class SharedFiles;
template <int D>
class SharedCheckpoints;
template <int D>
class PartBuilder;

/// What only a distributed mesh can do. Being virtual, it costs a serial program no compilation.
template <int D>
class MeshPart : public Part {
 public:
  /// Of the mesh that this belongs to.
  virtual Mesh<D> refined(const Mesh<D>& mesh) const = 0;
  /// Joins this rank's groups of vertices wherever those of the other ranks connect them.
  virtual void join_across_ranks(DisjointSets& groups) const = 0;
  virtual const SharedSolvers<D>& solvers() const = 0;
  virtual const SharedFiles& files() const = 0;
  virtual const SharedCheckpoints<D>& checkpoints() const = 0;
};

}  // namespace detail

/// The cell of a mesh that has the largest aspect ratio.
struct WorstCell {
  int cell = 0;
  double aspect_ratio = 0;
};

/// A conforming mesh of triangles (D = 2) or tetrahedra (D = 3), periodic or with walls.
///
/// A *point* is a position in the caller's numbering. A *vertex* is a point together with its
/// periodic copies. The *nodes* are the vertices, followed by the midpoints of the edges. Cells are
/// reordered so that each aligned run of 2^k is a compact patch, and nodes are numbered to match.
template <int D>
class Mesh {
  static_assert(D == 2 || D == 3, "a mesh has two or three dimensions");

 public:
  /// Throws InputError unless the arrays describe one connected, conforming domain.
  explicit Mesh(MeshArrays<D> arrays);

  /// For the library's own arrays, which are right by construction. A program that makes no others
  /// does not compile the checks.
  Mesh(MeshArrays<D> arrays, const detail::Lattice<D>& lattice,
       const detail::Provenance& provenance = {}) {
    assemble<false>(arrays, lattice, detail::orient_cells(arrays));
    inherit(provenance);
  }

  /// For arrays that the library has made from a file.
  Mesh(MeshArrays<D> arrays, const detail::Provenance& provenance) : Mesh(std::move(arrays)) {
    inherit(provenance);
  }

  // A mesh is passed by value, and each place would otherwise get a copy of this code.
  MISCIBLE_NOINLINE Mesh(const Mesh&) = default;
  MISCIBLE_NOINLINE Mesh(Mesh&&) noexcept = default;
  MISCIBLE_NOINLINE Mesh& operator=(const Mesh&) = default;
  MISCIBLE_NOINLINE Mesh& operator=(Mesh&&) noexcept = default;
  MISCIBLE_NOINLINE ~Mesh() = default;

  int cell_count() const { return static_cast<int>(cell_nodes_.size()); }
  int vertex_count() const { return vertex_count_; }
  int edge_count() const { return node_count() - vertex_count_; }
  int node_count() const { return static_cast<int>(positions_.size()); }

  /// The D + 1 vertices, then the edge nodes in VTK's order. On a coarse torus a vertex may repeat.
  const std::array<int, nodes_per_cell<D>>& cell_nodes(int cell) const { return cell_nodes_[cell]; }

  /// The cell's own coordinates, positively oriented.
  std::array<Vector<D>, D + 1> corners(int cell) const {
    return detail::CellView<D>{points_, cell_points_}.corners(cell);
  }

  /// Of a periodic node, its lowest copy: x = 0, never x = 1.
  const Vector<D>& position(int node) const { return positions_[node]; }

  const std::vector<Vector<D>>& points() const { return points_; }
  const std::vector<std::array<int, D + 1>>& cell_points() const { return cell_points_; }
  const std::array<int, D + 1>& cell_points(int cell) const { return cell_points_[cell]; }

  /// -1 for a point that belongs to no cell.
  int vertex_of_point(int point) const { return copies_[point].vertex; }

  /// The index that a simplex had before the cells were reordered.
  int original_cell(int cell) const { return cell_origins_[cell]; }

  /// The cell of the file that a simplex is, or is a part of. Nothing unless there was a file.
  std::optional<FileCell> file_cell(int cell) const {
    if (provenance_.file_cells.empty()) return std::nullopt;
    return provenance_.file_cells[cell];
  }

  /// What was done to the cells of the file, if there was one.
  const Conversion& conversion() const { return provenance_.conversion; }

  /// A cell's longest edge over its least height: about 1.2 at best, and 2 for half a square.
  double aspect_ratio(int cell) const { return detail::aspect_ratio_of<D>(corners(cell)); }

  /// Of a distributed mesh, in this rank's part.
  WorstCell worst_cell() const {
    WorstCell worst;
    for (int cell = 0; cell < cell_count(); ++cell) {
      const double ratio = aspect_ratio(cell);
      if (ratio > worst.aspect_ratio) worst = {cell, ratio};
    }
    return worst;
  }

  /// The nodes, sorted, and the facets of all walls, named or not.
  const std::vector<int>& wall_nodes() const { return all_walls_.nodes; }
  const std::vector<Facet>& wall_facets() const { return all_walls_.facets; }

  /// The walls that have a name, sorted by it. They may overlap.
  const std::vector<Wall>& walls() const { return walls_; }

  const Wall& wall(std::string_view name) const {
    std::string names;
    for (const Wall& candidate : walls_) {
      if (candidate.name == name) return candidate;
      names += detail::formatted("{} \"{}\"", names.empty() ? "Use one of" : ",", candidate.name);
    }
    throw InputError(detail::formatted(
        "the mesh has no wall \"{}\"; periodic sides and inner interfaces are not walls. {}.", name,
        names.empty() ? "No wall of this mesh has a name: name them in the mesher" : names));
  }

  /// A basis of the lattice of translations; empty if nothing is periodic.
  const std::vector<Vector<D>>& periods() const { return periods_; }

  /// Of the whole domain, also if this is one rank's part of it.
  double volume() const { return volume_; }

  /// A rank's part also holds some of its neighbours' nodes and cells. Each has one owner.
  bool owns_node(int node) const { return ranks_of(*this).owns(node); }
  bool owns_cell(int cell) const { return ranks_of(*this).owns_cell(cell); }

  /// A hash of the cells' coordinates and nodes. Never 0.
  std::uint64_t fingerprint() const { return fingerprint_; }

 private:
  friend class detail::PartBuilder<D>;
  /// Null for a whole mesh.
  friend const detail::MeshPart<D>* part_of(const Mesh& mesh) { return mesh.part_.get(); }
  friend std::shared_ptr<const detail::Part> shared_part_of(const Mesh& mesh) { return mesh.part_; }
  friend detail::Ranks ranks_of(const Mesh& mesh) { return detail::Ranks(mesh.part_.get()); }

  void inherit(const detail::Provenance& provenance) {
    provenance_.conversion = provenance.conversion;
    if (provenance.file_cells.empty()) return;
    for (const int origin : cell_origins_)
      provenance_.file_cells.push_back(provenance.file_cells[origin]);
  }

  template <bool Foreign>
  void assemble(MeshArrays<D>& arrays, const detail::Lattice<D>& lattice, double tolerance) {
    cell_origins_ = detail::bisection_order(arrays);
    cell_points_.resize(arrays.cells.size());
    for (std::size_t cell = 0; cell < cell_points_.size(); ++cell) {
      cell_points_[cell] = arrays.cells[cell_origins_[cell]];
    }
    arrays.cells.swap(cell_points_);
    try {
      connect<Foreign>(arrays, lattice, tolerance);
    } catch (detail::MeshError& error) {
      if (error.part == detail::MeshError::Part::cell) error.index = cell_origins_[error.index];
      throw;
    }
    points_.swap(arrays.points);
    cell_points_.swap(arrays.cells);
    for (const Vector<D>& period : lattice.periods()) periods_.push_back(period);
    measure();
  }

  template <bool Foreign>
  void connect(MeshArrays<D>& arrays, const detail::Lattice<D>& lattice, double tolerance) {
    copies_ = detail::find_copies<Foreign>(arrays, lattice, tolerance);
    detail::check_orientation(arrays);
    number_vertices(arrays);
    detail::Array<int> first = detail::first_slots(arrays.cells, detail::simplex_edges<D>, copies_);
    number_edges(arrays, first);
    if constexpr (D == 3)
      first = detail::first_slots(arrays.cells, detail::simplex_facets<D>, copies_);
    const detail::Array<int> wall_slots = detail::unshared_slots(first);
    const detail::Array<char> named = collect_walls(arrays, wall_slots);
    if constexpr (Foreign) {
      detail::Conformity<D>(arrays, lattice, copies_, first).check(wall_slots, named);
    }
  }

  void number_vertices(const MeshArrays<D>& arrays) {
    for (const detail::Copy& copy : copies_)
      vertex_count_ = std::max(vertex_count_, copy.vertex + 1);
    positions_ = detail::Array<Vector<D>>(vertex_count_, detail::filled<D>(0));
    for (std::size_t point = 0; point < copies_.size(); ++point) {
      const auto [vertex, shift] = copies_[point];
      if (vertex >= 0 && shift == 0) positions_[vertex] = arrays.points[point];
    }
    cell_nodes_.resize(arrays.cells.size());
    for (int cell = 0; cell < cell_count(); ++cell) {
      for (int k = 0; k <= D; ++k) cell_nodes_[cell][k] = vertex_of_point(arrays.cells[cell][k]);
    }
  }

  void number_edges(const MeshArrays<D>& arrays, const detail::Array<int>& first) {
    constexpr int edges = nodes_per_cell<D> - (D + 1);
    const auto node_at = [&](int slot) -> int& {
      return cell_nodes_[slot / edges][D + 1 + slot % edges];
    };
    detail::Array<int> lowest_shift;
    for (int slot = 0; slot < cell_count() * edges; ++slot) {
      const auto ends =
          detail::pick(arrays.cells[slot / edges], detail::simplex_edges<D>[slot % edges]);
      const int shift = copies_[ends[0]].shift + copies_[ends[1]].shift;
      const Vector<D> midpoint =
          detail::midpoint_of(arrays.points[ends[0]], arrays.points[ends[1]]);
      if (first[slot] == slot) {
        node_at(slot) = node_count();
        positions_.push_back(midpoint);
        lowest_shift.push_back(shift);
        continue;
      }
      const int node = node_at(slot) = node_at(first[slot]);
      if (shift < lowest_shift[node - vertex_count_]) {
        lowest_shift[node - vertex_count_] = shift;
        positions_[node] = midpoint;
      }
    }
  }

  /// Returns for each wall slot whether it has a name.
  detail::Array<char> collect_walls(const MeshArrays<D>& arrays,
                                    const detail::Array<int>& wall_slots) {
    all_walls_ = detail::make_wall<D>("", wall_slots, cell_nodes_);
    detail::Array<char> named(wall_slots.size());
    const auto names = detail::boundary_names(arrays);
    const auto named_slots = detail::named_slots(arrays, names);
    const auto* next = named_slots.begin();
    for (int place = 0; place < std::ssize(names); ++place) {
      detail::Array<int> on_walls;
      for (; next != named_slots.end() && next->key[0] == place; ++next) {
        const int* match = std::lower_bound(wall_slots.begin(), wall_slots.end(), next->index);
        if (match == wall_slots.end() || *match != next->index) continue;
        named[match - wall_slots.begin()] = 1;
        on_walls.push_back(next->index);
      }
      if (on_walls.empty()) continue;
      walls_.push_back(detail::make_wall<D>(names[place], std::move(on_walls), cell_nodes_));
    }
    return named;
  }

  void measure() {
    const auto absorb = [&](std::uint64_t word) {
      fingerprint_ = (std::rotl(fingerprint_, 27) ^ word) * 0x9e3779b97f4a7c15U;
    };
    double lost = 0;  // Kahan's summation
    for (int cell = 0; cell < cell_count(); ++cell) {
      const auto own = corners(cell);
      const double term = detail::signed_volume<D>(own) - lost;
      const double sum = volume_ + term;
      lost = (sum - volume_) - term;
      volume_ = sum;
      for (const Vector<D>& corner : own) {
        // Adding 0 turns -0 into +0.
        for (int axis = 0; axis < D; ++axis)
          absorb(std::bit_cast<std::uint64_t>(corner[axis] + 0.0));
      }
      for (const int node : cell_nodes_[cell]) absorb(static_cast<std::uint64_t>(node));
    }
    fingerprint_ |= 1U;
  }

  std::vector<Vector<D>> points_;
  detail::Array<detail::Copy> copies_;
  std::vector<std::array<int, D + 1>> cell_points_;
  detail::Array<std::array<int, nodes_per_cell<D>>> cell_nodes_;
  detail::Array<int> cell_origins_;
  detail::Provenance provenance_;
  detail::Array<Vector<D>> positions_;
  std::vector<Vector<D>> periods_;
  Wall all_walls_;
  std::vector<Wall> walls_;
  int vertex_count_ = 0;
  double volume_ = 0;
  std::uint64_t fingerprint_ = D;
  std::shared_ptr<const detail::MeshPart<D>> part_;
};

// Defined outside the class, so that `extern template` keeps it out of a source file.
template <int D>
Mesh<D>::Mesh(MeshArrays<D> arrays) {
  const detail::TrapsOff traps_off;
  detail::check_arrays(arrays);
  const double tolerance = detail::orient_cells(arrays);
  const auto lattice = detail::find_lattice(arrays, tolerance);
  detail::check_translations(arrays, lattice, tolerance);
  assemble<true>(arrays, lattice, tolerance);
}

}  // namespace miscible
