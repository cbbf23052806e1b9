#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include <miscible/fem/assembler.hpp>

namespace miscible::detail {

/// The edges of a mesh, numbered like their midpoints. Each points to its higher vertex.
template <int D>
class Edges {
 public:
  static constexpr int per_cell = D * (D + 1) / 2;

  /// An edge as one of its ends sees it.
  struct Link {
    int edge;
    int other;
  };

  /// The assembler must outlive the edges.
  MISCIBLE_NOINLINE Edges(const Mesh<D>& mesh, const Assembler<D>& assembler)
      : assembler_(&assembler),
        ranks_(ranks_of(mesh)),
        vertices_(mesh.vertex_count()),
        ends_(mesh.edge_count()),
        spans_(mesh.edge_count()),
        starts_(vertices_ + 1) {
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      const auto& nodes = mesh.cell_nodes(cell);
      const auto corners = mesh.corners(cell);
      for (int k = 0; k < per_cell; ++k) {
        auto [i, j] = simplex_edges<D>[k];
        if (nodes[i] > nodes[j]) std::swap(i, j);
        const int edge = nodes[D + 1 + k] - vertices_;
        ends_[edge] = {nodes[i], nodes[j]};
        spans_[edge] = to_tensor(corners[j]) - to_tensor(corners[i]);
      }
    }
    link_vertices();
  }

  int count() const { return static_cast<int>(ends_.size()); }
  const std::array<int, 2>& ends(int edge) const { return ends_[edge]; }

  /// Sums of cells are complete at an edge that this rank owns, and at any other of its vertices'.
  bool is_owned(int edge) const { return ranks_.owns(vertices_ + edge); }

  /// From the first end to the second, across a periodic side if need be.
  const Tensor<double, D>& span(int edge) const { return spans_[edge]; }

  /// On a coarse torus an edge may return to its vertex. It exchanges nothing, and is left out.
  std::span<const Link> links(int vertex) const {
    return {links_.data() + starts_[vertex], links_.data() + starts_[vertex + 1]};
  }

  /// What leaves a vertex, of something that passes along each edge.
  template <int K>
  MISCIBLE_INLINE Tensor<double, K> outflow(int vertex, const Field<K>& passing) const {
    Tensor<double, K> result{};
    for (const Link& link : links(vertex)) {
      result += (link.other > vertex ? 1.0 : -1.0) * column(passing, link.edge);
    }
    return result;
  }

  /// Sums over the cells around each edge. `kernel(cell)` gives a function of an edge's two
  /// corners, which returns K packs.
  template <int K, class Kernel>
  void assemble(Field<K>& result, const Kernel& kernel) const {
    result.resize(K, count());
    parallel_zero(result.data(), result.size());
    assembler_->for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto share = kernel(cell);
      MISCIBLE_UNROLL
      for (int k = 0; k < per_cell; ++k) {
        const Tensor<Pack, K> values = share(simplex_edges<D>[k][0], simplex_edges<D>[k][1]);
        for (int l = 0; l < lanes; ++l) {
          double* entries =
              result.data() + std::ptrdiff_t{K} * (cell.nodes[D + 1 + k][l] - vertices_);
          for (int i = 0; i < K; ++i) entries[i] += values[i][l];
        }
      }
    });
  }

  /// F_ab = ∫ u·(λ_a ∇λ_b − λ_b ∇λ_a): the volume that a P2 velocity carries along each edge.
  /// The outflow of vertex a is then −⟨u, ∇λ_a⟩, exactly.
  MISCIBLE_NOINLINE void volume_fluxes(const double* velocity, Field<1>& result) const {
    assemble(result, [&](const Batch<D>& cell) {
      const auto u = cell.template gather<Batch<D>::p2, D>(velocity);
      const auto moments =
          cell.with_mixed_mass([&](const auto& mass) { return cell.volume * product(mass, u); });
      return [&cell, moments](int i, int j) {
        const auto& slopes = cell.barycentric_gradients;
        return Tensor<Pack, 1>{sense(cell, i, j) *
                               (dot(moments[i], slopes[j]) - dot(moments[j], slopes[i]))};
      };
    });
  }

  /// The vector whose product with a uniform velocity is that flux.
  MISCIBLE_NOINLINE void dual_areas(Field<D>& result) const {
    assemble(result, [](const Batch<D>& cell) {
      return [&cell](int i, int j) {
        const auto& slopes = cell.barycentric_gradients;
        return (sense(cell, i, j) * cell.volume / (D + 1)) * (slopes[j] - slopes[i]);
      };
    });
  }

 private:
  /// 1 where the edge runs from corner i to corner j, else −1.
  MISCIBLE_INLINE static Pack sense(const Batch<D>& cell, int i, int j) {
    return Pack::from([&](int l) { return cell.nodes[i][l] < cell.nodes[j][l] ? 1.0 : -1.0; });
  }

  void link_vertices() {
    for (const auto& [a, b] : ends_) {
      if (a == b) continue;
      ++starts_[a + 1];
      ++starts_[b + 1];
    }
    for (int vertex = 0; vertex < vertices_; ++vertex) starts_[vertex + 1] += starts_[vertex];
    links_ = Array<Link>(starts_.back());
    Array<int> next = starts_;
    for (int edge = 0; edge < count(); ++edge) {
      const auto [a, b] = ends_[edge];
      if (a == b) continue;
      links_[next[a]++] = {edge, b};
      links_[next[b]++] = {edge, a};
    }
  }

  const Assembler<D>* assembler_;
  Ranks ranks_;
  int vertices_;
  Array<std::array<int, 2>> ends_;
  Array<Tensor<double, D>> spans_;
  Array<int> starts_;
  Array<Link> links_;
};

}  // namespace miscible::detail
