#pragma once

// Checks a table of properties in its own terms, so that a message names the species.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/model/parameter_checks.hpp>
#include <miscible/model/species.hpp>

namespace miscible::detail {

inline void check_species(const Species& species, const MixtureProperties& mixture) {
  const auto its = [&](std::string_view property) {
    return formatted("the {} of \"{}\"", property, species.name);
  };
  check_positive(species.molar_mass, its("molar_mass"), "the mass of a mole (kg/mol in SI)");
  check_positive(species.viscosity, its("viscosity"),
                 "the dynamic viscosity of the pure species (Pa s in SI)");
  if (species.density) {
    check_positive(*species.density, its("density"),
                   "the density of the pure species (kg/m^3 in SI), or to ideal_gas");
  } else if (!mixture.pressure) {
    throw InputError(
        formatted("\"{}\" is an ideal gas, but the mixture has no pressure to give it a density. "
                  "Set pressure (Pa in SI).",
                  species.name));
  }
}

inline void check_conditions(const MixtureProperties& mixture) {
  check_positive(mixture.temperature, "the temperature", "the absolute temperature (K in SI)");
  check_positive(mixture.pressure.value_or(1), "the pressure", "the absolute pressure (Pa in SI)");
  check_positive(mixture.gas_constant, "the gas_constant",
                 "its value in your units, or leave it out for SI");
}

inline bool joins(const SpeciesPair& pair, const std::string& one, const std::string& other) {
  return (pair.first == one && pair.second == other) || (pair.first == other && pair.second == one);
}

/// Null if the list does not have that pair.
inline const SpeciesPair* find_pair(const std::vector<SpeciesPair>& pairs, const std::string& one,
                                    const std::string& other) {
  for (const SpeciesPair& pair : pairs) {
    if (joins(pair, one, other)) return &pair;
  }
  return nullptr;
}

inline void check_pair_list(const std::vector<SpeciesPair>& pairs, std::string_view list,
                            std::span<const std::string> names) {
  for (const SpeciesPair& pair : pairs) {
    const auto refuse = [&](std::string_view reason) {
      throw InputError(
          formatted("{} has the pair \"{}\" and \"{}\"{}", list, pair.first, pair.second, reason));
    };
    for (const std::string* name : {&pair.first, &pair.second}) {
      if (std::find(names.begin(), names.end(), *name) != names.end()) continue;
      std::string known;
      for (const std::string& each : names) known += (known.empty() ? "\"" : ", \"") + each + '"';
      refuse(formatted(", but no species is named \"{}\". Use one of {}.", *name, known));
    }
    if (pair.first == pair.second) refuse(". Name two different species.");
    if (find_pair(pairs, pair.first, pair.second) != &pair) {
      refuse(" twice. Give each pair once, in either order.");
    }
    if (!std::isfinite(pair.value)) refuse(formatted(" with {}. Make it finite.", pair.value));
  }
}

inline void check_diffusivities(const std::vector<SpeciesPair>& pairs,
                                std::span<const std::string> names) {
  check_pair_list(pairs, "diffusivities", names);
  for (std::size_t i = 0; i < names.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const std::string both = formatted("\"{}\" and \"{}\"", names[j], names[i]);
      const SpeciesPair* const pair = find_pair(pairs, names[j], names[i]);
      if (pair == nullptr) {
        throw InputError(formatted(
            "diffusivities lacks the pair {}. Add it: every pair of species needs one.", both));
      }
      check_positive(pair->value, "the diffusivity of " + both,
                     "their Maxwell-Stefan diffusivity (m^2/s in SI)");
    }
  }
}

}  // namespace miscible::detail
