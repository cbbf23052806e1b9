#pragma once

#include <algorithm>

namespace miscible::detail {

/// How many threads a parallel loop should use. A loop lasts microseconds, but where other programs
/// share the cores it often waits milliseconds for a thread that has lost its own. The team then
/// halves, and now and then tries whether it may grow again. All times are in seconds.
class TeamSize {
 public:
  struct Params {
    /// A longer wait is a time slice of the system's, and not an uneven split of the work.
    static constexpr double least_stall = 5e-4;
    /// The team halves if, in this much time of loops, so many stalls add up to this share of it.
    /// One or two also happen on an idle machine.
    static constexpr double window = 0.04;
    static constexpr int stalls = 3;
    static constexpr double stalled_share = 0.3;
    /// Each try in vain doubles the pause before the next, until tries cost about a hundredth.
    static constexpr double first_pause = 0.05;
    static constexpr double longest_pause = 1.6;
  };

  /// `most` is the number of threads that the program allows.
  int choose(int most, double now) {
    if (halvings_ > 0 && now >= next_try_) change(-1, now);
    return std::max(most >> halvings_, 1);
  }

  /// After a loop on several threads, in which the calling one worked and waited for so long.
  void record(double now, double worked, double waited) {
    window_.elapsed += worked + waited;
    if (waited > std::max(Params::least_stall, 2 * worked)) {
      ++window_.stalls;
      window_.stalled += waited;
    }
    if (window_.stalls >= Params::stalls &&
        window_.stalled > Params::stalled_share * Params::window) {
      change(1, now);
      pause_ = std::min(2 * pause_, Params::longest_pause);
    } else if (window_.elapsed > Params::window) {
      // A full team that has had its cores to itself has no reason to remember worse times.
      if (halvings_ == 0 && window_.stalls == 0) pause_ = std::max(pause_ / 2, Params::first_pause);
      window_ = {};
    }
  }

 private:
  struct Window {
    double elapsed = 0;
    double stalled = 0;
    int stalls = 0;
  };

  void change(int halvings, double now) {
    halvings_ += halvings;
    next_try_ = now + pause_;
    window_ = {};
  }

  Window window_;
  int halvings_ = 0;
  double next_try_ = 0;
  double pause_ = Params::first_pause;
};

}  // namespace miscible::detail
