#include "scheme/support/open_problems.hpp"

namespace open_test {
namespace {

void soak_open(unsigned first, unsigned count) {
  std::int64_t longest = 0;
  double worst = 0;
  for (unsigned seed = first; seed < first + count; ++seed) {
    const OpenProblem problem(seed);
    INFO(problem.description);
    auto stepper = problem.stepper({});
    auto state = filled_with(stepper, problem.contents);
    Budgets budgets;
    const auto has_collapsed = [](const State<3, 2>& now) { return now.pace.steps > 5000; };
    CHECK_NOTHROW(integrate(stepper, state, {.until = 2, .tolerance = 1e-2}, budgets,
                            stop_when(has_collapsed)));
    CHECK(state.time == 2);
    budgets.check();
    longest = std::max(longest, state.pace.steps);
    worst = std::max(worst, budgets.worst);
  }
  fmt::print("{} open problems: at most {} steps, budgets closed to {:.2g}\n", count, longest,
             worst);
}

TEST_CASE("ten open problems reach their end with their budgets closed") {
  soak_open(GENERATE(0, 5), 5);
}

TEST_CASE("a fast reaction at a reservoir, or an outlet under gravity, stalls no run") {
  soak_open(GENERATE(3, 24, 64, 78, 92), 1);
}

// In halves, so that two cores can share them.
TEST_CASE("open problems 0 to 99 reach their end", "[.soak]") { soak_open(0, 100); }
TEST_CASE("open problems 100 to 199 reach their end", "[.soak]") { soak_open(100, 100); }

}  // namespace
}  // namespace open_test
