#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/linalg/multigrid/multigrid.hpp>
#include <miscible/scheme/robust/mass_balances.hpp>
#include <miscible/scheme/robust/scales.hpp>

namespace miscible::detail::robust {

/// The coefficients of Newton's system.
template <int N, int D>
struct Linearisation {
  const Iterate<N, D>& iterate;
  const Thermodynamics<N, D>& thermodynamics;
  const MassBalances<N, D>& balances;
  const Scales<N>& scales;
  const StressLaw<N, D>& stress;
};

/// Ŝ: the derivative of the mass balances by z and P, with the flow's response to P folded in. That
/// response is taken to be δu = −∇(δP − h)/drag, where the helper field h = −(2ν + λ) div δu is the
/// part of the pressure that viscosity bears. Where it bears most, the stored unknown is δP − h,
/// which single precision would otherwise lose.
///
/// For ideal mixing at rest, Ŝ is symmetric and positive semi-definite, whatever the volumes.
template <int N, int D>
class SchurComplement {
  static constexpr int size = N + 2;
  static constexpr int p = N;
  static constexpr int h = N + 1;
  /// Row j is the derivative by unknown j, as in a BlockMatrix's memory.
  using Block = Table<double, size, size>;

 public:
  struct Params {
    /// Smaller entries become zero, since subnormal numbers are slow.
    static constexpr double least_entry = 1e-25;
    /// Where diffusion is fast, single precision could round the storage away. It counts as at
    /// least this share of the diagonal, and as at least the second number in the matrix's units.
    static constexpr double least_storage_share = 1e-6;
    static constexpr double least_storage = 1e-20;
    /// On an outlet δP − h is about zero: volume leaves a vertex there so many times as readily as
    /// it passes to all its neighbours.
    static constexpr double venting = 3;
    /// Coarse levels do little for transport across the whole vessel. So many more sweeps each way
    /// halve the iterations there, at a tenth of their cost.
    static constexpr int steady_sweeps = 10;
    /// With no storage they would even diverge, so they see this share of the turnover as such.
    static constexpr double coarse_damping = 0.1;
  };

  SchurComplement(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                  const Hierarchy& hierarchy)
      : space_(space),
        unknowns_(unknowns),
        multigrid_(space.linear, hierarchy.transfers(1),
                   {.floating_component = unknowns.gauge().floating_component(p)}, space.ranks,
                   hierarchy.shared_levels(size, "potentials")),
        pressure_responses_(space.mesh.vertex_count()),
        is_vented_(space.mesh.vertex_count()) {
    for (const Port<D>& port : space.open.ports()) {
      if (space.open[port.wall].given.is_free()) is_vented_[port.vertex] = 1;
    }
  }

  /// Assembles the flow's response, which changes only with the step and the total density.
  void take_flow(const Linearisation<N, D>& system, bool is_viscous) {
    is_viscous_ = is_viscous;
    unknowns_.edges.assemble(flow_response_, [&](const Batch<D>& cell) {
      const Resistance<D> resisting = resistance(cell, system.iterate, system.stress);
      const Pack friction = resisting.least_friction(space_.least_wavenumber);
      Pack mobility = 0.0;
      for (const Point<D>& at : quadrature<D>) {
        mobility += at.weight / (at(resisting.inertia) + friction);
      }
      const Pack fluidity = resisting.fluidity();
      return [&cell, mobility, fluidity](int a, int b) {
        return Tensor<Pack, 2>{-mobility * cell.stiffness(a, b), fluidity * cell.mass(a, b)};
      };
    });
  }

  MISCIBLE_NOINLINE void build(const Linearisation<N, D>& system) {
    choose_units(system);
    parallel_for(space_.mesh.vertex_count(), node_grain,
                 [&](int vertex) { assemble_row(system, vertex); });
    if (!system.iterate.ddt.plan.is_steady) return multigrid_.prepare();
    add_damping(system, Params::coarse_damping);
    multigrid_.prepare();
    add_damping(system, -Params::coarse_damping);
    multigrid_.prepare_finest();
  }

  /// The change of P for a unit residual in its own row, if the neighbours stand still.
  double pressure_response(int vertex) const { return pressure_responses_[vertex]; }

  MISCIBLE_INLINE void set_rhs(int vertex, const Tensor<double, N + 1>& values) {
    float* rhs = multigrid_.rhs()[vertex];
    for (int k = 0; k <= p; ++k) rhs[k] = static_cast<float>(row_units_[k] * values[k]);
    rhs[h] = 0;
  }

  /// Writes δz and δP, vertex by vertex. `is_swept` says that the flow crosses the vessel in a
  /// step.
  void solve(double* result, bool is_swept) {
    const BlockVector<size>& x = multigrid_.solve();
    if (is_swept) multigrid_.sweep(Params::steady_sweeps);
    parallel_for(space_.mesh.vertex_count(), vector_grain, [&](int vertex) {
      for (int k = 0; k <= p; ++k)
        result[unknowns_.z(vertex) + k] = column_units_[k] * x[vertex][k];
    });
  }

  double cycle_bytes() const { return multigrid_.cycle_bytes(); }

 private:
  /// Brings typical entries near 1, so that single precision has room for the traces in any units.
  void choose_units(const Linearisation<N, D>& system) {
    const int sample = space_.sample_vertex();
    const double storage = space_.ranks.of_sample(system.balances.storage(sample));
    double permeability = 0;
    for (const auto& link : unknowns_.edges.links(sample))
      permeability += std::abs(flow_response_(0, link.edge));
    permeability = space_.ranks.of_sample(permeability);
    for (int i = 0; i < N; ++i) {
      row_units_[i] = 1 / (storage * system.scales.densities[i]);
      column_units_[i] = 1;
    }
    row_units_[p] = row_units_[h] = 1 / storage;
    column_units_[p] = column_units_[h] = permeability > 0 ? storage / permeability : 1;
  }

  /// The derivative of the rows of `vertex` by the unknowns at one end of an edge, through what
  /// passes along that edge.
  MISCIBLE_NOINLINE MISCIBLE_FLATTEN Block edge_block(const Linearisation<N, D>& system, int vertex,
                                                      int edge, int end) const {
    const MassBalances<N, D>& balances = system.balances;
    const auto& volumes = unknowns_.volumes;
    const double sense = end == vertex ? 1 : -1;
    const double permeability = sense * flow_response_(0, edge);
    const double fluidity = flow_response_(1, edge) * (end == vertex ? 2.0 / D : 1.0);

    Block block{};
    const auto add = [&](int j, const Tensor<double, N>& outflow) {
      const auto values = balances.rows_at(vertex, {}, outflow);
      for (int k = 0; k <= p; ++k) block[j][k] += values[k];
    };
    const auto slopes = balances.edge_slopes(vertex, edge, end);
    for (int j = 0; j < N; ++j) add(j, slopes[j]);
    add(p, diffusion(sense * balances.diffusion().conductance(edge), volumes));
    const auto transport = balances.rows_at(vertex, {}, permeability * balances.carried(edge));
    for (int i = 0; i < N; ++i) {
      if (!is_viscous_) block[p][i] += transport[i];
      block[h][i] += is_viscous_ ? transport[i] : -transport[i];
    }
    add_flow(permeability, fluidity, block);
    return block;
  }

  void add_flow(double permeability, double fluidity, Block& block) const {
    const double coupling = is_viscous_ ? fluidity : permeability;
    block[p][p] += coupling;
    block[p][h] -= coupling;
    block[h][p] -= coupling;
    block[h][h] += permeability + fluidity;
  }

  /// What the boundary and the reaction add at one vertex.
  MISCIBLE_NOINLINE void add_exchange(const MassBalances<N, D>& balances, int vertex,
                                      Block& block) const {
    const Hold<N>* hold = balances.exchange().holds().at(vertex);
    for (int j = 0; j < N; ++j) {
      auto values = balances.rows_at(vertex, {}, balances.exchange().slopes(vertex)[j]);
      if (hold != nullptr) {
        values += balances.own_rows(*hold, tabulate<N>([j](int i) { return i == j ? 1.0 : 0.0; }));
      }
      for (int k = 0; k <= p; ++k) block[j][k] += values[k];
    }
    if (is_vented_[vertex] == 0) return;
    for (const auto& link : unknowns_.edges.links(vertex)) {
      add_flow(Params::venting * flow_response_(0, link.edge), 0, block);
    }
  }

  /// Storage, as this share of what the flow replaces.
  void add_damping(const Linearisation<N, D>& system, double share) {
    BlockMatrix<size>& matrix = multigrid_.matrix();
    parallel_for(matrix.rows(), 4 * node_grain, [&](int vertex) {
      const int entry = matrix.sparsity().find(vertex, vertex);
      const double volume = share * system.balances.turnover(vertex);
      for (int i = 0; i < N; ++i) {
        matrix(entry, i, i) +=
            static_cast<float>(row_units_[i] * volume * system.iterate.rho(i, vertex));
      }
    });
  }

  void assemble_row(const Linearisation<N, D>& system, int vertex) {
    BlockMatrix<size>& matrix = multigrid_.matrix();
    const int begin = matrix.row_begin(vertex);
    std::fill_n(matrix.block(begin), size * size * (matrix.row_end(vertex) - begin), 0.0F);
    const auto add = [&](int other, const Block& block) {
      float* entries = matrix.block(matrix.sparsity().find(vertex, other));
      for (int j = 0; j < size; ++j) {
        for (int k = 0; k < size; ++k) {
          const double value = row_units_[k] * block[j][k] * column_units_[j];
          entries[size * j + k] +=
              static_cast<float>(std::abs(value) < Params::least_entry ? 0 : value);
        }
      }
    };
    Block diagonal{};
    for (const auto& [edge, other] : unknowns_.edges.links(vertex)) {
      diagonal += edge_block(system, vertex, edge, vertex);
      add(other, edge_block(system, vertex, edge, other));
    }
    const Exchange<N, D>& exchange = system.balances.exchange();
    if (exchange.is_active()) add_exchange(system.balances, vertex, diagonal);
    const double storage = exchange.holds().at(vertex) ? 0 : system.balances.storage(vertex);
    for (int i = 0; i < N; ++i) {
      diagonal[i][i] += std::max({storage * system.iterate.rho(i, vertex),
                                  Params::least_storage_share * diagonal[i][i],
                                  Params::least_storage / row_units_[i]});
    }
    // Only on a torus of one cell has a vertex no neighbours.
    if (!(diagonal[h][h] > 0))
      diagonal[h][h] = diagonal[p][p] = 1 / (row_units_[p] * column_units_[p]);
    add(vertex, diagonal);
    const double own = diagonal[p][p];
    pressure_responses_[vertex] = invert_definite(diagonal) ? diagonal[p][p] : 1 / std::abs(own);
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  Multigrid<size, GaussSeidelSmoother<size>> multigrid_;
  /// Of each edge: −⟨∇λ_a, ∇λ_b⟩/drag and ⟨λ_a, λ_b⟩/(2ν + λ).
  Field<2> flow_response_;
  bool is_viscous_ = false;
  Tensor<double, size> row_units_{};
  Tensor<double, size> column_units_{};
  Array<double> pressure_responses_;
  Array<char> is_vented_;
};

}  // namespace miscible::detail::robust
