#pragma once

// All that the robust scheme asks of a model's policies, each call over the whole mesh. The rest
// of the scheme knows only this interface, and so is compiled once for any number of models.

#include <algorithm>
#include <type_traits>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/laws/vertex_values.hpp>
#include <miscible/scheme/robust/weak_form.hpp>
#include <miscible/scheme/solve/velocity_solver.hpp>
#include <miscible/scheme/terms/mobilities.hpp>

namespace miscible::detail::robust {

/// How the fields move in a product with the Jacobian.
template <int N>
struct Motion {
  Field<N> rho;
  Field<1> pressure;
  const double* u = nullptr;
};

template <int N, int D>
class Laws {
 public:
  Laws() = default;
  Laws(const Laws&) = delete;
  Laws& operator=(const Laws&) = delete;
  virtual ~Laws() = default;

  virtual void apply_lag(Iterate<N, D>& iterate) const = 0;

  /// ∇f and then f, at each vertex.
  virtual void free_energy(const Field<N>& rho, Field<N + 1>& result) const = 0;
  virtual void hessian(const Field<N>& rho, Field<N * N>& result) const = 0;

  virtual const Mobilities<N, D>& update_mobility(const Field<N>& rho_star) = 0;
  virtual void conductance_rates(const Edges<D>& edges, const Iterate<N, D>& iterate,
                                 const Motion<N>& motion, Field<pair_count<N>>& result) const = 0;

  /// These two leave out gravity, and add to the result.
  virtual void momentum(const Iterate<N, D>& iterate, const Field<1>& pressure,
                        double* result) const = 0;
  virtual void momentum_rate(const Iterate<N, D>& iterate, const Motion<N>& motion,
                             double* result) const = 0;

  /// The two rates of `flow_dissipation`.
  virtual Tensor<double, 2> flow_rates(const Iterate<N, D>& iterate) const = 0;
  virtual Viscosity<D> viscosity(const Batch<D>& cell, const Iterate<N, D>& iterate) const = 0;
};

/// The momentum balance over the whole mesh, which of all policies needs only the stress.
template <int N, int D, class Stress>
struct MomentumKernels {
  const Discretisation<D>& space;
  const Iterate<N, D>& iterate;
  const Stress& stress;

  MISCIBLE_NOINLINE void add_balance(const Field<1>& pressure, double* result) const {
    space.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      cell.add_to(result,
                  momentum(cell, flow(cell), cell.at_vertices(pressure), stress, iterate.tau));
    });
  }

  template <bool LagsMove>
  MISCIBLE_NOINLINE void add_rate(const Motion<N>& motion, double* result) const {
    space.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto fields =
          iterate.template moving_flow<LagsMove>(cell, flow(cell), cell.at_vertices(motion.rho),
                                                 cell.template gather<Batch<D>::p2, D>(motion.u));
      // The balance is linear in P, so its value does not matter.
      const auto pressure = moving(Table<Pack, D + 1, 1>{}, cell.at_vertices(motion.pressure));
      cell.add_to(result, slopes(momentum(cell, fields, pressure, stress, iterate.tau)));
    });
  }

  MISCIBLE_NOINLINE Tensor<double, 2> rates() const {
    return space.assembler.template sum<2>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      return flow_dissipation(cell, flow(cell), stress, iterate.tau);
    });
  }

  MISCIBLE_INLINE CellFlow<N, D, Pack, Pack> flow(const Batch<D>& cell) const {
    return iterate.flow(cell, cell.at_vertices(iterate.rho) - cell.at_vertices(iterate.rho_before),
                        cell.at_nodes(iterate.u) - cell.at_nodes(iterate.u_before));
  }
};

template <int N, class FreeEnergy>
MISCIBLE_NOINLINE void nodal_hessians(const FreeEnergy& policy, const Field<N>& rho,
                                      Field<N * N>& result) {
  const auto axes = tabulate<N, N>([](int i, int j) { return i == j ? 1.0 : 0.0; });
  at_each_vertex(rho, result, [&](const Tensor<Pack, N>& here) {
    const auto hessian = free_energy_curvature(policy, here, axes);
    return tabulate<N * N>([&](int k) { return hessian[k / N][k % N]; });
  });
}

template <int N, int D, class Mobility>
MISCIBLE_NOINLINE void moving_conductances(const Mobility& policy, const Edges<D>& edges,
                                           const Lagged<N>& rho_star, const Field<N>& rho_rate,
                                           Field<pair_count<N>>& result) {
  edges.assemble(result, [&](const Batch<D>& cell) {
    const auto rho = rho_star.template follow<true>(cell, cell.at_vertices(rho_star.value()),
                                                    cell.at_vertices(rho_rate));
    return conductances(cell, slopes(mean_mobility<D>(policy, rho)));
  });
}

template <class ModelType, int D, int N = ModelType::species>
class LawsOf final : public Laws<N, D> {
  static constexpr bool lags_may_move = !std::is_same_v<decltype(ModelType::lag), ExplicitLag>;

 public:
  /// Both arguments must outlive the laws.
  LawsOf(const ModelType& model, const Discretisation<D>& space)
      : model_(model), space_(space), mobilities_(space) {
    mobilities_.probe(model.mobility, model.specific_volumes);
  }

  void apply_lag(Iterate<N, D>& iterate) const override { iterate.apply_lag(model_.lag); }

  void free_energy(const Field<N>& rho, Field<N + 1>& result) const override {
    nodal_free_energy(model_.free_energy, rho, result);
  }

  void hessian(const Field<N>& rho, Field<N * N>& result) const override {
    nodal_hessians(model_.free_energy, rho, result);
  }

  const Mobilities<N, D>& update_mobility(const Field<N>& rho_star) override {
    mobilities_.update(model_.mobility, rho_star);
    return mobilities_;
  }

  void conductance_rates(const Edges<D>& edges, const Iterate<N, D>& iterate,
                         const Motion<N>& motion, Field<pair_count<N>>& result) const override {
    if constexpr (lags_may_move) {
      moving_conductances(model_.mobility, edges, iterate.rho_star, motion.rho, result);
    }
  }

  void momentum(const Iterate<N, D>& iterate, const Field<1>& pressure,
                double* result) const override {
    kernels(iterate).add_balance(pressure, result);
  }

  void momentum_rate(const Iterate<N, D>& iterate, const Motion<N>& motion,
                     double* result) const override {
    if constexpr (lags_may_move) {
      if (iterate.lags_move()) return kernels(iterate).template add_rate<true>(motion, result);
    }
    kernels(iterate).template add_rate<false>(motion, result);
  }

  Tensor<double, 2> flow_rates(const Iterate<N, D>& iterate) const override {
    return kernels(iterate).rates();
  }

  Viscosity<D> viscosity(const Batch<D>& cell, const Iterate<N, D>& iterate) const override {
    return cell_viscosity(cell, iterate, model_.stress);
  }

 private:
  MomentumKernels<N, D, decltype(ModelType::stress)> kernels(const Iterate<N, D>& iterate) const {
    return {space_, iterate, model_.stress};
  }

  const ModelType& model_;
  const Discretisation<D>& space_;
  Mobilities<N, D> mobilities_;
};

}  // namespace miscible::detail::robust
