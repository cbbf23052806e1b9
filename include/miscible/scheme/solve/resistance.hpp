#pragma once

#include <miscible/scheme/laws/stress_law.hpp>

namespace miscible::detail {

/// What opposes a change of the flow in one cell, as the preconditioners see it.
template <int D>
struct Resistance {
  struct Params {
    /// The share of the grid's viscosity that stands in for none, still far below inertia.
    static constexpr double least_viscosity = 1e-2;
  };

  Tensor<Pack, D + 1> inertia;  ///< ρ/τ at the vertices
  Viscosity<D> viscosity;
  /// ρ h²/τ: the viscosity at which friction and inertia balance on the scale of the cell.
  Pack grid_viscosity;

  /// 1/(2ν + λ).
  Pack fluidity() const {
    return 1.0 /
           max(longitudinal_viscosity<D>(viscosity), Params::least_viscosity * grid_viscosity);
  }

  /// The drag of viscosity on the flow that meets least of it.
  Pack least_friction(double wavenumber) const {
    return max(0.5 * wavenumber * wavenumber * longitudinal_viscosity<D>(viscosity), 0.0);
  }
};

template <int N, int D>
MISCIBLE_NOINLINE MISCIBLE_FLATTEN Resistance<D> resistance(const Batch<D>& cell,
                                                            const Iterate<N, D>& iterate,
                                                            const StressLaw<N, D>& stress) {
  const double weight = iterate.ddt.weight;
  const auto total = row_sums(cell.at_vertices(iterate.rho));
  const auto inertial = row_sums(cell.at_vertices(iterate.ddt.rho_inertial()));
  const Pack squared_slopes = contract(cell.barycentric_gradients, cell.barycentric_gradients);
  return {(0.5 * weight) * (inertial + total),
          stress.viscosity(cell, iterate.rho_star.value(), iterate.u),
          weight / (D + 1) * sum(total) / squared_slopes};
}

/// Typical ones, in a uniform mixture.
struct Diffusivities {
  double of_mass = 0;
  double of_momentum = 0;
};

/// In the sample cell.
template <int N, int D>
double kinematic_viscosity(const Discretisation<D>& space, const Iterate<N, D>& iterate,
                           const StressLaw<N, D>& stress) {
  const int cell = space.ranks.sample_cell();
  const auto viscosity =
      resistance(space.assembler.batches()[cell / lanes], iterate, stress).viscosity;
  return longitudinal_viscosity<D>(viscosity)[cell % lanes] /
         (2 * sum(column(iterate.rho, space.sample_vertex())));
}

}  // namespace miscible::detail
