#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <string>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/parameter_checks.hpp>
#include <miscible/model/reaction/named_species.hpp>

namespace miscible {

namespace detail {

inline void check_transfer(double coefficient, const std::string& coefficient_name, double outside,
                           const std::string& outside_name) {
  check_not_negative(coefficient, coefficient_name,
                     "the mass transfer coefficient (m/s in SI), or to 0 to retain that species");
  check_not_negative(outside, outside_name,
                     "the partial density at which that species stops crossing (kg/m^3 in SI)");
}

}  // namespace detail

/// Transfer through a film or a membrane: the mass k_i (outside_i − ρ_i) enters per area and time.
template <int N>
struct MassTransfer {
  Vector<N> coefficients = Vector<N>::Zero();  ///< k_i: m/s; zero retains that species
  Vector<N> outside = Vector<N>::Zero();       ///< partial densities: kg/m³

  template <class T>
  Vector<N, T> operator()(const Vector<N, T>& rho) const {
    Vector<N, T> entering;
    for (int i = 0; i < N; ++i) entering[i] = coefficients[i] * (outside[i] - rho[i]);
    return entering;
  }

  void validate(int /*species*/, int /*dimension*/) const {
    for (int i = 0; i < N; ++i) {
      detail::check_transfer(coefficients[i],
                             detail::formatted("MassTransfer::coefficients[{}]", i), outside[i],
                             detail::formatted("MassTransfer::outside[{}]", i));
    }
  }
};

// Clang 14 uses these only where the members are not named.
template <int N>
MassTransfer(Vector<N>, Vector<N>) -> MassTransfer<N>;
template <int N>
MassTransfer(Vector<N>) -> MassTransfer<N>;

/// How one species crosses a wall.
struct SpeciesTransfer {
  std::string name{};
  double coefficient = std::numeric_limits<double>::quiet_NaN();  ///< m/s; refused if left out
  double outside = 0;                                             ///< kg/m³
};

/// Transfer of the named species, as in {{"O2", k, outside}, {"CO2", k2}}. All others are retained.
template <class ModelType>
MassTransfer<ModelType::species> mass_transfer(const ModelType& model,
                                               const std::vector<SpeciesTransfer>& transfers) {
  constexpr int N = ModelType::species;
  const detail::TrapsOff traps_off;
  detail::require_species_names(model.names, "mass_transfer");
  MassTransfer<N> law;
  std::array<bool, N> given{};
  for (const auto& [name, coefficient, outside] : transfers) {
    const auto i = std::find(model.names.begin(), model.names.end(), name) - model.names.begin();
    if (i == N) {
      throw InputError("mass_transfer " + detail::unknown_species_text(name, model.names));
    }
    if (given[i]) {
      throw InputError(
          detail::formatted("mass_transfer names \"{}\" twice. Give each species once.", name));
    }
    detail::check_transfer(coefficient, "the transfer coefficient of \"" + name + '"', outside,
                           "the outside density of \"" + name + '"');
    given[i] = true;
    law.coefficients[i] = coefficient;
    law.outside[i] = outside;
  }
  return law;
}

}  // namespace miscible
