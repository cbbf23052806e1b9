// Models built from tables of properties, with their fractions, fluxes and Fick matrices.

#include <miscible/model/make_model.hpp>

#include <array>
#include <cmath>

#include <miscible/model/diffusion.hpp>
#include <miscible/model/fractions.hpp>

#include "model/samples.hpp"

namespace model_test {
namespace {

constexpr double gas_rt = 8.31446261815324 * 307;

MixtureModel<3> gases() {
  return make_model(
      {{.name = "CH4", .molar_mass = 16.04e-3, .density = ideal_gas, .viscosity = 1.1e-5},
       {.name = "Ar", .molar_mass = 39.95e-3, .density = ideal_gas, .viscosity = 2.3e-5},
       {.name = "H2", .molar_mass = 2.016e-3, .density = ideal_gas, .viscosity = 0.9e-5}},
      {.diffusivities = {{"H2", "Ar", 83.35e-6}, {"CH4", "Ar", 21.57e-6}, {"CH4", "H2", 77.16e-6}},
       .temperature = 307,
       .pressure = 101.3e3});
}

struct Liquids {
  std::array<Species, 2> species{
      {{"benzene", 0.078, 876, 6e-4}, {"cyclohexane", 0.084, 773, 9e-4}}};
  MixtureProperties mixture{.diffusivities = {{"benzene", "cyclohexane", 2.1e-9}},
                            .temperature = 298.15,
                            .margules = {{"cyclohexane", "benzene", 0.47}}};

  MixtureModel<2> model() const { return make_model(species, mixture); }
};

TEST_CASE("a model from a table has each property in every law that needs it") {
  const auto model = gases();
  CHECK_NOTHROW(detail::validate_model<3>(model));
  CHECK(model.names == std::array<std::string, 3>{"CH4", "Ar", "H2"});
  CHECK_THAT(model.specific_volumes[1], WithinRel(gas_rt / (101.3e3 * 39.95e-3), 1e-15));
  CHECK(model.free_energy.molar_masses == Vector<3>{16.04e-3, 39.95e-3, 2.016e-3});
  CHECK(model.mobility.molar_masses == model.free_energy.molar_masses);
  CHECK(model.free_energy.rt == gas_rt);
  CHECK(model.mobility.rt == gas_rt);
  CHECK(model.mobility.diffusivities(1, 2) == 83.35e-6);
  CHECK_THAT(model.stress.viscosity(from_volume_fractions(model, {0.5, 0.5, 0})),
             WithinRel(1.7e-5, 1e-14));
}

TEST_CASE("a table also gives Flory-Huggins, and logarithmic viscosity by moles") {
  const auto model = make_model<FloryHuggins, LogViscosityStress>(
      {{"solvent", 0.1, 800, 1e-3}, {"polymer", 10, 1000, 10}},
      {.diffusivities = {{"solvent", "polymer", 1e-10}},
       .temperature = 300,
       .chi = {{"solvent", "polymer", 0.4}}});
  // Half the volume holds 4000 moles of solvent, and the other half 50 of polymer.
  const double expected = 8.31446261815324 * 300 * (4050 * std::log(0.5) + 8000 * 0.4 / 4);
  CHECK_THAT(model.free_energy(from_volume_fractions(model, {0.5, 0.5})),
             WithinRel(expected, 1e-14));
  CHECK_THAT(model.stress.viscosity(from_mole_fractions(model, {0.5, 0.5})), WithinRel(0.1, 1e-14));
}

TEST_CASE("a mistake in a table is reported by the species' names") {
  Liquids table;
  auto& [species, mixture] = table;
  const auto refused = [&](const std::string& words) {
    CHECK_THROWS_WITH(table.model(), ContainsSubstring(words));
    table = Liquids{};
  };
  species[1].name = "";
  refused("species 1 has no name");
  species[1].name = "benzene";
  refused("both named \"benzene\"");
  species[1].molar_mass = 0;
  refused("molar_mass of \"cyclohexane\" is 0");
  species[0].density = Species{}.density;
  refused("density of \"benzene\" is 0");
  species[0].density = ideal_gas;
  refused("\"benzene\" is an ideal gas, but the mixture has no pressure");
  species[0].viscosity = -1;
  refused("viscosity of \"benzene\" is -1");
  mixture.temperature = -5;
  refused("temperature is -5");
  mixture.pressure = 0;
  refused("pressure is 0");
  mixture.gas_constant = 0;
  refused("gas_constant is 0");
  mixture.diffusivities.clear();
  refused("lacks the pair \"benzene\" and \"cyclohexane\"");
  mixture.diffusivities[0].value = 0;
  refused("diffusivity of \"benzene\" and \"cyclohexane\" is 0");
  mixture.diffusivities.push_back({"cyclohexane", "benzene", 1e-9});
  refused("twice");
  mixture.diffusivities[0].second = "benzene";
  refused("two different species");
  mixture.margules[0].first = "{hexane}";
  refused("no species is named \"{hexane}\". Use one of \"benzene\", \"cyclohexane\".");
  mixture.margules[0].value = std::nan("");
  refused("with nan");
  mixture.chi = mixture.margules;
  refused("make_model<FloryHuggins>");
  CHECK_THROWS_WITH(make_model<FloryHuggins>(species, mixture), ContainsSubstring("Give chi"));
}

TEST_CASE("a model names all of its species or none") {
  const auto validate = [](const std::array<std::string, 2>& names) {
    detail::validate_model<2>(Model<2>{.specific_volumes = {1, 1}, .names = names});
  };
  CHECK_NOTHROW(validate({}));
  CHECK_NOTHROW(validate({"1,2-<C₂H₄>", "\"b\""}));
  CHECK_THROWS_WITH(validate({"a", ""}), ContainsSubstring("species 1 has no name"));
  CHECK_THROWS_WITH(validate({"a", "a"}), ContainsSubstring("both named"));
}

TEST_CASE("fractions count mass, moles or volume, at a point or at every vertex") {
  const auto model = Liquids{}.model();
  const Vector<2> rho = from_volume_fractions(model, {0.25, 0.75});
  CHECK_THAT(rho[0], WithinRel(219, 1e-15));
  CHECK_THAT(rho[1], WithinRel(579.75, 1e-15));
  CHECK_THAT(mass_fractions(model, rho)[0], WithinRel(219 / 798.75, 1e-15));
  CHECK_THAT(mole_fractions(model, rho)[0], WithinRel(219 / (219 + 579.75 * 78 / 84), 1e-15));

  Field<2> field(2, 2);
  field << 876, rho[0], 0, rho[1];
  CHECK(mole_fractions(model, field).col(0) == Vector<2>{1, 0});
  CHECK(mole_fractions(model, field).col(1) == mole_fractions(model, field.col(1)));
  CHECK(mass_fractions(model, field).col(1) == mass_fractions(model, rho));
  CHECK(volume_fractions(model, field).col(1) == volume_fractions(model, rho));
}

TEST_CASE("densities come back from their fractions, traces and exact zeros included") {
  const auto model = gases();
  Samples samples{4};
  for (int trial = 0; trial < 100; ++trial) {
    Vector<3> rho = samples.densities<3>();
    if (trial % 2 == 0) rho[trial % 3] = 0;
    rho /= model.specific_volumes.dot(rho);
    for (const Vector<3>& back : {from_mass_fractions(model, mass_fractions(model, rho)),
                                  from_mole_fractions(model, mole_fractions(model, rho)),
                                  from_volume_fractions(model, volume_fractions(model, rho))}) {
      for (int i = 0; i < 3; ++i) REQUIRE(relative_error(back[i], rho[i]) <= 2e-15);
    }
  }
  CHECK(from_mole_fractions(model, {0.8, 0.2, 1 - 0.8 - 0.2})[2] == 0);
}

TEST_CASE("fractions and densities that describe no mixture are refused") {
  const auto model = Liquids{}.model();
  CHECK_THROWS_WITH(from_mole_fractions(model, {40, 60}), ContainsSubstring("sum to 100, not 1"));
  CHECK_THROWS_WITH(from_mass_fractions(model, {1.5, -0.5}), ContainsSubstring("species 1"));
  CHECK_THROWS_WITH(from_volume_fractions(model, {NAN, 1}), ContainsSubstring("(nan, 1)"));
  CHECK_THROWS_WITH(mass_fractions(model, {0, 0}), ContainsSubstring("(0, 0)"));
  CHECK_THROWS_WITH(fick_matrix(model, {-1, 2}, Basis::mass), ContainsSubstring("(-1, 2)"));
  CHECK_THROWS_WITH(from_mass_fractions(Model<2>{}, {1, 0}), ContainsSubstring("specific_volumes"));
  CHECK_THROWS_WITH(mole_fractions(Model<2>{{1, 1}}, {1, 0}), ContainsSubstring("molar_masses"));
  CHECK_THROWS_WITH(fick_matrix(MixtureModel<2>{{1, 1}}, {1, 0}, Basis::mass),
                    ContainsSubstring("molar_masses[0] is 0"));
}

TEST_CASE("a binary Fick diffusivity is D times the thermodynamic factor, in every frame") {
  const auto liquids = Liquids{}.model();
  const Model<2> paper{.specific_volumes = {0.3, 0.7}, .mobility = {0.25}};
  for (const double x : {0.0, 1e-20, 0.3, 1.0}) {
    for (const Basis frame : {Basis::mass, Basis::mole, Basis::volume}) {
      CHECK_THAT(fick_matrix(liquids, from_mole_fractions(liquids, {x, 1 - x}), frame)[0],
                 WithinRel(2.1e-9 * (1 - 2 * 0.47 * x * (1 - x)), 1e-14));
    }
    CHECK_THAT(fick_matrix(paper, from_mass_fractions(paper, {x, 1 - x}), Basis::mass)[0],
               WithinRel(0.25, 1e-14));
  }
}

TEST_CASE("the molar Fick matrix of three ideal gases is the classical one") {
  const auto model = gases();
  const double d12 = 21.57e-6, d13 = 77.16e-6, d23 = 83.35e-6;
  for (const Vector<3>& x : {Vector<3>{0.2, 0.5, 0.3}, Vector<3>{0, 0.509, 0.491},
                             Vector<3>{0.515, 0.485, 0}, Vector<3>{0, 1, 0}}) {
    const Matrix<2> expected =
        Matrix<2>{{d13 * (x[0] * d23 + (1 - x[0]) * d12), x[0] * d23 * (d13 - d12)},
                  {x[1] * d13 * (d23 - d12), d23 * (x[1] * d13 + (1 - x[1]) * d12)}} /
        (x[0] * d23 + x[1] * d13 + x[2] * d12);
    const Vector<3> rho = from_mole_fractions(model, x);
    // Ideal gases have one molar volume, so those two frames agree.
    for (const Basis frame : {Basis::mole, Basis::volume}) {
      CHECK((fick_matrix(model, rho, frame) - expected).norm() <= 1e-13 * expected.norm());
    }
  }
}

TEST_CASE("the fluxes balance friction against the gradients of composition and pressure") {
  const auto model = gases();
  const Vector<3> x{0.2, 0.5, 0.3};
  const Vector<3> rho = from_mole_fractions(model, x);
  const Eigen::Matrix<double, 3, 2> grad_x{{1, 0.5}, {-3, 0}, {2, -0.5}};
  const Vector<2> grad_p{4e4, -1e5};
  Eigen::Matrix<double, 3, 2> grad_rho, grad_mu;
  for (int k = 0; k < 6; ++k) {
    const int i = k % 3, axis = k / 3;
    grad_rho(i, axis) = rho[i] / x[i] * grad_x(i, axis);
    grad_mu(i, axis) = gas_rt / model.mobility.molar_masses[i] * grad_x(i, axis) / x[i] +
                       model.specific_volumes[i] * grad_p[axis];
  }
  for (const auto& flux : {species_fluxes(model, rho, grad_mu),
                           species_fluxes_from_densities(model, rho, grad_rho, grad_p)}) {
    for (int k = 0; k < 6; ++k) {
      const int i = k % 3, axis = k / 3;
      double friction = 0;
      for (int j = 0; j < 3; ++j) {
        if (j == i) continue;
        friction += x[i] * x[j] * (flux(j, axis) / rho[j] - flux(i, axis) / rho[i]) /
                    model.mobility.diffusivities(i, j);
      }
      const double drive = grad_x(i, axis) + (x[i] - rho[i] / rho.sum()) * grad_p[axis] / 101.3e3;
      CHECK_THAT(friction, WithinAbs(drive, 1e-13));
      CHECK_THAT(flux(0, axis) + flux(1, axis), WithinRel(-flux(2, axis), 1e-13));
    }
  }
}

TEST_CASE("an absent species moves only down its own gradient, with its tracer diffusivity") {
  const auto model = gases();
  const Vector<3> rho = from_mole_fractions(model, {0, 0.5, 0.5});
  CHECK(species_fluxes_from_densities(model, rho, Vector<3>{0, 1, -1})[0] == 0);
  CHECK_THAT(species_fluxes_from_densities(model, rho, Vector<3>{1, 0, 0})[0],
             WithinRel(-1 / (0.5 / 21.57e-6 + 0.5 / 77.16e-6), 1e-14));
}

}  // namespace
}  // namespace model_test
