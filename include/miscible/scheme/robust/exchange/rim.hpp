#pragma once

// Diffusion in the cells that touch a held composition or a Flux. A species can vanish there, and a
// cell's mean mobility times Δ log ρ would overstate its flux manyfold. So each edge takes the
// mobility at the logarithmic mean of its ends, which makes that product Δρ. It does so at the new
// densities under any lag, since a lagged mean would be an explicit sink.
//
// Across an obtuse angle the exchange runs uphill. There the mean is harmonic, so that it takes
// nothing from a vertex that has nothing.

#include <miscible/scheme/robust/thermodynamics.hpp>
#include <miscible/scheme/robust/unknowns.hpp>
#include <miscible/scheme/robust/weak_form.hpp>

#include <algorithm>
#include <cmath>

namespace miscible::detail::robust {

/// A mean of two densities, and its derivatives by their logarithms.
struct EdgeMean {
  double value;
  Tensor<double, 2> slopes;
};

inline EdgeMean logarithmic_edge_mean(double a, double b) {
  const double rise = std::log(b / a);
  // The series is exact to round-off below this, and the quotient to 1e-12 above it.
  if (std::abs(rise) > 1e-2) {
    const double mean = (b - a) / rise;
    return {mean, {(mean - a) / rise, (b - mean) / rise}};
  }
  const double mean = std::sqrt(a * b) * (1 + rise * rise / 24 * (1 + rise * rise / 80));
  const double tilt = rise / 12 * (1 - rise * rise / 60);
  return {mean, {mean * (0.5 - tilt), mean * (0.5 + tilt)}};
}

inline EdgeMean harmonic_edge_mean(double a, double b) {
  const double mean = 2 * a * b / (a + b);
  return {mean, {mean * b / (a + b), mean * a / (a + b)}};
}

template <int N, int D>
class Rim {
 public:
  using Conductance = Tensor<double, pair_count<N>>;

  struct Edge {
    int index = 0;
    double stiffness = 0;  ///< ⟨∇λ_a, ∇λ_b⟩ over the rim's cells: negative but for obtuse angles
    Conductance inner{};  ///< from the other cells
    Conductance own{};
    Tensor<double, N> mean{};
    /// How the flux follows the mobility: for each end, row j is its derivative by z_j.
    Tensor<Table<double, N, N>, 2> slopes{};
  };

  /// All arguments must outlive the rim.
  MISCIBLE_NOINLINE Rim(const Discretisation<D>& space, const Edges<D>& edges,
                        const Laws<N, D>& laws)
      : edges_(edges), laws_(laws) {
    if (!mark_cells(space)) return;
    Field<2> sums;
    edges.assemble(sums, [&](const Batch<D>& cell) {
      return [&cell, share = 1.0 - inside_[cell.index]](int a, int b) {
        return Tensor<Pack, 2>{share * cell.stiffness(a, b), share};
      };
    });
    places_ = Array<int>(edges.count(), -1);
    for (int edge = 0; edge < edges.count(); ++edge) {
      if (sums(1, edge) == 0) continue;
      places_[edge] = static_cast<int>(own_.size());
      own_.push_back({.index = edge, .stiffness = sums(0, edge)});
    }
    zero_field(permeances_, space.mesh.vertex_count());
  }

  bool empty() const { return own_.empty(); }
  const Edge* begin() const { return own_.begin(); }
  const Edge* end() const { return own_.end(); }

  /// Null for most edges.
  const Edge* at(int edge) const {
    return empty() || places_[edge] < 0 ? nullptr : &own_[places_[edge]];
  }

  /// A batch's mobilities, with none for the rim's cells.
  MISCIBLE_INLINE Table<Pack, N, N> inside(const Batch<D>& cell,
                                           const Table<Pack, N, N>& mobility) const {
    return empty() ? mobility : inside_[cell.index] * mobility;
  }

  /// After the conductances of the other cells have been assembled.
  void take_inner(const Field<pair_count<N>>& conductances) {
    for (Edge& edge : own_) edge.inner = column(conductances, edge.index);
  }

  /// Completes the conductances of its edges. `drop(edge)` is that of μ.
  MISCIBLE_NOINLINE void evaluate(const Field<N>& rho, const Thermodynamics<N, D>& thermodynamics,
                                  FunctionRef<Tensor<double, N>(int)> drop,
                                  Field<pair_count<N>>& conductances) {
    const int count = static_cast<int>(own_.size());
    parallel_for((count + lanes - 1) / lanes, node_grain / 4, [&](int pack) {
      evaluate_pack(&own_[pack * lanes], std::min(lanes, count - pack * lanes), rho,
                    thermodynamics.deficits(), drop);
    });
    for (const Edge& edge : own_) {
      set_column(conductances, edge.index, edge.inner + edge.own);
      for (const int end : edges_.ends(edge.index)) set_column(permeances_, end, {});
    }
    for (const Edge& edge : own_) {
      if (edge.stiffness >= 0) continue;
      for (const int end : edges_.ends(edge.index)) {
        const auto diagonal = diffusive_diagonal_of(edge.own, thermodynamics.response(end));
        for (int i = 0; i < N; ++i) permeances_(i, end) += diagonal[i] / edge.mean[i];
      }
    }
  }

  /// For each species, the volume per time that this diffusion exchanges at a vertex.
  Tensor<double, N> permeance(int vertex) const {
    return empty() ? Tensor<double, N>{} : column(permeances_, vertex);
  }

 private:
  /// Returns whether there is a rim.
  bool mark_cells(const Discretisation<D>& space) {
    Array<char> is_outer;
    for (const Port<D>& port : space.open.ports()) {
      const Opening<D>& given = space.open[port.wall].given;
      if (!given.holds_species() && !given.law) continue;
      is_outer.resize(space.mesh.vertex_count());
      is_outer[port.vertex] = 1;
    }
    if (is_outer.empty()) return false;
    for (const Batch<D>& cell : space.assembler.batches()) {
      inside_.push_back(Pack::from([&](int l) {
        return sum(tabulate<D + 1>([&](int k) { return int{is_outer[cell.nodes[k][l]]}; })) > 0
                   ? 0.0
                   : 1.0;
      }));
    }
    return true;
  }

  void evaluate_pack(Edge* first, int count, const Field<N>& rho, const Field<N>& deficits,
                     FunctionRef<Tensor<double, N>(int)> drop) const {
    Table<EdgeMean, lanes, N> means;
    for (int l = 0; l < lanes; ++l) {
      const Edge& edge = first[std::min(l, count - 1)];
      const auto [a, b] = edges_.ends(edge.index);
      const auto mean_of_ends = edge.stiffness < 0 ? logarithmic_edge_mean : harmonic_edge_mean;
      for (int i = 0; i < N; ++i) means[l][i] = mean_of_ends(rho(i, a), rho(i, b));
    }
    const auto at = join(tabulate<lanes, N>([&](int l, int i) { return means[l][i].value; }));
    const auto mobility = laws_.mobility.at(at);
    const auto by_mean = tabulate<N>([&](int j) {
      return laws_.mobility.rate_at(
          tabulate<N>([&](int i) { return moving(at[i], Pack(i == j ? 1.0 : 0.0)); }));
    });

    for (int l = 0; l < count; ++l) {
      Edge& edge = first[l];
      const auto conductance = [&](const Table<Pack, N, N>& m) {
        Conductance result;
        for_each_pair<N>(
            [&](int pair, int i, int j) { result[pair] = edge.stiffness * m[i][j][l]; });
        return result;
      };
      edge.own = conductance(mobility);
      edge.mean = lane(at, l);
      const auto mu_drop = drop(edge.index);
      const auto fluxes =
          tabulate<N>([&](int j) { return diffusion(conductance(by_mean[j]), mu_drop); });
      for (int end = 0; end < 2; ++end) {
        const int vertex = edges_.ends(edge.index)[end];
        // A drained density stands still while its potential moves.
        const auto by_log = tabulate<N>([&](int j) {
          return (deficits(j, vertex) < 0 ? 0 : means[l][j].slopes[end]) * fluxes[j];
        });
        const auto fractions = entrywise(laws_.volumes, column(rho, vertex));
        edge.slopes[end] = by_log - outer(fractions, sum(by_log));
      }
    }
  }

  const Edges<D>& edges_;
  const Laws<N, D>& laws_;
  Array<Pack> inside_;  ///< 0 for a cell of the rim, and else 1
  Array<Edge> own_;
  Array<int> places_;
  Field<N> permeances_;
};

}  // namespace miscible::detail::robust
