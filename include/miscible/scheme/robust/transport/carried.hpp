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
//
// A known s holds a profile in the shape that it has, and in a very long step that outweighs
// diffusion. So a settled step of either order solves for the smooth rise r, and knows only the
// share θ of it that the limiter lets pass. Whatever θ is, a uniform mixture then solves the step:
//
//   x̃ ∝ x_a + θ r.
//
// An open vessel keeps its fronts for ever. At their foot the limiter allows twice the jump δ
// behind the edge, and if only θ knew that, each step would overshoot the last. There the rise is
// 2δ + θ r.

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/transport/rises.hpp>
#include <miscible/scheme/robust/unknowns.hpp>
#include <miscible/scheme/robust/weak_form.hpp>

namespace miscible::detail::robust {

template <int N, int D>
class CarriedDensities {
  using Densities = Tensor<double, N>;

 public:
  struct Params {
    /// Below this share of its species' typical x, the shape of a trace is noise, which the limiter
    /// would pass on to all that flows through it within the step. A solvent's x is as small as its
    /// solutes, so only round-off ties that level to the density, by the second share.
    static constexpr double trace = 1e-5;
    static constexpr double least_trace = 1e-13;
    /// The largest s at each order.
    static constexpr double largest_factor = 2;
    static constexpr double largest_sharp_factor = 3;
    /// The least s − t_known, so that something always leaves.
    static constexpr double least_sharp_factor = 1e-3;
    /// Below this share of x_a, a rise is round-off, of which θ would make a random scheme.
    static constexpr double round_off = 1e-11;
  };

  /// All arguments must outlive this.
  CarriedDensities(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                   const Iterate<N, D>& iterate)
      : edges_(unknowns.edges),
        volumes_(unknowns.volumes),
        iterate_(iterate),
        rises_(space, edges_),
        has_lasting_fronts_(!space.open.empty()) {
    resize_field(factors_, edges_.count());
    resize_field(carried_, edges_.count());
  }

  /// Computes the factors from the known densities.
  MISCIBLE_NOINLINE void start(const Densities& typical_densities) {
    const TimeDerivative<N, D>& ddt = iterate_.ddt;
    if (ddt.plan.keeps_limiter) return;
    if (ddt.plan.is_plain_upwinding()) return use_plain_upwinding();
    sharpness_ = 1 - ddt.plan.upwinding;
    bounds_ = ddt.plan.bounds;
    largest_ = ddt.plan.is_sharp ? Params::largest_sharp_factor : Params::largest_factor;
    traces_ = tabulate<N>([&](int i) {
      return std::max(Params::trace * above_bound(typical_densities[i], i),
                      Params::least_trace * typical_densities[i]);
    });
    const Field<N>& known = iterate_.settled.densities ? ddt.rho_present() : ddt.rho_on_line();
    rises_.start(iterate_, known);
    if (iterate_.settled.densities) return start_settled(known);
    if (ddt.plan.is_sharp) return start_sharp(known);
    start_first_order(known);
  }

  /// Before the edges are evaluated at these densities, or their rates are at these rates.
  void follow(const Field<N>& rho) {
    if (rule_ == Rule::settled) rises_.follow(rho);
  }

  /// s = 1, with which convexity makes each edge dissipate.
  void use_plain_upwinding() {
    rule_ = Rule::first_order;
    std::fill_n(factors_.data(), factors_.size(), 1.0);
  }

  /// Brings an edge up to date with the iterate. The flow runs from its end number `side`.
  MISCIBLE_INLINE Densities evaluate(int edge, int side) {
    const auto upwind = column(iterate_.rho, edges_.ends(edge)[side]);
    if (rule_ == Rule::first_order) {
      set_column(carried_, edge,
                 filling_the_volume(entrywise(factors(edge, side), upwind), volumes_));
    } else {
      const auto here = above_bounds(upwind);
      fill_volume(edge, upwind, here,
                  rule_ == Rule::sharp ? sharp_weights(edge, side, here)
                                       : settled_weights(edge, side, here));
    }
    return (*this)(edge);
  }

  Densities operator()(int edge) const { return column(carried_, edge); }

  /// How fast they change, if z = log ρ at the upwind end and ρ everywhere do so at these rates.
  MISCIBLE_INLINE Densities rate(int edge, int side, const Densities& z_rate,
                                 const Field<N>& rho_rate) const {
    if (rule_ == Rule::first_order) return density_change((*this)(edge), volumes_, z_rate);
    const auto& ends = edges_.ends(edge);
    const auto beyond = rule_ == Rule::sharp ? column(rho_rate, ends[1 - side])
                                             : settled_rise(edge, side, rho_rate);
    const auto free = entrywise(load<N>(&slopes_(0, edge)), column(rho_rate, ends[side])) +
                      entrywise(load<N>(&slopes_(N, edge)), beyond);
    return free - dot(volumes_, free) * load<N>(&slopes_(2 * N, edge));
  }

 private:
  enum class Rule { first_order, sharp, settled };

  /// What x̃ is in proportion to, and its derivatives by x_a and by what lies beyond: x_b, or the
  /// rise.
  struct Weights {
    Densities values, by_here, by_beyond;
  };

  Densities factors(int edge, int side) const { return load<N>(&factors_(N * side, edge)); }
  double& factor(const Passage& at) { return factors_(N * at.side + at.species, at.edge); }

  double above_bound(double density, int i) const { return std::max(density - bounds_[i], 0.0); }
  MISCIBLE_INLINE Densities above_bounds(const Densities& rho) const {
    return tabulate<N>([&](int i) { return above_bound(rho[i], i); });
  }

  void start_first_order(const Field<N>& known) {
    rule_ = Rule::first_order;
    rises_.for_each_passage(known, [&](const Passage& at) {
      const double density = std::max(known(at.species, at.from), traces_[at.species]);
      factor(at) = std::min(largest_, 1 + van_leer_rise(at.jumps) / density);
    });
  }

  /// For the rules that act on x: each to factor_of(passage, x_a, x_b, the limited rise).
  template <class FactorOf>
  void set_factors(const Field<N>& known, const FactorOf& factor_of) {
    resize_field(slopes_, edges_.count());
    rises_.for_each_passage(known, [&](const Passage& at) {
      const double here = above_bound(known(at.species, at.from), at.species);
      const double there = above_bound(known(at.species, at.to), at.species);
      factor(at) = factor_of(at, here, there, rises_.limited(at, std::min(here, there)));
    });
  }

  MISCIBLE_NOINLINE void start_sharp(const Field<N>& known) {
    rule_ = Rule::sharp;
    set_factors(known, [&](const Passage& at, double here, double there, double rise) {
      const int i = at.species;
      const double s = std::min(largest_, 1 + rise / std::max(here, traces_[i]));
      const double sharp =
          std::max(s - there / (here + there + traces_[i]), Params::least_sharp_factor);
      return 1 + sharpness_ * (sharp - 1);
    });
  }

  MISCIBLE_NOINLINE void start_settled(const Field<N>& known) {
    rule_ = Rule::settled;
    if (has_lasting_fronts_) resize_field(steepness_, edges_.count());
    set_factors(known, [&](const Passage& at, double here, double /*there*/, double rise) {
      const int i = at.species;
      const double trust = sharpness_ * here / std::max(here, traces_[i]);
      const double noise = Params::round_off * here;
      if (has_lasting_fronts_) {
        const double steepest =
            iterate_.ddt.plan.is_sharp ? steep_part(at.jumps, rises_.smooth(at), rise) : 0;
        steepness_(N * at.side + i, at.edge) = trust * steepest;
        rise -= steepest * at.jumps.behind;
      }
      return here > 0 ? trust * (std::abs(rise) + noise) / (std::abs(rises_.smooth(at)) + noise)
                      : 0;
    });
  }

  MISCIBLE_INLINE Weights sharp_weights(int edge, int side, const Densities& here) const {
    const auto there = above_bounds(column(iterate_.rho, edges_.ends(edge)[1 - side]));
    const auto s = factors(edge, side);
    Weights result;
    for (int i = 0; i < N; ++i) {
      const double per_sum = 1 / (here[i] + there[i] + traces_[i]);
      const double t = sharpness_ * (there[i] * per_sum);
      const double own = here[i] * per_sum;
      result.values[i] = (s[i] + t) * here[i];
      result.by_here[i] = s[i] + t * (1 - own);
      result.by_beyond[i] = there[i] > 0 ? own * (sharpness_ - t) : 0;
    }
    return result;
  }

  /// It is linear in the field that was followed last.
  MISCIBLE_INLINE Densities settled_rise(int edge, int side, const Field<N>& rho) const {
    const auto rise = entrywise(factors(edge, side), rises_.smooth(edge, side, rho));
    if (!has_lasting_fronts_) return rise;
    return rise + entrywise(load<N>(&steepness_(N * side, edge)), rises_.behind(edge, side, rho));
  }

  /// Cut off where s is. Were the two rules to differ, each change between them would jolt the
  /// flow.
  MISCIBLE_INLINE Weights settled_weights(int edge, int side, const Densities& here) const {
    const auto rise = settled_rise(edge, side, iterate_.rho);
    Weights result;
    for (int i = 0; i < N; ++i) {
      const double wanted = here[i] + rise[i];
      const bool is_low = wanted <= Params::least_sharp_factor * here[i];
      const bool is_cut = is_low || wanted >= largest_ * here[i];
      const double cut = is_low ? Params::least_sharp_factor : largest_;
      result.values[i] = is_cut ? cut * here[i] : wanted;
      result.by_here[i] = is_cut ? cut : 1;
      result.by_beyond[i] = is_cut ? 0 : 1;
    }
    return result;
  }

  /// Shares out the volume that lies above the bounds.
  MISCIBLE_INLINE void fill_volume(int edge, const Densities& upwind, const Densities& here,
                                   const Weights& weights) {
    const double room = dot(volumes_, here);
    const auto per_volume = room > 0 ? 1 / dot(volumes_, weights.values) : 0.0;
    const auto mixture = per_volume * weights.values;
    const double scale = room * per_volume;
    for (int i = 0; i < N; ++i) {
      carried_(i, edge) = std::min(upwind[i], bounds_[i]) + room * mixture[i];
      slopes_(i, edge) = here[i] > 0 ? scale * weights.by_here[i] : 1;
      slopes_(N + i, edge) = scale * weights.by_beyond[i];
      slopes_(2 * N + i, edge) = mixture[i];
    }
  }

  const Edges<D>& edges_;
  const Densities& volumes_;
  const Iterate<N, D>& iterate_;
  Rises<N, D> rises_;

  bool has_lasting_fronts_;
  Rule rule_ = Rule::first_order;
  double sharpness_ = 1;  ///< the share that is not plain upwinding
  double largest_ = 0;    ///< of s
  Densities bounds_{};
  Densities traces_{};
  Field<2 * N> factors_;    ///< s, s − t_known or θ, for a flow from either end
  Field<2 * N> steepness_;  ///< the multiples of δ
  Field<N> carried_;
  /// The two derivatives of the weights, scaled to the volume, and the mixture that fills it.
  Field<3 * N> slopes_;
};

}  // namespace miscible::detail::robust
