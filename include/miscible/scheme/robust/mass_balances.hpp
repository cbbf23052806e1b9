#pragma once

#include <Eigen/Core>

#include <algorithm>

#include <miscible/scheme/robust/diffusion.hpp>
#include <miscible/scheme/robust/exchange/exchange.hpp>
#include <miscible/scheme/robust/transport/carried.hpp>
#include <miscible/scheme/terms/seepage.hpp>

namespace miscible::detail::robust {

/// The N mass balances of a vertex, as Newton sees them. With the mass fractions y, row i is
/// balance i less y_i times their total. That cancels the compression, and leaves diffusion
/// symmetric. Those rows add up to zero; the last, V·outflow, is the balance of volume.
template <int N>
MISCIBLE_INLINE Tensor<double, N + 1> rows(const Tensor<double, N>& gain,
                                           const Tensor<double, N>& outflow,
                                           const Tensor<double, N>& mass_fractions,
                                           const Tensor<double, N>& volumes) {
  const auto balance = gain + outflow;
  const double total = sum(balance);
  return tabulate<N + 1>([&](int i) {
    return i < N ? balance[i] - mass_fractions[i] * total : dot(volumes, outflow);
  });
}

/// About the derivative of each balance at a vertex by its own z.
template <int N>
struct Diagonal {
  Tensor<double, N> renewal;  ///< from storage, transport and exchange
  Tensor<double, N> total;    ///< with diffusion
};

/// The balances of mass over the whole mesh, and their derivative.
template <int N, int D>
class MassBalances {
 public:
  /// All arguments must outlive the balances.
  MassBalances(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
               const Iterate<N, D>& iterate, const Thermodynamics<N, D>& thermodynamics,
               const Laws<N, D>& laws, Exchange<N, D>& exchange)
      : space_(space),
        unknowns_(unknowns),
        edges_(unknowns.edges),
        iterate_(iterate),
        stress_(laws.stress),
        exchange_(exchange),
        diffusion_(space, unknowns, iterate, thermodynamics, laws),
        seepage_(space),
        carried_(space, unknowns, iterate) {
    resize_field(passing_, edges_.count());
  }

  /// Computes what the known densities fix: the factors s, and the seepage.
  void start(const Tensor<double, N>& typical_densities) {
    seepage_.start(iterate_.ddt, stress_);
    carried_.start(typical_densities);
    diffusion_.start(typical_densities);
    if (!iterate_.ddt.plan.keeps_limiter)
      exchange_.holds().judge_layers(edges_, iterate_.ddt.rho_on_line());
  }

  void use_plain_upwinding() { carried_.use_plain_upwinding(); }

  void follow_lag() { diffusion_.follow_lag(); }

  /// Computes what passes along each edge.
  void evaluate(const Field<1>& pressure) {
    edges_.volume_fluxes(iterate_.u.data(), flows_);
    add_seepage(iterate_.rho, pressure, flows_);
    carried_.follow(iterate_.rho);
    diffusion_.evaluate(pressure);
    parallel_for(edges_.count(), 4 * node_grain, [&](int edge) {
      const auto carried = carried_.evaluate(edge, upwind_side(edge));
      set_column(passing_, edge, flow(edge) * carried + diffusion_.flux(edge, pressure));
    });
    if (!exchange_.is_active()) return;
    exchange_.evaluate();
    for (const Hold<N>& hold : exchange_.holds()) exchange_.close(hold, balances(hold.vertex));
  }

  /// Directly after `evaluate`, and without what a hold supplies.
  Tensor<double, N> balances(int vertex) const { return gain(vertex) + outflow(vertex); }

  /// What stands in a residual for these parts of the balances.
  MISCIBLE_INLINE Tensor<double, N + 1> rows_at(int vertex, const Tensor<double, N>& gained,
                                                const Tensor<double, N>& lost) const {
    if (const Hold<N>* hold = exchange_.holds().at(vertex)) {
      return hold->rows(gained + lost, column(iterate_.rho, vertex));
    }
    return rows(gained, lost, mass_fractions(vertex), unknowns_.volumes);
  }

  /// Directly after `evaluate`.
  void write_residual(const MassBudget<N>& budget, Eigen::VectorXd& residual) const {
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      auto local = rows_at(vertex, gain(vertex), outflow(vertex));
      for (int i = 0; i < N; ++i) local[i] = budget.is_absent(i) ? 0 : local[i];
      store(&residual[unknowns_.z(vertex)], local);
    });
    for (const Hold<N>& hold : exchange_.holds()) {
      const auto leaving = exchange_.loss(hold.vertex) + exchange_.made(hold.vertex);
      residual[unknowns_.p(hold.vertex)] += divergence(hold, flows_, leaving);
    }
  }

  /// How ρ and P move along a direction.
  void find_motion(const Eigen::VectorXd& direction, Motion<N>& motion) {
    resize_field(motion.rho, space_.mesh.vertex_count());
    resize_field(motion.pressure, space_.mesh.vertex_count());
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const auto z = load<N>(&direction[unknowns_.z(vertex)]);
      const double pressure = motion.pressure(vertex) = direction[unknowns_.p(vertex)];
      set_column(motion.rho, vertex,
                 density_change(column(iterate_.rho, vertex), unknowns_.volumes, z));
      diffusion_.follow(vertex, z, pressure);
    });
  }

  /// After `find_motion`. A term along δz = (1, …, 1), which changes nothing, makes the derivative
  /// regular.
  void write_derivative(const Eigen::VectorXd& direction, const Motion<N>& motion,
                        const Field<1>& pressure, Eigen::VectorXd& result) {
    edges_.volume_fluxes(direction.data() + unknowns_.w(), flow_rates_);
    add_seepage(motion.rho, motion.pressure, flow_rates_);
    carried_.follow(motion.rho);
    diffusion_.follow(motion.rho);
    parallel_for(edges_.count(), 4 * node_grain, [&](int edge) {
      const auto z = load<N>(&direction[unknowns_.z(upwind(edge))]);
      set_column(passing_, edge,
                 flow_rates_(edge) * carried(edge) +
                     flow(edge) * carried_.rate(edge, upwind_side(edge), z, motion.rho) +
                     diffusion_.rate(edge, pressure));
    });
    const bool is_open = exchange_.is_active();
    if (is_open) {
      diffusion_.add_rim_rates(direction, passing_);
      exchange_.follow(direction.data() + unknowns_.w());
    }
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const auto z = load<N>(&direction[unknowns_.z(vertex)]);
      auto lost = edges_.outflow(vertex, passing_);
      if (is_open) lost += exchange_.loss_rate(vertex, z);
      auto local = rows_at(vertex, {}, lost);
      if (const Hold<N>* hold = exchange_.holds().at(vertex)) {
        local += own_rows(*hold, z);
        local[N] += divergence(*hold, flow_rates_, exchange_.outflow_rate(vertex));
        exchange_.close_rates(*hold, storage(vertex) * column(motion.rho, vertex) + lost);
      } else {
        for (int i = 0; i < N; ++i) local[i] += storage(vertex) * iterate_.rho(i, vertex) * z[i];
      }
      store(&result[unknowns_.z(vertex)], local);
    });
  }

  /// The rates at which diffusion, and transport with seepage, dissipate energy.
  Tensor<double, 2> dissipation(const Field<1>& pressure) const {
    auto rates = parallel_sum(edges_.count(), 4 * node_grain, [&](int edge) {
      if (!edges_.is_owned(edge)) return Tensor<double, 2>{};
      return Tensor<double, 2>{diffusion_.dissipation(edge, pressure),
                               flow(edge) * dot(carried(edge), diffusion_.reduced_drop(edge))};
    });
    for (const auto& channel : seepage_.channels()) {
      if (!space_.mesh.owns_cell(channel.cell)) continue;
      const double volume = seeping_volume(channel, iterate_.rho, pressure);
      rates[1] += volume * volume / channel.conductance;
    }
    return space_.ranks.sum(rates);
  }

  /// How much faster plain upwinding would dissipate energy.
  double upwinding_reserve() const {
    return space_.ranks.sum(parallel_sum(edges_.count(), 4 * node_grain, [&](int edge) {
      if (!edges_.is_owned(edge)) return 0.0;
      return flow(edge) *
             dot(column(iterate_.rho, upwind(edge)) - carried(edge), diffusion_.reduced_drop(edge));
    }));
  }

  /// For each species, the volume per time that the rim, the boundary and the reaction clear of it.
  Tensor<double, N> clearance(int vertex) const {
    if (!exchange_.is_active()) return {};
    return diffusion_.rim().permeance(vertex) + exchange_.clearance(vertex);
  }

  /// What storage and a hold add to the derivative of its rows.
  Tensor<double, N + 1> own_rows(const Hold<N>& hold, const Tensor<double, N>& z_rate) const {
    return hold.own_rows(z_rate, column(iterate_.rho, hold.vertex), unknowns_.volumes,
                         storage(hold.vertex), diagonal(hold.vertex).total);
  }

  /// Row j is about the derivative of what leaves `vertex` along an edge, by z_j at one end.
  MISCIBLE_INLINE Table<double, N, N> edge_slopes(int vertex, int edge, int end) const {
    auto result = diffusion_.slopes(vertex, edge, end);
    if (upwind(edge) != end) return result;
    const auto mixture = carried(edge);
    const auto leaving = ((end == vertex ? 1 : -1) * std::abs(flow(edge))) * mixture;
    for (int j = 0; j < N; ++j) {
      result[j] += (-unknowns_.volumes[j] * leaving[j]) * mixture;
      result[j][j] += leaving[j];
    }
    return result;
  }

  /// The same of what a hold supplies, by z_j at all its neighbours that are not held.
  Table<double, N, N> supply_slopes(const Hold<N>& hold) const {
    Table<double, N, N> result{};
    for (const auto& [edge, other] : edges_.links(hold.vertex)) {
      if (exchange_.holds().at(other) == nullptr) result += edge_slopes(hold.vertex, edge, other);
    }
    return tabulate<N>([&](int j) { return hold.of_held(result[j]); });
  }

  Exchange<N, D>& exchange() const { return exchange_; }
  const Diffusion<N, D>& diffusion() const { return diffusion_; }

  /// The volume per time that storage and transport replace at a vertex.
  double turnover(int vertex) const {
    double volume = storage(vertex);
    for (const auto& link : edges_.links(vertex)) {
      volume += std::max(0.0, link.other > vertex ? flow(link.edge) : -flow(link.edge));
    }
    return volume;
  }

  MISCIBLE_NOINLINE MISCIBLE_FLATTEN Diagonal<N> diagonal(int vertex) const {
    const auto rho = column(iterate_.rho, vertex);
    const auto renewal = turnover(vertex) * rho + entrywise(clearance(vertex), rho);
    return {renewal, renewal + diffusion_.diagonal(vertex)};
  }

  double storage(int vertex) const { return iterate_.ddt.weight * space_.lumped_mass(vertex); }
  const Field<1>& flows() const { return flows_; }
  double flow(int edge) const { return flows_.data()[edge]; }
  int upwind(int edge) const { return edges_.ends(edge)[upwind_side(edge)]; }
  Tensor<double, N> carried(int edge) const { return carried_(edge); }

  Tensor<double, N> mass_fractions(int vertex) const {
    const auto rho = column(iterate_.rho, vertex);
    return (1 / sum(rho)) * rho;
  }

 private:
  Tensor<double, N> gain(int vertex) const {
    return storage(vertex) *
           (column(iterate_.rho, vertex) - column(iterate_.ddt.rho_history, vertex));
  }

  Tensor<double, N> outflow(int vertex) const {
    const auto along_edges = edges_.outflow(vertex, passing_);
    return exchange_.is_active() ? along_edges + exchange_.loss(vertex) : along_edges;
  }

  /// What the row of P at a hold has of div u, if this mass leaves through the boundary there.
  double divergence(const Hold<N>& hold, const Field<1>& flows,
                    const Tensor<double, N>& leaving) const {
    return (1 - hold.resolved) *
           (edges_.outflow(hold.vertex, flows)[0] + dot(unknowns_.volumes, leaving));
  }

  int upwind_side(int edge) const { return flow(edge) < 0 ? 1 : 0; }

  /// Linear in ρ and P together, so it gives its own derivative.
  static double seeping_volume(const typename Seepage<D>::Channel& channel, const Field<N>& rho,
                               const Field<1>& pressure) {
    const double density = 0.5 * sum(column(rho, channel.from) + column(rho, channel.to));
    return channel.conductance *
           (pressure(channel.from) - pressure(channel.to) + density * channel.fall);
  }

  void add_seepage(const Field<N>& rho, const Field<1>& pressure, Field<1>& flows) const {
    for (const auto& channel : seepage_.channels()) {
      flows(channel.edge) += seeping_volume(channel, rho, pressure);
    }
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  const Edges<D>& edges_;
  const Iterate<N, D>& iterate_;
  const StressLaw<N, D>& stress_;
  Exchange<N, D>& exchange_;
  Diffusion<N, D> diffusion_;
  Seepage<D> seepage_;
  CarriedDensities<N, D> carried_;

  Field<1> flows_;  ///< F
  Field<N> passing_;
  Field<1> flow_rates_;
};

}  // namespace miscible::detail::robust
