#pragma once

#include <algorithm>

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail::robust {

/// Gravity, edge by edge: ⟨ρ g, v⟩ becomes Σ F_ab(v) (ρ_a + ρ_b)/2 g·(x_b − x_a), as ⟨∇P, v⟩ is
/// Σ F_ab(v) (P_b − P_a). A linear P can then bear the weight of any layers that follow the mesh,
/// and of a linear density on any mesh. The two forms differ by a gradient, of a pressure of order
/// h².
///
/// A P1 density is also smoother than the true one, by S : ∇∇ρ in the mean over a cell. At order 2
/// the weight of that is taken off. Up to a gradient it is the divergence of g ⊗ S q − q ⊗ S g,
/// where q is the horizontal part of ∇ρ. In that form it vanishes for level layers. See also
/// `Iterate::is_refined`.
template <int D>
class Weight {
 public:
  /// Both arguments must outlive this.
  Weight(const Discretisation<D>& space, const Edges<D>& edges) : space_(space), edges_(edges) {
    if (length_of(space.gravity) == 0) return;
    depths_.resize(space.assembler.batch_count());
    smoothings_.resize(space.assembler.batch_count());
    for (int batch = 0; batch < space.assembler.batch_count(); ++batch) {
      const auto offsets = join(tabulate<lanes>([&](int l) {
        const auto corners =
            space.mesh.corners(std::min(batch * lanes + l, space.mesh.cell_count() - 1));
        return tabulate<D + 1>(
            [&](int k) { return to_tensor(corners[k]) - to_tensor(corners[0]); });
      }));
      depths_[batch] = product(offsets, to_tensor(space.gravity));
      for (const auto& [i, j] : simplex_edges<D>) {
        const auto span = offsets[j] - offsets[i];
        smoothings_[batch] += outer(span, (1.0 / ((D + 1) * (D + 2))) * span);
      }
    }
  }

  /// Subtracts the weight of these densities from a momentum balance.
  template <int N>
  MISCIBLE_NOINLINE void subtract(const Field<N>& rho, bool is_refined, double* balance) const {
    if (depths_.empty()) return;
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const auto total = row_sums(cell.at_vertices(rho));
      const auto& depth = depths_[cell.index];
      const auto force = tabulate<D + 1>([&](int a) {
        const auto pairs =
            tabulate<D + 1>([&](int b) { return (total[a] + total[b]) * (depth[b] - depth[a]); });
        return dot(pairs, cell.barycentric_gradients);
      });
      auto loads = cell.with_mixed_mass([&](const auto& mass) {
        return product(transposed(mass), (-0.5 * cell.volume) * force);
      });
      if (is_refined) loads += smoothing_loads(cell, total);
      cell.add_to(balance, loads);
    });
  }

  /// The rate of work of what order 2 adds.
  template <int N>
  double sharpening_power(const Field<N>& rho, const Field<D>& u) const {
    if (depths_.empty()) return 0;
    return -space_.assembler.template sum<1>([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      return Tensor<Pack, 1>{
          contract(smoothing_loads(cell, row_sums(cell.at_vertices(rho))), cell.at_nodes(u))};
    })[0];
  }

  /// The rate of work on these volume fluxes, of the part of gravity that has a potential and of
  /// the rest.
  template <int N>
  Tensor<double, 2> power(const Field<N>& rho, const Field<1>& flows) const {
    if (depths_.empty()) return {};
    const auto momentum =
        space_.ranks.sum(parallel_sum(edges_.count(), vector_grain, [&](int edge) {
          if (!edges_.is_owned(edge)) return Tensor<double, D>{};
          const auto [a, b] = edges_.ends(edge);
          return (0.5 * flows.data()[edge] * sum(column(rho, a) + column(rho, b))) *
                 edges_.span(edge);
        }));
    return {dot(space_.conservative_gravity, momentum),
            dot(space_.gravity_along_periods(), momentum)};
  }

 private:
  /// The weight of S : ∇∇ρ, on each test function.
  MISCIBLE_INLINE auto smoothing_loads(const Batch<D>& cell,
                                       const Tensor<Pack, D + 1>& total) const {
    const auto g = to_tensor(space_.gravity);
    const auto gradient = dot(total, cell.barycentric_gradients);
    const auto level = gradient - (dot(gradient, g) * (1 / dot(g, g))) * g;
    const auto& smoothing = smoothings_[cell.index];
    return cell.against_gradients(outer(level, product(smoothing, g)) -
                                  outer(g, product(smoothing, level)));
  }

  const Discretisation<D>& space_;
  const Edges<D>& edges_;
  Array<Tensor<Pack, D + 1>> depths_;    ///< g·x at the corners of each cell; none without g
  Array<Table<Pack, D, D>> smoothings_;  ///< S
};

}  // namespace miscible::detail::robust
