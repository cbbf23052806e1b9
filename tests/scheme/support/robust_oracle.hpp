#pragma once

// The robust scheme written out a second time, as oracle.hpp does for the paper's.

#include <map>
#include <utility>

#include "scheme/support/oracle.hpp"

namespace scheme_test {

/// What the cells around each vertex, and around each ordered pair of vertices, add up to.
struct Neighbourhoods {
  struct Edge {
    double flux = 0;
    Vector<2> span;
  };

  VectorXd lumped_mass;
  std::vector<MatrixXd> mean_gradients;
  std::map<std::pair<int, int>, Edge> edges;

  Neighbourhoods(const Mesh<2>& mesh, const std::vector<QuadraturePoint>& points,
                 const MatrixXd& rho, const MatrixXd& u)
      : lumped_mass(VectorXd::Zero(rho.cols())),
        mean_gradients(rho.cols(), MatrixXd::Zero(rho.rows(), 2)) {
    for (std::size_t q = 0; q < points.size(); ++q) {
      const auto& [weight, p1, p2] = points[q];
      const auto corners = mesh.corners(static_cast<int>(q / 7));
      const VectorXd along = p1.gradients * p2.value(u);
      for (int a = 0; a < 3; ++a) {
        lumped_mass[p1.nodes[a]] += weight / 3;
        mean_gradients[p1.nodes[a]] += weight / 3 * p1.gradient(rho);
        for (const int b : {(a + 1) % 3, (a + 2) % 3}) {
          Edge& edge = edges[{p1.nodes[a], p1.nodes[b]}];
          edge.flux += weight * (p1.values[a] * along[b] - p1.values[b] * along[a]);
          edge.span = corners[b] - corners[a];
        }
      }
    }
    for (int a = 0; a < rho.cols(); ++a) mean_gradients[a] /= lumped_mass[a];
  }
};

inline StepBalance measure_robust_step(const Mesh<2>& mesh,
                                       const std::vector<QuadraturePoint>& points, const Laws& laws,
                                       const Fields& before, const Fields& after, double tau) {
  const VectorXd none = 0 * laws.volumes;
  StepBalance sums{0 * before.rho, 0 * before.rho, 0 * before.u, none, none};
  const Neighbourhoods around(mesh, points, before.rho, after.u);

  MatrixXd pressure = after.p;
  for (int a = 0; a < after.rho.cols(); ++a) {
    const VectorXd rho = after.rho.col(a);
    const VectorXd change = rho - before.rho.col(a);
    const double mass = around.lumped_mass[a];
    const double released = laws.free_energy(before.rho.col(a)) - laws.free_energy(rho);
    pressure(a) += laws.excess_pressure(rho);
    sums.mass_residual.col(a) = mass / tau * change;
    sums.potential_residual.col(a) =
        after.mu.col(a) - laws.potentials(rho) - laws.volumes * after.p(a);
    sums.masses += mass * rho;
    sums.mass_change += mass * change;
    sums.internal_energy += mass * laws.free_energy(rho);
    sums.pressure_integral += mass * after.p(a);
    sums.energy_rate -= mass / tau * released;
    sums.numerical += mass / tau * (released + laws.potentials(rho).dot(change));
  }

  const MatrixXd reduced_mu = after.mu - laws.volumes * pressure;
  for (const auto& [ends, edge] : around.edges) {
    if (edge.flux <= 0) continue;
    const auto [a, b] = ends;
    const VectorXd jump = before.rho.col(b) - before.rho.col(a);
    const VectorXd behind = 2 * around.mean_gradients[a] * edge.span - jump;
    VectorXd carried = after.rho.col(a);
    for (int i = 0; i < carried.size(); ++i) {
      if (behind[i] * jump[i] <= 0) continue;
      carried[i] *=
          std::min(2.0, 1 + behind[i] * jump[i] / ((behind[i] + jump[i]) * before.rho(i, a)));
    }
    const VectorXd moved = edge.flux / laws.volumes.dot(carried) * carried;
    sums.mass_residual.col(a) += moved;
    sums.mass_residual.col(b) -= moved;
    sums.numerical -= moved.dot(reduced_mu.col(b) - reduced_mu.col(a));
  }

  const LaggedFields lagged(laws.lag, before, after);
  for (const QuadraturePoint& point : points) {
    const auto& [weight, p1, p2] = point;
    const MatrixXd diffusion = laws.mobility(p1.value(lagged.rho)) * p1.gradient(after.mu);
    p1.test(sums.mass_residual, weight, none, diffusion);
    sums.diffusive += weight * diffusion.cwiseProduct(p1.gradient(after.mu)).sum();
    add_flow(point, laws, before, after, lagged, tau, p1.value(pressure)[0], Vector<2>::Zero(),
             sums);
  }
  return sums;
}

}  // namespace scheme_test
