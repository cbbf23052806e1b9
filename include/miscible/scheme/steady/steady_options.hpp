#pragma once

#include <cstdint>

#include <miscible/core/error.hpp>

namespace miscible {

struct SteadyOptions {
  /// For the residual of the steady equations, measured as the relative change that it calls for.
  double tolerance = 1e-8;
  int max_steps = 200;
};

/// What one call of `solve_steady` did.
struct SteadyReport {
  std::int64_t steps = 0;              ///< the iterates after the given state
  std::int64_t newton_iterations = 0;  ///< one for each step, and one for each try that was dropped
  std::int64_t linear_iterations = 0;
  double residual = 0;
  bool stopped = false;  ///< whether an observer ended the search before it had converged
  /// 0, unless the limiter would not settle in an open vessel. It was then held as it stood at this
  /// residual, and `residual` is that with the limiter so held.
  double limiter_residual = 0;
};

namespace detail {

inline void validate_steady_options(const SteadyOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError(
        formatted("solve_steady: .tolerance is {}, but it is a relative change. Give a number "
                  "between 0 and 1, or leave it out for 1e-8.",
                  options.tolerance));
  }
  if (options.max_steps < 1) {
    throw InputError(formatted(
        "solve_steady: .max_steps is {}, so no search could succeed. Set it to 1 or more.",
        options.max_steps));
  }
}

}  // namespace detail
}  // namespace miscible
