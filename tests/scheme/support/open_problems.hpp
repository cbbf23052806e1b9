#pragma once

// Seeded random open vessels of three species. Lengths, speeds and densities are of order 1.

#include <fmt/format.h>

#include <random>
#include <string>

#include "scheme/support/open_vessels.hpp"

namespace open_test {

class OpenProblem {
  using Reacting = decltype(with_reaction(MixtureModel<3>{}, MassAction<3>{}));

 public:
  explicit OpenProblem(unsigned seed) : random_(7919 * seed + 5) {
    peclet_ = chance(0.2) ? 1e6 : decades(-0.5, 6);
    const double viscosity = decades(-2, 1);
    const double ratio = chance(0.2) ? 1 : decades(0, 1);
    const auto species = [&](const char* name, double mass, double volume) {
      return Species{name, mass, 1 / volume, viscosity * decades(0, 0.5)};
    };
    const double slow = 1 / peclet_;
    const double volume_a = std::pow(ratio, chance(0.5) ? -0.5 : 0.5);
    damkoehler_ = chance(0.2) ? 1e6 : decades(-1, 6);
    const double swelling = std::pow(2, between(-1, 1));
    mixture = make_model({species("A", 1e-3, volume_a), species("B", 2e-3, 1 / volume_a),
                          species("C", 3e-3, swelling * (volume_a + 2 / volume_a) / 3)},
                         {.diffusivities = {{"A", "B", slow},
                                            {"A", "C", slow * decades(0, 0.7)},
                                            {"B", "C", slow * decades(0, 0.7)}},
                          .temperature = 300});
    description = fmt::format("seed {}: Pe {:.2g}, nu {:.2g}, densities {:.2g} : 1", seed, peclet_,
                              viscosity, ratio);
    const bool reacts = chance(0.5);

    is_revolved = chance(0.25);
    box_ = {.cells = {static_cast<int>(between(5, 10)), static_cast<int>(between(8, 15))},
            .size = {1, between(1, 3)},
            .periodic = {false, false},
            .jitter = chance(0.5) ? 0 : between(0.05, 0.25),
            .seed = seed};
    if (chance(0.25)) gravity_ = {is_revolved ? 0 : between(-1, 1), between(-1, 1)};
    description +=
        fmt::format("{}{}{}", is_revolved ? ", revolved" : "", gravity_.isZero() ? "" : ", gravity",
                    box_.jitter > 0 ? ", jitter" : "");
    // A wall cannot hold a species down against a pure stream of it, so such a vessel has none.
    has_holding_walls_ = chance(0.35);
    add_free("top");
    add_any("bottom", {0, 1}, chance(0.7) ? 0 : between(0, 5));
    add_any("right", {-1, 0}, between(0, 8));
    if (!is_revolved) add_any("left", {1, 0}, between(0, 12));
    if (reacts) reaction = any_kinetics("reaction");
    contents = any_mixture();
  }

  Mesh<2> mesh() const { return box_mesh(box_); }

  Stepper<Reacting, 2> stepper(const Options& options) const { return stepper(options, mesh()); }

  /// On its mesh, or on a part of that.
  Stepper<Reacting, 2> stepper(const Options& options, const Mesh<2>& cells) const {
    const Domain<2> domain{.mesh = cells, .gravity = gravity_, .walls = walls_};
    const auto model = with_reaction(mixture, reaction);
    return is_revolved ? Stepper{model, Axisymmetric{domain}, options}
                       : Stepper{model, domain, options};
  }

  MixtureModel<3> mixture;
  MassAction<3> reaction;
  Vector<3> contents;
  bool is_revolved;
  std::string description;

 private:
  static constexpr double fastest_turnover = 10;

  double between(double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(random_()), -32);
  }
  double decades(double low, double high) { return std::pow(10, between(low, high)); }
  bool chance(double share) { return between(0, 1) < share; }

  /// More often pure than not.
  Vector<3> any_mixture() {
    Vector<3> fractions = Vector<3>::Unit(static_cast<int>(between(0, 3)));
    if (chance(0.4)) {
      for (double& fraction : fractions) fraction += chance(0.7) ? decades(-4, 0) : 0;
    }
    if (has_holding_walls_) fractions[2] += 0.3 * fractions.sum();
    description += fmt::format(" ({:.1g} {:.1g} {:.1g})", fractions[0], fractions[1], fractions[2]);
    return from_volume_fractions(mixture, fractions / fractions.sum());
  }

  MassAction<3> any_kinetics(const char* what) {
    const double second_order = 1e-3 * damkoehler_;
    const std::vector<std::vector<ChemicalEquation>> choices{
        {{"A + B -> C", second_order}},
        {{"A + B -> C", second_order}, {"2 A -> B", 1e-3 * decades(-1, 1)}},
        {{"A + B <=> C", second_order, damkoehler_ * decades(-2, 0)}},
        {{"C -> A + B", damkoehler_}}};
    const auto& equations = choices[static_cast<std::size_t>(between(0, keeps_a_scarce_ ? 2 : 4))];
    description += fmt::format(", {} {} at Da {:.2g}", what, equations[0].equation, damkoehler_);
    return mass_action(mixture, equations);
  }

  void add_free(const char* wall) {
    const double drop = chance(0.6) ? 0 : between(-1, 1);
    const double frequency = chance(0.5) ? 0 : between(1, 6);
    const auto swinging = [=](const Vector<2>&, double t) {
      return 1e5 + drop * std::cos(frequency * t);
    };
    const auto add = [&](const auto& pressure) {
      if (chance(0.5)) {
        description += fmt::format(", {} outlet", wall);
        walls_.emplace_back(wall, Outlet{pressure});
      } else {
        description += fmt::format(", {} reservoir", wall);
        walls_.emplace_back(wall, Reservoir{any_mixture(), pressure});
      }
    };
    if (drop == 0 || !gravity_.isZero()) {
      add(1e5);
    } else {
      add(swinging);
    }
  }

  void add_inlet(const char* wall, const Vector<2>& inward) {
    const double speed = between(0.2, 1) / (inward[1] == 0 ? box_.size[1] : 1);
    const double frequency = chance(0.5) ? 0 : between(1, 6);
    description += fmt::format(", {} inlet{}", wall, frequency > 0 ? " reversing" : "");
    const auto swing = [=](double t) { return speed * std::cos(frequency * t); };
    if (chance(0.5)) {
      walls_.emplace_back(wall, Inlet{FlowRate{swing}, any_mixture()});
    } else {
      const auto plug = [=](const Vector<2>&, double t) -> Vector<2> { return swing(t) * inward; };
      walls_.emplace_back(wall, Inlet{plug, any_mixture()});
    }
  }

  void add_any(const char* wall, const Vector<2>& inward, double choice) {
    switch (static_cast<int>(choice)) {
      case 0:
        return add_inlet(wall, inward);
      case 1:
        return add_free(wall);
      case 2:
      case 6: {
        if (!has_holding_walls_) return;
        // A reaction that is fast beside such a wall must not turn over much, for the same reason.
        keeps_a_scarce_ = damkoehler_ > fastest_turnover;
        const int held = keeps_a_scarce_ ? 0 : static_cast<int>(between(0, 2));
        const double most = 0.6 * std::min(1.0, fastest_turnover / damkoehler_);
        FixedFractions fixed{static_cast<Basis>(between(0, 3)),
                             {{held, chance(0.3) ? 0 : between(0, most)}}};
        if (!keeps_a_scarce_ && chance(0.3))
          fixed.fractions.emplace_back(1 - held, between(0, 0.3));
        description += fmt::format(", {} holds {} from {}", wall, fixed.fractions.size(), held);
        walls_.emplace_back(wall, fixed);
        return;
      }
      case 3:
        walls_.emplace_back(wall, Flux{mixture, any_kinetics(wall)});
        return;
      case 4: {
        Vector<3> coefficients = Vector<3>::Zero();
        const int passing = static_cast<int>(between(0, 3));
        coefficients[passing] = decades(-2, 0);
        description +=
            fmt::format(", {} passes {} at {:.2g}", wall, passing, coefficients[passing]);
        walls_.emplace_back(wall, Flux{mixture, MassTransfer{coefficients, any_mixture()}});
        return;
      }
      case 5:
        walls_.emplace_back(wall, FreeSlip{});
        return;
      default:
        return;
    }
  }

  std::mt19937 random_;
  bool has_holding_walls_ = false;
  bool keeps_a_scarce_ = false;
  double peclet_;
  double damkoehler_;
  Box<2> box_;
  Vector<2> gravity_ = Vector<2>::Zero();
  std::vector<WallCondition<2>> walls_;
};

}  // namespace open_test
