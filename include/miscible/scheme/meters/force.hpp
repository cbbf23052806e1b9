#pragma once

// The force on a boundary is what the momentum balance lacks there, which converges twice as fast
// as the stress on the boundary itself. A state has no ∂u/∂t, so that is first solved for.

#include <miscible/scheme/robust/exchange/feeds.hpp>
#include <miscible/scheme/robust/exchange/holds.hpp>
#include <miscible/scheme/robust/momentum_balance.hpp>
#include <miscible/scheme/robust/thermodynamics.hpp>
#include <miscible/scheme/time/rate_of_change.hpp>

#include <string_view>

namespace miscible::detail {

template <int N, int D>
class ForceMeter {
 public:
  struct Params {
    /// Only the acceleration beside the boundary counts, which is a small part of the force.
    static constexpr double accuracy = 1e-6;
    static constexpr int most_iterations = 200;
  };

  /// All arguments must outlive the meter.
  ForceMeter(const Discretisation<D>& space, const Laws<N, D>& laws, const State<N, D>& state);

  /// Of the mixture on that wall.
  Tensor<double, D> on(const Wall& wall) const;

 private:
  static constexpr int p2 = Side<D>::p2;

  /// P, measured from that level.
  Field<1> pressure_from(double level) const {
    Field<N> rho;
    copy_field(state_.rho, rho);
    robust::lift_to_floor(space_, laws_.volumes, rho);
    robust::Thermodynamics<N, D> thermodynamics(space_, laws_);
    zero_field(thermodynamics.deficits(), rho.cols());
    thermodynamics.evaluate(rho);
    thermodynamics.linearise(rho);
    Field<1> result;
    resize_field(result, rho.cols());
    for (int vertex = 0; vertex < rho.cols(); ++vertex) {
      result(vertex) = state_.p(vertex) - level + thermodynamics.pressure_excess(rho, vertex);
    }
    return result;
  }

  /// That which sliding walls and inlets are given.
  Field<D> given_acceleration() const {
    robust::Feeds<N, D> feeds(space_, laws_.volumes, 0);
    Field<D> u;
    const auto given = [&](double time) {
      zero_field(u, state_.u.cols());
      space_.walls.impose(space_.mesh, time, u);
      feeds.update(time);
      feeds.impose(state_.rho, u);
      Array<double> values(u.size());
      std::copy_n(u.data(), u.size(), values.data());
      return values;
    };
    const Array<double> rates = rate_of_change(given, state_.time);
    std::copy(rates.begin(), rates.end(), u.data());
    return u;
  }

  void add_inertia(const Field<D>& acceleration, Field<D>& balance) const {
    space_.assembler.for_each([&](const Batch<D>& cell) {
      add_mass_product(cell, row_sums(cell.at_vertices(state_.rho)), acceleration, balance.data());
    });
  }

  /// Adds the inertia that cancels `residual` where the velocity is free, by conjugate gradients.
  void accelerate(Field<D>& residual) {
    const Eigen::Index size = residual.size();
    const auto weighted = [&](Eigen::Index i) {
      const double share = space_.node_shares[i / D];
      return share > 0 ? residual(i) / share : 0;
    };
    const auto norm = [&] {
      space_.walls.clear_all(residual.data());
      return space_.ranks.sum(parallel_sum(
          size, vector_grain, [&](Eigen::Index i) { return residual(i) * weighted(i); }));
    };
    Field<D> direction;
    Field<D> image;
    zero_field(direction, residual.cols());
    const double first = norm();
    double now = first;
    double kept = 0;
    for (int k = 0; k < Params::most_iterations && std::sqrt(now / first) > Params::accuracy; ++k) {
      for (Eigen::Index i = 0; i < size; ++i) direction(i) = kept * direction(i) - weighted(i);
      space_.ranks.refresh({nodal(direction)});
      zero_field(image, residual.cols());
      add_inertia(direction, image);
      space_.ranks.clear_ghosts(nodal(image));
      const double length =
          now / space_.ranks.sum(parallel_sum(
                    size, vector_grain, [&](Eigen::Index i) { return direction(i) * image(i); }));
      for (Eigen::Index i = 0; i < size; ++i) {
        residual(i) += length * image(i);
        balance_(i) += length * image(i);
      }
      const double next = norm();
      kept = next / std::exchange(now, next);
    }
  }

  /// ∮ φ_i S n, from the cell's own gradient.
  Table<double, p2, D> friction_on(const Side<D>& side) const {
    const auto& nodes = space_.mesh.cell_nodes(side.facet.cell);
    const auto gradients = make_element<D>(space_.mesh.corners(side.facet.cell))
                               .gradient(tabulate<nodes_per_cell<D>>(
                                   [&](int i) { return column(state_.u, nodes[i]); }));
    return product(
        transposed(side.moments), tabulate<D>([&](int k) {
          const auto rho =
              tabulate<N>([&](int i) { return Dual<double>(rho_star_(i, side.nodes[k])); });
          const auto stress = stress_at(laws_.stress, rho, moving(gradients[side.places[k]], {}));
          return product(tabulate<D, D>([&](int a, int b) { return stress[a][b].value; }),
                         side.normal);
        }));
  }

  const Discretisation<D>& space_;
  const Laws<N, D>& laws_;
  const State<N, D>& state_;
  double level_ = 0;
  Field<N> rho_star_;  ///< as the momentum balance sees it
  Field<1> pressure_;
  Field<D> balance_;  ///< ∮ φ_i S n, over all the boundary
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int N, int D>
ForceMeter<N, D>::ForceMeter(const Discretisation<D>& space, const Laws<N, D>& laws,
                             const State<N, D>& state)
    : space_(space), laws_(laws), state_(state) {
  Iterate<N, D> iterate;
  iterate.start(space, laws.volumes, state, {.tau = 1});
  copy_field(state.u, iterate.u);
  iterate.advective_share = 1;  // That form needs no ∂ρ/∂t.
  const Edges<D> edges(space.mesh, space.assembler);
  robust::Holds<N, D> holds(space, laws, robust::density_floor(laws.volumes));
  holds.judge_layers(edges, state.rho);
  holds.pin(iterate.rho_star);
  copy_field(iterate.rho_star.value(), rho_star_);
  robust::MomentumBalance<N, D> momentum(space, edges, iterate, laws.stress);
  level_ = momentum.start(state.time);
  pressure_ = pressure_from(level_);

  resize_field(balance_, state.u.cols());
  momentum.write_interior(pressure_, balance_.data());
  add_inertia(given_acceleration(), balance_);
  Field<D> residual;
  copy_field(balance_, residual);
  momentum.outflow().add_residual(pressure_, residual.data());
  accelerate(residual);
}

template <int N, int D>
Tensor<double, D> ForceMeter<N, D>::on(const Wall& wall) const {
  const Mesh<D>& mesh = space_.mesh;
  // Where walls meet, each gets the friction on its own sides, and by area a share of the rest.
  Field<D> rest;
  copy_field(balance_, rest);
  Array<double> areas(mesh.node_count());
  const auto is_on_wall = [&](int node) {
    return std::binary_search(wall.nodes.begin(), wall.nodes.end(), node);
  };
  for (const Facet& facet : mesh.wall_facets()) {
    const auto corners = facet_nodes<D>(facet.opposite_corner);
    if (std::none_of(corners.begin(), corners.begin() + D,
                     [&](int k) { return is_on_wall(mesh.cell_nodes(facet.cell)[k]); })) {
      continue;
    }
    const Side<D> side(mesh, facet, space_.geometry);
    const auto friction = friction_on(side);
    for (int i = 0; i < p2; ++i) {
      set_column(rest, side.nodes[i], column(rest, side.nodes[i]) - friction[i]);
      areas[side.nodes[i]] += sum(side.measures);
    }
  }

  Tensor<double, D> force{};
  for (const Facet& facet : wall.facets) {
    if (space_.axis.holds(mesh, facet)) continue;
    const Side<D> side(mesh, facet, space_.geometry);
    const auto pressures = tabulate<D>([&](int k) { return pressure_(side.nodes[k]) + level_; });
    if (mesh.owns_cell(facet.cell)) {
      force += dot(row_sums(side.moments), pressures) * side.normal - sum(friction_on(side));
    }
    for (const int node : side.nodes.entries) {
      if (mesh.owns_node(node)) force += (-sum(side.measures) / areas[node]) * column(rest, node);
    }
  }
  if (space_.axis.exists()) force[0] = 0;  // It cancels around the axis.
  return space_.ranks.sum(force);
}

}  // namespace miscible::detail
