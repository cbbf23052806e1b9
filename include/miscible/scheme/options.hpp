#pragma once

#include <cmath>
#include <optional>

#include <miscible/core/error.hpp>

namespace miscible {

enum class Scheme {
  automatic,  ///< galerkin, unless the free energy is `stiff` or the problem needs the other
  galerkin,   ///< that of Brunk, Jüngel and Lukáčová-Medviďová
  robust,     ///< for real materials, sharp fronts and absent species
};

/// How Newton's linear systems are solved. The result is the same, up to Newton's tolerance.
enum class Solver {
  automatic,  ///< the cheapest way for each system
  direct,     ///< an LU of the whole system
  multigrid,  ///< GMRES with multigrid, or with patches where that fails; no LU of the whole system
};

struct NewtonOptions {
  /// Newton stops when the L² norm of its update, relative to each field's scale, is below this.
  double tolerance = 1e-9;
  int max_iterations = 30;
  /// Adaptive steps are solved only as well as their own tolerance needs, unless this is set or
  /// `tolerance` is not the default.
  bool strict = false;
};

struct Options {
  Scheme scheme = Scheme::automatic;
  Solver solver = Solver::automatic;
  NewtonOptions newton{};
  /// For one linear system, over all the preconditioners that are tried.
  int max_linear_iterations = 200;
  /// The bytes that `Solver::automatic` may spend on an LU. Default: half the machine's memory.
  std::optional<double> direct_memory_limit{};
  /// In time: 1 or 2. Left out, it is 1 for fixed steps and 2 for adaptive ones.
  std::optional<int> order{};
};

namespace detail {

inline void validate_options(const Options& options) {
  if (!(options.newton.tolerance > 0) || !std::isfinite(options.newton.tolerance)) {
    throw InputError(
        formatted("newton.tolerance is {}, but must be positive and finite. The default is 1e-9.",
                  options.newton.tolerance));
  }
  const auto check_count = [](const char* name, int count) {
    if (count >= 1) return;
    throw InputError(
        formatted("{} is {}, so no step could succeed. Set it to 1 or more.", name, count));
  };
  if (options.order && *options.order != 1 && *options.order != 2) {
    throw InputError(formatted(
        "order is {}, but steps are of first or second order. Set it to 1 or 2, or leave it out.",
        *options.order));
  }
  check_count("newton.max_iterations", options.newton.max_iterations);
  check_count("max_linear_iterations", options.max_linear_iterations);
  if (!(options.direct_memory_limit.value_or(0) >= 0)) {
    throw InputError(formatted(
        "direct_memory_limit is {}, but it counts bytes. Set it to 0 or more, or leave it out.",
        *options.direct_memory_limit));
  }
}

}  // namespace detail
}  // namespace miscible
