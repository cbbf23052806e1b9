#pragma once

#include <miscible/scheme/checks/opening_checks.hpp>
#include <miscible/scheme/checks/step_checks.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/robust/floor.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace miscible::detail::robust {

/// A mass of each species per time, and in row j its derivative by ρ_j.
template <int N>
struct Rate {
  Tensor<double, N> value{};
  Table<double, N, N> slopes{};
};

/// A reaction, or the flux through one wall, as a step sees it. The floor's own mass takes no part.
template <int N, int D>
class LocalLaw {
 public:
  struct Params {
    /// In floors: what the law sees of an absent species. Its root or its logarithm stays finite.
    static constexpr double nothing = 1e-80;
    /// Up to so many floors, a species that makes more of itself does not, lest the floor ignite.
    static constexpr double dormant = 2;
    /// Below so many, a species has run out.
    static constexpr double exhausted = 10;
    /// The share of its terms by which a reaction may miss conserving mass.
    static constexpr double mass_slack = 1e-9;
  };

  /// `wall` is null for a reaction. All arguments must outlive this.
  LocalLaw(const PointLaw<D>& law, const OpenWall<D>* wall, const Discretisation<D>& space,
           const Laws<N, D>& laws, const Iterate<N, D>& iterate, const MassBudget<N>& budget)
      : law_(law),
        wall_(wall),
        space_(space),
        laws_(laws),
        iterate_(iterate),
        budget_(budget),
        floor_(density_floor(laws.volumes)) {}

  /// What a vertex gains, if it has this much of the volume or of the wall's area.
  Rate<N> gain(int vertex, double size) const {
    auto rho = column(iterate_.rho, vertex);
    for (int i = 0; i < N; ++i) rho[i] = budget_.is_absent(i) ? Params::nothing * floor_ : rho[i];
    Rate<N> rate = at(vertex, rho);
    check(vertex, rho, rate, size);
    for (int i = 0; i < N; ++i) {
      const bool is_autocatalytic = rate.slopes[i][i] > 0;
      if (is_autocatalytic)
        rate.value += -std::min(rho[i], Params::dormant * floor_) * rate.slopes[i];
      if (budget_.is_absent(i) || (is_autocatalytic && rho[i] < Params::dormant * floor_))
        rate.slopes[i] = {};
    }
    return {size * rate.value, size * rate.slopes};
  }

 private:
  Rate<N> at(int vertex, const Tensor<double, N>& rho) const {
    Tensor<double, N*(N + 1)> result;
    law_.evaluate(rho.entries, space_.mesh.position(vertex), iterate_.ddt.end_time(),
                  result.entries);
    return {load<N>(result.entries),
            tabulate<N>([&](int j) { return load<N>(&result[N * (j + 1)]); })};
  }

  void check(int vertex, const Tensor<double, N>& rho, const Rate<N>& rate, double size) const {
    double terms = 0;
    for (int i = 0; i < N; ++i) {
      terms += std::abs(rate.value[i]);
      for (int j = 0; j < N; ++j) terms += std::abs(rate.slopes[j][i]) * rho[j];
    }
    if (!std::isfinite(terms)) {
      refuse_not_finite(name() + " (or its derivative)", place(vertex), "rho", to_text(rho));
    }
    if (wall_ == nullptr && std::abs(sum(rate.value)) > Params::mass_slack * terms) {
      throw InputError(formatted(
          "the reaction does not conserve mass at {}, where rho = {}: its rates {} sum to {:.6g}, "
          "not 0. Return masses, not moles, and leave out no product.",
          place(vertex), to_text(rho), to_text(rate.value), sum(rate.value)));
    }
    const double storage = iterate_.ddt.weight * space_.lumped_mass(vertex);
    for (int i = 0; i < N; ++i) {
      const double loss = -rate.value[i];
      if (rho[i] > Params::exhausted * floor_ || loss <= Params::mass_slack * terms ||
          size * loss <= storage * floor_ || loss <= -2 * rate.slopes[i][i] * rho[i]) {
        continue;
      }
      auto without = rho;
      without[i] = Params::nothing * floor_;
      if (-at(vertex, without).value[i] > loss / 2) refuse_drain(vertex, i, loss);
    }
  }

  /// If the species runs out only within the step, a shorter one may yet succeed.
  [[noreturn]] MISCIBLE_COLD void refuse_drain(int vertex, int i, double loss) const {
    const std::string message = formatted(
        "the {} drains {} at the rate {:.6g} at {}, where there is none of it. Make that loss "
        "vanish with the species' density, as k rho does.",
        name(), species_text(laws_.names, i), loss, place(vertex));
    if (iterate_.ddt.rho_present()(i, vertex) > Params::exhausted * floor_)
      throw StepError(message);
    throw InputError(message);
  }

  MISCIBLE_COLD std::string name() const {
    return wall_ == nullptr ? "reaction" : formatted("flux through \"{}\"", wall_->name);
  }

  MISCIBLE_COLD std::string place(int vertex) const {
    return formatted("{} and t = {:.6g}", to_text(space_.mesh.position(vertex)),
                     iterate_.ddt.end_time());
  }

  const PointLaw<D>& law_;
  const OpenWall<D>* wall_;
  const Discretisation<D>& space_;
  const Laws<N, D>& laws_;
  const Iterate<N, D>& iterate_;
  const MassBudget<N>& budget_;
  double floor_;
};

}  // namespace miscible::detail::robust
