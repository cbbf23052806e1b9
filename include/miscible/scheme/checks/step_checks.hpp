#pragma once

// The faults of a policy that a step of either scheme can meet, each named with its place.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include <miscible/mesh/mesh.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail {

template <int K, int D>
[[noreturn]] MISCIBLE_COLD void refuse_not_finite(std::string_view law, const Field<K>& argument,
                                                  const Mesh<D>& mesh, int node,
                                                  std::string_view name = "rho") {
  throw StepError(fmt::format(
      "the {} is not finite near {}, where {} = {}. Check that for such values, or try a smaller "
      "step.",
      law, to_text(mesh.position(node)), name, to_text(to_eigen(column(argument, node)))));
}

template <int N, int D>
[[noreturn]] void refuse_momentum(const Iterate<N, D>& iterate, const Mesh<D>& mesh, int node) {
  refuse_not_finite("stress (or the lag, or the square of the velocity)", iterate.u, mesh, node,
                    "u");
}

template <int N, int D>
[[noreturn]] MISCIBLE_COLD void refuse_curvature(bool is_finite, const Field<N>& rho,
                                                 const Mesh<D>& mesh, int vertex) {
  throw StepError(fmt::format(
      "the free energy {} near rho = {}, at {}. {}",
      is_finite ? "is not strictly convex along the volume constraint"
                : "has a second derivative that is not finite",
      to_text(to_eigen(column(rho, vertex))), to_text(mesh.position(vertex)),
      is_finite ? "Such a mixture would separate, which these equations do not describe: use a "
                  "convex free energy, or stay away from that composition."
                : "Check the policy at these densities."));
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

}  // namespace miscible::detail
