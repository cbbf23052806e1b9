#pragma once

#include <Eigen/Core>

#include <algorithm>

#include <miscible/scheme/galerkin/unknowns.hpp>

namespace miscible::detail::galerkin {

/// The largest share, up to 1, of an update that can be added with this sign while every density
/// keeps a tenth of its value at the points where the free energy is evaluated.
template <int N, int D>
double admissible_fraction(const Discretisation<D>& space, const Unknowns<N, D>& unknowns,
                           const Field<N>& densities, const Eigen::VectorXd& update, double sign) {
  constexpr double most = 0.9;
  // What holds at the vertices holds between them, and this is the usual case.
  const int offenders = parallel_sum(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
    const auto loss = -sign * unknowns.density_change(update, vertex);
    int count = 0;
    for (int i = 0; i < N; ++i) count += loss[i] > most * densities(i, vertex) ? 1 : 0;
    return count;
  });
  if (offenders == 0) return 1;

  const auto piece = [&](int begin, int end) {
    double fraction = 1;
    for (int cell = begin; cell < end; ++cell) {
      const auto& nodes = space.mesh.cell_nodes(cell);
      for (int i = 0; i < N; ++i) {
        const auto rho = tabulate<D + 1>([&](int k) { return densities(i, nodes[k]); });
        const auto loss = tabulate<D + 1>([&](int k) {
          return -sign * dot(unknowns.z()[i], load<N - 1>(&update[unknowns.r(nodes[k])]));
        });
        for (const Point<D>& at : quadrature<D>) {
          if (fraction * at(loss) > most * at(rho)) fraction = most * at(rho) / at(loss);
        }
      }
    }
    return fraction;
  };
  return parallel_reduce(space.mesh.cell_count(), node_grain, 1.0, piece,
                         [](double a, double b) { return std::min(a, b); });
}

}  // namespace miscible::detail::galerkin
