#pragma once

#include <algorithm>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/fields.hpp>

namespace miscible::detail {

/// BDF2 starts from densities that go on as they last did, which behind a sharp front takes them
/// below zero. Such a vertex borrows what it lacks from its neighbours, and pays with an equal
/// volume of the other species. So the masses and the constraint hold, and nothing else changes.
template <int N, int D>
class HistoryLimiter {
  using Densities = Tensor<double, N>;

 public:
  struct Params {
    /// The history keeps at least this share of what a density has above its bound.
    static constexpr double least_kept = 0.05;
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
      Densities unmet{};
      for (int vertex = find_first(vertices, vector_grain, is_short); vertex < vertices; ++vertex) {
        if (!is_short(vertex)) continue;
        const Densities gain = space_.vertex_shares[vertex] * lift(history, i, vertex);
        moved += volumes_[i] * gain[i];
        const auto neighbours = space_.linear->row(vertex);
        unmet +=
            draw(history, i, gain, std::ssize(neighbours), [&](int k) { return neighbours[k]; });
      }
      // The whole domain always has enough, since the history has the present masses.
      if (unmet[i] > 0) draw(history, i, unmet, vertices, [](int k) { return k; });
    }
    return moved;
  }

 private:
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

  /// Takes `wanted` from so many vertices, in proportion to what each can spare of species i.
  /// Returns what they could not give.
  template <class VertexAt>
  Densities draw(Field<N>& history, int i, const Densities& wanted, std::ptrdiff_t count,
                 const VertexAt& vertex_at) const {
    double stock = 0;
    for (int k = 0; k < count; ++k) {
      stock += space_.vertex_shares[vertex_at(k)] * std::max(spare(history, i, vertex_at(k)), 0.0);
    }
    if (!(stock > 0)) return wanted;
    const double scale = std::max(stock, wanted[i]);
    for (int k = 0; k < count; ++k) {
      const int vertex = vertex_at(k);
      const double share = std::max(spare(history, i, vertex), 0.0) / scale;
      if (share == 0) continue;
      set_column(history, vertex, column(history, vertex) - share * wanted);
      history(i, vertex) = std::max(history(i, vertex), least(i, vertex));  // against round-off
    }
    return (1 - stock / scale) * wanted;
  }

  const Discretisation<D>& space_;
  const Densities& volumes_;
  const Field<N>& present_;
  const Densities& bounds_;
};

}  // namespace miscible::detail
