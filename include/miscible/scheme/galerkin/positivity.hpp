#pragma once

// The paper's scheme has no limiter. It needs positive densities only at the points where the free
// energy is evaluated, and can leave a vertex slightly below zero.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/core/error.hpp>
#include <miscible/scheme/galerkin/unknowns.hpp>

namespace miscible::detail::galerkin {

struct PositivityParams {
  /// The share of a density that one update may take. The logarithm's linear model fails near zero.
  static constexpr double largest_loss = 0.9;
};

/// The smallest volume fraction V_i ρ_i at the points where the free energy is evaluated.
template <int D>
struct Scarcest {
  int species = 0;
  double density = 0;
  Tensor<double, D> position{};
};

template <int N, int D>
MISCIBLE_COLD Scarcest<D> find_scarcest(const Field<N>& rho, const Mesh<D>& mesh,
                                        const Tensor<double, N>& volumes) {
  Scarcest<D> result;
  double lowest = HUGE_VAL;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto nodal =
        tabulate<D + 1>([&](int k) { return column(rho, mesh.cell_nodes(cell)[k]); });
    for (const Point<D>& at : quadrature<D>) {
      const auto values = at(nodal);
      for (int i = 0; i < N; ++i) {
        if (!(volumes[i] * values[i] < lowest)) continue;
        lowest = volumes[i] * values[i];
        const auto corners = mesh.corners(cell);
        const auto x = at(tabulate<D + 1>([&](int k) { return to_tensor(corners[k]); }));
        result = {i, values[i], x};
      }
    }
  }
  const Ranks ranks = ranks_of(mesh);
  const auto found =
      ranks.of_largest(-lowest, Tensor<double, 2>{1.0 * result.species, result.density});
  return {static_cast<int>(found[0]), found[1], ranks.of_largest(-lowest, result.position)};
}

template <int N, int D>
void require_positive(const Field<N>& rho, const Mesh<D>& mesh, const Tensor<double, N>& volumes) {
  const auto is_gone = [&](Eigen::Index i) { return !(rho.data()[i] > 0); };
  if (ranks_of(mesh).all(find_first(rho.size(), 2 * vector_grain, is_gone) == rho.size())) return;
  const Scarcest<D> worst = find_scarcest(rho, mesh, volumes);
  if (worst.density > 0) return;
  throw InputError(formatted(
      "the state's density rho[{}] is {} at {}: {:.6g}. The paper's scheme needs every species "
      "in every cell: choose Scheme::robust in Options, which takes zeros, or keep a trace there.",
      worst.species, worst.density < 0 ? "negative" : "zero", to_text(worst.position),
      worst.density));
}

/// The largest share, up to 1, of an update that can be added with this sign while every density
/// keeps enough of its value at the points where the free energy is evaluated.
template <int N, int D>
MISCIBLE_NOINLINE double admissible_fraction(const Discretisation<D>& space,
                                             const Unknowns<N, D>& unknowns,
                                             const Field<N>& densities,
                                             const Eigen::VectorXd& update, double sign) {
  constexpr double most = PositivityParams::largest_loss;
  // What holds at the vertices holds between them, and this is the usual case.
  const int offenders = parallel_sum(space.mesh.vertex_count(), 4 * node_grain, [&](int vertex) {
    const auto loss = -sign * unknowns.density_change(update, vertex);
    int count = 0;
    for (int i = 0; i < N; ++i) count += loss[i] > most * column(densities, vertex)[i] ? 1 : 0;
    return count;
  });
  if (offenders == 0) return space.ranks.least(1.0);

  const auto piece = [&](int begin, int end) {
    double fraction = 1;
    for (int cell = begin; cell < end; ++cell) {
      const auto& nodes = space.mesh.cell_nodes(cell);
      for (int i = 0; i < N; ++i) {
        const auto rho = tabulate<D + 1>([&](int k) { return column(densities, nodes[k])[i]; });
        const auto loss = tabulate<D + 1>([&](int k) {
          return -sign * dot(unknowns.z()[i], load<N - 1>(update.data() + unknowns.r(nodes[k])));
        });
        for (const Point<D>& at : quadrature<D>) {
          if (fraction * at(loss) > most * at(rho)) fraction = most * at(rho) / at(loss);
        }
      }
    }
    return fraction;
  };
  const Array<double> parts = parallel_parts(space.mesh.cell_count(), node_grain, piece);
  return space.ranks.least(*std::min_element(parts.begin(), parts.end()));
}

}  // namespace miscible::detail::galerkin
