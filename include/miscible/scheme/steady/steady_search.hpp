#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <string>
#include <utility>

#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/solve/method.hpp>
#include <miscible/scheme/space/initial_state.hpp>
#include <miscible/scheme/space/integrals.hpp>
#include <miscible/scheme/space/layers.hpp>
#include <miscible/scheme/steady/anderson.hpp>
#include <miscible/scheme/steady/pseudo_step.hpp>
#include <miscible/scheme/steady/steady_options.hpp>

namespace miscible::detail {

/// Pseudo-transient continuation: implicit steps of one Newton iteration each, which grow until
/// they outlast every process in the vessel. The residual at the start of such a step is that of
/// the steady equations, and each step keeps the masses or their budget.
template <int N, int D>
class SteadySearch {
  using State = miscible::State<N, D>;

 public:
  struct Params {
    /// The first step, in units of the time that the flow takes to cross the vessel.
    static constexpr double first = 5;
    /// The longest step, in units of the time that the slower of mass and momentum takes to diffuse
    /// through the vessel. Nothing counts as slower than the second share of the fastest process.
    static constexpr double longest = 100;
    static constexpr double least_rate = 1e-9;
    /// Nor does it last more crossings of the vessel than this. Only its length ties down the
    /// masses, so a longer one is singular to factors in single precision.
    static constexpr double most_crossings = 1e7;
    /// A state is worth going on from if the longest step changes it by less than this.
    static constexpr double warm = 0.2;
    /// Below this change, the longest steps are linear enough for Anderson's acceleration.
    static constexpr double accelerated = 1e-2;
    /// A residual that falls by this factor shows Newton's own pace, which older iterates spoil.
    static constexpr double quadratic = 0.02;
    /// After so many of the longest steps that have not halved the residual, the limiter is held.
    static constexpr int limiter_patience = 5;
    /// The most by which the residual is expected to fall in a step.
    static constexpr double last_fall = 1e3;
  };

  /// The laws must be fully implicit. All but the last two arguments must outlive the search.
  SteadySearch(const Laws<N, D>& laws, const Discretisation<D>& space, const Options& options,
               const SchemeRecipe<N, D>& scheme, Profiler& profiler, const SteadyOptions& wishes,
               const State& start);
  SteadySearch(const SteadySearch&) = delete;
  SteadySearch& operator=(const SteadySearch&) = delete;
  ~SteadySearch();

  const State& iterate() const { return shown_; }
  const SteadyReport& totals() const { return totals_; }
  bool has_converged() const { return has_converged_; }

  /// To the next iterate. Throws StepError once there is no hope.
  Report advance();

 private:
  static constexpr Relaxation failed{.size = HUGE_VAL, .contraction = HUGE_VAL};

  /// Plans the steps. Goes on from the given state if that is nearly steady, and then returns its
  /// first step. Otherwise the search starts from a uniform mixture.
  Relaxation choose_start(Report& report) {
    State mixed = iterate_;
    mix(mean_of<N>(iterate_.rho.data(), space_.vertex_shares), mixed);
    step_ = plan_steps(mixed);
    start_ = mixed;
    // Steps that would hardly mix it say nothing of the given state.
    State& warm = step_.outlasts_all() ? iterate_ : mixed;
    if (!is_at_rest(warm)) {
      const Relaxation found = try_step(warm, step_.longest(), report);
      if (found.size < Params::warm && PseudoStep::is_good(found)) {
        step_.go_longest();
        iterate_ = warm;
        return found;
      }
    }
    iterate_ = mixed;
    is_rough_ = is_flushed_;
    return failed;
  }

  /// Moves the level from which a state's pressure is measured.
  void add_pressure(double level, State& state) const {
    for (int vertex = 0; vertex < state.rho.cols() && level != 0; ++vertex) {
      state.p(vertex) += level;
      set_column(state.mu, vertex, column(state.mu, vertex) + level * laws_.volumes);
    }
  }

  /// No account says where the search's mass has come from, but a run may go on from there.
  void show_iterate() {
    const auto before = mean_of<N>(shown_.rho.data(), space_.vertex_shares);
    const auto gained = to_tensor(shown_.gained);
    shown_ = iterate_;
    add_pressure(space_.open.pressure_level(shown_.time), shown_);
    if (!laws_.exchanges_in(space_)) return;
    const auto now = mean_of<N>(shown_.rho.data(), space_.vertex_shares);
    shown_.gained = to_eigen(gained + space_.volume * (now - before));
  }

  /// In a closed vessel, the steady mixture is uniform but for what forces separate.
  void mix(const Tensor<double, N>& mean, State& state) const {
    for (int vertex = 0; vertex < state.rho.cols(); ++vertex) {
      set_column(state.rho, vertex, mean);
      state.p(vertex) = hydrostatic_pressure(space_, sum(mean), vertex);
    }
    set_nodal_potentials(laws_.free_energy, state.rho, state.mu);
    restore_momentum(state);
  }

  /// Where no wall holds the mixture back, its momentum is what chooses the steady state.
  void restore_momentum(State& state) const {
    if (space_.walls.hinder_all()) return;
    const Diagnostics<N, D> now = mechanical_integrals<N, D>(space_, state, {});
    const auto shift = space_.walls.unhindered((1 / sum(to_tensor(now.masses))) *
                                               (momentum_ - to_tensor(now.momentum)));
    for (int node = 0; node < state.u.cols(); ++node)
      set_column(state.u, node, column(state.u, node) + shift);
  }

  bool is_at_rest(const State& state) const {
    Field<D> u;
    copy_field(state.u, u);
    space_.walls.clear_all(u.data());
    return root_mean_square<D>(u.data(), space_.node_shares) == 0;
  }

  /// From the times that diffusion and the flow take to cross the vessel. What flushes a vessel
  /// joins its mixture, so that no species has to enter empty space.
  PseudoStep plan_steps(State& mixed) {
    Diffusivities diffusivities = method_->diffusivities(mixed, plan_for(1));
    Supply<N> supply = method_->supply();
    is_flushed_ = supply.flushes;
    if (is_flushed_) {
      const auto fed = (1 / dot(laws_.volumes, supply.mixture)) * supply.mixture;
      mix(0.5 * (fed + space_.ranks.of_sample(column(mixed.rho, space_.sample_vertex()))), mixed);
      impose_openings(mixed, space_, laws_);
      diffusivities = method_->diffusivities(mixed, plan_for(1));
      supply = method_->supply();
    }

    const Bounds<D> bounds = bounds_of(space_.mesh);
    const auto diagonal = to_tensor(bounds.high) - to_tensor(bounds.low);
    const double extent = std::sqrt(dot(diagonal, diagonal));
    const auto pull = space_.gravity_along_periods();
    double squared_speed = std::sqrt(dot(pull, pull)) * space_.length();
    for (int node = 0; node < mixed.u.cols(); ++node) {
      squared_speed = std::max(squared_speed, dot(column(mixed.u, node), column(mixed.u, node)));
    }
    const double speed = std::max(std::sqrt(space_.ranks.largest(squared_speed)), supply.speed);
    const auto [mass, momentum] = diffusivities;
    has_viscosity_ = momentum > 0;
    const double slowest = std::max(
        std::min({mass, momentum, supply.slowest_rate * std::pow(extent / std::numbers::pi, 2)}),
        Params::least_rate * std::max({mass, momentum, speed * extent}));
    const double longest = std::min(Params::longest * extent * extent / slowest,
                                    Params::most_crossings * extent / speed);
    return {std::min(Params::first * space_.length() / speed, longest), longest,
            longest * slowest * std::pow(std::numbers::pi / extent, 2)};
  }

  /// A through-flow takes many of the longest steps, of which only the last need be solved in full.
  bool may_end_with(double tau) const {
    return tau == step_.longest() && (!is_flushed_ || totals_.steps == 0 ||
                                      totals_.residual < Params::last_fall * wishes_.tolerance);
  }

  StepPlan<N, D> plan_for(double tau) const {
    return {.tau = tau,
            .newton_tolerance = wishes_.tolerance,
            .is_loose = true,
            .is_sharp = true,
            .upwinding = is_rough_ ? 1.0 : 0.0,
            .is_steady = true,
            .is_flushed = is_flushed_,
            .keeps_limiter = totals_.limiter_residual > 0,
            .may_end_search = may_end_with(tau)};
  }

  /// Leaves its result in `trial_`. A failure counts as a step that has not contracted.
  Relaxation try_step(const State& from, double tau, Report& report) {
    trial_ = from;
    try {
      failure_.clear();
      Relaxation result;
      space_.ranks.together([&] { result = method_->relax(trial_, plan_for(tau), report); });
      if (tau == step_.longest()) result.size *= step_.distance_per_step();
      return result;
    } catch (const StepError& error) {
      failure_ = error.what();
    } catch (const TooLoose&) {  // NOLINT(bugprone-empty-catch)
    }
    return failed;
  }

  [[noreturn]] MISCIBLE_COLD void give_up(const std::string& finding) const {
    throw StepError(formatted(
        "solve_steady found no steady state by iterate {}: {}{}{}", totals_.steps, finding,
        has_viscosity_ ? "" : " The stress has no viscosity, so no flow can settle: give it one.",
        scheme_ == Scheme::robust
            ? ""
            : " For a free energy in physical units, choose Scheme::robust."));
  }

  const Laws<N, D> laws_;
  const Discretisation<D>& space_;
  Scheme scheme_;
  SteadyOptions wishes_;
  std::unique_ptr<Method<N, D>> method_;
  /// Their pressures are measured from the level of the openings, unlike that which is shown.
  State start_, iterate_, trial_;
  State shown_;
  bool is_flushed_ = false;
  /// Until the steps are longest, a through-flow does without the limiter, which would only follow
  /// fronts that do not last.
  bool is_rough_ = false;
  Tensor<double, D> momentum_{};  ///< at the start
  bool has_viscosity_ = true;
  PseudoStep step_;
  Anderson<N, D> anderson_;
  SteadyReport totals_;
  bool has_converged_ = false;
  std::string failure_;  ///< of the last try
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int N, int D>
SteadySearch<N, D>::SteadySearch(const Laws<N, D>& laws, const Discretisation<D>& space,
                                 const Options& options, const SchemeRecipe<N, D>& scheme,
                                 Profiler& profiler, const SteadyOptions& wishes,
                                 const State& start)
    : laws_(laws),
      space_(space),
      scheme_(scheme.name),
      wishes_(wishes),
      method_(scheme.make_method(laws_, space, options, profiler)),
      iterate_(start),
      anderson_(space) {
  validate_steady_options(wishes);
  space.ranks.refresh({nodal(iterate_.rho), nodal(iterate_.p), nodal(iterate_.u)});
  check_values(start, space.mesh, laws.volumes, "the state's");
  space.walls.impose(space.mesh, start.time, iterate_.u);
  iterate_.mesh_fingerprint = space.mesh.fingerprint();
  iterate_.pace = {.steps = start.pace.steps};
  iterate_.history = {};
  momentum_ = to_tensor(mechanical_integrals<N, D>(space, iterate_, {}).momentum);
  totals_.residual = HUGE_VAL;
  shown_ = iterate_;
  add_pressure(-space.open.pressure_level(start.time), iterate_);
}

template <int N, int D>
SteadySearch<N, D>::~SteadySearch() = default;

template <int N, int D>
Report SteadySearch<N, D>::advance() {
  if (totals_.steps >= wishes_.max_steps || step_.has_stalled())
    give_up(step_.describe_stall(wishes_));
  Report report;
  Relaxation found = totals_.steps == 0 ? choose_start(report) : failed;
  while (!PseudoStep::is_good(found)) {
    is_rough_ &= step_.value() < step_.longest();
    found = try_step(iterate_, step_.value(), report);
    if (PseudoStep::is_good(found) || step_.shorten()) continue;
    if (step_.start_over()) {
      iterate_ = start_;
      is_rough_ = is_flushed_;
      totals_.limiter_residual = 0;
      continue;
    }
    give_up(failure_.empty() ? "Newton's method diverges even on a very short step. Smooth the "
                               "data, or refine the mesh."
                             : failure_);
  }
  report.step = step_.value();
  report.scheme = scheme_;
  const bool is_longest = step_.value() == step_.longest();
  has_converged_ = may_end_with(step_.value()) && found.size <= wishes_.tolerance;
  const bool is_linear = is_longest && found.size < Params::accelerated && !has_converged_;
  if (!is_linear || found.size < Params::quadratic * totals_.residual) anderson_.forget();
  if (is_linear) anderson_.accelerate(iterate_, trial_);
  report.steady_residual = totals_.residual = found.size;
  // Layers may rub on the mesh, and the longest steps must be left to find that out.
  if (!is_longest || length_of(space_.gravity) == 0) restore_momentum(trial_);
  step_.accept(found);
  // Where the mesh does not resolve a front, the limiter can switch back and forth for ever.
  if (!space_.open.empty() && totals_.limiter_residual == 0 &&
      step_.idle_steps() >= Params::limiter_patience && found.size < Params::warm &&
      !has_converged_) {
    totals_.limiter_residual = found.size;
    anderson_.forget();
  }
  ++trial_.pace.steps;
  trial_.time = iterate_.time;
  std::swap(iterate_, trial_);
  show_iterate();
  ++totals_.steps;
  totals_.newton_iterations += report.newton_iterations;
  totals_.linear_iterations += report.linear_iterations;
  return report;
}

}  // namespace miscible::detail
