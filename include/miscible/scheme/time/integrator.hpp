#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/space/integrals.hpp>
#include <miscible/scheme/time/bounds.hpp>
#include <miscible/scheme/time/history.hpp>

namespace miscible::detail {

/// Takes a step of either order with either scheme. The theorems cover only a step of first order
/// that is solved exactly. So any other has its energy measured, and is repeated if that has risen.
template <int N, int D>
class Integrator {
  using State = miscible::State<N, D>;
  using Plan = StepPlan<N, D>;

 public:
  struct Params {
    /// Without a history, this share of a step comes first. It brings u onto the constraint, a jump
    /// that BDF2 must not extrapolate and that would cost a whole step its order.
    static constexpr double projection = 1e-4;
    /// Upwinding is set to dissipate this many times the rise of the energy, in up to so many
    /// tries.
    static constexpr double overdamping = 2;
    static constexpr int most_tries = 3;
    /// Of a difference of energies, relative to their scale.
    static constexpr double round_off = 5e-16;
  };

  /// All arguments must outlive the integrator.
  Integrator(const Laws<N, D>& laws, const Discretisation<D>& space, const Options& options,
             const SchemeRecipe<N, D>& scheme, Profiler& profiler)
      : laws_(laws),
        space_(space),
        scheme_(scheme),
        profiler_(profiler),
        accounts_(laws.exchanges_in(space) ? space.open.count() + 1 : 0),
        tolerance_(options.newton.tolerance),
        method_(scheme.make_method(laws, space, options, profiler)) {}

  /// If it throws, the state is untouched.
  Report step(State& state, double tau, const StepRequest& request) {
    if (request.order == 1 && !request.loose_tolerance) {
      Report report;
      method_->step(state, {.tau = tau, .newton_tolerance = tolerance_}, report);
      book(method_->gains(), state, report);
      state.history = {};
      return report;
    }
    const auto scope = profiler_.measure("history and energy");
    const std::uint64_t fingerprint = fingerprint_of(state);
    has_history_ = request.order == 2 && history_fits(space_.ranks, state, fingerprint) &&
                   space_.ranks.all(state.history.earlier[0].accounts.cols() == accounts_);
    if (request.order == 2) {
      // Step control drops the earlier states at a jump, and that is no edit.
      const bool is_restart = space_.ranks.all(state.history.fingerprint == fingerprint &&
                                               state.history.earlier[0].age == 0);
      least_ = has_history_ || is_restart ? to_tensor(state.history.least_densities)
                                          : first_bounds(space_, state.rho);
      if (accounts_ > 0) {
        const auto fed = method_->least_fed(state.time + tau);
        least_ = tabulate<N>([&](int i) { return std::min(least_[i], fed[i]); });
      }
    }
    const double energy =
        space_.ranks.all(fingerprint == energy_known_for_) ? energy_ : energy_of(state);
    energy_known_for_ = 0;
    copy_fields(state, start_);
    Report report;
    try {
      report = guarded_step(state, tau, request, energy);
    } catch (...) {
      copy_fields(start_, state);
      throw;
    }
    report.numerical_dissipation = (energy - energy_) / tau + report.driving_power -
                                   report.viscous_dissipation - report.diffusive_dissipation;
    energy_known_for_ = fingerprint_of(state);
    if (projected_by_ > 0) book(projected_.accounts, state, report);
    book(method_->gains(), state, report);
    if (request.order == 2) {
      extend_history(state, tau);
    } else {
      state.history = {};
    }
    return report;
  }

 private:
  /// Ever safer attempts, until one has not raised the energy. Leaves the new one in `energy_`.
  Report guarded_step(State& state, double tau, const StepRequest& request, double energy) {
    Report report;
    Plan plan{.tau = tau, .is_sharp = request.order == 2};
    const auto has_succeeded = [&] {
      bool is_kept = false;
      space_.ranks.together([&] { is_kept = keeps_energy(state, plan, energy, report); });
      return is_kept;
    };
    try {
      if (request.loose_tolerance) {
        plan.newton_tolerance = *request.loose_tolerance;
        plan.is_loose = true;
        plan.least_speed = request.loose_speed;
        if (has_succeeded()) return report;
      }
      plan.newton_tolerance = tolerance_;
      plan.is_loose = false;
      plan.least_speed = 0;
      if (request.order == 2 && has_succeeded()) return report;
    } catch (const StepError&) {
      // A jump onto the constraint only gets harder as the step shrinks.
      if (request.can_shorten && projected_by_ == 0) throw;
      undo(state, report);
    }
    projected_by_ = 0;
    method_->step(state, {.tau = tau, .newton_tolerance = tolerance_}, report);
    report.first_order |= request.order == 2;
    energy_ = energy_of(state);
    return report;
  }

  /// Tries the plan, and then with as much upwinding as takes back a rise of the energy. If that
  /// fails too, the state is as it was.
  bool keeps_energy(State& state, Plan plan, double energy, Report& report) {
    for (int tries = 0; tries < Params::most_tries; ++tries) {
      try {
        space_.ranks.together([&] { attempt(state, plan, report); });
      } catch (const TooLoose&) {
        undo(state, report);
        return false;
      }
      report.upwinding = plan.upwinding;
      const double rise = energy_ - energy - allowed_rise(report, plan.tau, energy);
      if (rise <= 0) return true;
      undo(state, report);
      const double reserve = plan.is_sharp ? plan.tau * method_->upwinding_reserve() : 0;
      if (!(reserve > Params::overdamping * rise)) return false;
      plan.upwinding += (1 - plan.upwinding) * Params::overdamping * rise / reserve;
    }
    return false;
  }

  /// The report keeps only the work that was done.
  void undo(State& state, Report& report) const {
    copy_fields(start_, state);
    report = {.newton_iterations = report.newton_iterations,
              .linear_iterations = report.linear_iterations,
              .peak_linear_iterations = report.peak_linear_iterations};
  }

  void attempt(State& state, Plan plan, Report& report) {
    const double end = start_.time + plan.tau;
    projected_by_ = 0;
    if (has_history_) choose_earlier(state.history, plan);
    if (accounts_ > 0) {
      const double faint = robust::FloorParams::faint * robust::density_floor(laws_.volumes);
      drop_overdrawn(space_.vertex_shares, state.rho, faint, plan);
    }
    if (plan.is_sharp && scheme_.name == Scheme::robust) {
      plan.bounds = bounds_for(space_.ranks, plan, state.rho, least_);
    }
    if (plan.is_sharp && !has_history_) {
      Plan projection = plan;
      projection.tau = projected_by_ = Params::projection * plan.tau;
      method_->step(state, projection, report);
      copy_field(state.rho, projected_.rho);
      copy_field(state.u, projected_.u);
      projected_.accounts = method_->gains();
      plan.tau -= projected_by_;
    }
    method_->step(state, plan, report);
    state.time = end;
    energy_ = energy_of(state);
  }

  /// Adds a step's accounts to the report and the state.
  MISCIBLE_NOINLINE void book(const Field<N>& gains, State& state, Report& report) const {
    for (int k = 0; k < accounts_; ++k) {
      const bool is_wall = k < space_.open.count();
      Eigen::VectorXd& masses = is_wall ? report.crossed[space_.open[k].name] : report.made;
      if (masses.size() == 0) masses.setZero(N);
      for (int i = 0; i < N; ++i) {
        masses[i] += is_wall ? -gains(i, k) : gains(i, k);
        state.gained[i] += gains(i, k);
      }
    }
  }

  double allowed_rise(const Report& report, double tau, double energy) const {
    if (report.driving_power != 0 || accounts_ > 0) return HUGE_VAL;
    return Params::round_off * (method_->energy_scale() + std::abs(energy)) +
           tau * std::max(-report.gravity_defect, 0.0);
  }

  double energy_of(const State& state) const {
    return mechanical_integrals<N, D>(space_, state, {}).kinetic_energy +
           scheme_.internal_energy(laws_, space_, state.rho) +
           potential_energy<N>(space_, state.rho.data());
  }

  void extend_history(State& state, double tau) {
    History<N, D>& history = state.history;
    const auto at_start = least_of_each(space_.ranks, start_.rho);
    history.least_densities =
        to_eigen(tabulate<N>([&](int i) { return std::min(least_[i], at_start[i]); }));
    if (!has_history_) history.earlier[0].age = 0;
    if (projected_by_ > 0) {
      remember(state, tau - projected_by_, projected_.rho, projected_.u, method_->gains());
    } else {
      remember(state, tau, start_.rho, start_.u, method_->gains());
    }
    // If the first step fell back, its start was never brought onto the constraint.
    history.fingerprint = has_history_ || projected_by_ > 0 ? energy_known_for_ : 0;
  }

  MISCIBLE_NOINLINE static void copy_fields(const State& from, State& to) {
    to.time = from.time;
    copy_field(from.rho, to.rho);
    copy_field(from.mu, to.mu);
    copy_field(from.p, to.p);
    copy_field(from.u, to.u);
  }

  const Laws<N, D>& laws_;
  const Discretisation<D>& space_;
  const SchemeRecipe<N, D>& scheme_;
  Profiler& profiler_;
  int accounts_;  ///< their number
  double tolerance_;
  std::unique_ptr<Method<N, D>> method_;

  State start_;
  bool has_history_ = false;
  Tensor<double, N> least_{};
  typename History<N, D>::Earlier projected_;
  double projected_by_ = 0;  ///< the length of the projecting step, if there was one
  /// Where the last step ended, which is usually where this one begins.
  std::uint64_t energy_known_for_ = 0;
  double energy_ = 0;
};

}  // namespace miscible::detail
