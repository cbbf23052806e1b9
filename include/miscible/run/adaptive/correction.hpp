#pragma once

#include <miscible/core/types.hpp>

#include <algorithm>
#include <cmath>

#include <miscible/core/compiler.hpp>

namespace miscible::detail {

/// Out of line, since copying a state takes much code.
template <class T>
MISCIBLE_NOINLINE void assign(T& to, const T& from) {
  to = from;
}

/// Takes the estimated error out of a step, as far as the scheme's guarantees allow. It blends two
/// solutions that both keep the masses and the constraint, so only signs and energy need care.
template <class StepperType>
class Correction {
  using StateType = typename StepperType::State;

 public:
  struct Params {
    /// Of the energy, relative to the sum of the sizes of its parts.
    static constexpr double round_off = 1e-14;
    /// The energy is all but convex in the share of the blend. This margin covers the rest.
    static constexpr double margin = 0.98;
    /// Against the largest density: a species below the first is absent, and left alone. The digits
    /// of a density below the second are the solver's noise, which must not decide a correction.
    static constexpr double absent = 1e-12;
    static constexpr double trace = 1e-7;
    /// By how much a blend may miss the masses and the constraint.
    static constexpr double conservation = 1e-12;
  };

  explicit Correction(const StepperType& stepper) : stepper_(stepper) {}

  /// Moves `state` up to halfway towards the forward Euler solution, and returns the energy that
  /// this adds. That is no more than `dissipated`, the step's numerical loss, up to round-off.
  double operator()(StateType& state, const StateType& forward, double dissipated) {
    if (!blend(state, forward, 0.5)) return 0;
    const auto plain = stepper_.diagnostics(state);
    const double round_off =
        Params::round_off *
        (plain.kinetic_energy + std::abs(plain.internal_energy) + std::abs(plain.potential_energy));
    const double allowed = std::max(dissipated, 0.0) + round_off;

    auto blended = stepper_.diagnostics(blended_);
    double gain = blended.total_energy() - plain.total_energy();
    if (const double share = Params::margin * allowed / gain; gain > 0 && share < 1) {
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
  MISCIBLE_NOINLINE bool blend(const StateType& state, const StateType& forward, double share) {
    assign(blended_, state);
    const double densest = *std::max_element(state.rho.data(), state.rho.data() + state.rho.size());
    for (Eigen::Index i = 0; i < state.rho.rows(); ++i) {
      bool is_absent = true;
      for (Eigen::Index vertex = 0; is_absent && vertex < state.rho.cols(); ++vertex) {
        is_absent = state.rho(i, vertex) < Params::absent * densest;
      }
      for (Eigen::Index vertex = 0; !is_absent && vertex < state.rho.cols(); ++vertex) {
        const double density = state.rho(i, vertex);
        const double change = share * (forward.rho(i, vertex) - density);
        if (!(density > Params::trace * densest && std::abs(change) <= density / 2)) return false;
        blended_.rho(i, vertex) += change;
      }
    }
    for (Eigen::Index k = 0; k < state.u.size(); ++k) {
      blended_.u(k) += share * (forward.u(k) - state.u(k));
    }
    stepper_.impose_walls(blended_);
    return true;
  }

  /// Whether the blend keeps the masses and the constraint. It may not, if the state remembers the
  /// rates of another model.
  static bool conserves(const auto& plain, const auto& blended) {
    double total = 0;
    double drift = 0;
    for (Eigen::Index i = 0; i < plain.masses.size(); ++i) {
      total += plain.masses[i];
      drift = std::max(drift, std::abs(blended.masses[i] - plain.masses[i]));
    }
    return blended.constraint_error <= plain.constraint_error + Params::conservation &&
           drift <= Params::conservation * total;
  }

  const StepperType& stepper_;
  StateType blended_;
};

}  // namespace miscible::detail
