#pragma once

// The mass of each species that a mole of a reaction makes. Tables round their molar masses, so
// these yields are adjusted until the reaction makes no mass at all.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/model/reaction/equation.hpp>

namespace miscible::detail {

struct YieldLimits {
  /// Of the mass that reacts. Molar masses of four digits stay within it.
  static constexpr double mass_mismatch = 1e-3;
  /// Of the volume that reacts. Below it, the equation was meant to keep the volume.
  static constexpr double volume_mismatch = 1e-12;
  /// A sum this much smaller than its terms is round-off, and gives no direction to correct in.
  static constexpr double round_off = 1e-15;
  /// The root mean square of the relative changes that keeping the volume may cost.
  static constexpr double change = 1e-2;
};

inline double species_dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

inline bool keeps_volume(const Array<double>& yields, std::span<const double> specific_volumes,
                         double tolerance) {
  double turnover = 0;
  for (std::size_t i = 0; i < yields.size(); ++i) {
    turnover += specific_volumes[i] * std::abs(yields[i]);
  }
  return std::abs(species_dot(yields, specific_volumes)) <= tolerance * turnover;
}

/// With yields y_i = a_i (1 + δ_i), the least δ that balances the mass lies along a. The least that
/// also keeps the volume adds a multiple of w, the part of (V_i a_i) that is orthogonal to a.
inline void restore_volume(Array<double>& yields, const Array<double>& written,
                           std::span<const double> specific_volumes) {
  if (keeps_volume(yields, specific_volumes, YieldLimits::round_off)) return;
  const std::size_t count = written.size();
  Array<double> w(count);
  for (std::size_t i = 0; i < count; ++i) w[i] = specific_volumes[i] * written[i];
  // Twice, since similar volumes leave so little of w that one pass's round-off would make mass.
  for (int pass = 0; pass < 2; ++pass) {
    const double along = species_dot(w, written) / species_dot(written, written);
    for (std::size_t i = 0; i < count; ++i) w[i] -= along * written[i];
  }
  const double multiple = -species_dot(yields, specific_volumes) / species_dot(w, w);
  Array<double> adjusted = yields;
  double squares = 0;
  int reacting = 0;
  for (std::size_t i = 0; i < count; ++i) {
    if (written[i] == 0) continue;
    adjusted[i] += multiple * w[i] * written[i];
    const double change = adjusted[i] / written[i] - 1;
    squares += change * change;
    ++reacting;
  }
  // Equal volumes give NaN, which fails this too.
  if (std::sqrt(squares / reacting) <= YieldLimits::change) yields = adjusted;
}

/// Throws an InputError if the sides differ by more than rounded molar masses explain.
inline Array<double> mass_yields(std::string_view equation, const Stoichiometry& moles,
                                 std::span<const double> molar_masses,
                                 std::span<const double> specific_volumes) {
  // A catalyst cancels here, so that a heavy one cannot hide a mistake among the light species.
  Array<double> written(molar_masses.size());
  double made = 0;
  double used = 0;
  for (std::size_t i = 0; i < written.size(); ++i) {
    written[i] = (moles.products[i] - moles.reactants[i]) * molar_masses[i];
    (written[i] > 0 ? made : used) += std::abs(written[i]);
  }
  const double excess = made - used;
  const double mismatch = excess == 0 ? 0 : std::abs(excess) / std::max(made, used);
  // The margin keeps round-off from deciding a mismatch that is just at the limit.
  if (!(mismatch <= YieldLimits::mass_mismatch + YieldLimits::round_off)) {
    throw InputError(formatted(
        "the equation \"{}\" does not conserve mass: its left side weighs {:.8g} and its right "
        "side {:.8g} (kg/mol in SI). That is {:.3g} % of the mass that reacts, and rounding may "
        "explain {:g} %. Balance the equation, or correct the molar masses.",
        equation, species_dot(moles.reactants, molar_masses),
        species_dot(moles.products, molar_masses), 100 * mismatch,
        100 * YieldLimits::mass_mismatch));
  }
  if (made == 0) return written;

  Array<double> yields = written;
  const double multiple = -excess / species_dot(written, written);
  for (double& yield : yields) yield += multiple * yield * yield;
  if (keeps_volume(written, specific_volumes, YieldLimits::volume_mismatch)) {
    restore_volume(yields, written, specific_volumes);
  }
  return yields;
}

}  // namespace miscible::detail
