#pragma once

#include <algorithm>
#include <cmath>

#include <miscible/scheme/time/history_limiter.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail {

/// The rule for ∂q/∂t at the end of a step: weight · (q − history), for ρ and u. The equations and
/// the preconditioners know the step through nothing else.
template <int N, int D>
class TimeDerivative {
  using Earlier = typename History<N, D>::Earlier;

 public:
  struct Params {
    /// This much of BDF3 halves the error of BDF2, and is the most that keeps it A-stable (Vatsa,
    /// Carpenter and Lockard). It is left out where the step grows faster than it can bear.
    static constexpr double share_of_bdf3 = 0.5;
    static constexpr double largest_blended_ratio = 1.6;
    /// The density that has inertia is at least this share of the history's. Above one half, the
    /// momentum balance resists a change of u whatever the new density is.
    static constexpr double least_inertia = 0.75;
    /// A parabola is less stable than a line. Its bend counts in full up to this share of the
    /// line's rise, and not at all from twice that.
    static constexpr double resolved_bend = 0.3;
  };

  StepPlan<N, D> plan;
  double start_time = 0;
  double weight = 0;
  Field<N> rho_history;
  Field<D> u_history;
  /// The part of the history's masses beyond the present ones, account by account. It may be empty.
  Field<N> accounts_history;
  /// The share of the volume that was moved to keep the history within its bounds.
  double limited_volume = 0;

  /// Where the step's boundary data are taken.
  double end_time() const { return plan.is_steady ? start_time : start_time + plan.tau; }

  bool is_bdf2() const { return plan.earlier != nullptr; }

  /// What the lags take for the fields before they are solved for. BDF2 extrapolates these, or it
  /// would stay of first order. Diffusion dictates div u through ρ*, so an error there shows in u
  /// at once, and jumps with each change of the step. Hence ρ follows a parabola where it can.
  const Field<N>& rho_known() const { return is_bdf2() ? rho_on_parabola_ : rho_history; }
  const Field<D>& u_known() const { return is_bdf2() ? u_on_line_ : u_history; }

  /// The same for the limiter, which a parabola would make unstable.
  const Field<N>& rho_on_line() const { return is_bdf2() ? rho_on_line_ : rho_history; }

  /// And for that of a settled step, which extrapolates nothing.
  const Field<N>& rho_present() const { return is_bdf2() ? *present_ : rho_history; }

  /// Densities whose sum multiplies ∂u/∂t.
  const Field<N>& rho_inertial() const { return is_bdf2() ? rho_inertial_ : rho_history; }

  /// No extrapolated density is below `floor`.
  MISCIBLE_NOINLINE void start(const Discretisation<D>& space, const Tensor<double, N>& volumes,
                               const State<N, D>& state, const StepPlan<N, D>& step, double floor) {
    plan = step;
    present_ = &state.rho;
    start_time = state.time;
    limited_volume = 0;
    resize_field(accounts_history, 0);
    if (!is_bdf2()) {
      weight = 1 / plan.tau;
      copy_field(state.rho, rho_history);
      copy_field(state.u, u_history);
      return;
    }
    const double age = plan.earlier->age;
    const double ratio = plan.tau / age;
    const double of_bdf2 = (1 + 2 * ratio) / ((1 + ratio) * plan.tau);
    const double of_bdf3 = plan.oldest != nullptr && ratio <= Params::largest_blended_ratio
                               ? Params::share_of_bdf3 / (plan.tau + plan.oldest->age)
                               : 0;
    weight = of_bdf2 + of_bdf3;
    const Reach to_history{(of_bdf2 * ratio / (1 + 2 * ratio) + of_bdf3) / weight,
                           of_bdf3 / weight};
    extrapolate(&Earlier::u, state.u, {1, 0}, u_on_line_);
    extrapolate(&Earlier::u, state.u, to_history, u_history);
    extrapolate(&Earlier::rho, state.rho, to_history, rho_history);
    Field<N> balanced;
    zero_field(balanced, plan.earlier->accounts.cols());
    extrapolate(&Earlier::accounts, balanced, to_history, accounts_history);
    limited_volume = HistoryLimiter<N, D>(space, volumes, state.rho, plan.bounds)(rho_history);
    extrapolate_densities(space.ranks, volumes, state.rho, floor);
  }

  /// BDF2's history lies beyond the present by this share of the change from the earlier state, if
  /// the step is `ratio` times as long as that change took.
  static double history_reach(double ratio) { return ratio * ratio / (1 + 2 * ratio); }

 private:
  using Densities = Tensor<double, N>;

  template <int K>
  using Member = Field<K> Earlier::*;

  /// How much of the two terms of `rise_and_bend` to take.
  using Reach = Tensor<double, 2>;

  /// What a line through the past adds to a field over the step, and a parabola to that line.
  template <int K>
  MISCIBLE_INLINE Table<double, 2, K> rise_and_bend(Member<K> member, const Field<K>& now,
                                                    Eigen::Index node) const {
    const double age = plan.earlier->age;
    const auto earlier = column(plan.earlier->*member, node);
    const auto rate = (1 / age) * (column(now, node) - earlier);
    if (plan.oldest == nullptr) return {plan.tau * rate, {}};
    const auto old_rate =
        (1 / (plan.oldest->age - age)) * (earlier - column(plan.oldest->*member, node));
    return {plan.tau * rate, (plan.tau * (plan.tau + age) / plan.oldest->age) * (rate - old_rate)};
  }

  template <int K>
  MISCIBLE_NOINLINE void extrapolate(Member<K> member, const Field<K>& now, const Reach& reach,
                                     Field<K>& result) const {
    resize_field(result, now.cols());
    parallel_for(now.cols(), vector_grain, [&](Eigen::Index node) {
      set_column(result, node, column(now, node) + dot(reach, rise_and_bend(member, now, node)));
    });
  }

  /// For each species, so that a trace is judged by itself.
  Densities shares_of_bend(Ranks ranks, const Field<N>& rho) const {
    const auto squares = ranks.sum(parallel_sum(rho.cols(), vector_grain, [&](Eigen::Index vertex) {
      if (!ranks.owns(vertex)) return Table<double, 2, N>{};
      const auto terms = rise_and_bend(&Earlier::rho, rho, vertex);
      return tabulate<2>([&](int k) { return entrywise(terms[k], terms[k]); });
    }));
    return tabulate<N>([&](int i) {
      const double allowed = Params::resolved_bend * std::sqrt(squares[0][i]);
      return allowed > 0 ? std::clamp(2 - std::sqrt(squares[1][i]) / allowed, 0.0, 1.0) : 0;
    });
  }

  /// The plain sum, until that would halve a density. A hyperbola then keeps it positive.
  MISCIBLE_INLINE static Densities changed(const Densities& rho, const Densities& change,
                                           const Densities& volumes, double floor) {
    const auto result = tabulate<N>([&](int i) {
      if (change[i] >= -0.5 * rho[i]) return std::max(rho[i] + change[i], floor);
      return std::max(rho[i] > 0 ? rho[i] * rho[i] / (-4 * change[i]) : rho[i], floor);
    });
    return (1 / dot(volumes, result)) * result;
  }

  void extrapolate_densities(Ranks ranks, const Densities& volumes, const Field<N>& rho,
                             double floor) {
    for (Field<N>* field : {&rho_on_line_, &rho_on_parabola_, &rho_inertial_}) {
      resize_field(*field, rho.cols());
    }
    const Densities shares = shares_of_bend(ranks, rho);
    parallel_for(rho.cols(), 4 * node_grain, [&](Eigen::Index vertex) {
      const auto now = column(rho, vertex);
      const auto terms = rise_and_bend(&Earlier::rho, rho, vertex);
      const auto known = changed(now, terms[0] + entrywise(shares, terms[1]), volumes, floor);
      const double least = Params::least_inertia * sum(column(rho_history, vertex));
      set_column(rho_on_line_, vertex, changed(now, terms[0], volumes, floor));
      set_column(rho_on_parabola_, vertex, known);
      set_column(rho_inertial_, vertex, std::max(1.0, least / sum(known)) * known);
    });
  }

  const Field<N>* present_ = nullptr;
  Field<N> rho_on_line_;
  Field<N> rho_on_parabola_;
  Field<N> rho_inertial_;
  Field<D> u_on_line_;
};

}  // namespace miscible::detail
