#include <miscible/core/threads/team_size.hpp>

#include <algorithm>

#include "support/catch.hpp"

namespace {

/// Loops of a fixed amount of work, on a clock of their own. A team that has more threads than
/// there are free cores waits for a time slice in each.
struct SimulatedMachine {
  static constexpr double work = 4e-4;
  static constexpr double time_slice = 3e-3;

  /// Returns the time that the loops took, over what the best team would have needed.
  double run(int loops, int cores, int free_cores, int hiccup_every = 0) {
    const double start = now;
    for (int loop = 1; loop <= loops; ++loop) {
      threads = team.choose(cores, now);
      const double worked = work / threads;
      const bool has_hiccup = hiccup_every > 0 && loop % hiccup_every == 0;
      const double waited = threads > free_cores ? time_slice : has_hiccup ? 0.02 : 0;
      now += worked + waited;
      if (threads > 1) team.record(now, worked, waited);
    }
    return (now - start) / (loops * work / free_cores);
  }

  miscible::detail::TeamSize team;
  double now = 1e6;
  int threads = 0;
};

}  // namespace

TEST_CASE_METHOD(SimulatedMachine, "a team shrinks to the cores that are free, and grows back") {
  const int cores = GENERATE(2, 8, 64);
  const int free_cores = std::max(1, cores / 8);
  CHECK(run(50000 * free_cores, cores, free_cores) < 1.05);
  run(500000, cores, cores);
  CHECK(threads == cores);
}

TEST_CASE_METHOD(SimulatedMachine, "a rare long wait does not shrink a team") {
  const double hiccups = 20 * 0.02 / (10000 * work / 2);
  CHECK_THAT(run(10000, 2, 2, 500), WithinAbs(1 + hiccups, 1e-3));
}
