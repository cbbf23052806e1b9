#pragma once

// The faults of a policy that a step of either scheme can meet, each named with its place.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>

#include <miscible/core/error.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/space/layout.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail {

[[noreturn]] MISCIBLE_COLD inline void refuse_not_finite(std::string_view law,
                                                         const std::string& place,
                                                         std::string_view argument,
                                                         const std::string& value) {
  throw StepError(formatted(
      "the {} is not finite near {}, where {} = {}. Check that for such values, or try a smaller "
      "step.",
      law, place, argument, value));
}

/// Leaves in a residual only what an update can remove, and names the law to blame for a row that
/// is not finite.
template <int N, int D>
void close_residual(Eigen::VectorXd& residual, const Layout<D>& layout,
                    const Iterate<N, D>& iterate, const Mesh<D>& mesh) {
  layout.clear_walls(residual);
  layout.clear_ghosts(residual);
  const Eigen::Index row = find_first(residual.size(), 2 * vector_grain, [&](Eigen::Index i) {
    return !std::isfinite(residual.data()[i]);
  });
  if (row == residual.size()) {
    iterate.ranks.require_no_failure();
    return layout.gauge().make_solvable(residual);
  }
  const auto [node, law] = layout.place_of(row);
  const std::string place = to_text(mesh.position(node));
  if (law != nullptr) refuse_not_finite(law, place, "rho", to_text(column(iterate.rho, node)));
  refuse_not_finite("stress (or the lag, or the square of the velocity)", place, "u",
                    to_text(column(iterate.u, node)));
}

inline constexpr const char* convexity_advice =
    "Such a mixture would separate, which these equations do not describe: use a convex free "
    "energy, or stay away from that composition.";

template <int N, int D>
[[noreturn]] MISCIBLE_COLD void refuse_curvature(bool is_finite, const Field<N>& rho,
                                                 const Mesh<D>& mesh, int vertex) {
  throw StepError(formatted("the free energy {} near rho = {}, at {}. {}",
                            is_finite ? "is not strictly convex along the volume constraint"
                                      : "has a second derivative that is not finite",
                            to_text(column(rho, vertex)), to_text(mesh.position(vertex)),
                            is_finite ? convexity_advice : "Check the policy at these densities."));
}

/// Holds the rates of dissipation of a step to what the energy law demands of them.
class EnergyCheck {
 public:
  /// Shares of the power by which round-off may make a rate negative.
  struct Params {
    /// One law's rate, where a wrong sign shows at once.
    static constexpr double of_a_law = 1e-11;
    /// The sum of all, which holds differences of whole energies. A few units in their last place
    /// are reason to try a more careful step, and a few hundred to refuse one.
    static constexpr double suspicious = 1e-15;
    static constexpr double of_the_sum = 1e-13;
  };

  /// The size of the energy's variations, and ∫ |f|, each times the weight of the time derivative.
  EnergyCheck(const Report& report, double typical_power, double free_power)
      : report_(report), typical_power_(typical_power), free_power_(free_power) {}

  /// A law of the wrong sign still gives a solution, but one that gains energy.
  template <int N>
  void require_sound_laws(const Field<N>& rho) const {
    const auto require = [&](double rate, const char* law, const char* demand) {
      if (!(rate < -Params::of_a_law * typical_power_)) return;
      throw StepError(
          formatted("the {} creates energy: its rate of dissipation is {:.3g}. Check its sign; {}.",
                    law, rate, demand));
    };
    require(report_.viscous_dissipation, "stress", "S : grad u must not be negative");
    require(report_.diffusive_dissipation, "mobility", "it must be positive semi-definite");
    if (std::isfinite(total())) return;
    throw StepError(formatted(
        "the energy is not finite, with densities from {:.6g} to {:.6g}. Check the value of the "
        "free energy in that range.",
        *std::min_element(rho.data(), rho.data() + rho.size()),
        *std::max_element(rho.data(), rho.data() + rho.size())));
  }

  bool may_create_energy() const { return is_below(Params::suspicious); }

  /// Convexity is checked at the vertices. Only this finds a free energy that loses it in between.
  void require_dissipation() const {
    if (!is_below(Params::of_the_sum)) return;
    throw StepError(formatted(
        "the step creates energy, at the rate {:.3g}, so the free energy is not convex between the "
        "compositions that meet in it. {}",
        -total(), convexity_advice));
  }

 private:
  /// Gravity's defect has either sign by design.
  double total() const {
    return report_.viscous_dissipation + report_.diffusive_dissipation +
           report_.numerical_dissipation - report_.gravity_defect;
  }

  bool is_below(double share) const { return total() < -share * (typical_power_ + free_power_); }

  Report report_;
  double typical_power_;
  double free_power_;
};

}  // namespace miscible::detail
