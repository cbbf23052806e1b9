#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include <miscible/scheme/diagnostics.hpp>
#include <miscible/scheme/robust/growth.hpp>
#include <miscible/scheme/robust/preconditioner.hpp>
#include <miscible/scheme/robust/weight.hpp>
#include <miscible/scheme/solve/predictor.hpp>

namespace miscible::detail::robust {

/// The nonlinear equations of one step, as Newton and the linear solvers see them.
template <int N, int D>
class System {
 public:
  using Preconditioner = robust::Preconditioner<N, D>;

  /// The space and the profiler must outlive the system.
  System(std::unique_ptr<Laws<N, D>> laws, const Vector<N>& specific_volumes,
         const Discretisation<D>& space, Profiler& profiler)
      : laws_(std::move(laws)),
        space_(space),
        profiler_(profiler),
        unknowns_(space, specific_volumes),
        thermodynamics_(space, *laws_, unknowns_.volumes),
        balances_(space, unknowns_, iterate_, thermodynamics_),
        growth_(unknowns_, balances_, scales_, thermodynamics_, iterate_.rho),
        weight_(space, unknowns_.edges),
        pressure_(1, vertices()),
        energy_before_(1, vertices()),
        changes_(unknowns_.size()),
        predictor_({{0, Eigen::Index{N} * vertices(), true},
                    {Eigen::Index{N} * vertices(), vertices(), false},
                    {unknowns_.w(), unknowns_.size() - unknowns_.w(), true}}) {}
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  const Unknowns<N, D>& unknowns() const { return unknowns_; }

  /// Sets up a step. Returns whether the first guess was extrapolated from earlier steps.
  bool start(const State<N, D>& state, double tau, bool may_extrapolate) {
    const auto scope = profiler_.measure("first guess");
    require_not_negative(state.rho, space_.mesh, unknowns_.volumes, "the state's");
    iterate_.start(state.rho, state.u, tau);
    const auto given = mean_densities(space_, state.rho);
    const Lift<N> lift = lift_to_floor(space_, unknowns_.volumes, iterate_.rho_before);
    const double floor = density_floor(unknowns_.volumes);
    // A species that is absent everywhere keeps what the floor has given it.
    to_take_back_ =
        tabulate<N>([&](int i) { return lift.net[i] - std::max(0.0, floor - given[i]); });
    scales_.measure_densities(space_, iterate_.rho_before, floor);
    floor_mass_ = lift.added / scales_.total_density;
    parallel_zero(thermodynamics_.deficits().data(), state.rho.size());
    thermodynamics_.evaluate(iterate_.rho_before);
    if (!is_linearised_) thermodynamics_.linearise(iterate_.rho_before);
    balances_.limit_slopes(scales_.densities);
    mobility_is_current_ = false;
    is_first_guess_ = true;

    const bool extrapolated = may_extrapolate && predictor_.predict(state.time, tau, changes_);
    if (!extrapolated) changes_.setZero();
    parallel_for(vertices(), 4 * node_grain, [&](int vertex) {
      energy_before_(vertex) = thermodynamics_.energy(vertex);
      const auto before = column(iterate_.rho_before, vertex);
      const auto guess = tabulate<N>([&](int i) {
        return std::max(before[i] + changes_[Eigen::Index{N} * vertex + i], 0.2 * before[i]);
      });
      set_column(iterate_.rho, vertex, filling_the_volume(guess, unknowns_.volumes));
      pressure_(vertex) = changes_[Eigen::Index{N} * vertices() + vertex];
    });
    parallel_for(iterate_.u.size(), vector_grain, [&, w = unknowns_.w()](Eigen::Index i) {
      iterate_.u(i) = iterate_.u_before(i) + changes_[w + i];
    });
    space_.walls.impose(space_.mesh, state.time + tau, iterate_.u);
    return extrapolated;
  }

  void use_plain_upwinding() { balances_.use_plain_upwinding(); }

  /// Newton's linear model cannot bear a trace that must grow by orders of magnitude, as one ahead
  /// of a front must. So a step first raises such traces, vertex by vertex. Later on, that would
  /// only magnify what a shortened update has left.
  void evaluate(Eigen::VectorXd& residual) {
    const auto scope = profiler_.measure("residual");
    residual.resize(unknowns_.size());
    int sweeps_left = std::exchange(is_first_guess_, false) ? 12 : 0;
    do {
      update_fluxes();
      balances_.write_residual(scales_.is_absent, residual);
    } while (sweeps_left-- > 0 && growth_.raise_traces(residual));
    write_momentum(residual.data() + unknowns_.w());
    unknowns_.clear_walls(residual);
    require_finite(residual);
    unknowns_.make_solvable(residual);
    is_linearised_ = false;
  }

  /// Prepares the Jacobian where the residual was last evaluated.
  void linearise(double /*staleness*/) {
    if (is_linearised_) return;
    const auto scope = profiler_.measure("Hessian of f");
    thermodynamics_.linearise(iterate_.rho);
    const double diffusivity =
        thermodynamics_.stiffness() * mobility_trace_ / scales_.total_density;
    scales_.measure_flow(space_, *laws_, iterate_, pressure_, diffusivity);
    is_linearised_ = true;
  }

  Linearisation<N, D> linearisation() const {
    return {iterate_, thermodynamics_, balances_, scales_,
            [this](const Batch<D>& cell) { return laws_->viscosity(cell, iterate_); }};
  }

  void apply_jacobian(const Eigen::VectorXd& direction, Eigen::VectorXd& result) {
    const auto scope = profiler_.measure("Jacobian product");
    balances_.find_motion(direction, motion_);
    if (iterate_.rho_star.moves) {
      laws_->conductance_rates(unknowns_.edges, iterate_, motion_, conductance_rates_);
    } else {
      conductance_rates_.resize(pair_count<N>, 0);
    }
    balances_.write_derivative(direction, pressure_, conductance_rates_, result);
    parallel_zero(result.data() + unknowns_.w(), iterate_.u.size());
    laws_->momentum_rate(iterate_, motion_, result.data() + unknowns_.w());
    weight_.subtract(motion_.rho, result.data() + unknowns_.w());
    unknowns_.clear_walls(result);
  }

  void conserve(Eigen::VectorXd& update) const { unknowns_.remove_mean_pressure(update); }

  double relative_size(const Eigen::VectorXd& update, double tolerance) const {
    return scales_.relative_size(space_, unknowns_, iterate_.rho, update, tolerance);
  }

  /// Subtracts the update. No update can make a density negative, so it is always the whole.
  void advance(const Eigen::VectorXd& update) {
    growth_.subtract(update);
    parallel_for(vertices(), vector_grain, [&](int v) { pressure_(v) -= update[unknowns_.p(v)]; });
    parallel_for(iterate_.u.size(), vector_grain,
                 [&, w = unknowns_.w()](Eigen::Index i) { iterate_.u(i) -= update[w + i]; });
  }

  /// Fills in the report for Newton's solution. Returns false if transport has created more energy
  /// than the step has dissipated.
  bool assess(Report& report) {
    report.restored_volume =
        restore_masses(space_, unknowns_.volumes, iterate_.rho_before, to_take_back_, iterate_.rho);
    update_fluxes();
    const auto scope = profiler_.measure("pressure and dissipation");
    const auto flow = laws_->flow_rates(iterate_);
    const auto exchange = balances_.dissipation(pressure_);
    const auto sums = parallel_sum(vertices(), 4 * node_grain, [&](int vertex) {
      const auto change = column(iterate_.rho, vertex) - column(iterate_.rho_before, vertex);
      store(&changes_[Eigen::Index{N} * vertex], change);
      const double energy = thermodynamics_.energy(vertex);
      const double above_tangent =
          energy_before_(vertex) - energy + dot(thermodynamics_.potentials(vertex), change);
      return balances_.storage(vertex) * Tensor<double, 2>{above_tangent, std::abs(energy)};
    });
    report.viscous_dissipation = flow[0];
    report.diffusive_dissipation = exchange[0];
    const double numerical = flow[1] + sums[0] + exchange[1];
    const auto gravity = weight_.power(iterate_.rho, balances_.flows());
    report.driving_power = gravity[1] + wall_power();
    report.gravity_defect =
        -gravity[0] - potential_energy<N>(space_, changes_.data()) / iterate_.tau;
    report.numerical_dissipation = numerical + report.gravity_defect;
    report.floor_mass = floor_mass_;
    const double energy_scale = space_.mesh.volume() * scales_.total_density *
                                (thermodynamics_.stiffness() + scales_.speed * scales_.speed);
    require_dissipation(report, iterate_, energy_scale);
    const double round_off = 1e-15 * (sums[1] + energy_scale / iterate_.tau);
    return flow[0] + exchange[0] + numerical >= -round_off;
  }

  /// After `assess`: writes the solution into the state. Nothing can fail after the first change.
  void finish(State<N, D>& state) {
    const auto scope = profiler_.measure("pressure and dissipation");
    parallel_copy(pressure_.data(), vertices(), &changes_[Eigen::Index{N} * vertices()]);
    parallel_for(iterate_.u.size(), vector_grain, [&, w = unknowns_.w()](Eigen::Index i) {
      changes_[w + i] = iterate_.u(i) - iterate_.u_before(i);
    });
    predictor_.record(state.time, iterate_.tau, changes_);

    const auto pressure = [&](int vertex) {
      return pressure_(vertex) - thermodynamics_.pressure_excess(iterate_.rho, vertex);
    };
    const double mean = parallel_sum(vertices(), 4 * node_grain, [&](int vertex) {
      return space_.vertex_shares[vertex] * pressure(vertex);
    });
    parallel_for(vertices(), 4 * node_grain, [&](int vertex) {
      state.p(vertex) = pressure(vertex) - mean;
      set_column(state.mu, vertex,
                 thermodynamics_.potentials(vertex) + state.p(vertex) * unknowns_.volumes);
    });
    copy_field(iterate_.rho, state.rho);
    copy_field(iterate_.u, state.u);
    state.time += iterate_.tau;
  }

 private:
  int vertices() const { return space_.mesh.vertex_count(); }

  void update_fluxes() {
    {
      const auto scope = profiler_.measure("lag and mobility");
      laws_->apply_lag(iterate_);
      if (!mobility_is_current_ || iterate_.rho_star.changed) {
        const Mobilities<N, D>& mobilities = laws_->update_mobility(iterate_.rho_star.value());
        balances_.set_mobilities(mobilities);
        mobility_trace_ = mobilities.mean_trace();
        mobility_is_current_ = true;
      }
    }
    {
      const auto scope = profiler_.measure("free energy");
      thermodynamics_.evaluate(iterate_.rho);
    }
    balances_.evaluate(pressure_);
  }

  void require_finite(const Eigen::VectorXd& residual) const {
    const Eigen::Index row = find_first(residual.size(), 2 * vector_grain, [&](Eigen::Index i) {
      return !std::isfinite(residual[i]);
    });
    if (row == residual.size()) return;
    if (row >= unknowns_.w()) {
      refuse_momentum(iterate_, space_.mesh, static_cast<int>((row - unknowns_.w()) / D));
    }
    refuse_not_finite("mobility (or the lag)", iterate_.rho, space_.mesh,
                      static_cast<int>(row / (N + 1)));
  }

  void write_momentum(double* balance) const {
    parallel_zero(balance, iterate_.u.size());
    laws_->momentum(iterate_, pressure_, balance);
    weight_.subtract(iterate_.rho, balance);
  }

  double wall_power() {
    if (!space_.walls.slide()) return 0;
    // The changes of u are not yet stored there.
    double* balance = &changes_[unknowns_.w()];
    write_momentum(balance);
    return space_.walls.power(balance, iterate_.u);
  }

  std::unique_ptr<Laws<N, D>> laws_;
  const Discretisation<D>& space_;
  Profiler& profiler_;
  Unknowns<N, D> unknowns_;
  Iterate<N, D> iterate_;
  Thermodynamics<N, D> thermodynamics_;
  MassBalances<N, D> balances_;
  Scales<N> scales_;
  Growth<N, D> growth_;
  Weight<D> weight_;
  Field<1> pressure_;  ///< P
  Field<1> energy_before_;
  Eigen::VectorXd changes_;  ///< what the predictor sees: all ρ − ρᵏ, all P, all u − uᵏ
  Predictor predictor_;
  Motion<N> motion_;
  Field<pair_count<N>> conductance_rates_;

  Tensor<double, N> to_take_back_{};  ///< mean densities, from the floor
  double floor_mass_ = 0;
  double mobility_trace_ = 0;
  bool mobility_is_current_ = false;
  bool is_first_guess_ = false;
  bool is_linearised_ = false;
};

}  // namespace miscible::detail::robust
