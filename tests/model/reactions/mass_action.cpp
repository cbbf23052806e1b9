// The rates of mass action, and the masses that it conserves.

#include <miscible/model/reaction/mass_action.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "model/reactions/chemicals.hpp"

namespace model_test {
namespace {

void check_masses_made(const Vector<4>& actual, const Vector<4>& expected,
                       double tolerance = 1e-14) {
  INFO(detail::to_text(actual) << " against " << detail::to_text(expected));
  CHECK((actual - expected).norm() <= tolerance * expected.norm());
}

/// The mass that a mole of the reaction makes.
Vector<4> yields_of(const Chemicals& model, const std::string& equation) {
  return mass_action(model, {{equation, 1}})(model.free_energy.molar_masses);
}

TEST_CASE("mass action makes the masses that its rates give") {
  const Chemicals model = lettered_chemicals();
  const Vector<4> rho = lettered_densities();
  // The rates are 0.5 · 3 · 5 = 7.5 and 2 · 7 − 3 · 2² = 2.
  check_masses_made(mass_action(model, {{"A + B -> C", 0.5}})(rho), {-15, -30, 45, 0});
  check_masses_made(mass_action(model, {{"C <=> 2 D", 2, 3}})(rho), {0, 0, -12, 12});
  check_masses_made(mass_action(model, {{"A + B -> C", 0.5}, {"C <=> 2 D", 2, 3}})(rho),
                    {-15, -30, 33, 12});
  check_masses_made(mass_action(model, {{"3 A -> C", 1}})(rho), {-162, 0, 162, 0});
  check_masses_made(mass_action(model, {{"1/2 B -> A", 1}})(rho),
                    std::sqrt(5.0) * Vector<4>{2, -2, 0, 0});
  check_masses_made(mass_action(model, {{"20 D -> 10 C", 1}})(rho),
                    1048576 * Vector<4>{0, 0, 60, -60});
}

TEST_CASE("a species on both sides sets the rate, and only its surplus is made") {
  const Chemicals model = lettered_chemicals();
  const Vector<4> rho = lettered_densities();
  const Vector<4> catalysed = mass_action(model, {{"2 A + D -> B + D", 1}})(rho);
  check_masses_made(catalysed, {-72, 72, 0, 0});
  CHECK(catalysed[3] == 0);
  check_masses_made(mass_action(model, {{"B + A -> 3 A", 1}})(rho), {60, -60, 0, 0});
  CHECK(mass_action(model, {{"A + B -> B + A", 1}})(rho).isZero(0));
}

TEST_CASE("a reversible reaction rests at its equilibrium constant") {
  // c_D² / c_C = 4 / 7
  const auto law = mass_action(lettered_chemicals(), {{"C <=> 2 D", 4, 7}});
  CHECK(law(lettered_densities()).norm() < 1e-13);
}

TEST_CASE("mass action is a value that outlives its model and its equations") {
  MassAction<4> copy;
  CHECK(copy(lettered_densities()).isZero(0));
  {
    const std::vector<ChemicalEquation> equations{{.equation = "A + B -> C", .forward = 0.5}};
    const MassAction<4> law = mass_action(lettered_chemicals(), equations);
    copy = law;
  }
  check_masses_made(copy(lettered_densities()), {-15, -30, 45, 0});
  CHECK(mass_action(lettered_chemicals(), {})(lettered_densities()).isZero(0));
}

TEST_CASE("the derivatives of mass action agree with differences") {
  const auto law =
      mass_action(lettered_chemicals(),
                  {{"A + B -> C", 0.5}, {"C <=> 2 D", 2, 3}, {"1.5 B + D <=> 3 A + D", 0.3, 0.1}});
  Samples samples{1};
  for (int trial = 0; trial < 20; ++trial) {
    const Vector<4> rho = samples.vector<4>(1, 30);
    const Matrix<4> jacobian = dual_jacobian(law, rho);
    for (int k = 0; k < 4; ++k) {
      const Vector<4> step = 1e-5 * rho[k] * Vector<4>::Unit(k);
      const Vector<4> difference = law(Vector<4>{rho + step}) - law(Vector<4>{rho - step});
      check_masses_made(jacobian.col(k), difference / (2 * step[k]), 1e-7);
    }
  }
}

TEST_CASE("mass action is finite where species are absent or traces") {
  const auto law = mass_action(lettered_chemicals(), {{"0.5 B + C <=> A + 2 D", 2, 3}});
  CHECK(law(Vector<4>{0, 0, 0, 0}).isZero(0));
  CHECK(law(Vector<4>{0, -1e-20, 6, 0}).isZero(0));
  CHECK(dual_jacobian(law, Vector<4>::Constant(1e-44)).allFinite());
  // 2 · 2 √(ρ_B / 4) has the slope 1 / √ρ_B, until it turns into a straight line through zero.
  CHECK_THAT(dual_jacobian(law, {1e-44, 1e-8, 6, 1e-44})(0, 1), WithinRel(1e4, 1e-14));
  const double bend = 1e-12 / lettered_chemicals().specific_volumes[1];
  CHECK_THAT(law(Vector<4>{0, bend / 100, 6, 0})[0], WithinRel(0.02 * std::sqrt(bend), 1e-14));
}

TEST_CASE("rounded molar masses are adjusted by the least relative change that conserves mass") {
  const Chemicals model = chemicals({"H2", "O2", "H2O", "N2"}, {2.016, 32, 18.015, 28.01});
  const Vector<4> written{-4.032, -32, 36.03, 0};
  const Vector<4> yields = yields_of(model, "2 H2 + O2 + N2 -> 2 H2O + N2");
  CHECK(std::abs(yields.sum()) < 2e-14);
  CHECK(yields[3] == 0);
  // By Lagrange, each relative change is the same multiple of its own mass.
  const double multiple = 0.002 / (4.032 * 4.032 + 32 * 32 + 36.03 * 36.03);
  for (int i = 0; i < 3; ++i) {
    CHECK_THAT(yields[i] / written[i] - 1, WithinRel(multiple * written[i], 1e-8));
  }
}

TEST_CASE("an equation that keeps the volume still keeps it when it is adjusted") {
  const Vector<4> masses{28.01, 18.015, 44.01, 2.016};
  const Chemicals model = chemicals({"CO", "H2O", "CO2", "H2"}, masses);
  const Vector<4> yields = yields_of(model, "CO + H2O -> CO2 + H2");
  CHECK(std::abs(yields.sum()) < 2e-14);
  CHECK(std::abs(yields.dot(model.specific_volumes)) < 1e-15);
  // The least-norm solution of the two constraints, by their normal equations.
  const Vector<4> signs{-1, -1, 1, 1};
  const Vector<4> written = signs.cwiseProduct(masses);
  const double across = written.dot(signs);
  const Vector<4> changes = -written.sum() * (4 * written - across * signs) /
                            (4 * written.squaredNorm() - across * across);
  check_masses_made(yields, written + written.cwiseProduct(changes));
}

TEST_CASE("the volume is given up where keeping it would change the reaction") {
  const Chemicals model = chemicals({"A", "B", "C", "D"}, {58.12, 58.13, 58.14, 58.12});
  for (const char* equation : {"A -> B", "A + B -> 2 C"}) {
    const Vector<4> yields = yields_of(model, equation);
    CHECK(std::abs(yields.sum()) < 3e-14);
    CHECK_THAT(yields[0], WithinRel(-58.12, 1e-3));
  }
}

TEST_CASE("equal densities leave a balanced equation as it is") {
  Chemicals model = chemicals({"A", "B", "C", "D"}, {0.1, 0.2, 0.3, 0.7});
  model.specific_volumes.setConstant(1 / 997.0);
  check_masses_made(yields_of(model, "A + B -> C"), {-0.1, -0.2, 0.3, 0});
  check_masses_made(yields_of(model, "D -> 2 C + A"), {0.1, 0, 0.6, -0.7});
}

TEST_CASE("random balanced equations give their rates in any spelling") {
  const std::vector<std::string> pool{"A",  "AB",   "H",          "H+",          "OH-",
                                      "O2", "e-",   "2-propanol", "1,4-dioxane", "carbon dioxide",
                                      "O",  "Ca++", "CH2=CH2"};
  Samples samples{2};
  const auto pick = [&](const std::vector<std::string>& choices) {
    return choices[static_cast<std::size_t>(samples.between(0, 1) * choices.size())];
  };
  const auto blank = [&] { return pick({"", " ", "  ", "\t", "\u00A0"}); };
  const auto spell = [&](int halves, const std::string& name) {
    const std::string one = pick({"", "1 "}) + name;
    if (halves == 2) return one;
    if (halves == 4 && samples.between(0, 1) < 0.3) return one + " + " + one;
    const std::string number =
        pick({detail::formatted("{}/2", halves), detail::formatted("{:g}", halves / 2.0)});
    return number + blank() + name;
  };
  for (int trial = 0; trial < 500; ++trial) {
    std::array<std::string, 4> names;
    const auto first = static_cast<std::size_t>(samples.between(0, 13));
    for (std::size_t i = 0; i < 4; ++i) names[i] = pool[(first + i * (1 + trial % 12)) % 13];
    // In halves of a mole. Species 0 is used, 3 is made, and 1 and 2 may be on either side.
    const auto halves = [&](int least) { return static_cast<int>(samples.between(least, 5)); };
    const std::array<int, 4> left{halves(1), halves(0), halves(0), 0};
    const std::array<int, 4> right{0, halves(0), halves(0), halves(1)};
    Vector<4> net;
    for (int i = 0; i < 4; ++i) net[i] = (right[i] - left[i]) / 2.0;
    Vector<4> masses = samples.vector<4>(0.01, 0.1);
    masses[0] += 1;
    masses[3] = -net.head<3>().dot(masses.head<3>()) / net[3];
    const bool rounded = trial % 2 == 1;
    if (rounded) masses[3] *= 1 + samples.between(-9e-4, 9e-4);

    const auto side = [&](const std::array<int, 4>& amounts) {
      std::string text;
      for (int i = 0; i < 4; ++i) {
        if (amounts[i] == 0) continue;
        if (!text.empty()) text += blank() + "+";
        text += blank();
        text += spell(amounts[i], names[i]);
      }
      return text + blank();
    };
    ChemicalEquation given{side(left), samples.spread(1e-3, 1e3)};
    if (trial % 3 == 0) given.backward = samples.spread(1e-3, 1e3);
    given.equation +=
        given.backward ? pick({"<=>", "<->", "⇌", "="}) : pick({"->", "-->", "=>", "→"});
    given.equation += side(right);
    INFO(given.equation);

    const Vector<4> rho = samples.vector<4>(1e-3, 1e3);
    double forward = given.forward;
    double backward = given.backward.value_or(0);
    for (int i = 0; i < 4; ++i) {
      forward *= std::pow(rho[i] / masses[i], left[i] / 2.0);
      backward *= std::pow(rho[i] / masses[i], right[i] / 2.0);
    }
    const Chemicals model = chemicals(names, masses);
    const Vector<4> made = mass_action(model, {given})(rho);
    check_masses_made(made, (forward - backward) * net.cwiseProduct(masses),
                      rounded ? 2e-2 : 1e-12);
    CHECK(std::abs(made.sum()) <= 1e-15 * made.lpNorm<1>());
    // Without species 1 or 2, or with like masses, the two constraints cannot both be met.
    if (net.sum() == 0 && net[1] != 0 && net[2] != 0) {
      const Vector<4> volumes = made.cwiseProduct(model.specific_volumes);
      CHECK(std::abs(volumes.sum()) <= 2e-15 * volumes.lpNorm<1>());
    }
  }
}

TEST_CASE("rate constants must be finite, not negative, and fit the arrow") {
  for (const double bad : {-2.0, std::numeric_limits<double>::infinity(), std::nan("")}) {
    const auto value = ContainsSubstring(detail::formatted("is {},", bad));
    CHECK_THAT(equation_error({"2 A -> B", bad}), ContainsSubstring("forward constant") && value);
    CHECK_THAT(equation_error({"2 A = B", 1, bad}),
               ContainsSubstring("backward constant") && value);
  }
  CHECK_THAT(equation_error({"2 A -> B"}), ContainsSubstring("forward constant"));
  CHECK_THAT(equation_error({"2 A -> B", 1, 3}), ContainsSubstring("has the backward constant 3"));
  CHECK_THAT(equation_error({"2 A <=> B", 1}), ContainsSubstring("no backward constant"));
  CHECK_NOTHROW(mass_action(lettered_chemicals(), {{"2 A <=> B", 0, 0}}));
}

TEST_CASE("an equation that does not conserve mass is refused with the masses of its sides") {
  CHECK_THAT(equation_error({"A + B -> D", 1}),
             ContainsSubstring("conserve mass") &&
                 ContainsSubstring("left side weighs 6 and its right side 3"));
  const Chemicals model = chemicals({"A", "B", "C", "enzyme"}, {1, 1.001, 1.0011, 1e5});
  CHECK_NOTHROW(yields_of(model, "A -> B"));
  for (const char* equation : {"A -> C", "enzyme + A -> enzyme + 2 A"}) {
    CHECK_THAT(equation_error({equation, 1}, model), ContainsSubstring("conserve mass"));
  }
}

TEST_CASE("mass action needs a model with names, molar masses and volumes") {
  const auto error = [](const auto& model) {
    return input_error_of([&] { mass_action(model, {{"2 A -> B", 1}}); });
  };
  CHECK_THAT(error(chemicals({}, {2, 4, 6, 3})), ContainsSubstring("this model has no names"));
  CHECK_THAT(error(chemicals({"A", "B", "A", "D"}, {2, 4, 6, 3})), ContainsSubstring("both named"));
  CHECK_THAT(error(Model<2>{.specific_volumes = {1, 1}, .names = {"A", "B"}}),
             ContainsSubstring("no molar masses"));
  Chemicals model = lettered_chemicals();
  model.specific_volumes[1] = 0;
  CHECK_THAT(error(model), ContainsSubstring("specific_volumes[1] is 0"));
  model.free_energy.molar_masses[2] = 0;
  CHECK_THAT(error(model), ContainsSubstring("molar_masses[2] is 0"));
}

}  // namespace
}  // namespace model_test
