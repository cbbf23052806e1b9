#pragma once

#include <Eigen/Core>

#include <initializer_list>
#include <limits>

#include <miscible/core/error.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/gauge.hpp>

namespace miscible::detail {

/// Sparse matrices number their rows with an int.
inline void require_countable(Eigen::Index unknowns) {
  if (unknowns <= std::numeric_limits<int>::max()) return;
  throw InputError(formatted(
      "the mesh gives {} unknowns, more than an int can count. Use a coarser one.", unknowns));
}

/// Unknowns that stand together, vertex by vertex.
struct VertexBlock {
  int width;
  const char* law;  ///< the one to blame where the equations in these places are not finite
};

/// Where a scheme keeps its unknowns in a vector: its blocks of the vertices, and then the
/// velocity. The pressure comes last in the last block.
template <int D>
class Layout {
 public:
  /// The space must outlive the layout.
  MISCIBLE_NOINLINE Layout(const Discretisation<D>& space,
                           std::initializer_list<VertexBlock> blocks)
      : space_(space) {
    for (const VertexBlock& block : blocks) {
      blocks_.push_back(block);
      velocity_ += block.width * vertices();
    }
    require_countable(size());
  }

  /// Where the velocity of a node begins.
  Eigen::Index w(int node = 0) const { return velocity_ + Eigen::Index{D} * node; }
  Eigen::Index size() const { return w(space_.mesh.node_count()); }

  PressureGauge gauge() const {
    const int width = blocks_.back().width;
    return {space_.vertex_shares, velocity_ - width * vertices() + width - 1, width,
            space_.sample_vertex(), space_.open.first_free() == nullptr};
  }

  /// Over all ranks.
  std::int64_t total_size() const {
    return velocity_ / vertices() * total_vertices(space_.mesh) + D * total_nodes(space_.mesh);
  }

  /// An update needs the values of its ghosts, and a residual has none there.
  MISCIBLE_NOINLINE void refresh(Eigen::VectorXd& update) const {
    const Array<NodalValues> all = parts_of(update);
    if (space_.ranks.is_distributed()) space_.ranks.part()->refresh({all.data(), all.size()});
  }
  MISCIBLE_NOINLINE void clear_ghosts(Eigen::VectorXd& residual) const {
    for (const NodalValues& part : parts_of(residual)) space_.ranks.clear_ghosts(part);
  }

  void clear_walls(Eigen::VectorXd& x) const { space_.walls.clear(x.data() + w()); }

  /// Sets the weights with which the velocity's squares add up to their mean, in that unit.
  void weigh_velocity(double unit, Eigen::VectorXd& weights) const {
    parallel_for(space_.mesh.node_count(), vector_grain, [&](int node) {
      for (int a = 0; a < D; ++a) weights[w(node) + a] = space_.node_shares[node] / (unit * unit);
    });
  }

  struct Place {
    int node;
    const char* law;  ///< null for the velocity
  };

  Place place_of(Eigen::Index entry) const {
    for (const VertexBlock& block : blocks_) {
      if (entry < block.width * vertices())
        return {static_cast<int>(entry / block.width), block.law};
      entry -= block.width * vertices();
    }
    return {static_cast<int>(entry / D), nullptr};
  }

  /// Row n lists the entries of node n.
  SharedSparsity entries_of_nodes() const {
    Array<int> node_of(size());
    for (Eigen::Index entry = 0; entry < size(); ++entry) node_of[entry] = place_of(entry).node;
    return members_of(node_of);
  }

 private:
  Eigen::Index vertices() const { return space_.mesh.vertex_count(); }

  MISCIBLE_NOINLINE Array<NodalValues> parts_of(Eigen::VectorXd& x) const {
    Array<NodalValues> parts;
    double* next = x.data();
    for (const VertexBlock& block : blocks_) {
      parts.push_back({next, vertices(), block.width * sizeof(double)});
      next += block.width * vertices();
    }
    parts.push_back({next, space_.mesh.node_count(), D * sizeof(double)});
    return parts;
  }

  const Discretisation<D>& space_;
  Array<VertexBlock> blocks_;
  Eigen::Index velocity_ = 0;
};

}  // namespace miscible::detail
