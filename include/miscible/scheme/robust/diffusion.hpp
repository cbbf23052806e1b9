#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/exchange/rim.hpp>
#include <miscible/scheme/robust/thermodynamics.hpp>
#include <miscible/scheme/terms/mobilities.hpp>

namespace miscible::detail::robust {

/// The mass that diffuses along each edge, and its derivative.
template <int N, int D>
class Diffusion {
  using Densities = Tensor<double, N>;
  using Conductance = Tensor<double, pair_count<N>>;

 public:
  struct Params {
    /// An extrapolated mobility is an explicit source of the rate D |∇ log ρ|², which is unstable
    /// from about this many times 1/τ.
    static constexpr double steep = 0.5;
    /// Below this share of its typical density, the slope of a species does not count.
    static constexpr double trace = 1e-5;
  };

  /// All arguments must outlive this.
  Diffusion(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
            const Iterate<N, D>& iterate, const Thermodynamics<N, D>& thermodynamics,
            const Laws<N, D>& laws)
      : space_(space),
        unknowns_(unknowns),
        edges_(unknowns.edges),
        iterate_(iterate),
        thermodynamics_(thermodynamics),
        mobilities_(space, laws),
        rim_(space, edges_, laws) {
    resize_field(mu_rate_, space.mesh.vertex_count());
  }

  /// Chooses between ρ* and the new densities for the mobility. The potentials must be those of the
  /// history.
  MISCIBLE_NOINLINE void start(const Densities& typical_densities) {
    mobilities_.use_logarithmic_mean(iterate_.ddt.plan.is_sharp);
    is_implicit_ = false;
    if (!iterate_.ddt.is_bdf2()) return;
    follow_lag();
    is_implicit_ = space_.ranks.any(find_first(edges_.count(), vector_grain, [&](int edge) {
                                      return edges_.is_owned(edge) &&
                                             is_steep(edge, Params::trace * typical_densities);
                                    }) < edges_.count());
  }

  /// Brings the conductances up to date with the densities that the mobility takes.
  MISCIBLE_NOINLINE void follow_lag() {
    if (is_implicit_) rho_new_.take_after(iterate_.rho);
    if (!mobilities_.follow(rho_star())) return;
    edges_.assemble(conductances_, [&](const Batch<D>& cell) {
      return conductances(cell, rim_.inside(cell, mobilities_[cell.index]));
    });
    rim_.take_inner(conductances_);
    resize_field(total_conductances_, space_.mesh.vertex_count());
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      Conductance total{};
      for (const auto& link : edges_.links(vertex)) total += conductance(link.edge);
      set_column(total_conductances_, vertex, total);
    });
  }

  /// Before the fluxes are asked for.
  void evaluate(const Field<1>& pressure) {
    if (rim_.empty()) return;
    rim_.evaluate(
        iterate_.rho, thermodynamics_, [&](int edge) { return mu_drop(edge, pressure); },
        conductances_);
  }

  MISCIBLE_INLINE Densities flux(int edge, const Field<1>& pressure) const {
    return diffusion(conductance(edge), mu_drop(edge, pressure));
  }

  double dissipation(int edge, const Field<1>& pressure) const {
    return dot(flux(edge, pressure), mu_drop(edge, pressure));
  }

  /// Before the rates are asked for: a direction at each vertex, and then the motion of all ρ.
  MISCIBLE_INLINE void follow(int vertex, const Densities& z_rate, double pressure_rate) {
    set_column(mu_rate_, vertex,
               dot(z_rate, thermodynamics_.response(vertex)) + pressure_rate * unknowns_.volumes);
  }
  void follow(const Field<N>& rho_rate) {
    if (!rho_star().moves()) return;
    edges_.assemble(conductance_rates_, [&](const Batch<D>& cell) {
      const auto rate = mobilities_.rate(cell, rho_star(), cell.at_vertices(rho_rate));
      return conductances(cell, rim_.inside(cell, rate));
    });
  }

  /// Of the flux, but for the change of the rim's mobility, which the next member adds.
  MISCIBLE_INLINE Densities rate(int edge, const Field<1>& pressure) const {
    const auto [a, b] = edges_.ends(edge);
    const auto rate = diffusion(conductance(edge), column(mu_rate_, a) - column(mu_rate_, b));
    if (!rho_star().moves()) return rate;
    return rate + diffusion(column(conductance_rates_, edge), mu_drop(edge, pressure));
  }

  void add_rim_rates(const Eigen::VectorXd& direction, Field<N>& rates) const {
    const auto z = [&](int vertex) { return load<N>(&direction[unknowns_.z(vertex)]); };
    for (const auto& edge : rim_) {
      const auto [a, b] = edges_.ends(edge.index);
      set_column(rates, edge.index,
                 column(rates, edge.index) + dot(z(a), edge.slopes[0]) + dot(z(b), edge.slopes[1]));
    }
  }

  /// Row j is about the derivative of what leaves `vertex` along an edge, by z_j at one end.
  MISCIBLE_INLINE Table<double, N, N> slopes(int vertex, int edge, int end) const {
    const auto outward = (end == vertex ? 1.0 : -1.0) * conductance(edge);
    const auto response = thermodynamics_.response(end);
    auto result = tabulate<N>([&](int j) { return diffusion(outward, response[j]); });
    if (const auto* rim = rim_.at(edge)) {
      const int first = edges_.ends(edge)[0];
      result += (vertex == first ? 1.0 : -1.0) * rim->slopes[end == first ? 0 : 1];
    }
    return result;
  }

  /// What all but the rim adds to the derivative of each balance by its own z.
  Densities diagonal(int vertex) const {
    return diffusive_diagonal_of(column(total_conductances_, vertex),
                                 thermodynamics_.response(vertex));
  }

  Conductance conductance(int edge) const { return column(conductances_, edge); }
  const Rim<N, D>& rim() const { return rim_; }
  double mean_mobility_trace() const { return mobilities_.mean_trace(); }

  /// Of μ̂, along an edge.
  Densities reduced_drop(int edge) const {
    const Field<N>& reduced = thermodynamics_.reduced_potentials();
    const auto [a, b] = edges_.ends(edge);
    return column(reduced, a) - column(reduced, b);
  }

 private:
  const Lagged<N>& rho_star() const { return is_implicit_ ? rho_new_ : iterate_.rho_star; }

  Densities mu_drop(int edge, const Field<1>& pressure) const {
    const auto [a, b] = edges_.ends(edge);
    return reduced_drop(edge) + (pressure(a) - pressure(b)) * unknowns_.volumes;
  }

  bool is_steep(int edge, const Densities& traces) const {
    const Field<N>& rho = iterate_.ddt.rho_history;
    const auto [a, b] = edges_.ends(edge);
    const auto passing = iterate_.ddt.plan.tau * diffusion(conductance(edge), reduced_drop(edge));
    const double volume = 0.5 * (space_.lumped_mass(a) + space_.lumped_mass(b));
    bool is_any = false;
    for (int i = 0; i < N; ++i) {
      const double mean = 0.5 * (rho(i, a) + rho(i, b));
      is_any |=
          std::min(rho(i, a), rho(i, b)) > traces[i] &&
          std::abs(passing[i] * (rho(i, a) - rho(i, b))) > Params::steep * volume * mean * mean;
    }
    return is_any;
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  const Edges<D>& edges_;
  const Iterate<N, D>& iterate_;
  const Thermodynamics<N, D>& thermodynamics_;
  Mobilities<N, D> mobilities_;
  Rim<N, D> rim_;

  bool is_implicit_ = false;
  Lagged<N> rho_new_;
  Field<pair_count<N>> conductances_;
  Field<pair_count<N>> total_conductances_;  ///< of the edges at each vertex
  Field<N> mu_rate_;
  Field<pair_count<N>> conductance_rates_;
};

}  // namespace miscible::detail::robust
