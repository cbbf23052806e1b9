#pragma once

// Newton's updates of log ρ keep the masses only to first order. Scaling each species keeps them
// to round-off.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/unknowns.hpp>
#include <miscible/scheme/robust/weak_form.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail::robust {

struct MassParams {
  /// Species that meet less than this cannot trade volume, and are left with their round-off. A
  /// smaller value would let the round-off of the factors themselves into the masses.
  static constexpr double least_contact = 1e-9;
  /// The error of a loose solve is too much to pass through so little, and is solved away instead.
  static constexpr double least_loose_contact = 1e-7;
  /// Restoring the masses leaves about the square of its factors' change, so below this it is done.
  static constexpr double restored = 1e-8;
  /// Where species hardly meet, each round leaves a share of what was missing.
  static constexpr int most_restorations = 12;
  /// After those rounds, no more than this share of the volume may be missing.
  static constexpr double missed_volume = 1e-15;
};

template <int N>
struct Scaling {
  Tensor<double, N> shares{};  ///< by which each species grows
  double volume = 0;           ///< that this moves, as a share of the domain's
};

/// How the species' volumes follow one factor for each, while together they go on filling the
/// domain. All are shares of the domain's.
template <int N>
struct Contacts {
  Table<double, N, N> products;  ///< the means of φ_i φ_j, with φ the volume fractions
  Tensor<double, N> volumes;

  /// Row i is the derivative of the volume of species i by the factors.
  Table<double, N, N> with_least(double contact) const {
    return tabulate<N>([&](int i) {
      auto row = -1.0 * products[i];
      row[i] = 0;
      row[i] = contact * volumes[i] - sum(row);
      return row;
    });
  }
};

template <int N>
MISCIBLE_NOINLINE Contacts<N> contacts_of(const Shares& shares, const Tensor<double, N>& volumes,
                                          const Field<N>& rho) {
  const auto sums =
      shares.ranks.sum(parallel_sum(static_cast<int>(shares.size()), node_grain, [&](int vertex) {
        const auto fractions = entrywise(volumes, column(rho, vertex));
        const auto weighted = shares[vertex] * fractions;
        return tabulate<N + 1>([&](int i) { return i < N ? weighted[i] * fractions : weighted; });
      }));
  return {tabulate<N>([&](int i) { return sums[i]; }), sums[N]};
}

/// The factors by which the species gain these mean densities, to first order.
template <int N>
Scaling<N> scaling_for(const Shares& shares, const Tensor<double, N>& volumes, const Field<N>& rho,
                       const Tensor<double, N>& gains, double least_contact) {
  const Contacts<N> contacts = contacts_of(shares, volumes, rho);
  auto inverse = contacts.with_least(least_contact);
  if (!invert_definite(inverse)) return {};
  const auto gained = entrywise(volumes, gains);
  const auto moved = gained - sum(gained) * contacts.volumes;
  return {product(inverse, moved), std::sqrt(dot(moved, moved))};
}

struct Restoration {
  double volume = 0;  ///< that was missing, as a share of the domain's
  double change = 0;  ///< the largest of the factors', among species that are present
};

/// The mean densities by which the species miss their budget.
template <int N>
Tensor<double, N> missing_from(const MassBudget<N>& budget, const Field<N>& history,
                               const Field<N>& rho) {
  return budget.shortfall(
      [&](int vertex) { return column(rho, vertex) - column(history, vertex); });
}

/// Takes back what the floor and Newton's tolerance have added, to first order.
template <int N>
Restoration scale_to_budget(const Shares& shares, const Tensor<double, N>& volumes,
                            const MassBudget<N>& budget, const Field<N>& history,
                            double least_contact, Field<N>& rho) {
  const auto missing = missing_from(budget, history, rho);
  const Scaling<N> scaling = scaling_for(shares, volumes, rho, missing, least_contact);
  const auto factors =
      tabulate<N>([&](int i) { return 1 + std::clamp(scaling.shares[i], -0.5, 1.0); });
  parallel_for(static_cast<int>(shares.size()), vector_grain, [&](int vertex) {
    if (shares[vertex] == 0) return;
    set_column(rho, vertex, filling_the_volume(entrywise(factors, column(rho, vertex)), volumes));
  });
  shares.ranks.refresh({nodal(rho)});
  Restoration done{.volume = scaling.volume};
  for (int i = 0; i < N; ++i) {
    if (!budget.is_absent(i)) done.change = std::max(done.change, std::abs(scaling.shares[i]));
  }
  return done;
}

/// Takes from an update of z = log ρ what would change the masses.
template <int N, int D>
MISCIBLE_NOINLINE void hold_masses(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                                   const Field<N>& rho, Eigen::VectorXd& update) {
  const int vertices = space.mesh.vertex_count();
  const auto gains = space.ranks.sum(parallel_sum(vertices, 4 * node_grain, [&](int vertex) {
    return space.vertex_shares[vertex] * density_change(column(rho, vertex), unknowns.volumes,
                                                        load<N>(&update[unknowns.z(vertex)]));
  }));
  const auto shift = scaling_for(space.vertex_shares, unknowns.volumes, rho, gains,
                                 MassParams::least_loose_contact)
                         .shares;
  parallel_for(vertices, vector_grain, [&](int vertex) {
    for (int i = 0; i < N; ++i) update[unknowns.z(vertex) + i] -= shift[i];
  });
}

/// Meets the budget to round-off, and returns the share of the volume that was missing. That
/// can take several rounds. A vertex with no share of the domain stays as it is.
template <int N>
double restore_masses(const Shares& shares, const Tensor<double, N>& volumes,
                      const MassBudget<N>& budget, const Field<N>& history, bool is_loose,
                      Field<N>& rho) {
  const double contact = is_loose ? MassParams::least_loose_contact : MassParams::least_contact;
  const Restoration first = scale_to_budget(shares, volumes, budget, history, contact, rho);
  Restoration last = first;
  for (int round = 1; last.change > MassParams::restored; ++round) {
    if (round == MassParams::most_restorations) {
      if (is_loose && last.volume > MassParams::missed_volume) throw TooLoose{};
      break;
    }
    last = scale_to_budget(shares, volumes, budget, history, contact, rho);
  }
  return first.volume;
}

}  // namespace miscible::detail::robust
