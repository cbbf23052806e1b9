#pragma once

#include <algorithm>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail::robust {

/// Gravity, edge by edge: ⟨ρ g, v⟩ becomes Σ F_ab(v) (ρ_a + ρ_b)/2 g·(x_b − x_a), as ⟨∇P, v⟩ is
/// Σ F_ab(v) (P_b − P_a). A linear P can then bear the weight of any layers that follow the mesh,
/// and of a linear density on any mesh. The two forms differ by a gradient, of a pressure of order
/// h².
template <int D>
class Weight {
 public:
  /// Both arguments must outlive this.
  Weight(const Discretisation<D>& space, const Edges<D>& edges) : space_(space), edges_(edges) {
    if (length_of(space.gravity) == 0) return;
    depths_.resize(space.assembler.batch_count());
    for (int batch = 0; batch < space.assembler.batch_count(); ++batch) {
      depths_[batch] = join(tabulate<lanes>([&](int l) {
        const auto corners =
            space.mesh.corners(std::min(batch * lanes + l, space.mesh.cell_count() - 1));
        return tabulate<D + 1>([&](int k) {
          return dot(to_tensor(space.gravity), to_tensor(corners[k]) - to_tensor(corners[0]));
        });
      }));
    }
  }

  /// Subtracts the weight of these densities from a momentum balance.
  template <int N>
  MISCIBLE_NOINLINE void subtract(const Field<N>& rho, double* balance) const {
    if (depths_.empty()) return;
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto total = row_sums(cell.at_vertices(rho));
      const auto& depth = depths_[cell.index];
      const auto force = tabulate<D + 1>([&](int a) {
        const auto loads =
            tabulate<D + 1>([&](int b) { return (total[a] + total[b]) * (depth[b] - depth[a]); });
        return dot(loads, cell.barycentric_gradients);
      });
      cell.add_to(balance, cell.quadratic_moments(-0.5 * force));
    });
  }

  /// The rate of work on these volume fluxes, of the part of gravity that has a potential and of
  /// the rest.
  template <int N>
  Tensor<double, 2> power(const Field<N>& rho, const Field<1>& flows) const {
    if (depths_.empty()) return {};
    const auto momentum = parallel_sum(edges_.count(), vector_grain, [&](int edge) {
      const auto [a, b] = edges_.ends(edge);
      return (0.5 * flows.data()[edge] * sum(column(rho, a) + column(rho, b))) * edges_.span(edge);
    });
    return {dot(space_.conservative_gravity, momentum),
            dot(space_.gravity_along_periods(), momentum)};
  }

 private:
  const Discretisation<D>& space_;
  const Edges<D>& edges_;
  Array<Tensor<Pack, D + 1>> depths_;  ///< g·x at the corners of each cell; none without g
};

}  // namespace miscible::detail::robust
