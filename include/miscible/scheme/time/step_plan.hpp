#pragma once

#include <exception>
#include <optional>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// What a caller wants of a step, beyond its length.
struct StepRequest {
  int order = 1;
  /// The error that Newton may leave, in place of the options' tolerance.
  std::optional<double> loose_tolerance{};
  /// Whether the caller would rather shorten a step than have it solved at first order.
  bool can_shorten = false;
  /// The loose tolerance is relative to at least this speed.
  double loose_speed = 0;
};

/// Thrown where a loose solution cannot keep the invariants, so that the step is solved in full.
struct TooLoose : std::exception {};

/// What a scheme is asked to solve. As it stands, that is a step of the paper's kind.
template <int N, int D>
struct StepPlan {
  double tau = 0;
  double newton_tolerance = 0;
  /// Whether that tolerance is only the error that the step may be left with.
  bool is_loose = false;
  double least_speed = 0;  ///< to which the tolerance is relative

  /// Whether to use the sharper terms in space that go with order 2.
  bool is_sharp = false;
  /// The share of plain upwinding in such transport. At order 1 it is all or nothing.
  double upwinding = 0;
  /// Whether it is only a means to a steady state, and starts from the state's own pressure. That
  /// is then measured from `OpenWalls::pressure_level`.
  bool is_steady = false;
  /// Whether such a step may forget the masses, since what the vessel holds will be washed out.
  bool is_flushed = false;
  /// Whether it takes the limiter as the step before had it.
  bool keeps_limiter = false;
  /// Such a step must not seem small only because its linear solve was loose.
  bool may_end_search = false;
  /// With this, the step is BDF2, and else backward Euler.
  const typename History<N, D>::Earlier* earlier = nullptr;
  /// One before that, if there is any.
  const typename History<N, D>::Earlier* oldest = nullptr;
  /// The densities below which neither transport nor the history may take a vertex.
  Tensor<double, N> bounds{};

  bool is_plain_upwinding() const { return upwinding == 1; }
};

}  // namespace miscible::detail
