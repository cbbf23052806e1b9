#pragma once

// What Newton asks of a linear solver, and what it gets.

#include <algorithm>

namespace miscible::detail {

struct Accuracy {
  struct Params {
    /// The most that a solve leaves of the residual.
    static constexpr double loosest = 0.3;
    /// An update of any size is solved for this well, lest Newton wander.
    static constexpr double far_from_solution = 0.03;
    /// The next update should be this share of the tolerance, to be safely within it.
    static constexpr double margin = 0.3;
  };

  /// By how much to reduce the residual, for an update of about this size: until the next update
  /// is safely within the tolerance, but not below the error of the linearisation itself.
  double forcing(double size) const {
    const double wanted =
        std::max(Params::margin * tolerance / size, std::min(size, Params::far_from_solution));
    return std::min(wanted, Params::loosest);
  }

  double tolerance;  ///< Newton's own
  /// Asks for all that the solver can give, as after a small update whose residual was not small.
  bool thorough = false;
  /// Says that the iteration converges only linearly, so that a closer solve would gain nothing.
  bool is_lagging = false;
};

struct LinearOutcome {
  /// Of the residual that was given, as the solver measures it; 0 if it has no norm.
  double norm = 0;
  int iterations = 0;
  double reduction = 0;
  /// A solver that has given up leaves its best, but Newton must not stop on that.
  bool converged = true;
  /// Whether that norm is one of the error, in which Newton measures an update.
  bool is_error = false;
};

/// What a single Newton iteration has done.
struct Relaxation {
  double size = 0;         ///< of its update, relative to each field's scale
  double contraction = 0;  ///< the error that is left, over that size
};

}  // namespace miscible::detail
