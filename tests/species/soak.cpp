#include "scheme/support/soak.hpp"

namespace scheme_test {
namespace {

void soak_problems(unsigned first, unsigned count, int order, bool strict) {
  CAPTURE(order, strict);
  // With LU to fall back on, the soak would not show a weakness of multigrid.
  const Options options{.scheme = Scheme::robust,
                        .solver = Solver::multigrid,
                        .newton = {.strict = strict},
                        .order = order};
  constexpr std::array by_species{soak<2>, soak<3>, soak<4>, soak<5>, soak<6>};
  Invariants invariants;
  RunSummary total;
  std::int64_t longest = 0;
  for (unsigned seed = first; seed < first + count; ++seed) {
    Invariants own;
    const RunSummary run = by_species[seed % 5](seed, options, own);
    invariants.take_worst(own);
    total.rejected_steps += run.rejected_steps;
    total.failed_steps += run.failed_steps;
    longest = std::max(longest, run.steps);
  }
  fmt::print("{} problems at order {}{}: {}; {} rejected, {} failed, at most {} in one run\n",
             count, order, strict ? ", strict" : "", invariants.summary(), total.rejected_steps,
             total.failed_steps, longest);
}

TEST_CASE("an absent species does not hold up a first step under a large pressure") {
  soak_problems(486, 1, GENERATE(1, 2), GENERATE(false, true));
}

TEST_CASE("a large free energy does not hide a flow that feeds on an unresolved front") {
  Invariants invariants;
  soak<4>(102, {.scheme = Scheme::robust, .solver = Solver::multigrid}, invariants);
  CHECK(invariants.kinetic_growth < 1.01);
}

TEST_CASE("pure patches that hardly meet keep their masses in the first step") {
  Invariants invariants;
  soak<2>(GENERATE(126, 186), {.scheme = Scheme::robust, .solver = Solver::multigrid}, invariants);
  CHECK(invariants.mass_drift <= 2e-14);
}

TEST_CASE("25 random problems reach their end with the invariants intact") {
  soak_problems(100, 20, 2, false);
  soak_problems(120, 5, 1, true);
}

// In halves, so that two cores can share them.
TEST_CASE("the first 250 of 500 random problems reach their end", "[.soak]") {
  soak_problems(0, 250, 2, false);
}
TEST_CASE("the last 250 of 500 random problems reach their end", "[.soak]") {
  soak_problems(250, 250, 2, false);
}
TEST_CASE("100 random problems reach their end with each step solved in full", "[.soak]") {
  soak_problems(0, 100, GENERATE(2, 1), true);
}

}  // namespace
}  // namespace scheme_test
