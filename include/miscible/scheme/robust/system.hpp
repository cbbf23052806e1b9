#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>

#include <miscible/scheme/robust/exchange/accounts.hpp>
#include <miscible/scheme/robust/exchange/following_velocity.hpp>
#include <miscible/scheme/robust/exchange/power.hpp>
#include <miscible/scheme/robust/growth.hpp>
#include <miscible/scheme/robust/masses.hpp>
#include <miscible/scheme/robust/momentum_balance.hpp>
#include <miscible/scheme/robust/preconditioner.hpp>
#include <miscible/scheme/robust/transport/advective_share.hpp>
#include <miscible/scheme/robust/transport/settled_flow.hpp>
#include <miscible/scheme/solve/predictor.hpp>
#include <miscible/scheme/space/integrals.hpp>
#include <miscible/scheme/space/layers.hpp>

namespace miscible::detail::robust {

/// The nonlinear equations of one step, as Newton and the linear solvers see them.
template <int N, int D>
class System {
 public:
  using Preconditioner = robust::Preconditioner<N, D>;

  struct Params {
    /// An extrapolated density keeps at least this share of what it was.
    static constexpr double least_guess = 0.2;
  };

  /// All three arguments must outlive the system.
  System(const Laws<N, D>& laws, const Discretisation<D>& space, Profiler& profiler)
      : laws_(laws),
        space_(space),
        profiler_(profiler),
        unknowns_(space, laws.volumes),
        budget_(space.vertex_shares),
        thermodynamics_(space, laws),
        exchange_(space, laws, iterate_, budget_),
        balances_(space, unknowns_, iterate_, thermodynamics_, laws, exchange_),
        accounts_(space, unknowns_, iterate_, exchange_, balances_),
        following_(space, unknowns_, iterate_, exchange_),
        momentum_(space, unknowns_.edges, iterate_, laws.stress),
        growth_(space.ranks, unknowns_, balances_, budget_, thermodynamics_, iterate_.rho),
        changes_(unknowns_.size()),
        predictor_(Eigen::Index{N} * vertices(), unknowns_.w(), unknowns_.size(), space.ranks) {
    resize_field(pressure_, vertices());
    resize_field(energy_before_, vertices());
  }
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  const Unknowns<N, D>& unknowns() const { return unknowns_; }

  /// Sets up a step. Returns whether the first guess was extrapolated from earlier steps.
  MISCIBLE_NOINLINE bool start(const State<N, D>& state, const StepPlan<N, D>& plan,
                               bool may_extrapolate) {
    const auto scope = profiler_.measure("first guess");
    require_not_negative(state.rho, space_.mesh, unknowns_.volumes, "the state's");
    exchange_.holds().require_free_species(state.rho);
    iterate_.start(space_, unknowns_.volumes, state, plan, density_floor(unknowns_.volumes));
    Field<N>& history = iterate_.ddt.rho_history;
    budget_.open(state.rho, history);
    lift_ = borrow_for_floor(space_, unknowns_.volumes, history, budget_);
    scales_.measure_densities(space_, iterate_.ddt, density_floor(unknowns_.volumes), budget_);
    zero_field(thermodynamics_.deficits(), vertices());
    thermodynamics_.evaluate(history);
    if (!is_linearised_) thermodynamics_.linearise(history);
    iterate_.is_refined = plan.is_sharp && !lies_in_layers(plan, history);
    iterate_.settled =
        find_settled(space_, unknowns_.edges, unknowns_.volumes, state, iterate_.ddt);
    balances_.start(scales_.densities);
    iterate_.advective_share = first_advective_share(space_, plan);
    is_first_guess_ = true;
    scales_.storage_speed = exchange_.holds().empty() ? 0 : space_.length() * iterate_.ddt.weight;
    growth_.take_as_linear(plan.is_steady && exchange_.is_active());

    const bool extrapolated =
        may_extrapolate && predictor_.predict(state.time, plan.tau, iterate_.ddt.weight, changes_);
    if (!extrapolated) parallel_zero(changes_.data(), changes_.size());
    parallel_for(vertices(), 4 * node_grain, [&](int vertex) {
      energy_before_(vertex) = thermodynamics_.energy(vertex);
      const auto before = column(history, vertex);
      const auto guess = tabulate<N>([&](int i) {
        return std::max(before[i] + changes_[Eigen::Index{N} * vertex + i],
                        Params::least_guess * before[i]);
      });
      set_column(iterate_.rho, vertex, filling_the_volume(guess, unknowns_.volumes));
      pressure_(vertex) =
          plan.is_steady ? state.p(vertex) + thermodynamics_.pressure_excess(history, vertex)
          : extrapolated ? changes_[Eigen::Index{N} * vertices() + vertex]
                         : hydrostatic_pressure(space_, scales_.total_density, vertex);
    });
    parallel_for(iterate_.u.size(), vector_grain, [&, w = unknowns_.w()](Eigen::Index i) {
      iterate_.u(i) = iterate_.ddt.u_history(i) + changes_[w + i];
    });
    space_.ranks.refresh({nodal(iterate_.rho), nodal(pressure_), nodal(iterate_.u)});
    space_.walls.impose(space_.mesh, iterate_.ddt.end_time(), iterate_.u);
    pressure_level_ = momentum_.start(iterate_.ddt.end_time());
    if (exchange_.is_active()) exchange_.start(iterate_.ddt.end_time(), iterate_.rho, iterate_.u);
    return extrapolated;
  }

  void use_plain_upwinding() { balances_.use_plain_upwinding(); }

  /// After `assess`. If the advective form has created too much energy, lowers its share.
  bool restrain_advection(const Report& report) {
    const double share =
        safe_advective_share(space_, iterate_, scales_.total_density, report.viscous_dissipation);
    return std::exchange(iterate_.advective_share, share) != share;
  }

  /// Newton's linear model cannot bear a trace that must grow by orders of magnitude, as one ahead
  /// of a front must. So a step first raises such traces, vertex by vertex. Later on, that would
  /// only magnify what a shortened update has left.
  void evaluate(Eigen::VectorXd& residual) {
    const auto scope = profiler_.measure("residual");
    residual.resize(unknowns_.size());
    const bool is_first = std::exchange(is_first_guess_, false);
    // The sweeps know no limiter, and would undo the last steps towards a steady through-flow.
    const bool is_final = iterate_.ddt.plan.is_flushed && !iterate_.ddt.plan.is_plain_upwinding();
    int sweeps_left = is_first && !is_final ? Growth<N, D>::Params::raising_sweeps : 0;
    do {
      update_fluxes();
      balances_.write_residual(budget_, residual);
    } while (sweeps_left-- > 0 && growth_.raise_traces(residual));
    momentum_.write_residual(pressure_, residual.data() + unknowns_.w());
    if (exchange_.is_active()) {
      if (is_first) accounts_.require_room(Accounts<N, D>::Params::first_slack);
      following_.write_residual(residual);
      scales_.follow_densities(space_, iterate_.rho, density_floor(unknowns_.volumes),
                               iterate_.ddt.plan.newton_tolerance);
    }
    close_residual(residual, unknowns_, iterate_, space_.mesh);
    is_linearised_ = false;
  }

  /// Prepares the Jacobian where the residual was last evaluated.
  MISCIBLE_NOINLINE void linearise(double /*staleness*/) {
    if (is_linearised_) return;
    const auto scope = profiler_.measure("Hessian of f");
    thermodynamics_.linearise(iterate_.rho);
    const double diffusivity = thermodynamics_.stiffness() *
                               balances_.diffusion().mean_mobility_trace() / scales_.total_density;
    scales_.measure_flow(space_, laws_.stress, iterate_, pressure_, diffusivity,
                         momentum_.body_force().size());
    is_linearised_ = true;
  }

  Linearisation<N, D> linearisation() const {
    return {iterate_, thermodynamics_, balances_, scales_, laws_.stress};
  }

  /// Whether the Jacobian ties together unknowns that no matrix of neighbours holds.
  bool reaches_far() const { return momentum_.outflow().reaches_far(); }

  /// `is_local` leaves out those ties.
  MISCIBLE_NOINLINE void apply_jacobian(const Eigen::VectorXd& direction, Eigen::VectorXd& result,
                                        bool is_local = false) {
    const auto scope = profiler_.measure("Jacobian product");
    balances_.find_motion(direction, motion_);
    balances_.write_derivative(direction, motion_, pressure_, result);
    momentum_.write_derivative(motion_, direction.data() + unknowns_.w(), is_local,
                               result.data() + unknowns_.w());
    if (exchange_.is_active()) following_.write_derivative(direction, motion_, result);
    unknowns_.clear_walls(result);
  }

  void conserve(Eigen::VectorXd& update) const { unknowns_.gauge().hold_level(update); }

  /// Takes from an update what changes nothing: the level of P, and what all z have in common. An
  /// endless step hardly fixes the masses either, so their round-off would drown all else.
  void remove_idle(Eigen::VectorXd& update) const {
    conserve(update);
    if (iterate_.ddt.plan.is_steady && !exchange_.is_active())
      hold_masses(space_, unknowns_, iterate_.rho, update);
    parallel_for(vertices(), 4 * node_grain, [&](int vertex) {
      const double common =
          dot(balances_.mass_fractions(vertex), load<N>(&update[unknowns_.z(vertex)]));
      for (int i = 0; i < N; ++i) update[unknowns_.z(vertex) + i] -= common;
    });
  }

  /// For a norm that is about `relative_size`.
  void weigh_unknowns(double tolerance, Eigen::VectorXd& weights) const {
    scales_.weigh_unknowns(space_, unknowns_, iterate_.rho, tolerance, weights);
  }

  /// After `linearise`: that of the fastest species at the sample vertex.
  double diffusivity() const {
    const int sample = space_.sample_vertex();
    const auto diagonal = balances_.diffusion().diagonal(sample);
    const auto permeance = balances_.diffusion().rim().permeance(sample);
    double fastest = 0;
    for (int i = 0; i < N; ++i) {
      fastest = std::max(fastest, diagonal[i] / iterate_.rho(i, sample) + permeance[i]);
    }
    const double wavenumber = space_.grid_wavenumbers[sample];
    return fastest / (space_.lumped_mass(sample) * wavenumber * wavenumber);
  }

  double relative_size(const Eigen::VectorXd& update, double tolerance) const {
    return scales_.relative_size(space_, unknowns_, iterate_.rho, update, tolerance);
  }

  double imbalance(const Eigen::VectorXd& residual) const {
    return scales_.imbalance(space_, unknowns_, balances_, iterate_.ddt.weight, residual);
  }

  /// Subtracts the update. No update can make a density negative, so it is always the whole.
  void advance(const Eigen::VectorXd& update) {
    growth_.subtract(update);
    parallel_for(vertices(), vector_grain, [&](int v) { pressure_(v) -= update[unknowns_.p(v)]; });
    parallel_for(iterate_.u.size(), vector_grain,
                 [&, w = unknowns_.w()](Eigen::Index i) { iterate_.u(i) -= update[w + i]; });
  }

  /// Fills in the report for Newton's solution, and returns what its rates say of the energy.
  MISCIBLE_NOINLINE EnergyCheck assess(Report& report) {
    const StepPlan<N, D>& plan = iterate_.ddt.plan;
    if (!plan.is_flushed) {
      // On the way to a steady state, the accounts need hold only what is conserved.
      const bool may_give_up = plan.is_loose && !(plan.is_steady && exchange_.is_active());
      if (exchange_.is_active()) {
        update_fluxes();
        accounts_.settle(budget_, lift_.kept);
      }
      report.restored_volume = restore_masses(accounts_.scalable(), unknowns_.volumes, budget_,
                                              iterate_.ddt.rho_history, may_give_up, iterate_.rho);
      accounts_.write_off(budget_);
    }
    if (plan.is_loose && !plan.is_steady && report.restored_volume > plan.newton_tolerance)
      throw TooLoose{};
    update_fluxes();
    const auto scope = profiler_.measure("pressure and dissipation");
    const auto flow = momentum_.dissipation();
    const auto exchange = balances_.dissipation(pressure_);
    const auto sums = space_.ranks.sum(parallel_sum(vertices(), 4 * node_grain, [&](int vertex) {
      const auto change = column(iterate_.rho, vertex) - column(iterate_.ddt.rho_history, vertex);
      store(&changes_[Eigen::Index{N} * vertex], change);
      if (!space_.ranks.owns(vertex)) return Tensor<double, 2>{};
      const double energy = thermodynamics_.energy(vertex);
      const double above_tangent =
          energy_before_(vertex) - energy + dot(thermodynamics_.potentials(vertex), change);
      return balances_.storage(vertex) * Tensor<double, 2>{above_tangent, std::abs(energy)};
    }));
    report.viscous_dissipation = flow[0];
    report.diffusive_dissipation = exchange[0];
    const double numerical = flow[1] + sums[0] + exchange[1];
    auto gravity = momentum_.weight().power(iterate_.rho, balances_.flows());
    if (iterate_.is_refined) {
      gravity[0] += momentum_.weight().sharpening_power(iterate_.rho, iterate_.u);
    }
    const Powers power = powers();
    report.boundary_power = power.of_openings + power.potential;
    report.reaction_power = power.of_reaction;
    report.driving_power = gravity[1] + power.of_walls + momentum_.body_force().power(iterate_.u) +
                           report.boundary_power + report.reaction_power;
    report.gravity_defect = power.potential - gravity[0] -
                            iterate_.ddt.weight * potential_energy<N>(space_, changes_.data());
    report.numerical_dissipation = numerical + report.gravity_defect;
    report.floor_mass = lift_.added / scales_.total_density;
    const EnergyCheck check(report, iterate_.ddt.weight * energy_scale(), sums[1]);
    check.require_sound_laws(iterate_.rho);
    return check;
  }

  /// After `assess`: writes the solution into the state. Nothing can fail after the first change.
  void finish(State<N, D>& state, Report& report) {
    const auto scope = profiler_.measure("pressure and dissipation");
    parallel_copy(pressure_.data(), vertices(), &changes_[Eigen::Index{N} * vertices()]);
    parallel_for(iterate_.u.size(), vector_grain, [&, w = unknowns_.w()](Eigen::Index i) {
      changes_[w + i] = iterate_.u(i) - iterate_.ddt.u_history(i);
    });
    predictor_.record(state.time, iterate_.ddt.plan.tau, iterate_.ddt.weight, changes_);

    const double level = iterate_.ddt.plan.is_steady ? 0 : pressure_level_;
    parallel_for(vertices(), 4 * node_grain, [&](int vertex) {
      state.p(vertex) =
          pressure_(vertex) - thermodynamics_.pressure_excess(iterate_.rho, vertex) + level;
    });
    unknowns_.gauge().remove_level(state.p.data());
    parallel_for(vertices(), 4 * node_grain, [&](int vertex) {
      set_column(state.mu, vertex,
                 thermodynamics_.potentials(vertex) + state.p(vertex) * unknowns_.volumes);
    });
    iterate_.store(state, report);
  }

  const Accounts<N, D>& accounts() const { return accounts_; }
  const MomentumBalance<N, D>& momentum() const { return momentum_; }

  /// After `start`, in place of a solve: brings all fluxes up to date with the state itself.
  void observe() { update_fluxes(); }

  double upwinding_reserve() const { return balances_.upwinding_reserve(); }

  double energy_scale() const {
    return space_.volume * scales_.total_density *
           (thermodynamics_.stiffness() + scales_.speed * scales_.speed);
  }

 private:
  int vertices() const { return space_.mesh.vertex_count(); }

  /// The steady equations must not change from one iterate to the next.
  bool lies_in_layers(const StepPlan<N, D>& plan, const Field<N>& rho) const {
    if (plan.is_steady) return dot(space_.conservative_gravity, space_.conservative_gravity) > 0;
    return find_layers(space_, rho).frequency > 0;
  }

  MISCIBLE_NOINLINE void update_fluxes() {
    {
      const auto scope = profiler_.measure("lag and mobility");
      laws_.lag.apply(iterate_);
      iterate_.settled.flow &= !iterate_.u_star.moves();  // Then the lag has its own rule.
      if (iterate_.settled.flow) iterate_.u_star.reset(iterate_.u);
      exchange_.holds().pin(iterate_.rho_star);
      balances_.follow_lag();
    }
    {
      const auto scope = profiler_.measure("free energy");
      thermodynamics_.evaluate(iterate_.rho);
    }
    balances_.evaluate(pressure_);
  }

  Powers powers() {
    Powers result;
    if (space_.walls.slide() || !space_.open.empty()) {
      // The changes of u are not yet stored there.
      add_work(space_, momentum_, pressure_, iterate_.u, &changes_[unknowns_.w()], result);
    }
    if (exchange_.is_active()) {
      add_energies(space_, exchange_, result, [&](int vertex) {
        return column(thermodynamics_.reduced_potentials(), vertex) +
               (pressure_(vertex) + pressure_level_) * unknowns_.volumes;
      });
    }
    return result;
  }

  const Laws<N, D>& laws_;
  const Discretisation<D>& space_;
  Profiler& profiler_;
  Unknowns<N, D> unknowns_;
  Iterate<N, D> iterate_;
  MassBudget<N> budget_;
  Thermodynamics<N, D> thermodynamics_;
  Exchange<N, D> exchange_;
  MassBalances<N, D> balances_;
  Accounts<N, D> accounts_;
  FollowingVelocity<N, D> following_;
  MomentumBalance<N, D> momentum_;
  Scales<N> scales_;
  Growth<N, D> growth_;
  Field<1> pressure_;  ///< P
  Field<1> energy_before_;
  Eigen::VectorXd changes_;  ///< what the predictor sees: all ρ − ρᵏ, all P, all u − uᵏ
  Predictor predictor_;
  Motion<N> motion_;

  Lift<N> lift_{};
  double pressure_level_ = 0;  ///< from which P is measured
  bool is_first_guess_ = false;
  bool is_linearised_ = false;
};

}  // namespace miscible::detail::robust
