#pragma once

#include <fmt/format.h>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/diagnostics.hpp>
#include <miscible/scheme/galerkin/damping.hpp>
#include <miscible/scheme/galerkin/failures.hpp>
#include <miscible/scheme/galerkin/preconditioner.hpp>
#include <miscible/scheme/galerkin/projection.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/solve/predictor.hpp>

namespace miscible::detail::galerkin {

/// The nonlinear equations of one step, as Newton and the linear solvers see them.
template <class ModelType, int D>
class System {
  static constexpr int N = ModelType::species;
  static constexpr int pi = Unknowns<N, D>::pi;

 public:
  using Preconditioner = galerkin::Preconditioner<N, D>;

  /// All three arguments must outlive the system.
  System(const ModelType& model, const Discretisation<D>& space, Profiler& profiler)
      : model_(model),
        space_(space),
        profiler_(profiler),
        unknowns_(space, model.specific_volumes),
        potentials_(space, unknowns_, model.free_energy),
        balances_(space, unknowns_, iterate_, model.specific_volumes, model.mobility, model.stress),
        projection_(space),
        x_(unknowns_.size()),
        guess_(unknowns_.size()),
        predictor_({{unknowns_.r(), unknowns_.g() - unknowns_.r(), true},
                    {unknowns_.g(), unknowns_.w() - unknowns_.g(), false},
                    {unknowns_.w(), unknowns_.size() - unknowns_.w(), true}}) {}
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  const Unknowns<N, D>& unknowns() const { return unknowns_; }

  /// Sets up a step. Returns whether the first guess was extrapolated from earlier steps.
  bool start(const State<N, D>& state, double tau, bool may_extrapolate) {
    const auto scope = profiler_.measure("first guess");
    require_positive(state.rho, space_.mesh, model_.specific_volumes);
    iterate_.start(state.rho, state.u, tau);
    mobility_is_current_ = false;
    parallel_zero(x_.data(), x_.size());
    const bool extrapolated = may_extrapolate && predictor_.predict(state.time, tau, guess_);
    if (!extrapolated) guess_no_change(state.mu);
    unknowns_.clear_walls(guess_);
    move_walls(state.time + tau);
    conserve(guess_);
    add(admissible_fraction(space_, unknowns_, iterate_.rho, guess_, 1), 1, guess_);
    return extrapolated;
  }

  void evaluate(Eigen::VectorXd& residual) {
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
    unknowns_.clear_walls(residual);
    require_finite(residual, unknowns_, iterate_, space_.mesh);
    unknowns_.make_solvable(residual);
  }

  /// Prepares the Jacobian where the residual was last evaluated. The Hessian of f is kept if no
  /// density has changed by more than the fraction `staleness` since it was assembled.
  void linearise(double staleness) {
    const auto scope = profiler_.measure("Hessian of f");
    potentials_.linearise(iterate_.rho, staleness);
    if (!std::exchange(scales_are_current_, true)) measure_scales();
  }

  Linearisation<N, D> linearisation() const {
    return {iterate_, potentials_.curvature(), balances_.mobilities(),
            [this](const Batch<D>& cell) { return cell_viscosity(cell, iterate_, model_.stress); }};
  }

  void apply_jacobian(const Eigen::VectorXd& direction, Eigen::VectorXd& result) const {
    const auto scope =
        profiler_.measure("Jacobian product", balances_.derivative_bytes() + space_.mass.bytes() +
                                                  potentials_.curvature().matrix.bytes());
    potentials_.write_derivative(direction, result);
    with_lag_motion([&](auto moves) {
      balances_.template write_derivative<decltype(moves)::value>(x_, direction, result);
    });
    unknowns_.clear_walls(result);
  }

  void conserve(Eigen::VectorXd& update) const { unknowns_.remove_means(update); }

  /// The L² norm of an update, each field measured against its own scale. A scale is raised where
  /// the tolerance would otherwise ask for less than the round-off in that field.
  double relative_size(const Eigen::VectorXd& update, double tolerance) const {
    const auto norms = unknowns_.norms(update);
    const double noise = 10 * std::numeric_limits<double>::epsilon() / tolerance;
    const double pressure_noise = scales_.speed * space_.length() / iterate_.tau;
    const Tensor<double, 4> shares{
        norms.r / scales_.density, norms.g / scales_.potential,
        norms.pi / std::max(scales_.potential, noise * pressure_noise),
        norms.w / std::max(scales_.speed, noise * std::sqrt(scales_.potential))};

    return std::sqrt(dot(shares, shares));
  }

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
    const Scarcest<D> worst = find_scarcest(iterate_.rho, space_.mesh, model_.specific_volumes);
    return model_.specific_volumes[worst.species] * worst.density < 1e-14;
  }

  std::string describe_lost_positivity() const {
    const Scarcest<D> worst = find_scarcest(iterate_.rho, space_.mesh, model_.specific_volumes);
    return fmt::format(
        "the density rho[{}] cannot stay positive: it has fallen to {:.2g} at {}. The paper's "
        "scheme "
        "needs fronts that the mesh resolves: choose Scheme::robust in Options, which stays "
        "positive, or try a finer mesh or smoother initial data.",
        worst.species, worst.density, to_text(worst.position));
  }

  /// Writes the solution into the state. Whatever can fail comes before the first change.
  void finish(State<N, D>& state, double tolerance, Report& report) {
    update_lag();
    const auto scope = profiler_.measure("pressure and dissipation");
    if (energy_known_at_.size() == 0 || relative_distance(state.rho, energy_known_at_) > 0) {
      energy_known_at_.resize(N, 0);
      known_energy_ = internal_energy(space_, model_.free_energy, state.rho);
    }
    // Newton's last update is often too small to change ∇f by as much as the tolerance.
    const double energy = potentials_.energy(iterate_.rho, std::min(tolerance, 1e-8));
    const double shift = recover_pressure(tolerance);
    const Tensor<double, 4> rates = balances_.rates(x_, pressure_);
    const double tangent =
        parallel_sum(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
          return dot(column(potentials_.load(), vertex), unknowns_.density_change(x_, vertex));
        });
    report.viscous_dissipation = rates[0];
    report.diffusive_dissipation = rates[2];
    report.numerical_dissipation = rates[1] + (known_energy_ - energy + tangent) / iterate_.tau;
    report.spurious_power = rates[3];
    report.driving_power = driving_power();
    require_dissipation(report, iterate_, energy_scale());
    predictor_.record(state.time, iterate_.tau, x_);
    copy_field(iterate_.rho, energy_known_at_);
    known_energy_ = energy;

    write_potentials(shift, state.mu);
    copy_field(pressure_, state.p);
    copy_field(iterate_.rho, state.rho);
    copy_field(iterate_.u, state.u);
    state.time += iterate_.tau;
  }

 private:
  template <class Action>
  void with_lag_motion(const Action& action) const {
    if constexpr (!std::is_same_v<decltype(model_.lag), ExplicitLag>) {
      if (iterate_.lags_move()) return action(std::true_type{});
    }
    action(std::false_type{});
  }

  /// Starts w with the change that the walls demand.
  void move_walls(double time) {
    const std::vector<int>& nodes = space_.mesh.wall_nodes();
    for (const int node : nodes) set_column(iterate_.u, node, column(iterate_.u_before, node));
    space_.walls.impose(space_.mesh, time, iterate_.u);
    for (const int node : nodes) {
      store(&x_[unknowns_.w(node)], column(iterate_.u, node) - column(iterate_.u_before, node));
    }
  }

  double driving_power() {
    double power = power_along_periods(space_, iterate_.rho_carried.value(), iterate_.u);
    if (space_.walls.slide()) {
      balances_.write_residual(x_, guess_);
      power += space_.walls.power(&guess_[unknowns_.w()], iterate_.u);
    }
    return power;
  }

  void guess_no_change(const Field<N>& mu) {
    guess_.setZero();
    for (int vertex = 0; vertex < mu.cols(); ++vertex) {
      const auto g = product(unknowns_.y_transposed(), column(mu, vertex));
      if (std::isfinite(sum(g))) store(&guess_[unknowns_.g(vertex)], g);
    }
  }

  /// Adds one share of the update's r, and another of the rest.
  void add(double r_share, double share, const Eigen::VectorXd& update) {
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      const Eigen::Index r = unknowns_.r(vertex);
      const Eigen::Index g = unknowns_.g(vertex);
      for (int a = 0; a < N - 1; ++a) x_[r + a] += r_share * update[r + a];
      for (int a = 0; a < N; ++a) x_[g + a] += share * update[g + a];
      const auto change = unknowns_.density_change(x_, vertex);
      set_column(iterate_.rho, vertex, column(iterate_.rho_before, vertex) + change);
    });
    const Eigen::Index w = unknowns_.w();
    parallel_for(iterate_.u.size(), vector_grain, [&, w, share](Eigen::Index i) {
      x_[w + i] += share * update[w + i];
      iterate_.u(i) = iterate_.u_before(i) + x_[w + i];
    });
  }

  void update_lag() {
    const auto scope = profiler_.measure("lag and mobility");
    iterate_.apply_lag(model_.lag);
    if (mobility_is_current_ && !iterate_.rho_star.changed) return;
    balances_.update_mobility();
    mobility_is_current_ = true;
  }

  /// Where the flow dies down, the speed of diffusion across the domain takes over as its scale.
  void measure_scales() {
    const double stiffness = potentials_.curvature().typical;
    const double diffusivity = stiffness * balances_.mobilities().mean_trace() / (N - 1);
    const auto& vertex_shares = space_.vertex_shares;
    scales_.density = root_mean_square<N>(iterate_.rho.data(), vertex_shares);
    scales_.potential = std::max(root_mean_square<N>(&x_[unknowns_.g()], vertex_shares),
                                 stiffness * scales_.density);
    scales_.speed = std::max(root_mean_square<D>(iterate_.u.data(), space_.node_shares),
                             diffusivity / space_.length());
  }

  double energy_scale() const {
    return space_.mesh.volume() * scales_.density *
           (scales_.potential + scales_.speed * scales_.speed);
  }

  /// p = (π − Π(V·∇f)/|V|)/|V|, with Π the L² projection. Returns the shift of π that makes p
  /// mean-free.
  double recover_pressure(double tolerance) {
    const auto along_volumes = [&](int vertex) {
      return dot(unknowns_.y_transposed()[pi], column(potentials_.load(), vertex));
    };
    const double* projected = projection_(along_volumes, std::clamp(0.01 * tolerance, 1e-15, 1e-6),
                                          predictor_.elapsed() + iterate_.tau);
    const int vertices = space_.mesh.vertex_count();
    const double mean = parallel_sum(vertices, vector_grain, [&](int vertex) {
      return space_.vertex_shares[vertex] * (x_[unknowns_.g(vertex) + pi] - projected[vertex]);
    });
    pressure_.resize(1, vertices);
    parallel_for(vertices, vector_grain, [&](int vertex) {
      pressure_(vertex) =
          (x_[unknowns_.g(vertex) + pi] - mean - projected[vertex]) / unknowns_.volume_norm();
    });
    return -mean;
  }

  void write_potentials(double shift, Field<N>& mu) const {
    parallel_for(space_.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
      auto g = load<N>(&x_[unknowns_.g(vertex)]);
      g[pi] += shift;
      set_column(mu, vertex, product(unknowns_.y(), g));
    });
  }

  const ModelType& model_;
  const Discretisation<D>& space_;
  Profiler& profiler_;
  Unknowns<N, D> unknowns_;
  Iterate<N, D> iterate_;
  Potentials<N, D, decltype(ModelType::free_energy)> potentials_;
  Balances<N, D, decltype(ModelType::mobility), decltype(ModelType::stress)> balances_;
  Projection<D> projection_;
  Eigen::VectorXd x_;
  Eigen::VectorXd guess_;
  Predictor predictor_;

  struct {
    double density = 1, potential = 1, speed = 1;
  } scales_;
  bool scales_are_current_ = false;
  bool mobility_is_current_ = false;
  Field<1> pressure_;
  /// ∫ f where the last step ended, which is usually where this one began.
  Field<N> energy_known_at_;
  double known_energy_ = 0;
};

}  // namespace miscible::detail::galerkin
