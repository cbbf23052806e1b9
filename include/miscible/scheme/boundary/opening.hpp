#pragma once

#include <miscible/model/point_law.hpp>
#include <miscible/scheme/openings.hpp>

#include <type_traits>
#include <utility>

namespace miscible::detail {

/// Any of the conditions of openings.hpp, without its type.
template <int D>
struct Opening {
  enum Kind { none, inlet, outlet, reservoir, fixed_fractions, flux };

  Opening() = default;

  template <class Velocity, class Composition>
  Opening(Inlet<Velocity, Composition> given)
      : kind(inlet), velocity(std::move(given.velocity)), rho(std::move(given.rho)) {}

  template <class Rate, class Composition>
  Opening(Inlet<FlowRate<Rate>, Composition> given) : kind(inlet), rho(std::move(given.rho)) {
    if constexpr (std::is_invocable_v<const Rate&, double>) {
      flow_rate = [rate = std::move(given.velocity.rate)](const Vector<D>&, double time) {
        return static_cast<double>(rate(time));
      };
    } else {
      flow_rate = std::move(given.velocity.rate);
    }
  }

  template <class Pressure>
  Opening(Outlet<Pressure> given) : kind(outlet), pressure(std::move(given.pressure)) {}

  template <class Composition, class Pressure>
  Opening(Reservoir<Composition, Pressure> given)
      : kind(reservoir), rho(std::move(given.rho)), pressure(std::move(given.pressure)) {}

  Opening(FixedFractions given) : kind(fixed_fractions), held(std::move(given)) {}

  template <int N, class Law>
  Opening(const Flux<N, Law>& given) : kind(flux), law(make_point_law<N, D>(given.law)) {}

  /// Whether the flow across it is free, at a given pressure.
  bool is_free() const { return kind == outlet || kind == reservoir; }
  bool has_stefan_flow() const { return kind == fixed_fractions || kind == flux; }
  bool holds_species() const { return kind == reservoir || kind == fixed_fractions; }

  Kind kind = none;
  Given<Vector<D>, Vector<D>> velocity;
  Given<double, Vector<D>> flow_rate;
  Given<Eigen::VectorXd, Vector<D>> rho;
  Given<double, Vector<D>> pressure;
  FixedFractions held{};
  PointLaw<D> law;
};

}  // namespace miscible::detail
