#pragma once

#include <chrono>
#include <string_view>
#include <vector>

#include <miscible/core/compiler.hpp>

namespace miscible {

struct Phase {
  std::string_view name;
  double seconds = 0;  ///< wall time; no two phases overlap
  long calls = 0;
  double bytes = 0;  ///< read and written, from the sizes of the arrays; 0 where not counted
};

/// Where a stepper has spent its time. The names and the number of phases are not fixed.
struct Profile {
  std::vector<Phase> phases;
};

namespace detail {

/// Charges the time to the innermost open phase.
class Profiler {
  using Clock = std::chrono::steady_clock;

 public:
  class [[nodiscard]] Scope {
   public:
    Scope(Profiler& profiler, int phase) : profiler_(profiler), outer_(profiler.switch_to(phase)) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { profiler_.switch_to(outer_); }

   private:
    Profiler& profiler_;
    int outer_;
  };

  /// The name must be a literal.
  MISCIBLE_NOINLINE Scope measure(std::string_view name, double bytes = 0) {
    std::vector<Phase>& phases = profile_.phases;
    int phase = 0;
    while (phase < std::ssize(phases) && phases[phase].name != name) ++phase;
    if (phase == std::ssize(phases)) phases.push_back({.name = name});
    ++phases[phase].calls;
    phases[phase].bytes += bytes;
    return {*this, phase};
  }

  const Profile& profile() const { return profile_; }
  void reset() { profile_.phases.clear(); }

 private:
  MISCIBLE_NOINLINE int switch_to(int phase) {
    const Clock::time_point now = Clock::now();
    const int previous = current_;
    if (previous >= 0) {
      profile_.phases[previous].seconds += std::chrono::duration<double>(now - since_).count();
    }
    current_ = phase;
    since_ = now;
    return previous;
  }

  Profile profile_;
  int current_ = -1;
  Clock::time_point since_;
};

}  // namespace detail
}  // namespace miscible
