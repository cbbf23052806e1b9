#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include <miscible/scheme/diagnostics.hpp>
#include <miscible/scheme/predictor.hpp>
#include <miscible/scheme/robust/densities.hpp>
#include <miscible/scheme/robust/preconditioner.hpp>

namespace miscible::detail::robust {

/// The nonlinear equations of one step, as Newton and the linear solvers see them.
template <int N, int D>
class System {
 public:
  using Scalar = double;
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
    mean_density_ = sum(given);
    floor_mass_ = lift.added / mean_density_;
    thermodynamics_.evaluate(iterate_.rho_before);
    if (!is_linearised_) thermodynamics_.linearise(iterate_.rho_before);
    balances_.limit_slopes();
    mobility_is_current_ = false;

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
    for (const int node : space_.mesh.wall_nodes()) set_column(iterate_.u, node, {});
    return extrapolated;
  }

  void use_plain_upwinding() { balances_.use_plain_upwinding(); }

  /// Newton's linear model cannot bear a trace that must grow by orders of magnitude, as one ahead
  /// of a front must. So such traces are first raised vertex by vertex, until none is left.
  void evaluate(Eigen::VectorXd& residual) {
    const auto scope = profiler_.measure("residual");
    residual.resize(unknowns_.size());
    int sweeps_left = 12;
    do {
      update_fluxes();
      balances_.write_residual(residual);
    } while (sweeps_left-- > 0 && raise_traces(residual));
    parallel_zero(residual.data() + unknowns_.w(), iterate_.u.size());
    laws_->momentum(iterate_, pressure_, residual.data() + unknowns_.w());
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
    measure_scales();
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
    unknowns_.clear_walls(result);
  }

  /// The Jacobian, made regular: the velocity on walls and P at one vertex are held.
  std::vector<Triplet> jacobian_entries() {
    Eigen::VectorXd free;
    const auto apply = [&](const Eigen::VectorXd& direction, Eigen::VectorXd& result) {
      free = direction;
      unknowns_.clear_walls(free);
      clear_held(free);
      apply_jacobian(free, result);
      clear_held(result);
      for (Eigen::Index i = 0; i < result.size(); ++i) result[i] += direction[i] - free[i];
    };
    return probe_entries(*couplings(space_.mesh, 2, 2), unknowns_.entries_by_node(),
                         unknowns_.size(), apply);
  }

  /// Clears a residual in the row that `jacobian_entries` replaces.
  void clear_held(Eigen::VectorXd& residual) const { residual[unknowns_.p(0)] = 0; }

  void conserve(Eigen::VectorXd& update) const { unknowns_.remove_mean_pressure(update); }

  /// The L² norm of an update, each species and the velocity measured against their own scales.
  /// P is measured by the flow that it drives.
  double relative_size(const Eigen::VectorXd& update, double tolerance) const {
    const auto sums = parallel_sum(vertices(), 4 * node_grain, [&](int vertex) {
      const auto change = density_change(column(iterate_.rho, vertex), unknowns_.volumes,
                                         load<N>(&update[unknowns_.z(vertex)]));
      const auto relative = tabulate<N>([&](int i) { return change[i] / scales_.densities[i]; });
      const double pressure = update[unknowns_.p(vertex)] - update[unknowns_.p(0)];
      return space_.vertex_shares[vertex] *
             Tensor<double, 3>{dot(relative, relative) / N, pressure * pressure, pressure};
    });
    const double noise = 100 * std::numeric_limits<double>::epsilon() / tolerance;
    const double speed = std::max(scales_.speed, noise * driven_speed_);
    const double by_pressure =
        std::sqrt(std::abs(sums[1] - sums[2] * sums[2])) / (scales_.drag * space_.length() * speed);
    const double by_flow = root_mean_square<D>(&update[unknowns_.w()], space_.node_shares) / speed;
    return std::sqrt(sums[0] + by_pressure * by_pressure + by_flow * by_flow);
  }

  /// Subtracts the update. No update can make a density negative, so it is always the whole.
  void advance(const Eigen::VectorXd& update) {
    parallel_for(vertices(), 2 * node_grain, [&](int vertex) {
      const auto rho = column(iterate_.rho, vertex);
      const auto change =
          density_change(rho, unknowns_.volumes, load<N>(&update[unknowns_.z(vertex)]));
      const auto diagonal = balances_.diagonal(vertex);
      grow(vertex, tabulate<N>([&](int i) { return -change[i] / rho[i]; }), diagonal);
      pressure_(vertex) -= update[unknowns_.p(vertex)];
    });
    parallel_for(iterate_.u.size(), vector_grain,
                 [&, w = unknowns_.w()](Eigen::Index i) { iterate_.u(i) -= update[w + i]; });
  }

  /// Fills in the report for Newton's solution. Returns false if transport has created more energy
  /// than the step has dissipated.
  bool assess(Report& report) {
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
          energy_before_(vertex) - energy + dot(thermodynamics_.gradient(vertex), change);
      return balances_.storage(vertex) * Tensor<double, 2>{above_tangent, std::abs(energy)};
    });
    report.viscous_dissipation = flow[0];
    report.diffusive_dissipation = exchange[0];
    const double numerical = flow[1] + sums[0] + exchange[1];
    report.gravity_defect = -flow[2] - potential_energy<N>(space_, changes_.data()) / iterate_.tau;
    report.numerical_dissipation = numerical + report.gravity_defect;
    report.floor_mass = floor_mass_;
    const double energy_scale = space_.mesh.volume() * mean_density_ *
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
                 thermodynamics_.gradient(vertex) + state.p(vertex) * unknowns_.volumes);
    });
    copy_field(iterate_.rho, state.rho);
    copy_field(iterate_.u, state.u);
    state.time += iterate_.tau;
  }

 private:
  int vertices() const { return space_.mesh.vertex_count(); }

  void grow(int vertex, const Tensor<double, N>& z_change, const Diagonal<N>& diagonal) {
    const double least = 1e-90 * density_floor(unknowns_.volumes);
    const auto grown = tabulate<N>([&](int i) {
      const double theta = diagonal.renewal[i] / diagonal.total[i];
      return std::max(iterate_.rho(i, vertex) * growth_factor(z_change[i], theta), least);
    });
    set_column(iterate_.rho, vertex, filling_the_volume(grown, unknowns_.volumes));
  }

  /// One nonlinear Jacobi sweep, on the densities that are far too low. False if there are none.
  bool raise_traces(const Eigen::VectorXd& residual) {
    return 0 < parallel_sum(vertices(), 2 * node_grain, [&](int vertex) {
             const auto shortage = -1.0 * load<N>(&residual[unknowns_.z(vertex)]);
             constexpr double far = 3;
             bool may_be_short = false;
             for (int i = 0; i < N; ++i) {
               may_be_short |=
                   shortage[i] > far * balances_.storage(vertex) * iterate_.rho(i, vertex);
             }
             if (!may_be_short) return 0;
             const Diagonal<N> diagonal = balances_.diagonal(vertex);
             const auto z_change = tabulate<N>([&](int i) {
               return shortage[i] > far * diagonal.total[i] ? shortage[i] / diagonal.total[i] : 0;
             });
             if (!(sum(z_change) > 0)) return 0;
             grow(vertex, z_change, diagonal);
             return 1;
           });
  }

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

  /// Where the flow dies down, the speed of diffusion across the domain takes over as its scale.
  void measure_scales() {
    const auto squares = parallel_sum(vertices(), vector_grain, [&](int vertex) {
      const auto rho = column(iterate_.rho_before, vertex);
      return space_.vertex_shares[vertex] * entrywise(rho, rho);
    });
    // A species that is absent everywhere need not be known to the full tolerance.
    const double least = 1e6 * density_floor(unknowns_.volumes);
    scales_.densities = tabulate<N>([&](int i) { return std::max(std::sqrt(squares[i]), least); });

    const double length = space_.length();
    const double density = mean_density_;
    const auto& batches = space_.assembler.batches();
    const int samples = std::min<int>(16, static_cast<int>(batches.size()));
    scales_.drag = density / iterate_.tau;
    for (int k = 0; k < samples; ++k) {
      const auto viscosity = laws_->viscosity(batches[k * batches.size() / samples], iterate_);
      scales_.drag += least_friction<D>(viscosity, length)[0] / samples;
    }
    const double diffusivity = thermodynamics_.stiffness() * mobility_trace_ / density;
    driven_speed_ = (root_mean_square<1>(pressure_.data(), space_.vertex_shares) / length +
                     density * space_.gravity.norm()) /
                    scales_.drag;
    scales_.speed =
        std::max({root_mean_square<D>(iterate_.u.data(), space_.node_shares), diffusivity / length,
                  1e-6 * driven_speed_, 1e-15 * length / iterate_.tau});
  }

  std::unique_ptr<Laws<N, D>> laws_;
  const Discretisation<D>& space_;
  Profiler& profiler_;
  Unknowns<N, D> unknowns_;
  Iterate<N, D> iterate_;
  Thermodynamics<N, D> thermodynamics_;
  MassBalances<N, D> balances_;
  Field<1> pressure_;  ///< P
  Field<1> energy_before_;
  Eigen::VectorXd changes_;  ///< what the predictor sees: all ρ − ρᵏ, all P, all u − uᵏ
  Predictor predictor_;
  Motion<N> motion_;
  Field<pair_count<N>> conductance_rates_;

  Tensor<double, N> to_take_back_{};  ///< mean densities, from the floor
  double mean_density_ = 0;
  Scales<N> scales_;
  double driven_speed_ = 0;  ///< what pressure and gravity would drive if they did not cancel
  double floor_mass_ = 0;
  double mobility_trace_ = 0;
  bool mobility_is_current_ = false;
  bool is_linearised_ = false;
};

}  // namespace miscible::detail::robust
