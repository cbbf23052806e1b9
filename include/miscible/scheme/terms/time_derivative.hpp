#pragma once

#include <miscible/scheme/space/fields.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// The rule for ∂q/∂t at the end of a step: weight · (q − history), for ρ and u. The equations and
/// the preconditioners know the step through nothing else.
template <int N, int D>
struct TimeDerivative {
  double weight = 0;
  Field<N> rho_history;
  Field<D> u_history;

  double start_time = 0;
  double step = 0;

  /// Where the step's boundary data are taken.
  double end_time() const { return start_time + step; }

  /// What the lags, the inertia's density and the limiter take for the fields before they are
  /// solved for. A rule of higher order must extrapolate these, or it stays of first order.
  const Field<N>& rho_known() const { return rho_history; }
  const Field<D>& u_known() const { return u_history; }

  void backward_euler(const State<N, D>& state, double tau) {
    start_time = state.time;
    step = tau;
    weight = 1 / tau;
    copy_field(state.rho, rho_history);
    copy_field(state.u, u_history);
  }
};

}  // namespace miscible::detail
