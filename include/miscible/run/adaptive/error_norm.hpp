#pragma once

#include <miscible/core/array.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/scheme/space/layers.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

namespace miscible::detail {

/// Measures the error of a step in root mean squares over the domain, in units of the tolerance.
class ErrorNorm {
 public:
  struct Params {
    /// Round-off stirs even a mixture at rest: that in the constraint by this share of the speed
    /// which crosses the domain in a step, and that in the forces by this share of √μ.
    static constexpr double constraint_noise = 1e-12;
    static constexpr double force_noise = 1e-13;
    /// Shares of the total density: the round-off that the others leave in a trace, and the level
    /// up to which the robust scheme's floor moves a density about.
    static constexpr double density_noise = 1e-18;
    static constexpr double at_the_floor = 1e-13;
    /// Where species enter or react the floor does too, and one that appears has no relative error
    /// that a shorter step would lessen.
    static constexpr double exchange_noise = 1e-12;
    /// A flow matters from this share of the speed that would change the densities as fast as they
    /// do change.
    static constexpr double relevant_speed = 0.03;
    /// The expansion at a sharp front moves the mixture over so many cells.
    static constexpr double dictated_cells = 4;
    /// Waves on stable layers are noise if they are no higher than the tolerance's share of the
    /// domain, which the densities may be out by, and the layers' unevenness on this mesh. One that
    /// is ten times higher counts in full.
    static constexpr double wave_fading = 4;
  };

  /// `solver_noise` is the share of each density that the solver leaves uncertain.
  template <int D>
  ErrorNorm(const Mesh<D>& mesh, double tolerance, double solver_noise)
      : ranks_(ranks_of(mesh)),
        vertex_shares_(mesh.vertex_count()),
        node_shares_(mesh.node_count()),
        length_(std::pow(mesh.volume(), 1.0 / D)),
        spacing_(std::pow(mesh.volume() / static_cast<double>(total_vertices(mesh)), 1.0 / D)),
        tolerance_(tolerance),
        solver_noise_(solver_noise) {
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      const double share = signed_volume<D>(mesh.corners(cell)) / mesh.volume();
      const auto& nodes = mesh.cell_nodes(cell);
      for (int k = 0; k <= D; ++k) vertex_shares_[nodes[k]] += share / (D + 1);
      for (const int node : nodes) node_shares_[node] += share / nodes_per_cell<D>;
    }
    ranks_.clear_ghosts(nodal(vertex_shares_));
    ranks_.clear_ghosts(nodal(node_shares_));
  }

  /// For a mesh that stands for another body.
  void weigh_by(const Array<double>& vertex_shares, const Array<double>& node_shares) {
    vertex_shares_ = vertex_shares;
    node_shares_ = node_shares;
  }

  void allow_for_exchange() { density_noise_ = Params::exchange_noise; }

  /// The largest error of a species, relative to that species' own density.
  template <class FieldType>
  double density_error(const FieldType& rho, const FieldType& error) const {
    const double total = size(rho);
    double worst = 0;
    for (Eigen::Index i = 0; i < rho.rows(); ++i) {
      double own = 0;
      double squares = 0;
      for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
        own += vertex_shares_[vertex] * square(rho(i, vertex));
        if (rho(i, vertex) < Params::at_the_floor * total &&
            std::abs(error(i, vertex)) < Params::at_the_floor * total) {
          continue;
        }
        squares += vertex_shares_[vertex] * square(error(i, vertex));
      }
      own = ranks_.sum(own);
      squares = ranks_.sum(squares);
      const double noise = solver_noise_ * std::sqrt(own) + density_noise_ * total;
      worst = std::max(worst, in_tolerances(std::sqrt(squares), std::sqrt(own), noise));
    }
    return worst;
  }

  /// The error of the state's velocity after a step of tau, relative to `speed`. So much of it as
  /// is `fleeting` does not count, nor does the noise of `waves`.
  template <class StateType, class FieldType>
  double velocity_error(const StateType& state, const FieldType& error, double tau, double speed,
                        double fleeting, double waves) const {
    const double noise = Params::constraint_noise * length_ / tau +
                         Params::force_noise * std::sqrt(size(state.mu)) + waves;
    // That may save a step, but is no reason for a longer one.
    return std::min(in_tolerances(size(error), speed, noise),
                    std::max(in_tolerances(size(error), speed, noise + fleeting), 1.0));
  }

  /// The part of a state's velocity that may be noise, if it lies in these layers.
  template <class StateType>
  double wave_noise(const StateType& state, const Layers& layers) const {
    const double noise = layers.frequency * (tolerance_ * length_ + layers.unevenness);
    if (noise == 0) return 0;
    const auto& pace = state.pace;
    const double speed =
        std::max(size(state.u), pace.elapsed > 0 ? pace.distance / pace.elapsed : 0);
    return speed > noise ? noise * std::pow(noise / speed, Params::wave_fading) : noise;
  }

  /// The error of the velocity that goes with this error of the total density, by the balance of
  /// mass.
  template <class FieldType>
  double dictated_velocity(const FieldType& rho, const FieldType& error, double tau) const {
    double squares = 0;
    for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
      squares += vertex_shares_[vertex] * square(error.col(vertex).sum() / rho.col(vertex).sum());
    }
    return Params::dictated_cells * spacing_ * std::sqrt(ranks_.sum(squares)) / tau;
  }

  /// The speed of a step: that of the flow, unless there is hardly any.
  template <class StateType>
  double speed(const StateType& before, const StateType& after, double tau) const {
    const double change = distance(after.rho, before.rho) / size(after.rho);
    return std::max(size(after.u), Params::relevant_speed * length_ * change / tau);
  }

  /// Of the domain, at the largest component of this velocity.
  template <class FieldType>
  double crossing_time(const FieldType& u) const {
    double fastest = 0;
    for (Eigen::Index k = 0; k < u.size(); ++k) fastest = std::max(fastest, std::abs(u(k)));
    return length_ / ranks_.largest(fastest);
  }

 private:
  static double square(double x) { return x * x; }

  /// Noise is allowed on top, so that it cannot hold the step down.
  double in_tolerances(double error, double scale, double noise) const {
    if (std::isnan(error)) return std::numeric_limits<double>::infinity();
    return error > 0 ? error / (tolerance_ * scale + noise) : 0;
  }

  template <class FieldType>
  double size(const FieldType& field) const {
    return root_mean_square(field.data(), nullptr, field.rows(), field.cols());
  }

  template <class FieldType>
  double distance(const FieldType& first, const FieldType& second) const {
    return root_mean_square(first.data(), second.data(), first.rows(), first.cols());
  }

  MISCIBLE_NOINLINE double root_mean_square(const double* values, const double* subtracted,
                                            Eigen::Index rows, Eigen::Index columns) const {
    const auto& shares = columns == std::ssize(node_shares_) ? node_shares_ : vertex_shares_;
    double sum = 0;
    for (Eigen::Index node = 0; node < columns; ++node) {
      for (Eigen::Index k = node * rows; k < (node + 1) * rows; ++k) {
        sum += shares[node] * square(subtracted != nullptr ? values[k] - subtracted[k] : values[k]);
      }
    }
    return std::sqrt(ranks_.sum(sum));
  }

  Ranks ranks_;
  Array<double> vertex_shares_;
  Array<double> node_shares_;
  double length_;
  double spacing_;
  double tolerance_;
  double solver_noise_;
  double density_noise_ = Params::density_noise;
};

}  // namespace miscible::detail
