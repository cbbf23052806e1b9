#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>

#include <miscible/core/numbers/dual.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/lag/lags.hpp>
#include <miscible/scheme/terms/momentum_form.hpp>

namespace miscible::detail {

/// The largest |a − b| / |b| over the entries.
template <int K>
double relative_distance(const Field<K>& a, const Field<K>& b) {
  const auto piece = [&](Eigen::Index begin, Eigen::Index end) {
    double largest = 0;
    for (Eigen::Index i = begin; i < end; ++i) {
      const double distance = std::abs(a(i) - b(i));
      if (distance > largest * std::abs(b(i))) largest = distance / std::abs(b(i));
    }
    return largest;
  };
  return parallel_reduce(a.size(), 2 * vector_grain, 0.0, piece,
                         [](double x, double y) { return std::max(x, y); });
}

template <int K>
void copy_field(const Field<K>& from, Field<K>& to) {
  to.resize(K, from.cols());
  parallel_copy(from.data(), from.size(), to.data());
}

/// What a lag makes of one field, node by node.
template <int K>
class Lagged {
 public:
  Field<K> slope;        ///< with respect to the value after the step
  bool moves = false;    ///< whether any slope is not zero
  bool changed = false;  ///< whether the last update changed any value

  const Field<K>& value() const { return *value_; }

  /// Until an update, the value is this very field, which saves the explicit lag a copy.
  void reset(const Field<K>& before) {
    value_ = &before;
    moves = changed = false;
  }

  template <class Rule>
  void update(const Rule& rule, const Field<K>& before, const Field<K>& after) {
    slope.resize(K, before.cols());
    own_.resize(K, before.cols());
    const auto piece = [&](Eigen::Index begin, Eigen::Index end) {
      int flags = 0;
      for (Eigen::Index i = begin; i < end; ++i) {
        const Dual<double> result = rule(Dual<double>(before(i)), moving(after(i), 1.0));
        flags |= (result.derivative[0] != 0 ? 1 : 0) | (result.value != value()(i) ? 2 : 0);
        own_(i) = result.value;
        slope(i) = result.derivative[0];
      }
      return flags;
    };
    const int flags = parallel_reduce(before.size(), vector_grain, 0, piece, std::bit_or{});
    moves = (flags & 1) != 0;
    changed = (flags & 2) != 0;
    value_ = &own_;
  }

  /// The values on a cell, which if they `Move` follow those after the step at the given rates.
  template <bool Move, int D, int Nodes>
  MISCIBLE_INLINE auto follow([[maybe_unused]] const Batch<D>& cell,
                              const Table<Pack, Nodes, K>& values,
                              [[maybe_unused]] const Table<Pack, Nodes, K>& rates) const {
    if constexpr (Move) {
      const auto slopes = cell.template gather<Nodes, K>(slope.data());
      return moving(values, tabulate<Nodes>([&](int i) { return entrywise(slopes[i], rates[i]); }));
    } else {
      return values;
    }
  }

 private:
  const Field<K>* value_ = nullptr;
  Field<K> own_;
};

/// The nodal fields at the start of a step and at Newton's current guess for its end.
template <int N, int D>
struct Iterate {
  double tau = 0;
  Field<N> rho_before, rho;
  Field<D> u_before, u;
  Lagged<N> rho_star;
  Lagged<N> rho_carried;
  Lagged<D> u_star;

  void start(const Field<N>& densities, const Field<D>& velocity, double step) {
    tau = step;
    copy_field(densities, rho_before);
    copy_field(densities, rho);
    copy_field(velocity, u_before);
    u.resize(D, velocity.cols());
    rho_star.reset(rho_before);
    rho_carried.reset(rho_before);
    u_star.reset(u_before);
  }

  template <class Lag>
  void apply_lag(const Lag& lag) {
    if constexpr (!std::is_same_v<Lag, ExplicitLag>) {
      using T = const Dual<double>&;
      rho_star.update([&](T a, T b) { return Dual<double>(lag.density(a, b)); }, rho_before, rho);
      u_star.update([&](T a, T b) { return Dual<double>(lag.velocity(a, b)); }, u_before, u);
      const auto transport = [&](T a, [[maybe_unused]] T b) {
        if constexpr (requires { lag.transport(a, b); }) {
          return Dual<double>(lag.transport(a, b));
        } else {
          static_assert(
              !requires { &Lag::transport; },
              "a lag's transport needs: template <class T> "
              "T transport(const T& before, const T& after) const");
          return a;
        }
      };
      rho_carried.update(transport, rho_before, rho);
    }
  }

  /// What a kernel does not use of these, the compiler does not load.
  MISCIBLE_INLINE CellFlow<N, D, Pack, Pack> flow(
      const Batch<D>& cell, const Table<Pack, D + 1, N>& rho_change,
      const Table<Pack, nodes_per_cell<D>, D>& u_change) const {
    return {.rho_before = cell.at_vertices(rho_before),
            .rho_change = rho_change,
            .u = cell.at_nodes(u),
            .u_change = u_change,
            .rho_star = cell.at_vertices(rho_star.value()),
            .u_star = cell.at_nodes(u_star.value())};
  }

  /// The same as ρ and u move at the given rates. LagsMove says whether the lagged fields follow.
  template <bool LagsMove>
  MISCIBLE_INLINE CellFlow<N, D, Dual<Pack>, std::conditional_t<LagsMove, Dual<Pack>, Pack>>
  moving_flow(const Batch<D>& cell, const CellFlow<N, D, Pack, Pack>& now,
              const Table<Pack, D + 1, N>& rho_rate,
              const Table<Pack, nodes_per_cell<D>, D>& u_rate) const {
    return {.rho_before = now.rho_before,
            .rho_change = moving(now.rho_change, rho_rate),
            .u = moving(now.u, u_rate),
            .u_change = moving(now.u_change, u_rate),
            .rho_star = rho_star.template follow<LagsMove>(cell, now.rho_star, rho_rate),
            .u_star = u_star.template follow<LagsMove>(cell, now.u_star, u_rate)};
  }

  /// Whether the lagged fields belong in the Jacobian.
  bool lags_move() const { return rho_star.moves || rho_carried.moves || u_star.moves; }
};

}  // namespace miscible::detail
