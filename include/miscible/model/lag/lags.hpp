#pragma once

// A lag picks ρ* and u*, at which the mobility, the stress and the convecting momentum are taken,
// from the nodal values before and after a step. The scheme's guarantees hold for every choice.

namespace miscible {

/// The values before the step: the paper's choice, and the cheapest.
struct ExplicitLag {
  template <class T>
  T density(const T& before, const T& /*after*/) const {
    return before;
  }
  template <class T>
  T velocity(const T& before, const T& /*after*/) const {
    return before;
  }
};

/// The values after the step.
struct ImplicitLag {
  template <class T>
  T density(const T& /*before*/, const T& after) const {
    return after;
  }
  template <class T>
  T velocity(const T& /*before*/, const T& after) const {
    return after;
  }
};

/// The mean of the two.
struct MidpointLag {
  template <class T>
  T density(const T& before, const T& after) const {
    return 0.5 * (before + after);
  }
  template <class T>
  T velocity(const T& before, const T& after) const {
    return 0.5 * (before + after);
  }
};

/// Another lag, but with the flow carrying the densities after the step, not those before it.
template <class Lag = ExplicitLag>
struct ImplicitTransport : Lag {
  template <class T>
  T transport(const T& /*before*/, const T& after) const {
    return after;
  }
};

}  // namespace miscible
