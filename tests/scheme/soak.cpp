#include "scheme/soak.hpp"

namespace scheme_test {
namespace {

void soak_problems(unsigned count) {
  constexpr std::array by_species{soak<2>, soak<3>, soak<4>, soak<5>, soak<6>};
  Invariants invariants;
  RunSummary total;
  std::int64_t longest = 0;
  for (unsigned seed = 0; seed < count; ++seed) {
    const RunSummary run = by_species[seed % 5](seed, invariants);
    total.rejected_steps += run.rejected_steps;
    total.failed_steps += run.failed_steps;
    longest = std::max(longest, run.steps);
  }
  fmt::print("{} problems: {}; {} rejected, {} failed, at most {} in one run\n", count,
             invariants.summary(), total.rejected_steps, total.failed_steps, longest);
}

TEST_CASE("20 random problems reach their end with the invariants intact") { soak_problems(20); }

TEST_CASE("500 random problems reach their end with the invariants intact", "[.soak]") {
  soak_problems(500);
}

}  // namespace
}  // namespace scheme_test
