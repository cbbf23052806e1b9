#pragma once

#include <miscible/mesh/totals.hpp>
#include <miscible/run/observer.hpp>

#include <atomic>
#include <csignal>
#include <ctime>

namespace miscible {

/// An observer that stops the run, once the step in progress is done, after Ctrl-C or SIGTERM. It
/// handles these signals for as long as it lives; nothing else in the library touches them.
class StopOnSignal {
 public:
  StopOnSignal() {
    if (living_++ > 0) return;
    received_ = 0;
    earlier_interrupt_ = std::signal(SIGINT, note);
    earlier_terminate_ = std::signal(SIGTERM, note);
  }

  StopOnSignal(const StopOnSignal& /*other*/) : StopOnSignal() {}
  StopOnSignal& operator=(const StopOnSignal& /*other*/) = default;

  ~StopOnSignal() {
    if (--living_ > 0) return;
    std::signal(SIGINT, earlier_interrupt_);
    std::signal(SIGTERM, earlier_terminate_);
  }

  /// SIGINT or SIGTERM, whichever came first, or 0.
  int received() const { return received_; }

  /// The same, of any of the ranks that share the stepper, so that all leave a loop together.
  int received(const auto& stepper) const {
    return static_cast<int>(detail::ranks_sharing(stepper).template largest<double>(received()));
  }

  Control operator()() const { return received() != 0 ? Control::stop : Control::proceed; }

 private:
  static void note(int number) {
    std::signal(number, note);  // Some systems reset the handler when they call it.
    if (received_ == 0) {
      received_at_ = std::time(nullptr);
      received_ = number;
    } else if (number == SIGINT && std::time(nullptr) - received_at_ >= 2) {
      // A user who insists. Repeats that come at once are those of scripts, which pass signals on.
      std::signal(SIGINT, SIG_DFL);
      std::raise(SIGINT);
    }
  }

  // Signals belong to the process, so all objects share these.
  static inline std::atomic<int> living_ = 0;
  static inline std::atomic<int> received_ = 0;
  static inline std::atomic<std::time_t> received_at_ = 0;
  static inline std::atomic<void (*)(int)> earlier_interrupt_ = nullptr;
  static inline std::atomic<void (*)(int)> earlier_terminate_ = nullptr;
};

}  // namespace miscible
