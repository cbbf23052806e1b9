#pragma once

// ρ̃, the densities that an edge carries from its upwind end a to its other end b. They fill the
// volume, which keeps the constraint, and hold each species in proportion to what a has of it,
// which keeps the species positive. At order 1, with the limiter's factors s of the known
// densities,
//
//   ρ̃ ∝ s ρ_a.
//
// At order 2 that rule acts on x, the part of each density that lies above its bound:
//
//   x̃ ∝ (s + t − t_known) x_a,    t = x_b / (x_a + x_b).
//
// The term in t lets a quarter of the downwind value in implicitly. Without it, an extrapolated s
// would steepen smooth data once the flow crosses half a cell in a step.

#include <algorithm>
#include <array>
#include <cmath>

#include <miscible/scheme/robust/transport/limiters.hpp>
#include <miscible/scheme/robust/unknowns.hpp>
#include <miscible/scheme/robust/weak_form.hpp>
#include <miscible/scheme/terms/iterate.hpp>
#include <miscible/scheme/time/bounds.hpp>

namespace miscible::detail::robust {

template <int N, int D>
class CarriedDensities {
  using Densities = Tensor<double, N>;

 public:
  struct Params {
    /// Below this share of its species' typical density, the shape of a trace is noise, which the
    /// limiter would pass on to all that flows through it within the step.
    static constexpr double trace = 1e-5;
    /// The largest s at each order.
    static constexpr double largest_factor = 2;
    static constexpr double largest_sharp_factor = 3;
    /// The least s − t_known, so that something always leaves.
    static constexpr double least_sharp_factor = 1e-3;
    /// Where the flow hardly runs along an edge, its relative change there means nothing.
    static constexpr double largest_stretch = 3;
    /// In units of a species' range and the domain's length. A limiter that switched on and off in
    /// smooth data would treble the error in time.
    static constexpr double smooth_bend = 10;
    /// A settled step solves for a rise of up to this share of the density, and lets it grow to the
    /// second share. Beyond that the density is a trace, which the rise could make negative.
    static constexpr double solved_rise = 0.3;
    static constexpr double largest_solved_rise = 0.9;
    /// Below this share, a rise is round-off, of which the limiter would make a random scheme.
    static constexpr double round_off = 1e-11;
  };

  /// All arguments must outlive this.
  CarriedDensities(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                   const Iterate<N, D>& iterate)
      : space_(space), edges_(unknowns.edges), volumes_(unknowns.volumes), iterate_(iterate) {
    resize_field(factors_, edges_.count());
    resize_field(carried_, edges_.count());
  }

  /// Computes the factors from the known densities.
  MISCIBLE_NOINLINE void start(const Densities& typical_densities) {
    is_sharp_ = iterate_.ddt.plan.is_sharp;
    sharpness_ = 1 - iterate_.ddt.plan.upwinding;
    bounds_ = iterate_.ddt.plan.bounds;
    traces_ = Params::trace * typical_densities;
    if (is_sharp_) return start_sharp();
    for_each_direction([&](int edge, int side, int from, int /*to*/, int i, const Jumps& jumps) {
      const double density = std::max(known()(i, from), traces_[i]);
      factors_(N * side + i, edge) =
          std::min(Params::largest_factor, 1 + van_leer_rise(jumps) / density);
    });
  }

  /// Before the edges are evaluated at these densities, or their rates are at these rates.
  void follow(const Field<N>& rho) {
    if (is_implicit()) find_gradients(rho);
  }

  /// s = 1, with which convexity makes each edge dissipate.
  void use_plain_upwinding() {
    is_sharp_ = false;
    std::fill_n(factors_.data(), factors_.size(), 1.0);
  }

  /// Brings an edge up to date with the iterate. The flow runs from its end number `side`.
  MISCIBLE_INLINE Densities evaluate(int edge, int side) {
    const auto upwind = column(iterate_.rho, edges_.ends(edge)[side]);
    const auto factors = load<N>(&factors_(N * side, edge));
    if (is_sharp_) {
      evaluate_sharp(edge, side, upwind, column(iterate_.rho, edges_.ends(edge)[1 - side]),
                     factors);
    } else {
      const auto weighted = entrywise(factors, upwind);
      set_column(carried_, edge, (1 / dot(volumes_, weighted)) * weighted);
    }
    return (*this)(edge);
  }

  Densities operator()(int edge) const { return column(carried_, edge); }

  /// How fast they change, if z = log ρ at the upwind end and ρ everywhere do so at these rates.
  MISCIBLE_INLINE Densities rate(int edge, int side, const Densities& z_rate,
                                 const Field<N>& rho_rate) const {
    if (!is_sharp_) return density_change((*this)(edge), volumes_, z_rate);
    const auto& ends = edges_.ends(edge);
    auto free = entrywise(load<N>(&slopes_(0, edge)), column(rho_rate, ends[side])) +
                entrywise(load<N>(&slopes_(N, edge)), column(rho_rate, ends[1 - side]));
    for (int i = 0; i < N && is_implicit(); ++i) {
      if (shares_(N * side + i, edge) < 0) continue;
      free[i] = slopes_(i, edge) * rho_rate(i, ends[side]) +
                slopes_(N + i, edge) * solved_rise(edge, side, rho_rate, i);
    }
    return free - dot(volumes_, free) * load<N>(&slopes_(2 * N, edge));
  }

 private:
  bool is_implicit() const { return is_sharp_ && iterate_.settled.densities; }
  const Field<N>& known() const {
    return is_implicit() ? iterate_.ddt.rho_present() : iterate_.ddt.rho_on_line();
  }

  double stretch(int edge, int side) const {
    return side == 0 ? stretches_(edge) : -stretches_(edge);
  }

  /// The mean around each vertex, times its lumped mass.
  MISCIBLE_NOINLINE void find_gradients(const Field<N>& rho) {
    zero_field(gradients_, rho.cols());
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto share = (cell.volume / (D + 1)) * cell.gradient(cell.at_vertices(rho));
      cell.add_to(gradients_.data(),
                  tabulate<D + 1, N * D>([&](int, int k) { return share[k / D][k % D]; }));
    });
  }

  /// Of species i in the field whose gradients were found last, for a flow from either end.
  MISCIBLE_INLINE std::array<Jumps, 2> jumps_along(int edge, const Field<N>& rho, int i) const {
    const auto [a, b] = edges_.ends(edge);
    const double jump = rho(i, b) - rho(i, a);
    const double by_a =
        dot(load<D>(&gradients_(D * i, a)), (1 / space_.lumped_mass(a)) * edges_.span(edge));
    const double by_b =
        dot(load<D>(&gradients_(D * i, b)), (1 / space_.lumped_mass(b)) * edges_.span(edge));
    return {Jumps(jump, by_a, by_b), Jumps(-jump, -by_b, -by_a)};
  }

  MISCIBLE_INLINE double solved_rise(int edge, int side, const Field<N>& rho, int i) const {
    return shares_(N * side + i, edge) *
           smooth_rise(jumps_along(edge, rho, i)[side], stretch(edge, side));
  }

  /// Calls visit(edge, side, from, to, species, jumps) for a flow from either end.
  template <class Visit>
  void for_each_direction(const Visit& visit) {
    const Field<N>& rho = known();
    find_gradients(rho);
    parallel_for(edges_.count(), 4 * node_grain, [&](int edge) {
      const auto [a, b] = edges_.ends(edge);
      for (int i = 0; i < N; ++i) {
        const auto jumps = jumps_along(edge, rho, i);
        visit(edge, 0, a, b, i, jumps[0]);
        visit(edge, 1, b, a, i, jumps[1]);
      }
    });
  }

  MISCIBLE_NOINLINE void start_sharp() {
    if (areas_.cols() == 0) edges_.dual_areas(areas_);
    resize_field(slopes_, edges_.count());
    if (is_implicit()) resize_field(shares_, edges_.count());
    find_stretches();
    const Densities bends = smooth_bends();
    for_each_direction([&](int edge, int side, int from, int to, int i, const Jumps& jumps) {
      const double here = std::max(known()(i, from) - bounds_[i], 0.0);
      const double there = std::max(known()(i, to) - bounds_[i], 0.0);
      const auto span = edges_.span(edge);
      // A front's tail is small, but not smooth.
      const double slack = std::min(bends[i] * dot(span, span), std::min(here, there) / 2);
      const double rise = sharp_rise(jumps, stretch(edge, side), slack);
      if (is_implicit()) {
        const double smooth = smooth_rise(jumps, stretch(edge, side));
        const double noise = Params::round_off * here;
        const bool is_solved = std::abs(smooth) < Params::solved_rise * here && here > traces_[i];
        shares_(N * side + i, edge) =
            is_solved ? sharpness_ * (std::abs(rise) + noise) / (std::abs(smooth) + noise) : -1;
      }
      const double factor =
          std::min(Params::largest_sharp_factor, 1 + rise / std::max(here, traces_[i]));
      const double sharp =
          std::max(factor - there / (here + there + traces_[i]), Params::least_sharp_factor);
      factors_(N * side + i, edge) = 1 + sharpness_ * (sharp - 1);
    });
  }

  /// The curvature of each species that the limiter lets pass, as in Shu's TVB schemes.
  Densities smooth_bends() const {
    auto most = column(known(), 0);
    for (Eigen::Index vertex = 1; vertex < known().cols(); ++vertex) {
      most = tabulate<N>([&](int i) { return std::max(most[i], known()(i, vertex)); });
    }
    return (Params::smooth_bend / (space_.length() * space_.length())) *
           (most - least_of_each(known()));
  }

  void find_stretches() {
    if (!iterate_.is_refined) return zero_field(stretches_, edges_.count());
    resize_field(stretches_, edges_.count());
    const Field<D>& u = iterate_.ddt.u_known();
    parallel_for(edges_.count(), 4 * node_grain, [&](int edge) {
      const auto [a, b] = edges_.ends(edge);
      const auto area = column(areas_, edge);
      const double change = dot(area, column(u, b) - column(u, a));
      const double flux = dot(area, column(u, space_.mesh.vertex_count() + edge));
      const double least = std::abs(change) / Params::largest_stretch;
      stretches_(edge) = change == 0 ? 0 : change * flux / std::max(flux * flux, least * least);
    });
  }

  MISCIBLE_INLINE void evaluate_sharp(int edge, int side, const Densities& upwind,
                                      const Densities& downwind, const Densities& factors) {
    const auto here = tabulate<N>([&](int i) { return std::max(upwind[i] - bounds_[i], 0.0); });
    const auto there = tabulate<N>([&](int i) { return std::max(downwind[i] - bounds_[i], 0.0); });
    const auto per_sum = tabulate<N>([&](int i) { return 1 / (here[i] + there[i] + traces_[i]); });
    const auto t = sharpness_ * entrywise(there, per_sum);
    auto weighted = entrywise(factors + t, here);
    for (int i = 0; i < N && is_implicit(); ++i) {
      if (shares_(N * side + i, edge) < 0) continue;
      const double most = Params::largest_solved_rise * here[i];
      weighted[i] = here[i] + std::clamp(solved_rise(edge, side, iterate_.rho, i), -most, most);
    }
    const double room = dot(volumes_, here);
    const auto per_volume = room > 0 ? 1 / dot(volumes_, weighted) : 0.0;
    const auto mixture = per_volume * weighted;
    for (int i = 0; i < N; ++i) {
      carried_(i, edge) = std::min(upwind[i], bounds_[i]) + room * mixture[i];
      const double own = here[i] * per_sum[i];
      const double scale = room * per_volume;
      slopes_(i, edge) = here[i] > 0 ? scale * (factors[i] + t[i] * (1 - own)) : 1;
      slopes_(N + i, edge) = there[i] > 0 ? scale * own * (sharpness_ - t[i]) : 0;
      slopes_(2 * N + i, edge) = mixture[i];
      if (!is_implicit() || shares_(N * side + i, edge) < 0 || here[i] == 0) continue;
      // The second slope is then that by the rise.
      const bool is_free =
          std::abs(weighted[i] - here[i]) < 0.999 * Params::largest_solved_rise * here[i];
      slopes_(i, edge) = is_free ? scale : scale * weighted[i] / here[i];
      slopes_(N + i, edge) = is_free ? scale : 0;
    }
  }

  const Discretisation<D>& space_;
  const Edges<D>& edges_;
  const Densities& volumes_;
  const Iterate<N, D>& iterate_;

  bool is_sharp_ = false;
  double sharpness_ = 1;  ///< the share that is not plain upwinding
  Densities bounds_{};
  Densities traces_{};
  Field<2 * N> factors_;  ///< s, or s − t_known, for a flow from either end
  Field<2 * N> shares_;   ///< of the smooth rise that the limiter lets pass; −1 where s stands in
  Field<N> carried_;
  /// The derivatives by ρ_a and by ρ_b before the volume is filled, and the mixture that fills it.
  Field<3 * N> slopes_;

  Field<N * D> gradients_;
  Field<D> areas_;
  Field<1> stretches_;  ///< for a flow from the first end
};

}  // namespace miscible::detail::robust
