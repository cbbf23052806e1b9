#pragma once

// By how much a density rises from the upwind end of an edge to its middle.

#include <algorithm>
#include <cmath>

namespace miscible::detail::robust {

/// One species along an edge and its continuations, in the direction of the flow.
struct Jumps {
  /// From the jump along the edge, and what the gradients at its two ends make of that.
  Jumps(double jump, double by_upwind_gradient, double by_downwind_gradient)
      : behind(2 * by_upwind_gradient - jump),
        along(jump),
        ahead(2 * by_downwind_gradient - jump) {}

  double behind, along, ahead;
};

/// By the gradient at the upwind end.
inline double fromm_rise(const Jumps& jumps) { return (jumps.behind + jumps.along) / 4; }

/// Order 1: as much of that as makes no new extremum.
inline double van_leer_rise(const Jumps& jumps) {
  if (!(jumps.behind * jumps.along > 0)) return 0;
  return jumps.behind / (jumps.behind + jumps.along) * jumps.along;
}

/// The value nearest to zero between the two.
inline double minmod(double a, double b) {
  return std::max(std::min(a, b), std::min(std::max(a, b), 0.0));
}

/// Half-way between the upwind rule of third order and the central one of fourth. `stretch` is the
/// change of the volume flux along the edge, relative to that flux.
inline double smooth_rise(const Jumps& jumps, double stretch) {
  const double upwind = jumps.along - jumps.behind;
  const double downwind = jumps.ahead - jumps.along;
  return jumps.along * (0.5 - stretch / 12) - upwind / 6 - (downwind - upwind) / 24;
}

/// The steepest rise, as a multiple of the jump behind the edge.
inline constexpr double steepest_rise = 2;

/// That multiple if the limited rise has reached it, and else 0.
inline double steep_part(const Jumps& jumps, double smooth, double limited) {
  const bool has_reached =
      jumps.behind * limited > 0 && steepest_rise * std::abs(jumps.behind) <= std::abs(limited);
  return has_reached && limited != smooth ? steepest_rise : 0;
}

/// Order 2: as much of that as the limiter's bounds allow, which it may pass by `slack`.
inline double sharp_rise(const Jumps& jumps, double stretch, double slack) {
  const double upwind = jumps.along - jumps.behind;
  const double downwind = jumps.ahead - jumps.along;

  // Suresh and Huynh's bounds, which widen at a smooth extremum by its curvature.
  const double curvature =
      minmod(minmod(4 * upwind - downwind, 4 * downwind - upwind), minmod(upwind, downwind));
  const double between = 0.5 * (jumps.along - curvature);
  const double steepest = steepest_rise * jumps.behind;
  const double continued = 0.5 * jumps.behind + 4.0 / 3 * curvature;
  const double least =
      std::max(std::min({0.0, jumps.along, between}), std::min({0.0, steepest, continued}));
  const double most =
      std::min(std::max({0.0, jumps.along, between}), std::max({0.0, steepest, continued}));
  return std::clamp(smooth_rise(jumps, stretch), least - slack, most + slack);
}

}  // namespace miscible::detail::robust
