#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/scheme/boundary/wall_nodes.hpp>

namespace miscible::detail {

/// What the walls do to the velocity. Where they meet, sticking wins over sliding, and sliding over
/// slipping; an open wall gets what the closed ones leave. Nothing here concerns the species: a
/// wall is closed to them by having no terms in their balances.
template <int D>
class Walls {
 public:
  MISCIBLE_NOINLINE Walls(const Mesh<D>& mesh, std::vector<WallCondition<D>> conditions,
                          const Axis<D>& axis)
      : ranks_(ranks_of(mesh)),
        conditions_(std::move(conditions)),
        slacks_(conditions_.size(), WallParams::flat_slack) {
    if (conditions_.empty() && !axis.exists()) {
      for (const int node : mesh.wall_nodes()) held_.push_back(node);
    } else {
      for (const WallNode<D>& here : wall_nodes(mesh, conditions_, axis)) classify(mesh, here);
    }
    ranks_.take_largest(slacks_.data(), std::ssize(slacks_));
    holds_any_ = ranks_.any(!held_.empty());
    slide_ = ranks_.any(!sliding_.empty());
    have_followers_ = ranks_.any(!following_.empty());

    Array<Directions<D>> of_ranks(1);
    for (const WallNode<D>& here : slipping_) of_ranks[0].keep_common(here.tangents);
    ranks_.gather(of_ranks);
    for (const Directions<D>& directions : of_ranks) along_all_.keep_common(directions);
  }

  const std::vector<WallCondition<D>>& conditions() const { return conditions_; }

  /// The nodes whose whole velocity is given, and those that are free along their tangents.
  const Array<int>& held() const { return held_; }
  const std::vector<WallNode<D>>& slipping() const { return slipping_; }
  /// Those whose velocity follows the mass that crosses there. In place of a balance of momentum,
  /// that is their equation.
  const std::vector<WallNode<D>>& following() const { return following_; }

  /// −1 for any other node.
  int place_among_following(int node) const {
    const auto found = std::partition_point(following_.begin(), following_.end(),
                                            [=](const auto& here) { return here.node < node; });
    return found != following_.end() && found->node == node
               ? static_cast<int>(found - following_.begin())
               : -1;
  }

  /// On any rank.
  bool slide() const { return slide_; }
  bool have_followers() const { return have_followers_; }

  /// Gives a velocity the values that the walls demand at that time.
  MISCIBLE_NOINLINE void impose(const Mesh<D>& mesh, double time, Field<D>& u) const {
    clear(u.data());
    Array<double> fastest(conditions_.size());
    for (const WallNode<D>& here : sliding_) {
      const auto given =
          to_tensor(conditions_[here.sliding].velocity(mesh.position(here.node), time));
      if (!std::isfinite(sum(given))) refuse(mesh, here, time, given, "is not finite");
      fastest[here.sliding] = std::max(fastest[here.sliding], std::sqrt(dot(given, given)));
      set_column(u, here.node, given);
    }
    if (slide_) ranks_.take_largest(fastest.data(), std::ssize(fastest));
    for (const WallNode<D>& here : sliding_) {
      const auto given = column(u, here.node);
      const auto along = here.tangents(given);
      const double allowed = slacks_[here.sliding] * fastest[here.sliding];
      if (here.surfaces == 1 && dot(given - along, given - along) > allowed * allowed) {
        refuse(mesh, here, time, given, "has a part across the wall, which is closed");
      }
      set_column(u, here.node, along);
    }
  }

  /// Those that the sliding walls are given, node after node.
  MISCIBLE_NOINLINE Array<double> velocities(const Mesh<D>& mesh, double time) const {
    Array<double> result(D * sliding_.size());
    double* next = result.data();
    for (const WallNode<D>& here : sliding_) {
      store(std::exchange(next, next + D),
            to_tensor(conditions_[here.sliding].velocity(mesh.position(here.node), time)));
    }
    return result;
  }

  /// Removes from a change of the velocity, or from a force, what the walls do not leave free.
  template <class T>
  MISCIBLE_NOINLINE void clear(T* values) const {
    for (const int node : held_) std::fill_n(values + std::ptrdiff_t{D} * node, D, T{0});
    for (const WallNode<D>& here : slipping_) {
      T* entries = values + std::ptrdiff_t{D} * here.node;
      const auto free = here.tangents(tabulate<D>([&](int a) { return double{entries[a]}; }));
      for (int a = 0; a < D; ++a) entries[a] = static_cast<T>(free[a]);
    }
  }

  /// The same, and at the nodes that follow.
  template <class T>
  void clear_all(T* values) const {
    clear(values);
    for (const WallNode<D>& here : following_) {
      std::fill_n(values + std::ptrdiff_t{D} * here.node, D, T{0});
    }
  }

  /// The rate of work of the sliding walls. What is left of the momentum balance there is their
  /// force.
  double power(const double* momentum_balance, const Field<D>& u) const {
    double total = 0;
    for (const WallNode<D>& here : sliding_) {
      if (!ranks_.owns(here.node)) continue;
      total += dot(load<D>(momentum_balance + std::ptrdiff_t{D} * here.node), column(u, here.node));
    }
    return ranks_.sum(total);
  }

  /// The area of the walls that have friction.
  double rough_area(const Mesh<D>& mesh) const {
    Array<char> is_rough(mesh.node_count());
    for (const int node : held_) is_rough[node] = 1;
    for (const WallNode<D>& here : following_) is_rough[here.node] = here.has_stefan_flow ? 1 : 0;
    double area = 0;
    for (const auto& [cell, opposite] : mesh.wall_facets()) {
      const auto is_held = [&, inside = cell](int local) {
        return is_rough[mesh.cell_nodes(inside)[local]] != 0;
      };
      const auto nodes = facet_nodes<D>(opposite);
      if (!mesh.owns_cell(cell) || !std::all_of(nodes.begin(), nodes.end(), is_held)) continue;
      const auto element = make_element<D>(mesh.corners(cell));
      const auto& inward = element.barycentric_gradients[opposite];
      area += D * element.volume * std::sqrt(dot(inward, inward));
    }
    return ranks_.sum(area);
  }

  /// Whether momentum can pass through some wall, whatever its direction.
  bool hinder_all() const {
    return holds_any_ || std::any_of(conditions_.begin(), conditions_.end(), [](const auto& c) {
             return c.opening.kind != Opening<D>::none;
           });
  }

  /// The part of a uniform velocity that no wall resists.
  MISCIBLE_NOINLINE Tensor<double, D> unhindered(const Tensor<double, D>& velocity) const {
    return hinder_all() ? Tensor<double, D>{} : along_all_(velocity);
  }

 private:
  void classify(const Mesh<D>& mesh, const WallNode<D>& here) {
    if (here.sticks || here.sliding >= 0) {
      held_.push_back(here.node);
      if (here.sticks) return;
      sliding_.push_back(here);
      if (here.is_curved && here.surfaces == 1) slacks_[here.sliding] = WallParams::curved_slack;
      return;
    }
    if (here.is_fed || here.has_stefan_flow) return following_.push_back(here);
    if (here.surfaces == 0) return;
    if (here.is_curved && here.slipping >= 0) {
      throw InputError(formatted(
          "the wall \"{}\" is curved at {}, and FreeSlip needs a flat one: on a polygon it would "
          "hold the flow at every vertex. Use NoSlip or Sliding there.",
          conditions_[here.slipping].name, to_text(mesh.position(here.node))));
    }
    slipping_.push_back(here);
  }

  [[noreturn]] MISCIBLE_COLD void refuse(const Mesh<D>& mesh, const WallNode<D>& here, double time,
                                         const Tensor<double, D>& given, const char* flaw) const {
    throw InputError(
        formatted("the velocity {} of the wall \"{}\", at {} and t = {:.6g}, {}. Give a finite "
                  "velocity along the wall.",
                  to_text(given), conditions_[here.sliding].name, to_text(mesh.position(here.node)),
                  time, flaw));
  }

  Ranks ranks_;
  std::vector<WallCondition<D>> conditions_;
  Array<double> slacks_;  ///< the share of its speed with which each may seem to cross itself
  Array<int> held_;
  std::vector<WallNode<D>> sliding_;
  std::vector<WallNode<D>> slipping_;
  std::vector<WallNode<D>> following_;
  bool holds_any_ = false;
  bool slide_ = false;
  bool have_followers_ = false;
  Directions<D> along_all_;  ///< the walls that slip
};

}  // namespace miscible::detail
