#pragma once

// The checks within a step, each of which names what went wrong.

#include <fmt/format.h>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/scheme/galerkin/unknowns.hpp>
#include <miscible/scheme/iterate.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/state_checks.hpp>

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
      "the state's density rho[{}] is {} at {}: {:.6g}. The scheme needs every species in every "
      "cell: keep a trace of it there, such as 1e-5 of the total.",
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
  throw StepError(fmt::format(
      "the {} is not finite near {}, where {} = {}. Check that for such values, or try a smaller "
      "step.",
      in_potentials ? "gradient of the free energy"
      : in_masses   ? "mobility (or the lag)"
                    : "stress (or the lag, or the square of the velocity)",
      to_text(mesh.position(node)), in_masses ? "rho" : "u",
      in_masses ? to_text(to_eigen(column(iterate.rho, node)))
                : to_text(to_eigen(column(iterate.u, node)))));
}

/// A law of the wrong sign still gives a solution, but one that gains energy.
template <int N, int D>
void require_dissipation(const Report& report, const Iterate<N, D>& iterate, double energy_scale) {
  const double round_off = 1e-11 * energy_scale / iterate.tau;
  if (report.viscous_dissipation < -round_off) {
    throw StepError(fmt::format(
        "the stress creates energy: its rate of dissipation is {:.3g}. Check its sign; S : grad u "
        "must not be negative.",
        report.viscous_dissipation));
  }
  if (report.diffusive_dissipation < -round_off) {
    throw StepError(fmt::format(
        "the mobility creates energy: its rate of dissipation is {:.3g}. Check its sign; it must "
        "be positive semi-definite.",
        report.diffusive_dissipation));
  }
  if (!std::isfinite(report.viscous_dissipation + report.diffusive_dissipation +
                     report.numerical_dissipation)) {
    const auto [least, most] =
        std::minmax_element(iterate.rho.data(), iterate.rho.data() + iterate.rho.size());
    throw StepError(fmt::format(
        "the energy is not finite, with densities from {:.6g} to {:.6g}. Check the value of the "
        "free energy in that range.",
        *least, *most));
  }
}

}  // namespace miscible::detail::galerkin
