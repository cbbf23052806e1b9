#pragma once

#include <algorithm>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/fields.hpp>

namespace miscible::detail {

/// BDF2 starts from densities that go on as they last did, which behind a sharp front takes them
/// below zero. Such a vertex borrows what it lacks from its neighbours, and pays with an equal
/// volume of the other species. So the masses and the constraint hold, and nothing else changes.
/// All borrow at once, so the result depends neither on their numbering nor on the ranks.
template <int N, int D>
class HistoryLimiter {
  using Densities = Tensor<double, N>;

 public:
  struct Params {
    /// The history keeps at least this share of what a density has above its bound.
    static constexpr double least_kept = 0.05;
    /// Where a neighbour is asked for more than it has, the others are asked again, so often.
    static constexpr int rounds = 4;
  };

  /// All arguments must outlive the limiter.
  HistoryLimiter(const Discretisation<D>& space, const Densities& volumes, const Field<N>& present,
                 const Densities& bounds)
      : space_(space), volumes_(volumes), present_(present), bounds_(bounds) {}

  /// Returns the share of the domain's volume that it has moved.
  MISCIBLE_NOINLINE double operator()(Field<N>& history) const {
    const int vertices = space_.mesh.vertex_count();
    double moved = 0;
    for (int i = 0; i < N; ++i) {
      const auto is_short = [&](int vertex) { return spare(history, i, vertex) < 0; };
      if (space_.ranks.all(find_first(vertices, vector_grain, is_short) == vertices)) continue;
      Array<Debt> debts;
      for (int vertex = 0; vertex < vertices; ++vertex) {
        if (!space_.ranks.owns(vertex) || !is_short(vertex)) continue;
        debts.push_back({vertex, space_.lumped_mass(vertex) * lift(history, i, vertex)});
      }
      moved += volumes_[i] * total_of(debts)[i] / space_.volume;
      space_.ranks.refresh({nodal(history)});
      for (int round = 0; round < Params::rounds && borrow_nearby(history, i, debts);) ++round;
      // The whole domain always has enough, since the history has the present masses.
      if (const Densities unmet = total_of(debts); unmet[i] > 0)
        borrow_everywhere(history, i, unmet);
    }
    return moved;
  }

 private:
  struct Debt {
    int vertex;
    Densities masses;
    /// The larger of what is owed and of what the neighbours can spare.
    double scale = 0;
  };

  Densities total_of(const Array<Debt>& debts) const {
    Densities total{};
    for (const Debt& debt : debts) total += debt.masses;
    return space_.ranks.sum(total);
  }

  double least(int i, int vertex) const {
    const double now = present_(i, vertex);
    return std::min(now, bounds_[i] + Params::least_kept * (now - bounds_[i]));
  }

  double spare(const Field<N>& history, int i, int vertex) const {
    return history(i, vertex) - least(i, vertex);
  }

  /// Raises species i to its least value, and returns the change of all densities.
  Densities lift(Field<N>& history, int i, int vertex) const {
    const double lack = -spare(history, i, vertex);
    const auto others =
        tabulate<N>([&](int j) { return std::max(spare(history, j, vertex), 0.0); });
    const double room = std::max(dot(volumes_, others), volumes_[i] * lack);
    Densities change = (-volumes_[i] * lack / room) * others;
    set_column(history, vertex, column(history, vertex) + change);
    history(i, vertex) = least(i, vertex);
    change[i] = lack;
    return change;
  }

  double stock(const Field<N>& history, int i, int vertex) const {
    return std::max(spare(history, i, vertex), 0.0);
  }

  void lend(Field<N>& history, int i, int vertex, const Densities& loan) const {
    set_column(history, vertex, column(history, vertex) - loan);
    history(i, vertex) = std::max(history(i, vertex), least(i, vertex));  // against round-off
  }

  /// Each debtor asks its neighbours in proportion to what they can spare of species i. Returns
  /// whether any was asked for more than that, and so gave each a part.
  bool borrow_nearby(Field<N>& history, int i, Array<Debt>& debts) const {
    const int vertices = space_.mesh.vertex_count();
    const auto mass_around = [&](int vertex, const auto& density) {
      double mass = 0;
      for (const int other : space_.linear->row(vertex))
        mass += space_.lumped_mass(other) * density(other);
      return mass;
    };
    Array<Densities> requests(vertices);  // for each unit that a neighbour can spare
    for (Debt& debt : debts) {
      const double nearby =
          mass_around(debt.vertex, [&](int other) { return stock(history, i, other); });
      debt.scale = nearby > 0 && debt.masses[i] > 0 ? std::max(nearby, debt.masses[i]) : 0;
      if (debt.scale > 0) requests[debt.vertex] = (1 / debt.scale) * debt.masses;
    }
    space_.ranks.refresh({nodal(requests)});

    Array<Densities> asked(vertices);
    for (int vertex = 0; vertex < vertices; ++vertex) {
      if (requests[vertex][i] == 0) continue;
      for (const int other : space_.linear->row(vertex)) asked[other] += requests[vertex];
    }
    Array<double> granted(vertices);
    bool is_overdrawn = false;
    for (int vertex = 0; vertex < vertices; ++vertex) {
      if (asked[vertex][i] == 0 || !space_.ranks.owns(vertex)) continue;
      granted[vertex] = stock(history, i, vertex) / std::max(asked[vertex][i], 1.0);
      if (granted[vertex] == 0) continue;
      is_overdrawn |= asked[vertex][i] > 1;
      lend(history, i, vertex, granted[vertex] * asked[vertex]);
    }
    space_.ranks.refresh({nodal(granted), nodal(history)});

    for (Debt& debt : debts) {
      if (debt.scale == 0) continue;
      const double lent = mass_around(debt.vertex, [&](int other) { return granted[other]; });
      debt.masses = (1 - lent / debt.scale) * debt.masses;
    }
    return space_.ranks.any(is_overdrawn);
  }

  void borrow_everywhere(Field<N>& history, int i, const Densities& masses) const {
    const int vertices = space_.mesh.vertex_count();
    double mean = 0;
    for (int vertex = 0; vertex < vertices; ++vertex)
      mean += space_.vertex_shares[vertex] * stock(history, i, vertex);
    const double scale = std::max(space_.volume * space_.ranks.sum(mean), masses[i]);
    for (int vertex = 0; vertex < vertices; ++vertex) {
      const double share = stock(history, i, vertex) / scale;
      if (share > 0) lend(history, i, vertex, share * masses);
    }
  }

  const Discretisation<D>& space_;
  const Densities& volumes_;
  const Field<N>& present_;
  const Densities& bounds_;
};

}  // namespace miscible::detail
