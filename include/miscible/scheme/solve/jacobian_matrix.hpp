#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <vector>

#include <miscible/linalg/colouring.hpp>
#include <miscible/linalg/coupled/dissection.hpp>
#include <miscible/linalg/vectors.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail {

/// The entries of a Jacobian, from its products. The unknowns of each vertex make a group, numbered
/// like the vertex, and then each velocity that no wall holds makes one.
template <int D>
class JacobianMatrix {
 public:
  /// The first two arguments must outlive this. A wide matrix ties each vertex to its second
  /// neighbours.
  JacobianMatrix(const Discretisation<D>& space, const Layout<D>& layout, bool is_wide)
      : space_(space), layout_(layout), velocity_groups_(space.mesh.node_count()) {
    const Mesh<D>& mesh = space.mesh;
    Array<int> starts(1);
    const SharedSparsity entries_of = layout.entries_of_nodes();
    for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
      for (const int entry : entries_of->row(vertex)) {
        if (entry == layout.gauge().held_entry()) floating_ = static_cast<int>(entries_.size());
        if (entry < layout.w()) entries_.push_back(entry);
      }
      starts.push_back(static_cast<int>(entries_.size()));
    }
    for (const int node : space.walls.held()) velocity_groups_[node] = -1;
    for (int node = 0; node < mesh.node_count(); ++node) {
      if (velocity_groups_[node] < 0) continue;
      velocity_groups_[node] = static_cast<int>(starts.size()) - 1;
      for (int a = 0; a < D; ++a) entries_.push_back(static_cast<int>(layout.w(node)) + a);
      starts.push_back(static_cast<int>(entries_.size()));
    }
    list_elements(static_cast<int>(starts.size()) - 1, is_wide);
    matrix_ = {std::move(starts), chained(*transposed(*elements_.groups), *elements_.groups)};
    colours_ = distant_groups(matrix_.neighbours());
  }

  const GroupMatrix& matrix() const { return matrix_; }

  /// The cells and, in a wide matrix, then the neighbours of each vertex.
  const Elements& elements() const { return elements_; }

  /// −1 where a wall holds the velocity.
  int velocity_group(int node) const { return velocity_groups_[node]; }

  bool follows(int node) const { return space_.walls.place_among_following(node) >= 0; }

  /// The unknown whose level nothing fixes, or −1.
  int floating() const { return floating_; }

  int probe_count() const {
    int count = 0;
    for (int colour = 0; colour < colours_->row_count(); ++colour) count += widest(colour);
    return count;
  }

  void assemble(LinearMap jacobian) {
    matrix_.set_zero();
    Eigen::VectorXd probe(layout_.size());
    std::vector<Eigen::VectorXd> images;
    for (int colour = 0; colour < colours_->row_count(); ++colour) {
      const std::span<const int> groups = colours_->row(colour);
      for (int column = 0; column < widest(colour); ++column) {
        if (column == std::ssize(images)) images.emplace_back(layout_.size());
        parallel_zero(probe.data(), probe.size());
        for (const int group : groups) {
          if (column < matrix_.width(group)) probe[entries_[matrix_.start(group) + column]] = 1;
        }
        layout_.clear_walls(probe);
        jacobian(probe, images[column]);
      }
      parallel_for(std::ssize(groups), node_grain / 4,
                   [&](std::ptrdiff_t k) { read_columns(groups[k], images); });
    }
    for (const WallNode<D>& here : space_.walls.slipping()) hold_across(here);
    matrix_.equilibrate();
  }

  /// From a vector of the layout to one of the matrix, and back.
  void gather(const Eigen::VectorXd& from, double* to) const {
    parallel_for(matrix_.size(), 2 * vector_grain, [&](int i) { to[i] = from[entries_[i]]; });
  }
  void scatter(const double* from, Eigen::VectorXd& to) const {
    to.resize(layout_.size());
    parallel_for(matrix_.size(), 2 * vector_grain, [&](int i) { to[entries_[i]] = from[i]; });
    layout_.clear_walls(to);
  }

 private:
  void list_elements(int group_count, bool is_wide) {
    const Mesh<D>& mesh = space_.mesh;
    const int count = mesh.cell_count() + (is_wide ? mesh.vertex_count() : 0);
    elements_.dimension = D;
    elements_.centres.resize(count);
    elements_.groups = make_sparsity(count, group_count, [&](int element, const auto& add) {
      auto& centre = elements_.centres[element];
      if (const int vertex = element - mesh.cell_count(); vertex >= 0) {
        for (const int other : space_.linear->row(vertex)) add(other);
        for (int a = 0; a < D; ++a) centre[a] = mesh.position(vertex)[a];
        return;
      }
      for (const int node : mesh.cell_nodes(element)) {
        if (node < mesh.vertex_count()) add(node);
        if (velocity_groups_[node] >= 0) add(velocity_groups_[node]);
      }
      for (const Vector<D>& corner : mesh.corners(element)) {
        for (int a = 0; a < D; ++a) centre[a] += corner[a] / (D + 1);
      }
    });
  }

  int widest(int colour) const {
    const std::span<const int> groups = colours_->row(colour);
    return std::max(matrix_.width(groups.front()), matrix_.width(groups.back()));
  }

  void read_columns(int group, const std::vector<Eigen::VectorXd>& images) {
    for (int k = matrix_.row_begin(group); k < matrix_.row_end(group); ++k) {
      const int other = matrix_.neighbour(k);
      double* next = matrix_.block(matrix_.mirror(k));
      for (int column = 0; column < matrix_.width(group); ++column) {
        for (int i = matrix_.start(other); i < matrix_.start(other + 1); ++i) {
          *next++ = images[column][entries_[i]];
        }
      }
    }
  }

  /// On a slanted wall the held direction shares its entries with the free ones, so it needs a
  /// stiffness of their size.
  void hold_across(const WallNode<D>& here) {
    const int group = velocity_groups_[here.node];
    double* block = matrix_.block(matrix_.neighbours().find(group, group));
    const auto& free = here.tangents.projector;
    const bool is_free = sum(tabulate<D>([&](int a) { return free[a][a]; })) > 0.5;
    const double stiffness =
        is_free ? sum(tabulate<D>([&](int a) { return std::abs(block[(D + 1) * a]); })) : 1;
    for (int a = 0; a < D; ++a) {
      for (int b = 0; b < D; ++b) block[D * a + b] += stiffness * ((a == b ? 1 : 0) - free[a][b]);
    }
  }

  const Discretisation<D>& space_;
  const Layout<D>& layout_;
  Array<int> velocity_groups_;
  Array<int> entries_;  ///< of the layout, for each unknown of the matrix
  int floating_ = -1;
  Elements elements_;
  GroupMatrix matrix_;
  SharedSparsity colours_;  ///< groups that one product can probe together
};

}  // namespace miscible::detail
