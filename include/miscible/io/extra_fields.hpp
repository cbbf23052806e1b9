#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/types.hpp>
#include <miscible/mesh/simplex.hpp>
#include <miscible/model/diffusion.hpp>
#include <miscible/model/fractions.hpp>

#include <array>

namespace miscible {

/// What a VTU file holds for each species, besides the state.
struct ExtraFields {
  bool mass_fractions = false;
  bool mole_fractions = false;  ///< needs a model with molar masses
  bool volume_fractions = false;
  bool fluxes = false;  ///< the diffusive mass fluxes J_i, at the centre of each cell
};

namespace detail {

/// Stands in for ExtraFields, so that their code is compiled only where they are asked for.
struct NoExtraFields {};

/// For each species, three components in each cell. They come from ∇ρ and ∇p, which unlike ∇μ mean
/// something next to a vertex where a species is absent.
template <int D, class ModelType, class MeshType, class StateType>
auto cell_fluxes(const ModelType& model, const MeshType& mesh, const StateType& state) {
  constexpr int N = ModelType::species;
  std::array<Array<double>, N> result;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    if (!mesh.owns_cell(cell)) continue;
    const auto& nodes = mesh.cell_nodes(cell);
    const Matrix<D> slopes = inverse_of<D>(edge_matrix<D>(mesh.corners(cell)));
    const auto gradient = [&](const auto& field, int row, int axis) {
      double sum = 0;
      for (int k = 0; k < D; ++k) {
        sum += (field(row, nodes[k + 1]) - field(row, nodes[0])) * slopes(k, axis);
      }
      return sum;
    };
    Vector<N> rho;
    Eigen::Matrix<double, N, D> grad_rho;
    Vector<D> grad_p;
    for (int i = 0; i < N; ++i) {
      double sum = 0;
      for (int k = 0; k <= D; ++k) sum += state.rho(i, nodes[k]);
      rho[i] = sum < 0 ? 0 : sum / (D + 1);  // The paper's scheme can leave a vertex below zero.
      for (int axis = 0; axis < D; ++axis) grad_rho(i, axis) = gradient(state.rho, i, axis);
    }
    for (int axis = 0; axis < D; ++axis) grad_p[axis] = gradient(state.p, 0, axis);

    const auto fluxes = species_fluxes_from_densities(model, rho, grad_rho, grad_p);
    for (int i = 0; i < N; ++i) {
      for (int axis = 0; axis < 3; ++axis) result[i].push_back(axis < D ? fluxes(i, axis) : 0.0);
    }
  }
  return result;
}

}  // namespace detail
}  // namespace miscible
