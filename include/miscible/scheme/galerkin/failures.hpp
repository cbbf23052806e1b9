#pragma once

// The checks within a step, each of which names what went wrong.

#include <fmt/format.h>
#include <Eigen/Core>

#include <cmath>

#include <miscible/scheme/checks/state_checks.hpp>
#include <miscible/scheme/checks/step_checks.hpp>
#include <miscible/scheme/galerkin/unknowns.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail::galerkin {

/// The scheme itself can leave a vertex slightly below zero, so only the points count at which the
/// free energy is evaluated.
template <int N, int D>
void require_positive(const Field<N>& rho, const Mesh<D>& mesh, const Vector<N>& volumes) {
  const auto is_gone = [&](Eigen::Index i) { return !(rho(i) > 0); };
  if (find_first(rho.size(), 2 * vector_grain, is_gone) == rho.size()) return;
  const Scarcest<D> worst = find_scarcest(rho, mesh, volumes);
  if (worst.density > 0) return;
  throw InputError(fmt::format(
      "the state's density rho[{}] is {} at {}: {:.6g}. The paper's scheme needs every species "
      "in every cell: choose Scheme::robust in Options, which takes zeros, or keep a trace there.",
      worst.species, worst.density < 0 ? "negative" : "zero", to_text(worst.position),
      worst.density));
}

template <int N, int D>
void require_finite(const Eigen::VectorXd& residual, const Unknowns<N, D>& unknowns,
                    const Iterate<N, D>& iterate, const Mesh<D>& mesh) {
  const Eigen::Index row = find_first(residual.size(), 2 * vector_grain,
                                      [&](Eigen::Index i) { return !std::isfinite(residual[i]); });
  if (row == residual.size()) return;
  const bool in_potentials = row < unknowns.g();
  const bool in_masses = row < unknowns.w();
  const auto node = static_cast<int>(in_potentials ? row / (N - 1)
                                     : in_masses   ? (row - unknowns.g()) / N
                                                   : (row - unknowns.w()) / D);
  if (!in_masses) refuse_momentum(iterate, mesh, node);
  refuse_not_finite(in_potentials ? "gradient of the free energy" : "mobility (or the lag)",
                    iterate.rho, mesh, node);
}

}  // namespace miscible::detail::galerkin
