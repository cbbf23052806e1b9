#include "scheme/support/vessels.hpp"

namespace scheme_test {
namespace {

void soak_vessels(unsigned first, unsigned count) {
  Invariants invariants;
  std::int64_t longest = 0;
  std::int64_t longest_search = 0;
  double disagreement = 0;
  for (unsigned seed = first; seed < first + count; ++seed) {
    CAPTURE(seed);
    Invariants own;
    const VesselRun result = run_vessel(seed, own);
    invariants.take_worst(own);
    longest = std::max(longest, result.run.steps);
    longest_search = std::max(longest_search, result.steady.steps);
    disagreement = std::max(disagreement, result.disagreement);
  }
  fmt::print(
      "{} vessels: {}; at most {} steps in one run, and {} to a steady state, which is within "
      "{:.2g} of the run's end\n",
      count, invariants.summary(), longest, longest_search, disagreement);
}

TEST_CASE("ten experiments in SI units reach their end with the invariants intact") {
  soak_vessels(GENERATE(0, 5), 5);
}

// In halves, so that two cores can share them.
TEST_CASE("the first 100 of 200 experiments in SI units reach their end", "[.soak]") {
  soak_vessels(0, 100);
}
TEST_CASE("the last 100 of 200 experiments in SI units reach their end", "[.soak]") {
  soak_vessels(100, 100);
}

}  // namespace
}  // namespace scheme_test
