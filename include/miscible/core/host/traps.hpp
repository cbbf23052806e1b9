#pragma once

#include <cfenv>

#include <miscible/core/compiler.hpp>

namespace miscible::detail {

/// Switches off the floating-point traps of this thread while it lives. The library finds bad
/// values by letting NaN and infinity spread, and SIMD code computes both sides of a choice, so
/// every public function that computes begins with one of these.
class [[nodiscard]] TrapsOff {
 public:
  MISCIBLE_NOINLINE TrapsOff() { std::feholdexcept(&before_); }
  TrapsOff(const TrapsOff&) = delete;
  TrapsOff& operator=(const TrapsOff&) = delete;
  MISCIBLE_NOINLINE ~TrapsOff() { std::fesetenv(&before_); }

 private:
  std::fenv_t before_{};
};

}  // namespace miscible::detail
