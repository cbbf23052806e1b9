#pragma once

// What a model's laws say about diffusion at one point. A gradient has a row for each species and
// a column for each axis, and so have the fluxes.

#include <cmath>

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/fractions.hpp>
#include <miscible/model/laws.hpp>

namespace miscible {
namespace detail {

template <class ModelType>
void check_diffusion_input(const ModelType& model, const PerSpecies<ModelType>& rho) {
  validate_specific_volumes(model.specific_volumes);
  if (rho.allFinite() && rho.minCoeff() >= 0 && rho.sum() > 0) return;
  throw InputError(
      formatted("diffusion is not defined at the densities {}. Give finite partial densities "
                "that are at least 0 and not all 0.",
                to_text(rho)));
}

/// Called only once a result has gone wrong, since fluxes may be asked for in every cell.
template <class ModelType>
[[noreturn]] void refuse_diffusion(const ModelType& model, const PerSpecies<ModelType>& rho) {
  const auto validate = [](const auto& policy) {
    if constexpr (requires { policy.validate(2, 2); }) policy.validate(ModelType::species, 2);
  };
  validate(model.free_energy);
  validate(model.mobility);
  throw InputError(
      formatted("the model's diffusion is not finite at the densities {}. Look for a division "
                "by zero in its mobility or its free energy.",
                to_text(rho)));
}

template <class ModelType>
Matrix<ModelType::species> mobility_at(const ModelType& model, const PerSpecies<ModelType>& rho) {
  check_diffusion_input(model, rho);
  Matrix<ModelType::species> result = model.mobility(rho);
  if (!result.allFinite()) refuse_diffusion(model, rho);
  return result;
}

/// M D²f. Where a species is absent, that is zero times infinity, and this is its limit.
template <class ModelType>
Matrix<ModelType::species> density_diffusivities(const ModelType& model,
                                                 const PerSpecies<ModelType>& rho) {
  constexpr int N = ModelType::species;
  constexpr double trace = 1e-80;
  check_diffusion_input(model, rho);
  const Vector<N> present = rho.cwiseMax(trace * rho.sum());
  const auto curvature =
      free_energy_hessian(model.free_energy, tabulate<N>([&](int i) { return Pack(present[i]); }));
  const Matrix<N> hessian =
      to_eigen(tabulate<N, N>([&](int i, int j) { return curvature[i][j][0]; }));
  Matrix<N> result = mobility_at(model, present).lazyProduct(hessian);
  if (!result.allFinite()) refuse_diffusion(model, rho);
  // An absent species must not keep a flux that only the added trace carries.
  const double negligible = std::sqrt(trace) * result.cwiseAbs().maxCoeff();
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) {
      if (rho[i] == 0 && std::abs(result(i, j)) < negligible) result(i, j) = 0;
    }
  }
  return result;
}

}  // namespace detail

/// J_i = −Σ_j M_ij ∇μ_j, in kg/(m² s): the mass fluxes relative to the barycentric velocity u.
/// They sum to zero. The whole flux of a species is ρ_i u + J_i.
template <class ModelType, class Gradient>
typename Gradient::PlainObject species_fluxes(const ModelType& model,
                                              const detail::PerSpecies<ModelType>& rho,
                                              const Eigen::MatrixBase<Gradient>& grad_mu) {
  static_assert(Gradient::RowsAtCompileTime == ModelType::species,
                "a gradient has a fixed number of rows, one for each species");
  const detail::TrapsOff traps_off;
  return -detail::mobility_at(model, rho).lazyProduct(grad_mu);
}

/// The same from the gradients of the densities, at uniform pressure: ∇μ = D²f ∇ρ. Unlike ∇μ,
/// these stay finite where a species is absent.
template <class ModelType, class Gradient>
typename Gradient::PlainObject species_fluxes_from_densities(
    const ModelType& model, const detail::PerSpecies<ModelType>& rho,
    const Eigen::MatrixBase<Gradient>& grad_rho) {
  static_assert(Gradient::RowsAtCompileTime == ModelType::species,
                "a gradient has a fixed number of rows, one for each species");
  const detail::TrapsOff traps_off;
  return -detail::density_diffusivities(model, rho).lazyProduct(grad_rho);
}

/// With diffusion by pressure too: ∇μ = D²f ∇ρ + V ∇p.
template <class ModelType, class Gradient>
typename Gradient::PlainObject species_fluxes_from_densities(
    const ModelType& model, const detail::PerSpecies<ModelType>& rho,
    const Eigen::MatrixBase<Gradient>& grad_rho,
    const Vector<Gradient::ColsAtCompileTime>& grad_p) {
  const detail::TrapsOff traps_off;
  return species_fluxes_from_densities(model, rho, grad_rho) +
         species_fluxes(model, rho, model.specific_volumes.lazyProduct(grad_p.transpose()));
}

/// The matrix D of Fick's law at uniform pressure, in m²/s: j_i = −a Σ_k D_ik ∇z_k, for all species
/// but the last. The frame says whether mass, moles or volume is counted: z are those fractions,
/// a is that amount per volume, and j its fluxes relative to the velocity Σ z_i u_i.
template <class ModelType>
Matrix<ModelType::species - 1> fick_matrix(const ModelType& model,
                                           const detail::PerSpecies<ModelType>& rho, Basis frame) {
  constexpr int last = ModelType::species - 1;
  using PerSpecies = detail::PerSpecies<ModelType>;
  const detail::TrapsOff traps_off;
  const auto diffusivities = detail::density_diffusivities(model, rho);
  const PerSpecies weights = detail::weights_of(model, frame);
  const PerSpecies fractions = detail::to_fractions(weights, rho);
  const PerSpecies& volumes = model.specific_volumes;
  Matrix<last> result;
  for (int k = 0; k < last; ++k) {
    // ∂ρ/∂z_k over a: species k replaces the last, and the mixture swells to keep Σ V_i ρ_i.
    PerSpecies change = PerSpecies::Zero();
    change[k] = 1 / weights[k];
    change[last] = -1 / weights[last];
    change -= (volumes.dot(change) / volumes.dot(rho)) * rho;
    const PerSpecies fluxes = weights.cwiseProduct(diffusivities.lazyProduct(change));
    for (int i = 0; i < last; ++i) result(i, k) = fluxes[i] - fractions[i] * fluxes.sum();
  }
  return result;
}

}  // namespace miscible
