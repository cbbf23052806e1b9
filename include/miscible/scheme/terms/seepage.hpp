#pragma once

// Where walls leave no velocity to act on a pressure (boundary/pressure_groups.hpp), the mixture
// seeps through the cell as a bubble function would let it: the MINI element of Arnold, Brezzi and
// Fortin, with the bubble eliminated. The volume flux along such an edge is
//
//   F = conductance · (the drop of the pressure + ρ g·(x_b − x_a)).
//
// It carries every species, is zero in a liquid at rest, and dissipates F²/conductance.

#include <miscible/scheme/boundary/pressure_groups.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

template <int D>
class Seepage {
 public:
  /// One cell's part of an edge.
  struct Channel {
    int cell;
    int edge;
    int from, to;  ///< the lower vertex, and the higher
    double fall;   ///< g·(x_to − x_from)
    /// The part of that which is along the periods, and so has no potential.
    double fall_along_periods;
    double opening;  ///< the share of the cell's volume, over the squared length of the edge
    double conductance;
  };

  /// Most meshes have none.
  const Array<Channel>& channels() const { return channels_; }

  MISCIBLE_NOINLINE explicit Seepage(const Discretisation<D>& space) : space_(space) {
    const Mesh<D>& mesh = space.mesh;
    PressureGroups<D> groups(mesh, space.walls);
    for (const int cell : groups.divided_cells()) {
      const auto& nodes = mesh.cell_nodes(cell);
      const auto corners = mesh.corners(cell);
      int node = D;
      for (auto [i, j] : simplex_edges<D>) {
        ++node;
        if (groups.of(nodes[i]) == groups.of(nodes[j])) continue;
        if (nodes[i] > nodes[j]) std::swap(i, j);
        const auto span = to_tensor(corners[j]) - to_tensor(corners[i]);
        // With this share, all edges of a regular cell together conduct as the cell does.
        const double volume =
            2.0 / (D + 1) * space.assembler.batches()[cell / lanes].volume[cell % lanes];
        channels_.push_back({.cell = cell,
                             .edge = nodes[node] - mesh.vertex_count(),
                             .from = nodes[i],
                             .to = nodes[j],
                             .fall = dot(to_tensor(space.gravity), span),
                             .fall_along_periods = dot(space.gravity_along_periods(), span),
                             .opening = volume / dot(span, span),
                             .conductance = 0});
      }
    }
  }

  /// Sets the conductances from the history, so that they stand still during the step.
  template <int N>
  MISCIBLE_NOINLINE void start(const TimeDerivative<N, D>& ddt, const StressLaw<N, D>& stress) {
    // For the bubble b = Π λ_k: the squared mean of b, and the mean of |∇b|² per Σ |∇λ_k|², each
    // over the mean of b².
    constexpr double carried = D == 2 ? 0.7 : 0.589;
    constexpr double sheared = D == 2 ? 14 : 27.5;
    for (Channel& channel : channels_) {
      const Batch<D>& cell = space_.assembler.batches()[channel.cell / lanes];
      const auto viscosity = stress.viscosity(cell, ddt.rho_known(), ddt.u_known());
      const Pack friction = max(longitudinal_viscosity<D>(viscosity), 0.0) / 2 *
                            contract(cell.barycentric_gradients, cell.barycentric_gradients);
      const Pack inertia = ddt.weight / (D + 1) * sum(sum(cell.at_vertices(ddt.rho_known())));
      channel.conductance =
          channel.opening * carried / (inertia + sheared * friction)[channel.cell % lanes];
    }
  }

 private:
  const Discretisation<D>& space_;
  Array<Channel> channels_;
};

}  // namespace miscible::detail
