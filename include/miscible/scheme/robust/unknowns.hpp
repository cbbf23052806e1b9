#pragma once

#include <Eigen/Core>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail::robust {

/// Newton's unknowns: z = log ρ and P at each vertex, and then u at each node. A trace species
/// thus keeps its relative accuracy. The densities are rescaled to fill the volume, so only the
/// differences of the z count; see `rows` in mass_balances.hpp for what stands in a residual.
template <int N, int D>
class Unknowns : public Layout<D> {
 public:
  Unknowns(const Discretisation<D>& space, const Tensor<double, N>& specific_volumes)
      : Layout<D>(space, {{N + 1, "mobility (or the lag)"}}),
        volumes(specific_volumes),
        edges(space.mesh, space.assembler) {}

  const Tensor<double, N> volumes;
  const Edges<D> edges;

  /// Where the entries of a node begin.
  Eigen::Index z(int vertex) const { return Eigen::Index{N + 1} * vertex; }
  Eigen::Index p(int vertex) const { return z(vertex) + N; }
};

/// How the fields move in a product with the Jacobian.
template <int N>
struct Motion {
  Field<N> rho;
  Field<1> pressure;
};

}  // namespace miscible::detail::robust
