#pragma once

// What a step gains through each open wall, and last by the reaction: a column for each.
//
// The masses must change by just that, though Newton leaves an error. A stiff rate magnifies that
// error, so the rates cannot simply be booked. Each species is scaled instead until the books
// balance, and the rates follow that scaling to first order.

#include <miscible/scheme/robust/mass_balances.hpp>
#include <miscible/scheme/robust/masses.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace miscible::detail::robust {

template <int N, int D>
class Accounts {
  using Densities = Tensor<double, N>;
  using Total = typename Exchange<N, D>::Total;

 public:
  struct Params {
    /// Without an outlet, the share of all exchanged volume by which gains and losses may differ:
    /// at a first guess, and in a solution. The second allows for the quadrature of the data.
    static constexpr double first_slack = 0.1;
    static constexpr double slack = 1e-6;
    /// Of the terms that cancel in a rate.
    static constexpr double round_off = 1e-12;
    /// The share of the vessel's volume that is the round-off and the floor of a budget.
    static constexpr double unbooked = 1e-13;
    /// More than this share is not booked on an opening, where it could hide a leak.
    static constexpr double most_written_off = 1e-10;
  };

  /// All arguments must outlive the accounts.
  Accounts(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
           const Iterate<N, D>& iterate, const Exchange<N, D>& exchange,
           const MassBalances<N, D>& balances)
      : space_(space),
        volumes_(unknowns.volumes),
        iterate_(iterate),
        exchange_(exchange),
        balances_(balances),
        has_vent_(space.open.first_free() != nullptr) {
    if (exchange.holds().empty()) return;
    scalable_ = space.vertex_shares;
    for (const Hold<N>& hold : exchange.holds()) scalable_[hold.vertex] = 0;
  }

  /// The vertices' shares of the domain, with none for those that must not be scaled.
  const Shares& scalable() const { return scalable_.empty() ? space_.vertex_shares : scalable_; }

  /// After `settle`.
  const Field<N>& gains() const { return gains_; }

  /// The mixture cannot be compressed, so what has no way out must not come in.
  MISCIBLE_NOINLINE void require_room(double slack) const {
    if (has_vent_) return;
    Tensor<double, 2> through_walls{};  // net, and either way
    for (const OpenWall<D>& wall : space_.open) {
      if (wall.given.holds_species()) refuse_holding(wall);
      for (int port = wall.first_port; port < wall.end_port; ++port) {
        if (!space_.open.owns(port)) continue;
        through_walls +=
            Tensor<double, 2>{dot(volumes_, exchange_.flow(port)), volume_of(exchange_.flow(port))};
      }
    }
    through_walls = space_.ranks.sum(through_walls);
    const auto sums =
        space_.ranks.sum(parallel_sum(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          if (!space_.ranks.owns(vertex)) return Tensor<double, 2>{};
          return Tensor<double, 2>{
              volume_of(exchange_.made(vertex)),
              dot(volumes_, entrywise(exchange_.clearance(vertex), column(iterate_.rho, vertex)))};
        }));
    const double net = dot(volumes_, exchange_.made().value) - through_walls[0];
    if (std::abs(net) > slack * (through_walls[1] + sums[0]) + Params::round_off * sums[1])
      refuse_volume(net);
  }

  /// Books the step. `loans` are the mean densities that the floor has given to species which had
  /// none.
  MISCIBLE_NOINLINE void settle(MassBudget<N>& budget, const Densities& loans) {
    require_room(std::max(Params::slack, iterate_.ddt.plan.newton_tolerance));
    const Array<Total> rates = gather(budget);
    const double time = 1 / iterate_.ddt.weight;
    const Field<N>& history = iterate_.ddt.accounts_history;
    resize_field(gains_, std::ssize(rates));
    for (int k = 0; k < gains_.cols(); ++k) {
      const auto earlier = history.cols() > 0 ? column(history, k) : Densities{};
      set_column(gains_, k, earlier + time * rates[k].value);
    }
    const Array<Densities> vents = vented_mixtures();
    // A species that has come in can pay the floor back.
    const auto means = mean_of<N>(iterate_.rho.data(), scalable());
    const auto repaid =
        tabulate<N>([&](int i) { return means[i] > FloorParams::faint * loans[i] ? loans[i] : 0; });
    const auto book = [&] {
      keep_volume(vents);
      Densities total{};
      for (int k = 0; k < gains_.cols(); ++k) total += column(gains_, k);
      budget.expect((1 / space_.volume) * total - repaid + dot(volumes_, repaid) * means);
    };
    book();
    const Densities shares = scaling(budget, rates, vents);
    for (int k = 0; k < gains_.cols(); ++k) {
      set_column(gains_, k, column(gains_, k) + time * dot(shares, rates[k].slopes));
    }
    book();
  }

  /// After the scaling. What that cannot supply, as for a species that is found only where it is
  /// held, has passed an opening.
  MISCIBLE_NOINLINE void write_off(const MassBudget<N>& budget) {
    if (exchange_.holds().empty()) return;
    const auto missing = missing_from(budget, iterate_.ddt.rho_history, iterate_.rho);
    if (volume_of(missing) <= Params::unbooked) return;
    if (volume_of(missing) > Params::most_written_off) {
      throw StepError(formatted("the mean densities miss their budget by {}. Try a smaller step.",
                                to_text(missing)));
    }
    auto account = static_cast<int>(space_.open.first_free() - &space_.open[0]);
    for (int wall = 0; wall < space_.open.count(); ++wall) {
      if (space_.open[wall].given.kind == Opening<D>::reservoir) account = wall;
    }
    set_column(gains_, account, column(gains_, account) - space_.volume * missing);
  }

 private:
  double volume_of(const Densities& masses) const {
    return sum(tabulate<N>([&](int i) { return volumes_[i] * std::abs(masses[i]); }));
  }

  /// Per time, and inward.
  Array<Total> gather(const MassBudget<N>& budget) const {
    Array<Total> rates(space_.open.count());
    for (int port = 0; port < space_.open.port_count(); ++port) {
      if (!space_.open.owns(port)) continue;
      const Port<D>& at = space_.open.ports()[port];
      const Hold<N>* hold = exchange_.holds().at(at.vertex);
      rates[at.wall].value += -1.0 * exchange_.flow(port);
      if (hold == nullptr) {
        rates[at.wall].slopes += -1.0 * exchange_.flow_slopes(port);
      } else if (hold->port == port) {
        rates[at.wall].slopes += balances_.supply_slopes(*hold);
      }
    }
    for (Total& rate : rates) rate = space_.ranks.sum(rate);
    rates.push_back(exchange_.made());
    for (Total& rate : rates) {
      for (int i = 0; i < N; ++i) {
        if (!budget.is_absent(i)) continue;
        rate.value[i] = 0;
        for (int j = 0; j < N; ++j) rate.slopes[i][j] = rate.slopes[j][i] = 0;
      }
    }
    return rates;
  }

  /// What each account passes of a unit of volume that leaves evenly through the free openings.
  Array<Densities> vented_mixtures() const {
    Array<Densities> mixtures(space_.open.count() + 1);
    double area = 0;
    for (const Port<D>& port : space_.open.ports()) {
      if (!space_.open[port.wall].given.is_free() || !space_.ranks.owns(port.vertex)) continue;
      mixtures[port.wall] += port.area * column(iterate_.rho, port.vertex);
      area += port.area;
    }
    if (!has_vent_) return mixtures;
    area = space_.ranks.sum(area);
    for (Densities& mixture : mixtures) mixture = (1 / area) * space_.ranks.sum(mixture);
    return mixtures;
  }

  /// No scaling can change the volume, so what Newton has left of that is taken from the gains.
  void keep_volume(const Array<Densities>& vents) {
    double net = 0;
    double exchanged = 0;
    for (int k = 0; k < gains_.cols(); ++k) {
      net += dot(volumes_, column(gains_, k));
      exchanged += volume_of(column(gains_, k));
    }
    for (int k = 0; k < gains_.cols() && net != 0; ++k) {
      for (int i = 0; i < N; ++i) {
        gains_(i, k) -= net * (has_vent_ ? vents[k][i] : std::abs(gains_(i, k)) / exchanged);
      }
    }
  }

  /// The share by which each species must grow, if the rates follow.
  Densities scaling(const MassBudget<N>& budget, const Array<Total>& rates,
                    const Array<Densities>& vents) const {
    Table<double, N, N> response{};
    Densities vent{};
    for (std::size_t k = 0; k < rates.size(); ++k) {
      response += (1 / (iterate_.ddt.weight * space_.volume)) * rates[k].slopes;
      vent += vents[k];
    }
    response = response - outer(product(response, volumes_), vent);
    const Contacts<N> contacts = contacts_of(scalable(), volumes_, iterate_.rho);
    auto inverse = contacts.with_least(MassParams::least_contact) -
                   tabulate<N, N>([&](int i, int j) { return volumes_[i] * response[j][i]; });
    auto missing =
        entrywise(volumes_, missing_from(budget, iterate_.ddt.rho_history, iterate_.rho));
    // Only the differences of the shares count.
    const auto& filled = contacts.volumes.entries;
    const auto most = static_cast<int>(std::max_element(filled, filled + N) - filled);
    inverse[most] = {};
    inverse[most][most] = 1;
    missing[most] = 0;
    return invert_definite(inverse) ? product(inverse, missing) : Densities{};
  }

  [[noreturn]] MISCIBLE_COLD void refuse_volume(double net) const {
    std::string parts;
    for (const OpenWall<D>& wall : space_.open) {
      double volume = 0;
      for (int port = wall.first_port; port < wall.end_port; ++port) {
        if (space_.open.owns(port)) volume -= dot(volumes_, exchange_.flow(port));
      }
      volume = space_.ranks.sum(volume);
      parts += formatted("{}{:.6g} through \"{}\"", parts.empty() ? "" : ", ", volume, wall.name);
    }
    if (const double made = dot(volumes_, exchange_.made().value); made != 0) {
      parts += formatted("{}{:.6g} by the reaction's expansion", parts.empty() ? "" : ", ", made);
    }
    throw InputError(formatted(
        "the vessel has no outlet, but a net {} of {:.6g} in volume per time at t = {:.6g}. "
        "It gains {}. The mixture cannot be compressed or stretched. Give the vessel an Outlet or "
        "a Reservoir, or make these volumes add up to zero.",
        net > 0 ? "inflow" : "loss", std::abs(net), iterate_.ddt.end_time(), parts));
  }

  [[noreturn]] MISCIBLE_COLD static void refuse_holding(const OpenWall<D>& wall) {
    throw InputError(formatted(
        "the FixedFractions of \"{}\" let a net volume in or out, but the vessel has no outlet, "
        "and the mixture cannot be compressed or stretched. Give the vessel an Outlet or a "
        "Reservoir.",
        wall.name));
  }

  const Discretisation<D>& space_;
  const Densities& volumes_;
  const Iterate<N, D>& iterate_;
  const Exchange<N, D>& exchange_;
  const MassBalances<N, D>& balances_;
  bool has_vent_;
  Shares scalable_;
  Field<N> gains_;
};

}  // namespace miscible::detail::robust
