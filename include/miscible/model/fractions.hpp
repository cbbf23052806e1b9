#pragma once

// Conversions between partial densities and mass, mole and volume fractions. Zeros stay zeros.

#include <cmath>

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/composition.hpp>
#include <miscible/model/model.hpp>
#include <miscible/model/parameter_checks.hpp>

namespace miscible {

/// What a fraction is a fraction of, and by what an average velocity is weighted.
enum class Basis { mass, mole, volume };

namespace detail {

/// A vector with an entry for each species. Deduces nothing, so braces and expressions convert.
template <class ModelType>
using PerSpecies = Vector<ModelType::species>;

template <class Policy, int N>
concept HasMolarMasses = std::convertible_to<decltype(Policy::molar_masses), Vector<N>>;

template <class ModelType>
PerSpecies<ModelType> molar_masses_of(const ModelType& model) {
  if constexpr (HasMolarMasses<decltype(model.free_energy), ModelType::species>) {
    return model.free_energy.molar_masses;
  } else if constexpr (HasMolarMasses<decltype(model.mobility), ModelType::species>) {
    return model.mobility.molar_masses;
  } else {
    throw InputError(
        "this model cannot count moles, since neither its free energy nor its mobility has a "
        "member molar_masses. Use MolarMixing or make_model, or count by mass or by volume.");
  }
}

/// The mass, moles or volume of a unit mass of each species.
template <class ModelType>
PerSpecies<ModelType> weights_of(const ModelType& model, Basis basis) {
  const TrapsOff traps_off;
  validate_specific_volumes(model.specific_volumes);
  if (basis == Basis::mass) return PerSpecies<ModelType>::Ones();
  if (basis == Basis::volume) return model.specific_volumes;
  const PerSpecies<ModelType> molar_masses = molar_masses_of(model);
  check_positive(molar_masses, "molar_masses", "the mass of a mole of that species");
  return reciprocals(molar_masses);
}

inline const char* basis_name(Basis basis) {
  return basis == Basis::mass ? "mass" : basis == Basis::mole ? "mole" : "volume";
}

/// A slightly negative density passes, since the paper's scheme can leave one at a vertex.
template <int N>
Vector<N> to_fractions(const Vector<N>& weights, const Vector<N>& rho) {
  const TrapsOff traps_off;
  const Vector<N> amounts = weights.cwiseProduct(rho);
  const double total = amounts.sum();
  if (is_positive(total)) return amounts / total;
  throw InputError(formatted(
      "the densities {} have no fractions. Give finite partial densities with a positive total.",
      to_text(rho)));
}

template <int N>
Field<N> to_fractions(const Vector<N>& weights, const Field<N>& rho) {
  const TrapsOff traps_off;
  Field<N> fractions(N, rho.cols());
  for (Eigen::Index node = 0; node < rho.cols(); ++node) {
    fractions.col(node) = to_fractions(weights, Vector<N>{rho.col(node)});
  }
  return fractions;
}

template <class ModelType>
PerSpecies<ModelType> from_fractions(const ModelType& model, Basis basis,
                                     const PerSpecies<ModelType>& fractions) {
  const TrapsOff traps_off;
  // What a last fraction computed as 1 − (the others) can be off by.
  constexpr double round_off = 1e-14;
  for (int i = 0; i < ModelType::species; ++i) {
    if (std::isfinite(fractions[i]) && fractions[i] >= -round_off) continue;
    throw InputError(
        formatted("the {} fractions are {}, but that of species {} must lie between 0 and 1. "
                  "Clamp it where it is computed.",
                  basis_name(basis), to_text(fractions), i));
  }
  if (std::abs(fractions.sum() - 1) > 1e-9) {
    throw InputError(
        formatted("the {} fractions {} sum to {:.12g}, not 1. Give one for each of the {} "
                  "species, and divide them by their sum if they are rounded or in percent.",
                  basis_name(basis), to_text(fractions), fractions.sum(), ModelType::species));
  }
  const PerSpecies<ModelType> masses =
      fractions.cwiseMax(0.0).cwiseQuotient(weights_of(model, basis));
  return masses / model.specific_volumes.dot(masses);
}

}  // namespace detail

/// The partial densities, with Σ V_i ρ_i = 1, of a mixture with these N fractions.
template <class ModelType>
detail::PerSpecies<ModelType> from_mass_fractions(const ModelType& model,
                                                  const detail::PerSpecies<ModelType>& fractions) {
  return detail::from_fractions(model, Basis::mass, fractions);
}

template <class ModelType>
detail::PerSpecies<ModelType> from_mole_fractions(const ModelType& model,
                                                  const detail::PerSpecies<ModelType>& fractions) {
  return detail::from_fractions(model, Basis::mole, fractions);
}

template <class ModelType>
detail::PerSpecies<ModelType> from_volume_fractions(
    const ModelType& model, const detail::PerSpecies<ModelType>& fractions) {
  return detail::from_fractions(model, Basis::volume, fractions);
}

/// The fractions at one point.
template <class ModelType>
detail::PerSpecies<ModelType> mass_fractions(const ModelType& model,
                                             const detail::PerSpecies<ModelType>& rho) {
  return detail::to_fractions(detail::weights_of(model, Basis::mass), rho);
}

template <class ModelType>
detail::PerSpecies<ModelType> mole_fractions(const ModelType& model,
                                             const detail::PerSpecies<ModelType>& rho) {
  return detail::to_fractions(detail::weights_of(model, Basis::mole), rho);
}

template <class ModelType>
detail::PerSpecies<ModelType> volume_fractions(const ModelType& model,
                                               const detail::PerSpecies<ModelType>& rho) {
  return detail::to_fractions(detail::weights_of(model, Basis::volume), rho);
}

/// The fractions at each vertex, from a state's `rho`.
template <class ModelType, int N>
Field<N> mass_fractions(const ModelType& model, const Field<N>& rho) {
  return detail::to_fractions(detail::weights_of(model, Basis::mass), rho);
}

template <class ModelType, int N>
Field<N> mole_fractions(const ModelType& model, const Field<N>& rho) {
  return detail::to_fractions(detail::weights_of(model, Basis::mole), rho);
}

template <class ModelType, int N>
Field<N> volume_fractions(const ModelType& model, const Field<N>& rho) {
  return detail::to_fractions(detail::weights_of(model, Basis::volume), rho);
}

}  // namespace miscible
