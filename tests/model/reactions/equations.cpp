// How a chemical equation is read.

#include <miscible/model/reaction/mass_action.hpp>

#include <array>
#include <string>
#include <vector>

#include "model/reactions/chemicals.hpp"

namespace model_test {
namespace {

/// The moles on the left and on the right, and the arrow, as in "1 1 0 0 -> 0 0 1 0".
std::string reading_of(const std::string& equation, const std::array<std::string, 4>& names) {
  const detail::Stoichiometry moles = detail::EquationParser::parse(equation, names);
  std::string text;
  for (const double each : moles.reactants) text += detail::formatted("{:g} ", each);
  text += moles.reversible ? "<=>" : "->";
  for (const double each : moles.products) text += detail::formatted(" {:g}", each);
  return text;
}

TEST_CASE("an equation may be spelled in the ways that chemists spell it") {
  const std::array<std::string, 4> names{"A", "B", "C", "D"};
  for (const std::string arrow : {"->", "=>", "→"}) {
    CHECK(reading_of("A+B" + arrow + "C", names) == "1 1 0 0 -> 0 0 1 0");
  }
  for (const std::string arrow : {"<=>", "<->", "<-->", "⇌", "="}) {
    CHECK(reading_of("A + B " + arrow + " C", names) == "1 1 0 0 <=> 0 0 1 0");
  }
  for (const char* equation : {"2A->B", "2 A -> B", "A + A -> 1 B", "\t2.0\u00A0A  ->\tB \n",
                               "4/2 A -> B", ".5A + 1.5\u202FA -> B"}) {
    CHECK(reading_of(equation, names) == "2 0 0 0 -> 0 1 0 0");
  }
}

TEST_CASE("a name may hold digits, spaces, commas, signs and arrows") {
  const std::array<std::string, 4> ions{"H", "H+", "OH-", "e-"};
  CHECK(reading_of("H+ + e- -> H", ions) == "0 1 0 1 -> 1 0 0 0");
  CHECK(reading_of("2H++2e-->2H", ions) == "0 2 0 2 -> 2 0 0 0");
  CHECK(reading_of("H+OH-->H+", ions) == "1 0 1 0 -> 0 1 0 0");
  CHECK(reading_of("H+H+=H++H", ions) == "1 1 0 0 <=> 1 1 0 0");
  const std::array<std::string, 4> organic{"2-propanol", "1,4-dioxane", "carbon dioxide", "carbon"};
  CHECK(reading_of("2-propanol + 2 1,4-dioxane -> 3carbon\u00A0dioxide + carbon", organic) ==
        "1 2 0 0 -> 0 0 3 1");
  CHECK(reading_of("22-propanol -> carbon", organic) == "2 0 0 0 -> 0 0 0 1");
  const std::array<std::string, 4> alike{"CO2", "13CO2", "CH2", "CH2=CH2"};
  CHECK(reading_of("13CO2 -> 13 CO2", alike) == "0 1 0 0 -> 13 0 0 0");
  CHECK(reading_of("CH2=CH2 = 2 CH2", alike) == "0 0 0 1 <=> 0 0 2 0");
  CHECK(reading_of("CH2=CH2", alike) == "0 0 1 0 <=> 0 0 1 0");
}

TEST_CASE("an equation with very many readings is refused without trying each") {
  std::string equation;
  for (int term = 0; term < 200; ++term) equation += "A+";
  CHECK_THAT(
      equation_error({equation + "X -> B", 1}, chemicals({"A", "A+A", "B", "C"}, {1, 2, 3, 4})),
      ContainsSubstring("names \"X\""));
}

TEST_CASE("an unknown species is named, with those that are known") {
  const std::vector<std::array<std::string, 2>> cases{{"A + X -> C", "X"},
                                                      {"A+B->2Cl", "Cl"},
                                                      {"A + 1/2 O2 -> C", "O2"},
                                                      {"a -> C", "a"},
                                                      {"A B -> C", "A B"},
                                                      {"Na+ + B -> C", "Na+"},
                                                      {"A -> 2-butanol", "2-butanol"},
                                                      {"0,5 B -> A", "0,5 B"},
                                                      {"1.2.3 B -> A", "1.2.3 B"}};
  for (const auto& [equation, name] : cases) {
    CHECK_THAT(equation_error({equation, 1}),
               ContainsSubstring("names \"" + name + '"') &&
                   ContainsSubstring("Use one of \"A\", \"B\", \"C\", \"D\"."));
  }
}

TEST_CASE("a malformed equation is refused with its fault") {
  const std::vector<std::array<std::string, 2>> cases{
      {"", "no arrow"},
      {"A + B", "no arrow"},
      {"A + B > C", "no arrow"},
      {"C <- A + B", "no arrow"},
      {"A + B -> C -> 2 D", "more than one arrow"},
      {"2 A == B", "more than one arrow"},
      {"-> C", "nothing on its left side"},
      {"A + B -> ", "nothing on its right side"},
      {"A + -> C", "\"+\" that does not stand between"},
      {"+ A -> C", "\"+\" that does not stand between"},
      {"A + + B -> C", "\"+\" that does not stand between"},
      {"A + B -> C +", "\"+\" that does not stand between"},
      {"A + 2 -> C", "coefficient 2 without a species"},
      {"0 A + C -> 2 D", "coefficient 0 before \"A\""},
      {"C -> A + -1.5B", "coefficient -1.5 before \"B\""},
      {"1/0 A -> B", "coefficient 1/0 before \"A\""}};
  for (const auto& [equation, fault] : cases) {
    CHECK_THAT(equation_error({equation, 1}), ContainsSubstring(fault));
  }
}

}  // namespace
}  // namespace model_test
