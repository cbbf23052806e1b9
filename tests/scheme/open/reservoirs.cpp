// Held compositions that are far from the vessel's own, in gases of very unequal weights.

#include "scheme/support/open_vessels.hpp"

namespace open_test {
namespace reservoirs {

constexpr double diffusivity = 5e-5;
constexpr double length = 0.05;
constexpr double width = 0.005;
constexpr double moles_per_volume = 1e5 / (8.314462618 * 300);
constexpr double helium = 4e-3;
constexpr double air = 29e-3;

MixtureModel<2> in_air(double molar_mass) {
  return make_model(
      {{"gas", molar_mass, ideal_gas, 2e-5}, {"air", air, ideal_gas, 2e-5}},
      {.diffusivities = {{"gas", "air", diffusivity}}, .temperature = 300, .pressure = 1e5});
}

Vector<2> with_share(const MixtureModel<2>& gases, double share) {
  return from_mole_fractions(gases, {share, 1 - share});
}

Mesh<2> slab(int cells) {
  return box_mesh<2>({.cells = {cells, 2}, .size = {length, width}, .periodic = {false, true}});
}

/// In a tube with a closed end, the mole fractions of ideal gases follow the heat equation.
double share_filled(double time) {
  double share = 1;
  for (int k = 1; k < 200; k += 2) {
    share -=
        8 / std::pow(k * pi, 2) * std::exp(-diffusivity * time * std::pow(k * pi / 2 / length, 2));
  }
  return share;
}

double share_in(const auto& stepper, const State<2, 2>& state) {
  return stepper.model().specific_volumes[0] * stepper.diagnostics(state).masses[0] /
         (length * width);
}

TEST_CASE("a reservoir of helium fills a tube of air as the heat equation says") {
  const auto gases = in_air(helium);
  const Schedule schedule =
      GENERATE(Schedule{.until = 10, .tolerance = 1e-3}, Schedule{.until = 10, .step = 0.1});
  Stepper stepper{gases,
                  Domain<2>{.mesh = slab(80), .walls = {{"left", Reservoir{with_share(gases, 1)}}}},
                  {.order = 2}};
  auto state = filled_with(stepper, with_share(gases, 0));
  Budgets budgets;
  CHECK(integrate(stepper, state, schedule, budgets).steps < 300);
  budgets.check();
  CHECK_THAT(share_in(stepper, state), WithinRel(share_filled(10), 5e-3));
}

TEST_CASE("very short first steps into a pure reservoir can be solved") {
  const auto gases = in_air(2e-3);
  const double step = GENERATE(1e-9, 1e-6, 1e-3);
  const int order = GENERATE(1, 2);
  CAPTURE(step, order);
  Stepper stepper{gases,
                  Domain<2>{.mesh = slab(40), .walls = {{"left", Reservoir{with_share(gases, 1)}}}},
                  {.order = order}};
  auto state = filled_with(stepper, with_share(gases, 0));
  Budgets budgets;
  integrate(stepper, state, {.until = 5 * step, .step = step}, budgets);
  budgets.check();
  CHECK(state.gained[0] > 0);
}

TEST_CASE("adaptive steps pass the moment at which a reservoir's composition jumps") {
  const auto gases = in_air(helium);
  const auto valve = [&](const Vector<2>&, double t) { return with_share(gases, t < 3.3 ? 0 : 1); };
  Stepper stepper{gases, Domain<2>{.mesh = slab(80), .walls = {{"left", Reservoir{valve}}}}};
  auto state = filled_with(stepper, with_share(gases, 0));
  Budgets budgets;
  CHECK(integrate(stepper, state, {.until = 13.3, .tolerance = 1e-3}, budgets).steps < 400);
  budgets.check();
  CHECK_THAT(share_in(stepper, state), WithinRel(share_filled(10), 5e-3));
}

TEST_CASE("between two pure reservoirs a narrow slit passes equal masses both ways") {
  const auto gases = in_air(helium);
  Stepper stepper{gases, Domain<2>{.mesh = channel(40, 3, {length, 1e-3}),
                                   .walls = {{"left", Reservoir{with_share(gases, 1)}},
                                             {"right", Reservoir{with_share(gases, 0)}}}}};
  auto state = filled_with(stepper, with_share(gases, 0));
  if (GENERATE(true, false)) {
    solve_steady(stepper, state);
  } else {
    CHECK(integrate(stepper, state, {.until = 500, .tolerance = 1e-3}).steps < 400);
  }
  const double flux = helium * moles_per_volume * diffusivity / length * std::log(air / helium) /
                      (1 - helium / air);
  CHECK_THAT(stepper.mass_flows(state, "right")[0] / 1e-3, WithinRel(flux, 0.01));
  CHECK_THAT(stepper.mass_flows(state, "left")[1] / 1e-3, WithinRel(flux, 0.01));
}

TEST_CASE("steam with a little air condenses at Stefan's rate") {
  const auto gases = in_air(18e-3);
  Stepper stepper{gases, Domain<2>{.mesh = slab(40),
                                   .walls = {{"left", FixedFractions{Basis::mole, {{"gas", 0.03}}}},
                                             {"right", Reservoir{with_share(gases, 0.9)}}}}};
  auto state = filled_with(stepper, with_share(gases, 0.9));
  if (GENERATE(true, false)) {
    solve_steady(stepper, state);
  } else {
    CHECK(integrate(stepper, state, {.until = 500, .tolerance = 1e-3}).steps < 400);
  }
  const double flux = 18e-3 * moles_per_volume * diffusivity / length * std::log(0.97 / 0.1);
  CHECK_THAT(stepper.mass_flows(state, "left")[0] / width, WithinRel(flux, 5e-3));
}

TEST_CASE("a gas leaves into a reservoir of air without the push of an unresolved layer") {
  const auto [molar_mass, speed] = GENERATE(std::pair{helium, 2.0}, std::pair{146e-3, 0.2});
  const auto gases = in_air(molar_mass);
  Stepper stepper{
      gases, Domain<2>{.mesh = channel(20, 6, {length, width}),
                       .walls = {{"left", Inlet{FlowRate{speed * width}, with_share(gases, 1)}},
                                 {"right", Reservoir{with_share(gases, 0)}}}}};
  auto state = filled_with(stepper, with_share(gases, 1));
  if (GENERATE(true, false)) {
    solve_steady(stepper, state);
  } else {
    CHECK(integrate(stepper, state, {.until = 3, .tolerance = 1e-3}).steps < 400);
  }
  const double mass_flux = molar_mass * moles_per_volume * speed;
  CHECK_THAT(stepper.mass_flows(state, "right")[0], WithinRel(mass_flux * width, 1e-5));
  // Air that diffuses into the last cell changes the speed there by about D/h.
  const double drop = 12 * 2e-5 * speed * length / (width * width);
  const double last_cell = mass_flux * diffusivity / (length / 20);
  CHECK_THAT(stepper.evaluate(state, {0, width / 2}).p,
             WithinAbs(drop, last_cell * std::max(molar_mass / air, air / molar_mass)));
  CHECK_THAT(stepper.evaluate(state, {0, width / 2}).p -
                 stepper.evaluate(state, {length / 2, width / 2}).p,
             WithinRel(drop / 2, 0.02));
}

TEST_CASE("a viscous reservoir does not plug the duct that feeds it") {
  const double density = GENERATE(998, 1261);
  CAPTURE(density);
  const auto model = make_model({{"water", 18e-3, 998, 1e-3}, {"syrup", 92e-3, density, 1.4}},
                                {.diffusivities = {{"water", "syrup", 1e-9}}, .temperature = 300});
  const Vector<2> water = from_volume_fractions(model, {1, 0});
  constexpr double speed = 0.01;
  Stepper stepper{model,
                  Domain<2>{.mesh = channel(20, 6, {length, width}),
                            .walls = {{"left", Inlet{FlowRate{speed * width}, water}},
                                      {"right", Reservoir{from_volume_fractions(model, {0, 1})}}}}};
  auto state = filled_with(stepper, water);
  solve_steady(stepper, state);
  const double drag = 12 * 1e-3 * speed * length / width;
  // The pressure may have a part of the jump of ρu² where the mixture shrinks.
  const double jump = 998 * speed * speed * (1 - 998 / density);
  CHECK_THAT(stepper.evaluate(state, {0, width / 2}).p,
             WithinAbs(drag / width, 0.01 * drag / width + jump));
  CHECK_THAT(stepper.force(state, "top")[0] + stepper.force(state, "bottom")[0],
             WithinRel(drag, 0.01));
}

}  // namespace reservoirs
}  // namespace open_test
