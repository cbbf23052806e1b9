#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include <miscible/petsc/mesh/part.hpp>

namespace miscible::detail {

/// Makes a rank's Mesh of a region: the cells around its vertices, with the walls, the positions
/// and the volume of the whole.
template <int D>
class PartBuilder {
  using Region = distributed::Region<D>;

 public:
  /// Within `together`.
  static Mesh<D> build(const std::shared_ptr<const distributed::Communicator>& comm,
                       const Region& region) {
    const auto part = std::make_shared<distributed::PetscPart<D>>(comm);
    PartBuilder builder(region, comm->rank());
    Mesh<D> mesh = builder.make_mesh();
    builder.identify_cells(mesh, *part);
    part->connect(mesh, builder.find_owners(mesh, *part));
    mesh.part_ = part;
    measure(mesh, *part);
    mesh.all_walls_ = builder.make_wall(mesh, "", region.all_walls);
    for (const auto& [name, sides] : region.walls)
      mesh.walls_.push_back(builder.make_wall(mesh, name, sides));
    return mesh;
  }

 private:
  PartBuilder(const Region& region, int rank) : region_(region), rank_(rank) {
    const auto is_own = [&](int point) { return region.owner_of(point) == rank; };
    for (int cell = 0; cell < std::ssize(region.view.cells); ++cell) {
      const auto& points = region.view.cells[cell];
      if (std::any_of(points.begin(), points.end(), is_own)) cells_.push_back(cell);
    }
    // A rank that owns nothing keeps one ghost cell, so that no code need allow for an empty mesh.
    if (cells_.empty()) cells_.push_back(0);
    for (const int cell : cells_) {
      for (const int point : region.view.cells[cell]) points_.push_back(point);
    }
    std::sort(points_.begin(), points_.end());
    points_.resize(std::unique(points_.begin(), points_.end()) - points_.begin());
  }

  Mesh<D> make_mesh() const {
    MeshArrays<D> arrays;
    Array<int> first_copy(region_.view.points.size(), -1);
    for (const int point : points_) {
      const auto own = static_cast<int>(arrays.points.size());
      arrays.points.push_back(region_.view.points[point]);
      int& first = first_copy[region_.vertex_of(point)];
      first < 0 ? static_cast<void>(first = own) : arrays.identified.push_back({first, own});
    }
    for (const int cell : cells_) {
      auto& points = arrays.cells.emplace_back(region_.view.cells[cell]);
      for (int& point : points) point = place_in(points_, point);
    }
    std::vector<Vector<D>> exact = arrays.points;
    Mesh<D> mesh(std::move(arrays), Lattice<D>(region_.periods));
    // Closing the seams may have changed last bits, on which the order of a cell's corners can
    // hang.
    mesh.points_.swap(exact);
    return mesh;
  }

  void identify_cells(Mesh<D>& mesh, Part& part) {
    places_.resize(cells_.size());
    part.total_cells = region_.total_cells;
    mesh.provenance_.conversion = region_.conversion;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      places_[mesh.cell_origins_[cell]] = cell;
      const auto [number, original, in_file] =
          region_.identity_of(cells_[mesh.cell_origins_[cell]]);
      mesh.cell_origins_[cell] = original;
      if (in_file) mesh.provenance_.file_cells.push_back(*in_file);
      part.cell_numbers.push_back(number);
      part.is_ghost_cell.push_back(region_.owner_of(points_[mesh.cell_points(cell)[0]]) != rank_);
      if (number == 0 && part.is_ghost_cell.back() == 0) part.first_cell = cell;
    }
  }

  /// A cell belongs to the owner of its first corner, and an edge to that of either end.
  Array<int> find_owners(const Mesh<D>& mesh, Part& part) const {
    Array<int> owners(mesh.node_count());
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      const auto& nodes = mesh.cell_nodes(cell);
      int k = 0;
      for (; k <= D; ++k) owners[nodes[k]] = region_.owner_of(points_[mesh.cell_points(cell)[k]]);
      for (const auto& [i, j] : simplex_edges<D>) {
        // Always the lower would leave the last ranks short, the more so after refining.
        const auto [lower, higher] = std::minmax(owners[nodes[i]], owners[nodes[j]]);
        owners[nodes[k++]] = (lower + higher) % 2 == 1 ? lower : higher;
      }
    }
    for (int node = 0; node < mesh.node_count(); ++node) {
      part.is_ghost_node.push_back(owners[node] != rank_);
      if (owners[node] != rank_) part.ghosts.push_back(node);
    }
    return owners;
  }

  static void measure(Mesh<D>& mesh, Part& part) {
    const Ranks ranks(&part);
    ranks.refresh({nodal(mesh.positions_)});  // Only its owner is sure to see a node's lowest copy.
    part.total_vertices = distributed::Numbering(ranks, mesh.vertex_count()).total;
    part.total_nodes = distributed::Numbering(ranks, mesh.node_count()).total;
    long double volume = 0;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      if (mesh.owns_cell(cell)) volume += signed_volume<D>(mesh.corners(cell));
    }
    mesh.volume_ = ranks.sum(static_cast<double>(volume));
    // Ranks whose parts look alike must still tell their states apart.
    mesh.fingerprint_ += 2 * static_cast<std::uint64_t>(ranks.size() + ranks.rank() * 0x10001LL);
  }

  /// It lists the ghosts that lie on it too, even if their facets are another rank's.
  Wall make_wall(const Mesh<D>& mesh, const std::string& name,
                 const std::vector<typename Region::Side>& sides) const {
    Array<int> slots;
    for (const auto& [in_region, opposite] : sides) {
      const int place = place_in(cells_, in_region);
      if (place == std::ssize(cells_) || cells_[place] != in_region) continue;
      const int cell = places_[place];
      for (int facet = 0; facet <= D; ++facet) {
        if (points_[mesh.cell_points(cell)[opposite_corner<D>(facet)]] == opposite)
          slots.push_back((D + 1) * cell + facet);
      }
    }
    Wall wall = detail::make_wall<D>(name, slots, mesh.cell_nodes_);
    Array<char> lies_on_it(mesh.node_count());
    for (const int node : std::exchange(wall.nodes, {})) lies_on_it[node] = 1;
    ranks_of(mesh).refresh({nodal(lies_on_it)});
    for (int node = 0; node < mesh.node_count(); ++node) {
      if (lies_on_it[node] != 0) wall.nodes.push_back(node);
    }
    return wall;
  }

  const Region& region_;
  int rank_;
  Array<int> cells_;   ///< those of the region that the part has, sorted
  Array<int> points_;  ///< the same
  Array<int> places_;  ///< of those cells in the mesh
};

}  // namespace miscible::detail
