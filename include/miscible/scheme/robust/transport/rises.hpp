#pragma once

// Applies the limiters to each edge of the mesh, for a flow from either end.

#include <algorithm>
#include <array>
#include <cmath>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/robust/transport/limiters.hpp>
#include <miscible/scheme/terms/iterate.hpp>
#include <miscible/scheme/time/bounds.hpp>

namespace miscible::detail::robust {

/// One species, carried along an edge from its end number `side`.
struct Passage {
  int edge, side, species;
  int from, to;
  Jumps jumps;
};

/// By how much the densities rise from the upwind end of each edge to its middle.
template <int N, int D>
class Rises {
 public:
  struct Params {
    /// Where the flow hardly runs along an edge, its relative change there means nothing.
    static constexpr double largest_stretch = 3;
    /// In units of a species' range and the domain's length. A limiter that switched on and off in
    /// smooth data would treble the error in time.
    static constexpr double smooth_bend = 10;
  };

  /// Both arguments must outlive this.
  Rises(const Discretisation<D>& space, const Edges<D>& edges) : space_(space), edges_(edges) {}

  /// For a step that limits these densities.
  MISCIBLE_NOINLINE void start(const Iterate<N, D>& iterate, const Field<N>& rho) {
    is_sharp_ = iterate.ddt.plan.is_sharp;
    if (!is_sharp_) return;
    auto most = column(rho, 0);
    for (Eigen::Index vertex = 1; vertex < rho.cols(); ++vertex) {
      most = tabulate<N>([&](int i) { return std::max(most[i], rho(i, vertex)); });
    }
    most = space_.ranks.largest(most);
    bends_ = (Params::smooth_bend / (space_.length() * space_.length())) *
             (most - least_of_each(space_.ranks, rho));
    if (iterate.is_refined) return find_stretches(iterate.ddt.u_known());
    zero_field(stretches_, edges_.count());
  }

  /// Finds the gradients of a field: the mean around each vertex, times its lumped mass.
  MISCIBLE_NOINLINE void follow(const Field<N>& rho) {
    zero_field(gradients_, rho.cols());
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto gradient = cell.gradient(cell.at_vertices(rho));
      const auto masses = tabulate<D + 1>([&](int k) { return cell.lumped_mass(k); });
      cell.add_to(gradients_.data(),
                  outer(masses, tabulate<N * D>([&](int k) { return gradient[k / D][k % D]; })));
    });
    space_.ranks.refresh({nodal(gradients_)});
  }

  template <class Visit>
  void for_each_passage(const Field<N>& rho, const Visit& visit) {
    follow(rho);
    parallel_for(edges_.count(), 4 * node_grain, [&](int edge) {
      const auto [a, b] = edges_.ends(edge);
      for (int i = 0; i < N; ++i) {
        const auto jumps = jumps_along(edge, rho, i);
        visit(Passage{edge, 0, i, a, b, jumps[0]});
        visit(Passage{edge, 1, i, b, a, jumps[1]});
      }
    });
  }

  /// `least` is the smaller of what the two ends have above the bound. A front's tail is small, but
  /// not smooth, so the limiter's slack stays below that.
  MISCIBLE_INLINE double limited(const Passage& at, double least) const {
    if (!is_sharp_) return van_leer_rise(at.jumps);
    const auto span = edges_.span(at.edge);
    const double slack = std::min(bends_[at.species] * dot(span, span), least / 2);
    return sharp_rise(at.jumps, stretch(at.edge, at.side), slack);
  }

  MISCIBLE_INLINE double smooth(const Passage& at) const {
    return smooth(at.jumps, at.edge, at.side);
  }

  /// Of each species in the field that was followed last, in which it is linear.
  MISCIBLE_INLINE Tensor<double, N> behind(int edge, int side, const Field<N>& rho) const {
    return tabulate<N>([&](int i) { return jumps_along(edge, rho, i)[side].behind; });
  }

  /// The same.
  MISCIBLE_INLINE Tensor<double, N> smooth(int edge, int side, const Field<N>& rho) const {
    return tabulate<N>([&](int i) { return smooth(jumps_along(edge, rho, i)[side], edge, side); });
  }

 private:
  MISCIBLE_INLINE double smooth(const Jumps& jumps, int edge, int side) const {
    return is_sharp_ ? smooth_rise(jumps, stretch(edge, side)) : fromm_rise(jumps);
  }

  double stretch(int edge, int side) const {
    return side == 0 ? stretches_(edge) : -stretches_(edge);
  }

  MISCIBLE_INLINE std::array<Jumps, 2> jumps_along(int edge, const Field<N>& rho, int i) const {
    const auto [a, b] = edges_.ends(edge);
    const double jump = rho(i, b) - rho(i, a);
    const double by_a =
        dot(load<D>(&gradients_(D * i, a)), (1 / space_.lumped_mass(a)) * edges_.span(edge));
    const double by_b =
        dot(load<D>(&gradients_(D * i, b)), (1 / space_.lumped_mass(b)) * edges_.span(edge));
    return {Jumps(jump, by_a, by_b), Jumps(-jump, -by_b, -by_a)};
  }

  void find_stretches(const Field<D>& u) {
    if (areas_.cols() == 0) edges_.dual_areas(areas_);
    resize_field(stretches_, edges_.count());
    parallel_for(edges_.count(), 4 * node_grain, [&](int edge) {
      const auto [a, b] = edges_.ends(edge);
      const auto area = column(areas_, edge);
      const double change = dot(area, column(u, b) - column(u, a));
      const double flux = dot(area, column(u, space_.mesh.vertex_count() + edge));
      const double unit = std::max(std::abs(flux), std::abs(change) / Params::largest_stretch);
      stretches_(edge) = unit == 0 ? 0 : (change / unit) * (flux / unit);
    });
    // What is carried to a held vertex dictates the flow there, which would feed back on itself.
    for (const Port<D>& port : space_.open.ports()) {
      if (!space_.open[port.wall].given.holds_species()) continue;
      for (const auto& link : edges_.links(port.vertex)) stretches_(link.edge) = 0;
    }
  }

  const Discretisation<D>& space_;
  const Edges<D>& edges_;
  bool is_sharp_ = false;
  Field<N * D> gradients_;
  Field<D> areas_;
  Field<1> stretches_;  ///< for a flow from the first end
  /// The curvature of each species that the limiter lets pass, as in Shu's TVB schemes.
  Tensor<double, N> bends_{};
};

}  // namespace miscible::detail::robust
