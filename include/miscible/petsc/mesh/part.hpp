#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/refine.hpp>
#include <miscible/petsc/files/checkpoints.hpp>
#include <miscible/petsc/files/shared_files.hpp>
#include <miscible/petsc/mesh/ghosts.hpp>
#include <miscible/petsc/mesh/region.hpp>
#include <miscible/petsc/solvers/solvers.hpp>

namespace miscible::detail::distributed {

/// The far side of core/ranks.hpp.
template <int D>
class PetscPart final : public MeshPart<D> {
 public:
  /// PartBuilder fills in the rest.
  explicit PetscPart(std::shared_ptr<const Communicator> comm)
      : comm_(std::move(comm)),
        solvers_(*comm_, Ranks(this)),
        files_(Ranks(this)),
        checkpoints_(Ranks(this)) {
    this->rank = comm_->rank();
    this->size = comm_->size();
  }

  /// `owners` are the ranks of the mesh's nodes.
  void connect(const Mesh<D>& mesh, const Array<int>& owners) {
    owners_ = owners;
    vertex_count_ = mesh.vertex_count();
    ghosts_.emplace(*comm_, mesh, *this, owners);
  }

  void reduce(double* values, std::ptrdiff_t count, Part::Reduction reduction) const override {
    comm_->reduce(values, count, reduction);
  }
  void refresh(std::span<const NodalValues> all) const override { ghosts_->refresh(all); }
  std::string gather(std::string_view own) const override { return comm_->gather(own); }
  void together(FunctionRef<void()> action) const override { comm_->together(action); }

  const SharedSolvers<D>& solvers() const override { return solvers_; }
  const SharedFiles& files() const override { return files_; }
  const SharedCheckpoints<D>& checkpoints() const override { return checkpoints_; }

  /// Each node becomes a vertex with the same owner, which has all cells around it already.
  Mesh<D> refined(const Mesh<D>& mesh) const override {
    return Ranks(this).result_of([&] {
      constexpr int children = 1 << D;
      MeshArrays<D> fine = refined_arrays(mesh);
      MeshArrays<D> only_points;
      const auto points_at_nodes = add_midpoints(mesh, only_points);
      Array<int> node_of(fine.points.size());
      for (int cell = 0; cell < mesh.cell_count(); ++cell) {
        for (int k = 0; k < nodes_per_cell<D>; ++k)
          node_of[points_at_nodes[cell][k]] = mesh.cell_nodes(cell)[k];
      }
      const auto vertex_of = [&](int point) { return node_of[point]; };
      const auto owner_of = [&](int point) { return owners_[node_of[point]]; };
      const auto identity_of = [&](int cell) {
        const std::int64_t number =
            children * this->cell_numbers[cell / children] + cell % children;
        return typename Region<D>::Identity{number, static_cast<int>(number),
                                            mesh.file_cell(cell / children)};
      };
      Region<D> region{
          {fine.points, fine.cells},    vertex_of,        owner_of, identity_of, mesh.periods(),
          children * this->total_cells, mesh.conversion()};
      take_walls(mesh, region, [&](const Facet& facet, auto& sides) {
        // A child lies on the facet if all its points but one do.
        const auto on_facet =
            pick(points_at_nodes[facet.cell], facet_nodes<D>(facet.opposite_corner));
        const auto is_off = [&](int point) {
          return std::find(on_facet.begin(), on_facet.end(), point) == on_facet.end();
        };
        for (int child = children * facet.cell; child < children * (facet.cell + 1); ++child) {
          const auto& points = fine.cells[child];
          if (std::count_if(points.begin(), points.end(), is_off) != 1) continue;
          sides.push_back({child, *std::find_if(points.begin(), points.end(), is_off)});
        }
      });
      return PartBuilder<D>::build(comm_, region);
    });
  }

  /// A group is known to other ranks by a label. Each ghost ties its group's label to its owner's,
  /// and these pairs are so few that every rank can follow them all.
  void join_across_ranks(DisjointSets& groups) const override {
    const Ranks ranks(this);
    const auto label_of = [&](int vertex) {
      return std::int64_t{this->rank} << 32U | groups.find(vertex);
    };
    Array<std::int64_t> at_owners;
    for (int vertex = 0; vertex < vertex_count_; ++vertex) at_owners.push_back(label_of(vertex));
    ranks.refresh({nodal(at_owners)});
    Array<std::array<std::int64_t, 2>> ties;
    for (int vertex = 0; vertex < vertex_count_; ++vertex) {
      if (!ranks.owns(vertex)) ties.push_back({label_of(vertex), at_owners[vertex]});
    }
    sort_unique(ties);
    ranks.gather(ties);

    Array<std::int64_t> labels;
    for (const auto& tie : ties) {
      for (const std::int64_t label : tie) labels.push_back(label);
    }
    sort_unique(labels);
    DisjointSets joined(labels.size());
    for (const auto& [a, b] : ties) joined.join(place_in(labels, a), place_in(labels, b));
    Array<int> own_member(labels.size(), -1);
    for (int k = 0; k < std::ssize(labels); ++k) {
      if (labels[k] >> 32U != this->rank) continue;
      const auto group = static_cast<int>(labels[k] & 0xFFFFFFFF);
      if (const int other = std::exchange(own_member[joined.find(k)], group); other >= 0)
        groups.join(group, other);
    }
  }

 private:
  std::shared_ptr<const Communicator> comm_;  ///< shared with the refinements
  Array<int> owners_;
  int vertex_count_ = 0;
  std::optional<Ghosts> ghosts_;
  PetscSolvers<D> solvers_;
  RangeFiles files_;
  RangeCheckpoints<D> checkpoints_;
};

}  // namespace miscible::detail::distributed
