#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include <miscible/core/error.hpp>
#include <miscible/scheme/options.hpp>

namespace miscible {

/// What a step did. Its three rates of dissipation add up to (energy before − energy after) / τ,
/// plus the driving power. At order 2 the numerical one has either sign.
struct Report {
  int newton_iterations = 0;
  int linear_iterations = 0;  ///< over all Newton iterations; 0 if each had its own LU
  double viscous_dissipation = 0;
  double diffusive_dissipation = 0;
  double numerical_dissipation = 0;
  Solver solver = Solver::automatic;  ///< the one that solved this step
  int peak_linear_iterations = 0;     ///< the most in one Newton iteration
  double step = 0;                    ///< τ
  Scheme scheme = Scheme::automatic;  ///< the one that took this step

  /// The rate at which energy is supplied: by sliding walls, a body force, gravity along a period,
  /// open boundaries and the reaction.
  double driving_power = 0;
  /// Scheme::galerkin: the rate of work of the Gibbs–Duhem force, which is a discretisation error.
  double spurious_power = 0;
  /// Scheme::robust: the part of `numerical_dissipation` that is gravity's, and has either sign.
  double gravity_defect = 0;
  /// Scheme::robust: the mass that lifted densities to their floor, as a share of the total.
  double floor_mass = 0;
  /// Scheme::robust: the share of the volume that was moved between species to keep their masses.
  double restored_volume = 0;
  /// Whether the step was repeated in a safer form. At order 2 that is a step of order 1, and at
  /// order 1 the robust scheme with plain upwinding.
  bool first_order = false;
  /// In time. At order 2 it is 1 for a step that fell back, or had no history to build on.
  int order = 1;
  /// Order 2: the share of the volume that was moved to keep the history within its bounds.
  double limited_volume = 0;
  /// Order 2: the share of plain upwinding that the robust scheme needed, lest the energy rise.
  double upwinding = 0;
  /// Only from `solve_steady`: the relative change that the last iterate's residual called for.
  /// It is infinite for the state that was given.
  std::optional<double> steady_residual{};
  /// The mass of each species that left through each open boundary in this step, by its name.
  std::map<std::string, Eigen::VectorXd> crossed{};
  /// The mass of each species that the reaction made in this step. Empty in a closed vessel that
  /// has no reaction.
  Eigen::VectorXd made{};
  /// A part of `driving_power`: the work and the energy that enter through open boundaries.
  double boundary_power = 0;
  /// Another: the free energy that the reaction adds, which is negative if it runs downhill.
  double reaction_power = 0;
};

/// A step's report, or the reason why the step failed.
class [[nodiscard]] StepResult {
 public:
  explicit StepResult(const Report& report) : report_(report) {}
  explicit StepResult(std::string failure) : failure_(std::move(failure)) {}

  explicit operator bool() const { return report_.has_value(); }

  /// Throws the failure as a StepError if there is no report.
  const Report& operator*() const {
    if (!report_) throw StepError(failure_);
    return *report_;
  }
  const Report* operator->() const { return &**this; }

  /// Empty after a good step.
  const std::string& failure() const { return failure_; }

 private:
  std::optional<Report> report_;
  std::string failure_;
};

}  // namespace miscible
