#pragma once

#include <cfenv>
#include <utility>

#include <miscible/core/compiler.hpp>

namespace miscible::detail {

/// Switches off the floating-point traps of this thread while it lives. The library finds bad
/// values by letting NaN and infinity spread, and SIMD code computes both sides of a choice, so
/// every public function that computes begins with one of these.
class [[nodiscard]] TrapsOff {
 public:
  MISCIBLE_NOINLINE TrapsOff() : is_outermost_(!std::exchange(are_off(), true)) {
    if (is_outermost_) std::feholdexcept(&before_);
  }
  TrapsOff(const TrapsOff&) = delete;
  TrapsOff& operator=(const TrapsOff&) = delete;
  MISCIBLE_NOINLINE ~TrapsOff() {
    if (!is_outermost_) return;
    std::fesetenv(&before_);
    are_off() = false;
  }

 private:
  /// Switching takes longer than converting a fraction, which initial data may do at every point.
  static bool& are_off() {
    thread_local bool flag = false;
    return flag;
  }

  bool is_outermost_;
  std::fenv_t before_{};
};

}  // namespace miscible::detail
