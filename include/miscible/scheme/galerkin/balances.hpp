#pragma once

#include <Eigen/Core>

#include <miscible/scheme/galerkin/unknowns.hpp>
#include <miscible/scheme/galerkin/weak_form.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/terms/mobilities.hpp>
#include <miscible/scheme/terms/seepage.hpp>

namespace miscible::detail::galerkin {

/// The balances of mass and momentum over the whole mesh, and their derivative.
template <int N, int D>
class Balances {
  static constexpr int p1 = Batch<D>::p1;
  static constexpr int p2 = Batch<D>::p2;

 public:
  /// All arguments must outlive the balances.
  Balances(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
           const Iterate<N, D>& iterate, const Laws<N, D>& laws)
      : space_(space),
        unknowns_(unknowns),
        iterate_(iterate),
        stress_(laws.stress),
        mobilities_(space, laws),
        seepage_(space) {}

  void start() { seepage_.start(iterate_.ddt, stress_); }

  Mobilities<N, D>& mobilities() { return mobilities_; }
  const Mobilities<N, D>& mobilities() const { return mobilities_; }

  MISCIBLE_NOINLINE void write_residual(const Eigen::VectorXd& x, Eigen::VectorXd& residual) const {
    clear(residual);
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const CellChange<N, D> change = change_of(cell, x);
      CellBalances<N, D> balances{stress_.momentum(cell, iterate_, change), storage(cell, change)};
      add_exchange(cell, coefficients(cell), {mu_of(cell, x), cell.at_nodes(iterate_.u), gravity()},
                   balances);
      scatter(cell, balances, residual);
    });
    add_seepage(x, true, residual);
  }

  /// The derivative at x along a direction.
  MISCIBLE_NOINLINE void write_derivative(const Eigen::VectorXd& x,
                                          const Eigen::VectorXd& direction,
                                          Eigen::VectorXd& result) const {
    clear(result);
    const bool coefficients_move = iterate_.rho_star.moves() || iterate_.rho_carried.moves();
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const CellChange<N, D> rate = change_of(cell, direction);
      const auto mu_rate = mu_of(cell, direction);
      if (rate.vanishes() && is_zero(mu_rate)) return;
      CellBalances<N, D> balances{stress_.momentum_rate(cell, iterate_, rate), storage(cell, rate)};
      add_exchange(cell, coefficients(cell), {mu_rate, rate.u, {}}, balances);
      if (coefficients_move) add_moving_coefficients(cell, x, rate, balances);
      scatter(cell, balances, result);
    });
    add_seepage(direction, false, result);
  }

  /// Fills in the rates of energy, but for those that need the free energy or the walls.
  MISCIBLE_NOINLINE void report_rates(const Eigen::VectorXd& x, const Field<1>& pressure,
                                      Report& report) const {
    const auto rates = space_.assembler.template sum<4>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto flow = stress_.dissipation(cell, iterate_);
      const auto exchange =
          energy_rates(cell, coefficients(cell), {mu_of(cell, x), cell.at_nodes(iterate_.u), {}},
                       cell.at_vertices(pressure));
      return Tensor<Pack, 4>{flow[0], flow[1], exchange[0], exchange[1]};
    });
    Tensor<double, 2> seeping{};
    for (const auto& channel : seepage_.channels()) {
      if (!space_.mesh.owns_cell(channel.cell)) continue;
      const double flow = seeping_volume(channel, x, true);
      seeping +=
          flow * Tensor<double, 2>{flow / channel.conductance,
                                   sum(seeping_densities(channel)) * channel.fall_along_periods};
    }
    seeping = space_.ranks.sum(seeping);
    report.viscous_dissipation = rates[0];
    report.numerical_dissipation = rates[1] + seeping[0];
    report.diffusive_dissipation = rates[2];
    report.spurious_power = rates[3];
    report.driving_power = seeping[1];
  }

  /// What one residual reads and writes.
  double residual_bytes() const {
    const auto batches = static_cast<double>(space_.assembler.batch_count());
    return batches * (sizeof(Batch<D>) + sizeof(Table<Pack, N, N>)) +
           8.0 * static_cast<double>(2 * unknowns_.size() + 2 * iterate_.u.size() +
                                     4 * iterate_.rho.size());
  }

  double derivative_bytes() const {
    return residual_bytes() + 8.0 * static_cast<double>(unknowns_.size());
  }

 private:
  using Channel = typename Seepage<D>::Channel;

  Tensor<double, D> gravity() const { return to_tensor(space_.gravity); }

  MISCIBLE_INLINE CellChange<N, D> change_of(const Batch<D>& cell, const Eigen::VectorXd& x) const {
    return {product(cell.template gather<p1, N - 1>(x.data() + unknowns_.r()),
                    unknowns_.z_transposed()),
            cell.template gather<p2, D>(x.data() + unknowns_.w())};
  }

  MISCIBLE_INLINE Table<Pack, p1, N> mu_of(const Batch<D>& cell, const Eigen::VectorXd& x) const {
    return product(cell.template gather<p1, N>(x.data() + unknowns_.g()), unknowns_.y_transposed());
  }

  MISCIBLE_INLINE Coefficients<N, D> coefficients(const Batch<D>& cell) const {
    return {cell.at_vertices(iterate_.rho_carried.value()), mobilities_[cell.index]};
  }

  MISCIBLE_INLINE Table<Pack, p1, N> storage(const Batch<D>& cell,
                                             const CellChange<N, D>& change) const {
    return cell.mass_times(iterate_.ddt.weight * change.rho);
  }

  MISCIBLE_NOINLINE MISCIBLE_FLATTEN void add_moving_coefficients(
      const Batch<D>& cell, const Eigen::VectorXd& x, const CellChange<N, D>& rate,
      CellBalances<N, D>& balances) const {
    Table<Pack, p1, N> carried{};
    Table<Pack, N, N> mobility{};
    if (iterate_.rho_carried.moves()) carried = iterate_.rho_carried.rates(cell, rate.rho);
    if (iterate_.rho_star.moves()) mobility = mobilities_.rate(cell, iterate_.rho_star, rate.rho);
    add_exchange<N, D>(cell, {carried, mobility},
                       {mu_of(cell, x), cell.at_nodes(iterate_.u), gravity()}, balances);
  }

  MISCIBLE_NOINLINE MISCIBLE_FLATTEN void scatter(const Batch<D>& cell,
                                                  const CellBalances<N, D>& balances,
                                                  Eigen::VectorXd& result) const {
    cell.add_to(result.data() + unknowns_.g(), product(balances.mass, unknowns_.y()));
    cell.add_to(result.data() + unknowns_.w(), balances.momentum);
  }

  void clear(Eigen::VectorXd& result) const {
    parallel_zero(result.data() + unknowns_.g(), unknowns_.size() - unknowns_.g());
  }

  Tensor<double, N> seeping_densities(const Channel& channel) const {
    const Field<N>& rho = iterate_.ddt.rho_known();
    return 0.5 * (column(rho, channel.from) + column(rho, channel.to));
  }

  /// As in the momentum balance, Σ ρ_i ∇μ_i stands for the gradient of the pressure.
  MISCIBLE_NOINLINE double seeping_volume(const Channel& channel, const Eigen::VectorXd& x,
                                          bool with_gravity) const {
    const auto rho = seeping_densities(channel);
    const auto drop =
        load<N>(x.data() + unknowns_.g(channel.from)) - load<N>(x.data() + unknowns_.g(channel.to));
    return channel.conductance *
           (dot(rho, product(unknowns_.y(), drop)) + (with_gravity ? sum(rho) * channel.fall : 0));
  }

  MISCIBLE_NOINLINE void add_seepage(const Eigen::VectorXd& x, bool with_gravity,
                                     Eigen::VectorXd& result) const {
    for (const Channel& channel : seepage_.channels()) {
      const auto passing = seeping_volume(channel, x, with_gravity) *
                           product(unknowns_.y_transposed(), seeping_densities(channel));
      for (int a = 0; a < N; ++a) {
        result[unknowns_.g(channel.from) + a] += passing[a];
        result[unknowns_.g(channel.to) + a] -= passing[a];
      }
    }
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  const Iterate<N, D>& iterate_;
  const StressLaw<N, D>& stress_;
  Mobilities<N, D> mobilities_;
  Seepage<D> seepage_;
};

}  // namespace miscible::detail::galerkin
