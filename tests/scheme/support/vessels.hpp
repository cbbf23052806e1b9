#pragma once

// Seeded random experiments in closed vessels, in SI units.

#include <cmath>
#include <numbers>
#include <random>
#include <string>

#include "scheme/support/invariants.hpp"

namespace scheme_test {

inline MixtureModel<2> liquid_pair(const Species& heavy, const Species& light, double diffusivity) {
  return make_model({heavy, light},
                    {.diffusivities = {{heavy.name, light.name, diffusivity}}, .temperature = 298});
}

inline MixtureModel<2> brine_and_water() {
  return liquid_pair({"brine", 0.02, 1100, 1e-3}, {"water", 0.018, 1000, 1e-3}, 1.5e-9);
}

/// The first species is the heaviest.
inline MixtureModel<2> real_liquids(unsigned choice) {
  const Species water{"water", 0.018, 997, 8.9e-4};
  switch (choice % 4) {
    case 0:
      return brine_and_water();
    case 1:
      return liquid_pair(water, {"ethanol", 0.046, 785, 1.1e-3}, 1.2e-9);
    case 2:
      return liquid_pair({"glycerol", 0.092, 1258, 0.93}, water, 5e-10);
    default:
      return liquid_pair({"benzene", 0.078, 876, 6e-4}, {"cyclohexane", 0.084, 773, 9e-4}, 2.1e-9);
  }
}

inline MixtureModel<3> real_gases() {
  return make_model(
      {{"CO2", 0.044, ideal_gas, 1.5e-5},
       {"N2", 0.028, ideal_gas, 1.8e-5},
       {"H2", 0.002, ideal_gas, 9e-6}},
      {.diffusivities = {{"CO2", "N2", 1.68e-5}, {"CO2", "H2", 6.8e-5}, {"N2", "H2", 8.33e-5}},
       .temperature = 308,
       .pressure = 101325});
}

/// A closed square or cube of 1 cm.
template <int D>
Mesh<D> cuvette_mesh(int cells, double jitter = 0) {
  Box<D> box{.size = Vector<D>::Constant(0.01), .jitter = jitter};
  box.cells.fill(cells);
  box.periodic.fill(false);
  return box_mesh(box);
}

/// The same with a lid, at the Reynolds number that water has there.
template <int D>
Domain<D> lid_driven(int cells, double reynolds, double jitter = 0) {
  const Vector<D> velocity = 1e-4 * reynolds * Vector<D>::UnitX();
  return {.mesh = cuvette_mesh<D>(cells, jitter), .walls = {{"top", Sliding{velocity}}}};
}

/// From the volume fraction of the first of two species.
template <int D, class Fraction>
State<2, D> filled_with(const Stepper<MixtureModel<2>, D>& stepper, const Fraction& fraction) {
  return stepper.initial_state([&](const Vector<D>& x) {
    return from_volume_fractions(stepper.model(), {fraction(x), 1 - fraction(x)});
  });
}

/// Stable layers under gravity, a lid, or both.
class Vessel {
 public:
  explicit Vessel(unsigned seed)
      : has_lid(seed % 5 >= 2), has_gravity(seed % 5 < 3), random_(seed) {
    const double length = decades(-4, -1);
    const double stretch = between(0, 1) < 0.5 ? 1 : decades(0, 1.5);
    const bool is_tall = !has_lid && between(0, 1) < 0.5;
    box.cells = {static_cast<int>(between(10, 21)), static_cast<int>(between(10, 21))};
    box.size = {is_tall ? length / stretch : length, is_tall ? length : length / stretch};
    box.periodic = {between(0, 1) < 0.2, false};
    box.jitter = between(0, 1) < 0.5 ? 0 : between(0.05, 0.25);
    box.seed = seed;
    reynolds = between(0, 1) < 0.2 ? 1000 : decades(-1, 3);
    middle_ = between(0.3, 0.7);
    thickness_ = between(0.08, 0.3);
    contrast_ = between(0, 1) < 0.3 ? 1 : between(0.05, 1);
  }

  /// The volume fraction of the heaviest species.
  double heavy(const Vector<2>& x) const {
    return 0.5 - 0.5 * contrast_ * std::tanh((x[1] / box.size[1] - middle_) / thickness_);
  }

  Domain<2> domain(double lid_speed) const {
    Domain<2> result{.mesh = box_mesh(box), .gravity = {0, has_gravity ? -9.81 : 0}};
    if (has_lid) result.walls = {{"top", Sliding{Vector<2>{lid_speed, 0}}}};
    return result;
  }

  std::string description() const {
    return fmt::format("{} x {} cells, {:.2g} x {:.2g} m, jitter {:.2g}{}{}{}", box.cells[0],
                       box.cells[1], box.size[0], box.size[1], box.jitter,
                       box.periodic[0] ? ", periodic" : "", has_gravity ? ", gravity" : "",
                       has_lid ? fmt::format(", Re {:.3g}", reynolds) : "");
  }

  const bool has_lid;
  const bool has_gravity;
  Box<2> box;
  double reynolds;

 private:
  double between(double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(random_()), -32);
  }
  double decades(double low, double high) { return std::pow(10, between(low, high)); }

  std::mt19937 random_;
  double middle_, thickness_, contrast_;
};

struct VesselRun {
  RunSummary run;
  SteadyReport steady;
  double disagreement = 0;  ///< of the two ends, in ρ and u
};

/// Layers diffuse for most of their life. A lid stirs for thirty crossings, or without gravity
/// until nothing changes any more.
template <int N>
VesselRun run_vessel(const MixtureModel<N>& model, const Vessel& vessel, Invariants& invariants) {
  INFO(model.names[0] << ", " << vessel.description());
  const auto mixture = [&](double heavy) -> Vector<N> {
    Vector<N> fractions = Vector<N>::Constant((1 - heavy) / (N - 1));
    fractions[0] = heavy;
    return fractions.cwiseQuotient(model.specific_volumes);
  };
  const double length = vessel.box.size[0];
  const double height = vessel.box.size[1];
  const double viscosity = model.stress.viscosities.minCoeff() / mixture(0.5).sum();
  const double speed = std::min(vessel.reynolds * viscosity / length, N == 2 ? 2.0 : 30.0);
  const double diffusivity = model.mobility.diffusivities(0, 1);
  double until = 0.2 * height * height / diffusivity;
  if (vessel.has_lid) {
    until = vessel.has_gravity ? 30 * length / speed
                               : 100 * length * length / std::min(diffusivity, viscosity);
  }

  Stepper stepper{model, vessel.domain(speed)};
  auto state = stepper.initial_state([&](const Vector<2>& x) { return mixture(vessel.heavy(x)); });
  auto steady = state;
  invariants.newton_tolerance = 1e-4;
  invariants.energy_unit =
      model.mobility.rt / model.mobility.molar_masses[0] * mixture(1)[0] * length * height;
  const auto has_collapsed = [](const State<N, 2>& now) { return now.pace.steps > 3000; };
  VesselRun result;
  CHECK_NOTHROW(result.run = integrate(stepper, state, {.until = until, .tolerance = 1e-3},
                                       invariants, stop_when(has_collapsed)));
  CHECK(state.time == until);
  if (vessel.has_lid) invariants.energy_rise = 0;  // It does work.
  invariants.check();
  if (!vessel.has_lid || vessel.has_gravity) return result;

  CHECK_NOTHROW(result.steady = solve_steady(stepper, steady));
  result.disagreement = std::max(largest(steady.u - state.u) / speed,
                                 largest(steady.rho - state.rho) / largest(state.rho));
  CHECK(result.disagreement < 2e-3);
  return result;
}

inline VesselRun run_vessel(unsigned seed, Invariants& invariants) {
  const Vessel vessel(seed);
  return seed % 3 == 0 ? run_vessel(real_gases(), vessel, invariants)
                       : run_vessel(real_liquids(seed / 5), vessel, invariants);
}

}  // namespace scheme_test
