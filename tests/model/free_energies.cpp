#include <miscible/model/free_energy/flory_huggins.hpp>
#include <miscible/model/free_energy/molar_mixing.hpp>

#include <array>
#include <cmath>

#include <miscible/model/laws.hpp>

#include "model/samples.hpp"

namespace model_test {
namespace {

using Second = detail::Dual<double, 3, 2>;

/// Flory and Huggins's f as it is defined, differentiated automatically. With V_i = 1/m_i and
/// v₀ = 1 it is the definition of MolarMixing.
Second defined_energy(const FloryHuggins<3>& law, const Vector<3>& densities) {
  std::array<Second, 3> rho;
  Second volume = 0.0;
  for (int i = 0; i < 3; ++i) {
    rho[i] = Second::from(densities[i], [i](int k) { return k == i ? 1.0 : 0.0; });
    volume += law.specific_volumes[i] * rho[i];
  }
  const auto phi = [&](int i) { return law.specific_volumes[i] * rho[i] / volume; };
  Second f = 0.0;
  for (int i = 0; i < 3; ++i) {
    f += rho[i] / law.molar_masses[i] * log(phi(i));
    for (int j = 0; j < i; ++j) f += volume / *law.site_volume * law.chi(i, j) * phi(i) * phi(j);
  }
  return law.rt * f;
}

/// Evaluates the law as the kernels do, on packs.
template <class Law>
void check_energy(const Law& law, const FloryHuggins<3>& definition, const Vector<3>& rho) {
  const Second expected = defined_energy(definition, rho);
  const auto packs = detail::tabulate<3>([&](int i) { return detail::Pack(rho[i]); });
  const auto first = detail::free_energy_slopes(law, packs);
  const auto second = detail::free_energy_hessian(law, packs);
  // The definition's terms are of these sizes, and cancel next to a pure component.
  const Vector<3> potentials =
      definition.rt / *definition.site_volume * definition.specific_volumes;
  const Vector<3> shares = definition.specific_volumes / definition.specific_volumes.dot(rho);
  const auto check = [](double actual, double wanted, double terms) {
    REQUIRE_THAT(actual, WithinAbs(wanted, 1e-14 * (std::abs(wanted) + terms)));
  };
  check(first.value[0], expected.value, potentials.dot(rho));
  for (int i = 0; i < 3; ++i) {
    check(first.derivative[i][0], expected.derivative[i], potentials[i]);
    for (int j = 0; j <= i; ++j) {
      const double wanted = expected.derivative[Second::second(i, j)];
      check(second[i][j][0], wanted, potentials[i] * shares[j]);
      REQUIRE(second[j][i][0] == second[i][j][0]);
    }
  }
}

TEST_CASE("molar mixing and its derivatives match their definition, down to traces") {
  Samples samples{2};
  for (int trial = 0; trial < 200; ++trial) {
    const MolarMixing<3> law{samples.vector<3>(0.002, 0.2), 2479, -samples.pairs<3>(0.1, 2)};
    check_energy(law, {law.molar_masses, law.molar_masses.cwiseInverse(), law.rt, law.margules, 1},
                 samples.densities<3>());
  }
}

TEST_CASE("Flory-Huggins and its derivatives match their definition, down to traces") {
  Samples samples{3};
  for (int trial = 0; trial < 200; ++trial) {
    FloryHuggins<3> law{samples.vector<3>(0.02, 200), samples.vector<3>(5e-4, 2e-3), 2479,
                        samples.pairs<3>(0.1, 0.5)};
    if (trial % 2 == 0) law.site_volume = 1e-5;
    FloryHuggins<3> definition = law;
    definition.site_volume =
        law.site_volume.value_or(law.molar_masses.cwiseProduct(law.specific_volumes).minCoeff());
    check_energy(law, definition, samples.densities<3>());
  }
}

TEST_CASE("a nearly pure species keeps the digits of its small curvature") {
  const Vector<2> rho{1, 1e-25};
  CHECK_THAT((MolarMixing<2>{{1, 2}}.hessian(rho)(0, 0)), WithinRel(0.5e-25, 1e-14));
  CHECK_THAT((FloryHuggins<2>{{1, 1000}, {1, 1}}.hessian(rho)(0, 0)), WithinRel(1e-28, 1e-14));
}

TEST_CASE("a pure component has no energy of mixing") {
  const Vector<3> rho{0, 4, 0};
  const Matrix<3> pairs = Matrix<3>::Constant(0.4);
  CHECK(MolarMixing<3>{{1, 2, 3}, 5, pairs}(rho) == 0);
  CHECK(FloryHuggins<3>{{1, 2, 3}, {1, 0.25, 2}, 5, pairs}(rho) == 0);
}

TEST_CASE("a polymer solution loses convexity at Flory's critical point") {
  // A chain of 100 sites: φ = 1 / (1 + √100), χ = (1 + 1/√100)² / 2.
  const auto curvature = [](double chi) {
    const FloryHuggins<2> law{{1, 100}, {1, 1}, 1, Matrix<2>::Constant(chi)};
    const Matrix<2> h = law.hessian(Vector<2>{10.0 / 11, 1.0 / 11});
    return h(0, 0) - 2 * h(0, 1) + h(1, 1);
  };
  CHECK_THAT(curvature(0.605), WithinAbs(0, 1e-14));
  CHECK(curvature(0.6) > 0);
}

TEST_CASE("the free energies in physical units refuse bad parameters") {
  const auto molar = [](const MolarMixing<2>& law) { law.validate(2, 2); };
  const auto polymer = [](const FloryHuggins<2>& law) { law.validate(2, 2); };
  const Matrix<2> lopsided{{0, 0.45}, {0.5, 0}};
  CHECK_NOTHROW(molar({.molar_masses = {1, 2}}));
  CHECK_THROWS_WITH(molar({}), ContainsSubstring("molar_masses[0] is 0"));
  CHECK_THROWS_WITH(molar({{1, 2}, 0}), ContainsSubstring("rt is 0"));
  CHECK_THROWS_WITH(molar({{1, 2}, 1, lopsided}), ContainsSubstring("margules(0, 1) is 0.45"));
  CHECK_THROWS_WITH(molar({{1, 2}, 1, Matrix<2>::Constant(HUGE_VAL)}), ContainsSubstring("is inf"));
  CHECK_NOTHROW(polymer({{1, 2}, {1, 1}}));
  CHECK_THROWS_WITH(polymer({{1, 2}}), ContainsSubstring("specific_volumes[0] is 0"));
  CHECK_THROWS_WITH(polymer({{1, 2}, {1, 1}, 1, lopsided}), ContainsSubstring("chi(1, 0) is 0.5"));
  CHECK_THROWS_WITH(polymer({.molar_masses = {1, 2}, .specific_volumes = {1, 1}, .site_volume = 0}),
                    ContainsSubstring("site_volume is 0"));
}

}  // namespace
}  // namespace model_test
