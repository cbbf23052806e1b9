#pragma once

#include <cmath>
#include <optional>
#include <string>

#include <miscible/core/error.hpp>

namespace miscible::detail {

/// Notices when the flow owes its energy to the discretisation error of the paper's scheme.
class SpuriousWatch {
 public:
  struct Params {
    /// The spurious work dominates from this share of the flow's. The paper's own examples stay
    /// near a hundredth of it.
    static constexpr double dominant_share = 0.1;
    /// Relative to the free energy.
    static constexpr double round_off = 1e-12;
  };

  /// The warning, once, when it is due. A report stands for all the time since the last one seen.
  template <class StepperType, class StateType, class ReportType>
  std::optional<std::string> operator()(const StepperType& stepper, const StateType& state,
                                        const ReportType& report) {
    if (has_warned_) return std::nullopt;
    const double duration = state.time - time_.value_or(state.time - report.step);
    time_ = state.time;
    work_ += duration * report.spurious_power;
    friction_ += duration * report.viscous_dissipation;
    // The kinetic energy costs a pass over the mesh, so it is renewed only when it may matter.
    if (!dominates()) return std::nullopt;
    const auto totals = stepper.diagnostics(state);
    kinetic_ = totals.kinetic_energy;
    round_off_ = Params::round_off * std::abs(totals.internal_energy);
    if (!dominates()) return std::nullopt;
    has_warned_ = true;
    return formatted(
        "warning: spurious currents dominate this run. By t = {:.6g}, a force that is only a "
        "discretisation error has done the work {:.3g}, against a kinetic energy of {:.3g}. The "
        "free energy is too stiff for the paper's scheme: choose Scheme::robust in Options.",
        state.time, work_, kinetic_);
  }

 private:
  bool dominates() const {
    return std::abs(work_) > Params::dominant_share * (kinetic_ + friction_) + round_off_;
  }

  std::optional<double> time_;
  double work_ = 0;
  double friction_ = 0;
  double kinetic_ = 0;
  double round_off_ = 0;
  bool has_warned_ = false;
};

}  // namespace miscible::detail
