#pragma once

#include <cmath>

#include <miscible/scheme/report.hpp>
#include <miscible/scheme/terms/lagged.hpp>
#include <miscible/scheme/time/time_derivative.hpp>

namespace miscible::detail {

/// A change of ρ and u on a cell, or the rate of one.
template <int N, int D>
struct CellChange {
  Table<Pack, D + 1, N> rho;
  Table<Pack, nodes_per_cell<D>, D> u;

  /// The directions by which the direct solver probes a Jacobian miss most cells.
  MISCIBLE_INLINE bool vanishes() const { return is_zero(u) && is_zero(rho); }
};

/// What a step solves for, and does not extrapolate. See robust/transport/settled_flow.hpp.
struct Settled {
  bool flow = false;  ///< the convecting velocity
  /// The limiter's factors, which tie each vertex to its second neighbours.
  bool densities = false;
};

/// Newton's current guess for the end of a step, with all that the equations derive from it.
template <int N, int D>
struct Iterate {
  Ranks ranks;
  TimeDerivative<N, D> ddt;
  Field<N> rho;
  Field<D> u;
  Lagged<N> rho_star;
  Lagged<N> rho_carried;
  Lagged<D> u_star;
  double advective_share = 0;  ///< see momentum_form.hpp
  /// Whether the robust scheme sharpens the weight, and transport by the flow's stretching. Neither
  /// term conserves potential energy, so stable layers would feed a flow through them.
  bool is_refined = false;
  Settled settled{};

  /// Leaves u for the scheme to guess.
  MISCIBLE_NOINLINE void start(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                               const State<N, D>& state, const StepPlan<N, D>& plan,
                               double floor = -HUGE_VAL) {
    ranks = space.ranks;
    ddt.start(space, volumes, state, plan, floor);
    copy_field(ddt.rho_history, rho);
    resize_field(u, state.u.cols());
    rho_star.reset(ddt.rho_known());
    rho_carried.reset(ddt.rho_known());
    u_star.reset(ddt.u_known());
  }

  /// Ends the step in the state, which has its μ and p already.
  MISCIBLE_NOINLINE void store(State<N, D>& state, Report& report) const {
    report.order = ddt.is_bdf2() ? 2 : 1;
    report.limited_volume = ddt.limited_volume;
    copy_field(rho, state.rho);
    copy_field(u, state.u);
    state.time = ddt.end_time();
    ranks.refresh({nodal(state.rho), nodal(state.mu), nodal(state.p), nodal(state.u)});
  }

  /// From the history.
  MISCIBLE_INLINE CellChange<N, D> change(const Batch<D>& cell) const {
    return {cell.at_vertices(rho) - cell.at_vertices(ddt.rho_history),
            cell.at_nodes(u) - cell.at_nodes(ddt.u_history)};
  }
};

}  // namespace miscible::detail
