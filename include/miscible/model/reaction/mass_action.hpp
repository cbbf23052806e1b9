#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/composition.hpp>
#include <miscible/model/fractions.hpp>
#include <miscible/model/model.hpp>
#include <miscible/model/parameter_checks.hpp>
#include <miscible/model/reaction/equation.hpp>
#include <miscible/model/reaction/mass_yields.hpp>
#include <miscible/model/reaction/named_species.hpp>

namespace miscible {

/// A reaction with its rate constants. For an order n, they are in (m³/mol)ⁿ⁻¹/s, times m on a
/// wall.
struct ChemicalEquation {
  std::string equation{};  ///< such as "2 H2 + O2 -> 2 H2O" or "N2O4 <=> 2 NO2"
  double forward = std::numeric_limits<double>::quiet_NaN();  ///< refused if left out
  std::optional<double> backward{};                           ///< for a reversible equation only
};

namespace detail {

/// One equation, ready to be evaluated. It lists only the species that take part.
class ElementaryReaction {
 public:
  ElementaryReaction(const ChemicalEquation& given, std::span<const std::string> names,
                     std::span<const double> molar_masses, std::span<const double> specific_volumes)
      : forward_(given.forward), backward_(given.backward.value_or(0)) {
    const Stoichiometry moles = EquationParser::parse(given.equation, names);
    check_constants(given, moles.reversible);
    reactants_ = nonzero(moles.reactants);
    products_ = nonzero(moles.products);
    for (Array<Entry>* side : {&reactants_, &products_}) {
      for (Entry& entry : *side) {
        const double pure = 1 / (molar_masses[entry.species] * specific_volumes[entry.species]);
        entry.linear_below = entry.value < 1 ? linear_share * pure : 0;
      }
    }
    yields_ = nonzero(mass_yields(given.equation, moles, molar_masses, specific_volumes));
  }

  template <class T>
  void add_mass(const T* concentrations, T* made) const {
    T rate = one_way(forward_, reactants_, concentrations);
    if (backward_ != 0) rate -= one_way(backward_, products_, concentrations);
    for (const Entry& yield : yields_) made[yield.species] += yield.value * rate;
  }

 private:
  struct Entry {
    std::size_t species;
    double value;
    double linear_below = 0;  ///< a concentration
  };

  /// Beyond this order, pow is quicker than multiplying.
  static constexpr int most_factors = 16;
  /// An order below 1 turns into 1 below this share of the pure species. The root of the least
  /// density that a step allows would go on reacting.
  static constexpr double linear_share = 1e-12;

  template <class T>
  static T one_way(double constant, const Array<Entry>& side, const T* concentrations) {
    T rate = constant * power(concentrations[side[0].species], side[0]);
    for (std::size_t k = 1; k < side.size(); ++k) {
      rate *= power(concentrations[side[k].species], side[k]);
    }
    return rate;
  }

  template <class T>
  static T power(const T& concentration, const Entry& entry) {
    using std::pow;
    const double order = entry.value;
    const int factors = order <= most_factors ? static_cast<int>(order) : 0;
    // A density that round-off has left below zero has no root.
    if (factors != order) {
      if (concentration < 0.0) return T(0.0);
      return concentration < entry.linear_below
                 ? T(concentration * std::pow(entry.linear_below, order - 1))
                 : T(pow(concentration, order));
    }
    T result = concentration;
    for (int k = 1; k < factors; ++k) result *= concentration;
    return result;
  }

  static Array<Entry> nonzero(const Array<double>& values) {
    Array<Entry> entries;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] != 0) entries.push_back({i, values[i]});
    }
    return entries;
  }

  static void check_constants(const ChemicalEquation& given, bool reversible) {
    check_not_negative(given.forward, formatted("the forward constant of \"{}\"", given.equation),
                       "the rate at unit molar concentrations");
    if (reversible && !given.backward) {
      throw InputError(
          formatted("the equation \"{}\" runs both ways, but has no backward constant. Give one "
                    "behind the forward constant, or write \"->\".",
                    given.equation));
    }
    if (!given.backward) return;
    if (!reversible) {
      throw InputError(
          formatted("the equation \"{}\" runs one way, but has the backward constant {}. Leave "
                    "that out, or write \"<=>\".",
                    given.equation, *given.backward));
    }
    check_not_negative(*given.backward,
                       formatted("the backward constant of \"{}\"", given.equation),
                       "the forward constant divided by the equilibrium constant");
  }

  double forward_;
  double backward_;
  Array<Entry> reactants_;  ///< with their orders; never empty
  Array<Entry> products_;   ///< likewise
  Array<Entry> yields_;     ///< mass per mole of reaction
};

template <class ModelType>
PerSpecies<ModelType> reacting_molar_masses(const ModelType& model) {
  try {
    return molar_masses_of(model);
  } catch (const InputError&) {
    // Its advice, to count by mass or by volume, is no way out here.
    throw InputError(
        "mass_action counts moles, but this model has no molar masses: neither its free energy nor "
        "its mobility has a member molar_masses. Use MolarMixing or make_model.");
  }
}

}  // namespace detail

/// The law of mass action. Each equation runs at the molar rate
///
///   r = k_forward Π c_i^ν_i − k_backward Π c_i^ν′_i,   c_i = ρ_i / m_i,
///
/// with the coefficients ν on its left and ν′ on its right, and makes the mass (ν′_i − ν_i) m_i r
/// per volume and time, or per area and time as the law of a wall.
template <int N>
class MassAction {
 public:
  /// No reactions.
  MassAction() = default;

  /// The same as mass_action.
  template <class ModelType>
  MassAction(const ModelType& model, const std::vector<ChemicalEquation>& equations) {
    static_assert(ModelType::species == N, "MassAction<N> needs a model of N species");
    const detail::TrapsOff traps_off;
    detail::require_species_names(model.names, "mass_action");
    const Vector<N> molar_masses = detail::reacting_molar_masses(model);
    detail::check_positive(molar_masses, "molar_masses", "the mass of a mole of that species");
    detail::validate_specific_volumes(model.specific_volumes);
    moles_per_mass_ = detail::reciprocals(molar_masses);
    for (const ChemicalEquation& equation : equations) {
      reactions_.emplace_back(equation, model.names, std::span{molar_masses.data(), N},
                              std::span{model.specific_volumes.data(), N});
    }
  }

  template <class T>
  Vector<N, T> operator()(const Vector<N, T>& rho) const {
    Vector<N, T> concentrations;
    Vector<N, T> made;
    for (int i = 0; i < N; ++i) {
      concentrations[i] = moles_per_mass_[i] * rho[i];
      made[i] = T(0.0);
    }
    for (const auto& reaction : reactions_) reaction.add_mass(concentrations.data(), made.data());
    return made;
  }

 private:
  Vector<N> moles_per_mass_ = Vector<N>::Zero();
  std::vector<detail::ElementaryReaction> reactions_;
};

/// The reactions among a model's named species, as in {{"A + B -> C", k}, {"C <=> 2 D", kf, kb}}.
/// Throws an InputError for an equation that cannot be read or does not conserve mass.
template <class ModelType>
MassAction<ModelType::species> mass_action(const ModelType& model,
                                           const std::vector<ChemicalEquation>& equations) {
  return {model, equations};
}

}  // namespace miscible
