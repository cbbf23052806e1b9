#pragma once

// The coarse space of the patches: multilinear hats on a grid behind the mesh. Along the axes,
// these can make level layers on any mesh, which are what gravity leaves free to change.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>

#include <miscible/linalg/coupled/coarse_problem.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/scheme/solve/coupled/background_grid.hpp>
#include <miscible/scheme/solve/jacobian_matrix.hpp>

namespace miscible::detail {

/// Collects the hats at each group, row by row.
template <int D>
class Hats {
 public:
  struct Params {
    /// Hats that are each above this somewhere are independent. The others are left out.
    static constexpr float dominant = 0.501F;
    static constexpr float negligible = 1e-6F;
  };

  /// Adds a row for each of these nodes, with hats of their own. A node of −1 gets none.
  /// All ranks number the hats alike.
  void add(const Mesh<D>& mesh, const Array<int>& nodes, const BackgroundGrid<D>& grid) {
    Array<std::int64_t> kept;
    const auto largest_at = [&](int node) {
      const auto hats = grid.hats_at(mesh.position(node));
      return *std::max_element(hats.begin(), hats.end(),
                               [](const auto& a, const auto& b) { return a.value < b.value; });
    };
    for (const int node : nodes) {
      if (node < 0) continue;
      if (const auto hat = largest_at(node); hat.value > Params::dominant)
        kept.push_back(hat.corner);
    }
    const Ranks ranks = ranks_of(mesh);
    sort_unique(kept);
    ranks.gather(kept);
    sort_unique(kept);
    const int first = sparsity_.column_count;
    Array<int> strays;  // The entries of the nodes that no hat reaches.

    for (const int node : nodes) {
      const std::size_t begin = values_.size();
      if (node < 0) {
        sparsity_.starts.push_back(static_cast<int>(begin));
        continue;
      }
      float total = 0;
      auto hats = grid.hats_at(mesh.position(node));
      sort_few(hats, [](const auto& a, const auto& b) { return a.corner < b.corner; });
      for (const auto& [corner, value] : hats) {
        const std::int64_t* found = std::lower_bound(kept.begin(), kept.end(), corner);
        if (found == kept.end() || *found != corner || value < Params::negligible) continue;
        sparsity_.columns.push_back(first + static_cast<int>(found - kept.begin()));
        values_.push_back(value);
        total += value;
      }
      // The hats must add up to 1, so a node that none has reached gets its own.
      if (total == 0) {
        strays.push_back(static_cast<int>(values_.size()));
        sparsity_.columns.push_back(0);
        values_.push_back(total = 1);
      }
      for (std::size_t k = begin; k < values_.size(); ++k) values_[k] /= total;
      sparsity_.starts.push_back(static_cast<int>(values_.size()));
    }
    const int own = first + static_cast<int>(kept.size());
    int next = own + static_cast<int>(ranks.sum_before(std::ssize(strays)));
    for (const int entry : strays) sparsity_.columns[entry] = next++;
    sparsity_.column_count = own + static_cast<int>(ranks.sum(static_cast<double>(strays.size())));
  }

  BlockMatrix<1> matrix() const {
    BlockMatrix<1> result{SharedSparsity(sparsity_)};
    std::copy(values_.begin(), values_.end(), result.block(0));
    return result;
  }

 private:
  Sparsity sparsity_;
  Array<float> values_;
};

template <int D>
struct CoarseParams {
  /// The cells along a box of the velocity's grid. The pressure's is twice as wide, or the velocity
  /// could not meet its constraint.
  static constexpr double cells = 2;
  /// With more boxes than this, the coarse LU would cost more than the patches.
  static constexpr double most_boxes = D == 2 ? 4e4 : 4e3;
};

/// Along a box of the velocity's grid.
template <int D>
double coarse_cells(const Mesh<D>& mesh) {
  const double least_vertices =
      static_cast<double>(total_vertices(mesh)) / CoarseParams<D>::most_boxes;
  return std::max(CoarseParams<D>::cells, std::pow(least_vertices, 1.0 / D));
}

template <int D>
CoarseSpace make_coarse_space(const Mesh<D>& mesh, const JacobianMatrix<D>& jacobian) {
  Array<int> vertices;
  Array<int> free_nodes;
  for (int node = 0; node < mesh.node_count(); ++node) {
    if (node < mesh.vertex_count()) vertices.push_back(node);
    if (jacobian.velocity_group(node) < 0) continue;
    // A row that is no balance of momentum must not be summed with those that are.
    free_nodes.push_back(jacobian.follows(node) ? -1 : node);
  }
  const double cells = coarse_cells(mesh);
  Hats<D> hats;
  hats.add(mesh, vertices, {mesh, 2 * cells});
  hats.add(mesh, free_nodes, {mesh, cells});
  // The first hat's unknowns stand as the first vertex's do.
  CoarseSpace result{
      .hats = hats.matrix(), .elements = jacobian.elements(), .floating = jacobian.floating()};
  result.elements.groups = chained(*result.elements.groups, result.hats.sparsity());
  return result;
}

}  // namespace miscible::detail
