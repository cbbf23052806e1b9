#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include <miscible/core/error.hpp>
#include <miscible/scheme/galerkin/positivity.hpp>
#include <miscible/scheme/galerkin/preconditioner.hpp>
#include <miscible/scheme/galerkin/projection.hpp>
#include <miscible/scheme/galerkin/scales.hpp>
#include <miscible/scheme/solve/predictor.hpp>
#include <miscible/scheme/space/integrals.hpp>
#include <miscible/scheme/space/mass_budget.hpp>

namespace miscible::detail::galerkin {

/// The nonlinear equations of one step, as Newton and the linear solvers see them.
template <int N, int D>
class System {
  static constexpr int pi = Unknowns<N, D>::pi;

 public:
  using Preconditioner = galerkin::Preconditioner<N, D>;

  struct Params {
    /// ∇f is not evaluated again after a last update below this, whose square is round-off.
    static constexpr double negligible_update = 1e-8;
    /// The pressure is recovered to this share of Newton's tolerance, within these bounds.
    static constexpr double pressure_accuracy = 0.01;
    static constexpr double best_pressure = 1e-15;
    static constexpr double worst_pressure = 1e-6;
  };

  /// All three arguments must outlive the system.
  MISCIBLE_NOINLINE System(const Laws<N, D>& laws, const Discretisation<D>& space,
                           Profiler& profiler)
      : laws_(laws),
        space_(space),
        profiler_(profiler),
        unknowns_(space, laws.volumes),
        budget_(space.vertex_shares),
        potentials_(space, unknowns_, laws.free_energy),
        balances_(space, unknowns_, iterate_, laws),
        scales_(space, unknowns_, iterate_),
        projection_(space),
        x_(unknowns_.size()),
        guess_(unknowns_.size()),
        predictor_(unknowns_.g(), unknowns_.w(), unknowns_.size(), space.ranks) {}
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  MISCIBLE_NOINLINE ~System() = default;

  const Unknowns<N, D>& unknowns() const { return unknowns_; }

  /// Sets up a step. Returns whether the first guess was extrapolated from earlier steps.
  MISCIBLE_NOINLINE bool start(const State<N, D>& state, const StepPlan<N, D>& plan,
                               bool may_extrapolate) {
    const auto scope = profiler_.measure("first guess");
    require_positive(state.rho, space_.mesh, laws_.volumes);
    iterate_.start(space_, laws_.volumes, state, plan);
    budget_.open(state.rho, iterate_.ddt.rho_history);
    balances_.start();
    parallel_zero(x_.data(), x_.size());
    const bool extrapolated =
        may_extrapolate && predictor_.predict(state.time, plan.tau, iterate_.ddt.weight, guess_);
    if (!extrapolated) guess_no_change(state.mu);
    unknowns_.clear_walls(guess_);
    unknowns_.refresh(guess_);
    move_walls();
    conserve(guess_, 1);
    add(admissible_fraction(space_, unknowns_, iterate_.rho, guess_, 1), 1, guess_);
    return extrapolated;
  }

  MISCIBLE_NOINLINE void evaluate(Eigen::VectorXd& residual) {
    update_lag();
    {
      const auto scope = profiler_.measure("free energy");
      potentials_.evaluate(iterate_.rho);
    }
    const auto scope = profiler_.measure("residual", balances_.residual_bytes());
    scales_are_current_ = false;
    residual.resize(unknowns_.size());
    potentials_.write_residual(x_, residual);
    balances_.write_residual(x_, residual);
    close_residual(residual, unknowns_, iterate_, space_.mesh);
  }

  /// Prepares the Jacobian where the residual was last evaluated. The Hessian of f is kept if no
  /// density has changed by more than the fraction `staleness` since it was assembled.
  MISCIBLE_NOINLINE void linearise(double staleness) {
    const auto scope = profiler_.measure("Hessian of f");
    potentials_.linearise(iterate_.rho, staleness);
    if (std::exchange(scales_are_current_, true)) return;
    scales_.measure(x_, potentials_.curvature().typical, balances_.mobilities().mean_trace());
  }

  Linearisation<N, D> linearisation() const {
    return {iterate_, potentials_.curvature(), balances_.mobilities(), laws_.stress};
  }

  MISCIBLE_NOINLINE void apply_jacobian(const Eigen::VectorXd& direction,
                                        Eigen::VectorXd& result) const {
    const auto scope =
        profiler_.measure("Jacobian product", balances_.derivative_bytes() + space_.mass.bytes() +
                                                  potentials_.curvature().matrix.bytes());
    potentials_.write_derivative(direction, result);
    balances_.write_derivative(x_, direction, result);
    unknowns_.clear_walls(result);
  }

  /// Shifts an update, which is to be added with this sign, so that the masses meet their budget
  /// however loosely it was solved for.
  MISCIBLE_NOINLINE void conserve(Eigen::VectorXd& update, double sign = -1) const {
    const auto shortfall = budget_.shortfall([&](int vertex) {
      return unknowns_.density_change(x_, vertex) + sign * unknowns_.density_change(update, vertex);
    });
    const auto shift = sign * product(unknowns_.z_transposed(), shortfall);
    parallel_for(space_.mesh.vertex_count(), vector_grain, [&](int vertex) {
      for (int a = 0; a < pi; ++a) update[unknowns_.r(vertex) + a] += shift[a];
    });
    unknowns_.gauge().hold_level(update);
  }

  /// Takes from an update what changes nothing, and the masses, which an endless step hardly fixes.
  void remove_idle(Eigen::VectorXd& update) const {
    if (iterate_.ddt.plan.is_steady) return conserve(update);
    unknowns_.gauge().hold_level(update);
  }

  /// For the norm of `relative_size`.
  void weigh_unknowns(double tolerance, Eigen::VectorXd& weights) const {
    scales_.weigh_unknowns(tolerance, weights);
  }

  /// After `linearise`.
  double diffusivity() const { return scales_.diffusivity(); }

  double relative_size(const Eigen::VectorXd& update, double tolerance) const {
    return scales_.relative_size(update, tolerance);
  }

  double imbalance(const Eigen::VectorXd& residual) const { return scales_.imbalance(residual); }

  /// Whether the densities allow the whole update.
  bool admits(const Eigen::VectorXd& update) const {
    return admissible_fraction(space_, unknowns_, iterate_.rho, update, -1) == 1;
  }

  /// Subtracts as much of the update as the densities allow, and returns that fraction.
  double advance(const Eigen::VectorXd& update) {
    const double fraction = admissible_fraction(space_, unknowns_, iterate_.rho, update, -1);
    add(-fraction, -fraction, update);
    return fraction;
  }

  /// Whether further damping could no longer tell a positive density from a negative one.
  bool a_density_is_round_off() const {
    const Scarcest<D> worst = find_scarcest(iterate_.rho, space_.mesh, laws_.volumes);
    return laws_.volumes[worst.species] * worst.density < fraction_round_off;
  }

  MISCIBLE_COLD std::string describe_lost_positivity() const {
    const Scarcest<D> worst = find_scarcest(iterate_.rho, space_.mesh, laws_.volumes);
    return formatted(
        "the density rho[{}] cannot stay positive: it has fallen to {:.2g} at {}. The paper's "
        "scheme needs fronts that the mesh resolves: choose Scheme::robust in Options, which stays "
        "positive, or try a finer mesh or smoother initial data.",
        worst.species, worst.density, to_text(worst.position));
  }

  /// Writes the solution into the state. Whatever can fail comes before the first change.
  void finish(State<N, D>& state, Report& report) {
    const double tolerance = iterate_.ddt.plan.newton_tolerance;
    update_lag();
    const auto scope = profiler_.measure("pressure and dissipation");
    if (!iterate_.ddt.is_bdf2() &&
        relative_distance(space_.ranks, iterate_.ddt.rho_history, energy_known_at_) > 0) {
      resize_field(energy_known_at_, 0);
      known_energy_ = internal_energy(laws_, space_, iterate_.ddt.rho_history);
    }
    const double energy =
        potentials_.energy(iterate_.rho, std::min(tolerance, Params::negligible_update));
    const double level = recover_pressure(tolerance);
    report_rates(energy, report);
    predictor_.record(state.time, iterate_.ddt.plan.tau, iterate_.ddt.weight, x_);
    copy_field(iterate_.rho, energy_known_at_);
    known_energy_ = energy;

    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      auto g = load<N>(x_.data() + unknowns_.g(vertex));
      g[pi] -= level * unknowns_.volume_norm();
      set_column(state.mu, vertex, product(unknowns_.y(), g));
    });
    copy_field(pressure_, state.p);
    iterate_.store(state, report);
  }

  double energy_scale() const { return scales_.energy(); }

 private:
  /// Starts w with the change that the walls demand.
  void move_walls() {
    const Field<D>& history = iterate_.ddt.u_history;
    const auto& nodes = space_.mesh.wall_nodes();
    for (const int node : nodes) set_column(iterate_.u, node, column(history, node));
    space_.walls.impose(space_.mesh, iterate_.ddt.end_time(), iterate_.u);
    for (const int node : nodes) {
      store(x_.data() + unknowns_.w(node), column(iterate_.u, node) - column(history, node));
    }
  }

  void guess_no_change(const Field<N>& mu) {
    parallel_zero(guess_.data(), guess_.size());
    for (int vertex = 0; vertex < mu.cols(); ++vertex) {
      const auto g = product(unknowns_.y_transposed(), column(mu, vertex));
      if (std::isfinite(sum(g))) store(guess_.data() + unknowns_.g(vertex), g);
    }
  }

  /// Adds one share of the update's r, and another of the rest.
  MISCIBLE_NOINLINE void add(double r_share, double share, const Eigen::VectorXd& update) {
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const Eigen::Index r = unknowns_.r(vertex);
      const Eigen::Index g = unknowns_.g(vertex);
      for (int a = 0; a < N - 1; ++a) x_[r + a] += r_share * update[r + a];
      for (int a = 0; a < N; ++a) x_[g + a] += share * update[g + a];
      const auto change = unknowns_.density_change(x_, vertex);
      set_column(iterate_.rho, vertex, column(iterate_.ddt.rho_history, vertex) + change);
    });
    parallel_for(iterate_.u.size(), vector_grain, [&, w = unknowns_.w(), share](Eigen::Index i) {
      x_[w + i] += share * update[w + i];
      iterate_.u.data()[i] = iterate_.ddt.u_history.data()[i] + x_[w + i];
    });
  }

  MISCIBLE_NOINLINE void update_lag() {
    const auto scope = profiler_.measure("lag and mobility");
    laws_.lag.apply(iterate_);
    balances_.mobilities().follow(iterate_.rho_star);
  }

  /// p = (π − Π(V·∇f)/|V|)/|V|, with Π the L² projection. Returns the level that p has lost.
  double recover_pressure(double tolerance) {
    const auto along_volumes = [&](int vertex) {
      return dot(unknowns_.y_transposed()[pi], column(potentials_.load(), vertex));
    };
    const double accuracy = std::clamp(Params::pressure_accuracy * tolerance, Params::best_pressure,
                                       Params::worst_pressure);
    const double* projected =
        projection_(along_volumes, accuracy, predictor_.elapsed() + iterate_.ddt.plan.tau);
    resize_field(pressure_, space_.mesh.vertex_count());
    parallel_for(space_.mesh.vertex_count(), vector_grain, [&](int vertex) {
      pressure_.data()[vertex] =
          (x_[unknowns_.g(vertex) + pi] - projected[vertex]) / unknowns_.volume_norm();
    });
    return unknowns_.gauge().remove_level(pressure_.data());
  }

  /// `energy` is ∫ f at the end of the step.
  void report_rates(double energy, Report& report) {
    const double weight = iterate_.ddt.weight;
    balances_.report_rates(x_, pressure_, report);
    const double tangent =
        space_.ranks.sum(parallel_sum(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          return dot(column(potentials_.load(), vertex), unknowns_.density_change(x_, vertex));
        }));
    report.numerical_dissipation += weight * (known_energy_ - energy + tangent);
    report.driving_power += power_along_periods(space_, iterate_.rho_carried.value(), iterate_.u);
    if (space_.walls.slide()) {
      balances_.write_residual(x_, guess_);
      report.driving_power += space_.walls.power(guess_.data() + unknowns_.w(), iterate_.u);
    }
    const EnergyCheck check(report, weight * scales_.energy(), weight * std::abs(energy));
    check.require_sound_laws(iterate_.rho);
    // BDF2 has no such theorem. The integrator measures its numerical dissipation instead.
    if (!iterate_.ddt.is_bdf2() && !iterate_.ddt.plan.is_steady) check.require_dissipation();
  }

  const Laws<N, D>& laws_;
  const Discretisation<D>& space_;
  Profiler& profiler_;
  Unknowns<N, D> unknowns_;
  Iterate<N, D> iterate_;
  MassBudget<N> budget_;
  Potentials<N, D> potentials_;
  Balances<N, D> balances_;
  Scales<N, D> scales_;
  Projection<D> projection_;
  Eigen::VectorXd x_;
  Eigen::VectorXd guess_;
  Predictor predictor_;

  bool scales_are_current_ = false;
  Field<1> pressure_;
  /// ∫ f where the last step ended, which is usually where this one began.
  Field<N> energy_known_at_;
  double known_energy_ = 0;
};

}  // namespace miscible::detail::galerkin
