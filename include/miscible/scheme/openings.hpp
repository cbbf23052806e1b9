#pragma once

// The conditions on boundaries that let mass through. A velocity, a composition or a pressure is a
// constant, a function of x, or one of x and t. A composition is a Vector<N> of partial densities.

#include <miscible/model/fractions.hpp>
#include <miscible/scheme/space/given.hpp>

#include <concepts>
#include <string>
#include <utility>
#include <vector>

namespace miscible {

/// As an inlet's velocity: the developed profile that lets in this volume per time, which is a
/// number or a function of the time. The inlet must be flat.
template <class Rate>
struct FlowRate {
  Rate rate;
};

template <class Rate>
FlowRate(Rate) -> FlowRate<Rate>;

/// Each species enters at exactly the feed's ρ_i u·n, which is Danckwerts's condition. Where the
/// velocity points outward, the mixture leaves as it is.
template <class Velocity, class Composition>
struct Inlet {
  Velocity velocity;
  Composition rho;
};

template <class Velocity, class Composition>
Inlet(Velocity, Composition) -> Inlet<Velocity, Composition>;

/// The flow is free, at that pressure, and carries the mixture that is there, either way.
template <class Pressure = double>
struct Outlet {
  Pressure pressure = 0;
};

Outlet()->Outlet<double>;
template <class Pressure>
Outlet(Pressure) -> Outlet<Pressure>;

/// The flow is free, at that pressure, and the composition is held.
template <class Composition, class Pressure = double>
struct Reservoir {
  Composition rho;
  Pressure pressure = 0;
};

template <class Composition>
Reservoir(Composition) -> Reservoir<Composition>;
template <class Composition, class Pressure>
Reservoir(Composition, Pressure) -> Reservoir<Composition, Pressure>;

/// A species, by its name or its index, with its fraction.
struct HeldFraction {
  /// A Vector<2> or a Vector<3>, whichever the function takes.
  using Position = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 3, 1>;
  using Fraction = detail::Given<double, Position>;

  HeldFraction(std::string species, Fraction value)
      : name(std::move(species)), fraction(std::move(value)) {}
  HeldFraction(std::integral auto species, Fraction value)
      : index(static_cast<int>(species)), fraction(std::move(value)) {}

  std::string name;  ///< empty if it is given by its index
  int index = -1;
  Fraction fraction;
};

/// A wall without slip that holds some species at their fractions, as a liquid's surface does its
/// vapours. No other species crosses it.
struct FixedFractions {
  Basis basis;
  std::vector<HeldFraction> fractions;
};

/// A wall without slip, through which `law(rho)` or `law(rho, x, t)` enters: the mass of each
/// species per area and time, as a Vector<N, T>.
template <int N, class Law>
struct Flux {
  Flux(const auto& /*model*/, Law rule) : law(std::move(rule)) {}

  Law law;
};

template <class ModelType, class Law>
Flux(const ModelType&, Law) -> Flux<ModelType::species, Law>;

}  // namespace miscible
