#pragma once

#include <Eigen/Core>

#include <type_traits>

#include <miscible/scheme/galerkin/unknowns.hpp>
#include <miscible/scheme/galerkin/weak_form.hpp>
#include <miscible/scheme/terms/iterate.hpp>
#include <miscible/scheme/terms/mobilities.hpp>

namespace miscible::detail::galerkin {

/// The balances of mass and momentum over the whole mesh, and their derivative.
template <int N, int D, class Mobility, class Stress>
class Balances {
  static constexpr int p1 = Batch<D>::p1;
  static constexpr int p2 = Batch<D>::p2;

 public:
  Balances(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
           const Iterate<N, D>& iterate, const Vector<N>& specific_volumes,
           const Mobility& mobility, const Stress& stress)
      : space_(&space),
        unknowns_(&unknowns),
        iterate_(&iterate),
        mobility_policy_(&mobility),
        stress_policy_(&stress),
        mobilities_(space) {
    mobilities_.probe(mobility, specific_volumes);
  }

  /// Evaluates the mobility at ρ*.
  void update_mobility() { mobilities_.update(*mobility_policy_, iterate_->rho_star.value()); }

  const Mobilities<N, D>& mobilities() const { return mobilities_; }

  void write_residual(const Eigen::VectorXd& x, Eigen::VectorXd& residual) const {
    clear(residual);
    space_->assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      scatter(cell, to_rows(evaluate(cell, fields(cell, x), mobilities_[cell.index])), residual);
    });
  }

  /// The derivative at x along a direction. LagsMove says whether the lagged fields move too.
  template <bool LagsMove>
  void write_derivative(const Eigen::VectorXd& x, const Eigen::VectorXd& direction,
                        Eigen::VectorXd& result) const {
    clear(result);
    space_->assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      scatter(cell, derivative<LagsMove>(cell, x, gather(cell, direction)), result);
    });
  }

  /// The four rates of galerkin::energy_rates.
  Tensor<double, 4> rates(const Eigen::VectorXd& x, const Field<1>& pressure) const {
    return space_->assembler.template sum<4>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      return energy_rates(cell, fields(cell, x), cell.at_vertices(pressure),
                          mobilities_[cell.index], *stress_policy_, iterate_->tau);
    });
  }

  /// What one residual reads and writes.
  double residual_bytes() const {
    const auto batches = static_cast<double>(space_->assembler.batch_count());
    return batches * (sizeof(Batch<D>) + sizeof(Table<Pack, N, N>)) +
           8.0 * static_cast<double>(2 * unknowns_->size() + 2 * iterate_->u.size() +
                                     4 * iterate_->rho.size());
  }

  double derivative_bytes() const {
    return residual_bytes() + 8.0 * static_cast<double>(unknowns_->size());
  }

 private:
  struct CellUnknowns {
    Table<Pack, p1, N - 1> r;
    Table<Pack, p1, N> g;
    Table<Pack, p2, D> w;
  };

  MISCIBLE_INLINE CellUnknowns gather(const Batch<D>& cell, const Eigen::VectorXd& x) const {
    return {cell.template gather<p1, N - 1>(x.data() + unknowns_->r()),
            cell.template gather<p1, N>(x.data() + unknowns_->g()),
            cell.template gather<p2, D>(x.data() + unknowns_->w())};
  }

  MISCIBLE_INLINE void scatter(const Batch<D>& cell, const CellBalances<N, D, Pack>& rows,
                               Eigen::VectorXd& result) const {
    cell.add_to(result.data() + unknowns_->g(), rows.mass);
    cell.add_to(result.data() + unknowns_->w(), rows.momentum);
  }

  void clear(Eigen::VectorXd& result) const {
    parallel_zero(result.data() + unknowns_->g(), unknowns_->size() - unknowns_->g());
  }

  MISCIBLE_INLINE CellBalances<N, D, Pack> to_rows(const CellBalances<N, D, Pack>& local) const {
    return {local.momentum, product(local.mass, unknowns_->y())};
  }

  /// What a kernel does not use of these, the compiler does not load.
  MISCIBLE_INLINE CellFields<N, D, Pack, Pack> fields(const Batch<D>& cell,
                                                      const Eigen::VectorXd& x) const {
    const CellUnknowns local = gather(cell, x);
    return {.flow = iterate_->flow(cell, product(local.r, unknowns_->z_transposed()), local.w),
            .mu = product(local.g, unknowns_->y_transposed()),
            .rho_carried = cell.at_vertices(iterate_->rho_carried.value())};
  }

  template <class T, class Lag>
  MISCIBLE_INLINE auto evaluate(const Batch<D>& cell, const CellFields<N, D, T, Lag>& local,
                                const Table<Lag, N, N>& mobility) const {
    return balances(cell, local, mobility, *stress_policy_, to_tensor(space_->gravity),
                    iterate_->tau);
  }

  template <bool LagsMove>
  MISCIBLE_NOINLINE MISCIBLE_FLATTEN CellBalances<N, D, Pack> derivative(
      const Batch<D>& cell, const Eigen::VectorXd& x, const CellUnknowns& direction) const {
    using Lag = std::conditional_t<LagsMove, Dual<Pack>, Pack>;
    const CellFields<N, D, Pack, Pack> now = fields(cell, x);
    const auto rho_rate = product(direction.r, unknowns_->z_transposed());
    const CellFields<N, D, Dual<Pack>, Lag> local{
        .flow = iterate_->template moving_flow<LagsMove>(cell, now.flow, rho_rate, direction.w),
        .mu = moving(now.mu, product(direction.g, unknowns_->y_transposed())),
        .rho_carried =
            iterate_->rho_carried.template follow<LagsMove>(cell, now.rho_carried, rho_rate)};

    auto mobility =
        tabulate<N, N>([&](int i, int j) { return Lag(mobilities_[cell.index][i][j]); });
    if constexpr (LagsMove) {
      if (iterate_->rho_star.moves)
        mobility = mean_mobility<D>(*mobility_policy_, local.flow.rho_star);
    }
    const auto result = evaluate(cell, local, mobility);
    return to_rows({slopes(result.momentum), slopes(result.mass)});
  }

  const Discretisation<D>* space_;
  const Unknowns<N, D>* unknowns_;
  const Iterate<N, D>* iterate_;
  const Mobility* mobility_policy_;
  const Stress* stress_policy_;
  Mobilities<N, D> mobilities_;
};

}  // namespace miscible::detail::galerkin
