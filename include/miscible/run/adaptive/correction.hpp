#pragma once

#include <miscible/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace miscible::detail {

/// Takes the estimated error out of a step, as far as the scheme's guarantees allow. It blends two
/// solutions that both keep the masses and the constraint, so only signs and energy need care.
template <class StepperType>
class Correction {
  using StateType = typename StepperType::State;

 public:
  explicit Correction(const StepperType& stepper) : stepper_(stepper) {}

  /// Moves `state` up to halfway towards the forward Euler solution, and returns the energy that
  /// this adds. That is no more than `dissipated`, the step's numerical loss, up to round-off.
  double operator()(StateType& state, const StateType& forward, double dissipated) {
    if (!blend(state, forward, 0.5)) return 0;
    const auto plain = stepper_.diagnostics(state);
    const double round_off = 1e-14 * (plain.kinetic_energy + std::abs(plain.internal_energy) +
                                      std::abs(plain.potential_energy));
    const double allowed = std::max(dissipated, 0.0) + round_off;

    auto blended = stepper_.diagnostics(blended_);
    double gain = blended.total_energy() - plain.total_energy();
    // The energy is all but convex in the share. The margin covers the rest, and avoids a jump.
    if (const double share = 0.98 * allowed / gain; gain > 0 && share < 1) {
      blend(state, forward, 0.5 * share);
      blended = stepper_.diagnostics(blended_);
      gain = blended.total_energy() - plain.total_energy();
    }
    if (!(gain <= allowed) || !conserves(plain, blended)) return 0;
    state.rho.swap(blended_.rho);
    state.u.swap(blended_.u);
    return gain;
  }

 private:
  /// False if a density is a trace somewhere, or would change by half.
  bool blend(const StateType& state, const StateType& forward, double share) {
    blended_ = state;
    const double densest = state.rho.maxCoeff();
    for (Eigen::Index i = 0; i < state.rho.rows(); ++i) {
      const bool is_absent = state.rho.row(i).maxCoeff() < 1e-12 * densest;
      for (Eigen::Index vertex = 0; !is_absent && vertex < state.rho.cols(); ++vertex) {
        const double density = state.rho(i, vertex);
        const double change = share * (forward.rho(i, vertex) - density);
        // The digits of a trace are the solver's noise, which must not decide.
        if (!(density > 1e-7 * densest && std::abs(change) <= density / 2)) return false;
        blended_.rho(i, vertex) += change;
      }
    }
    for (Eigen::Index k = 0; k < state.u.size(); ++k) {
      blended_.u(k) += share * (forward.u(k) - state.u(k));
    }
    stepper_.impose_walls(blended_);
    return true;
  }

  /// Rates that the state remembers from another model need not.
  static bool conserves(const auto& plain, const auto& blended) {
    constexpr double limit = 1e-12;
    return blended.constraint_error <= plain.constraint_error + limit &&
           (blended.masses - plain.masses).cwiseAbs().maxCoeff() <= limit * plain.masses.sum();
  }

  const StepperType& stepper_;
  StateType blended_;
};

}  // namespace miscible::detail
