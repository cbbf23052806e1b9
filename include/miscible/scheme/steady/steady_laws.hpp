#pragma once

#include <miscible/model/model.hpp>
#include <miscible/scheme/laws/laws.hpp>

namespace miscible::detail {

/// A steady state is the same under any lag, and Newton finds it soonest under none.
template <int D, int N, class FreeEnergy, class Mobility, class Stress, class Lag, class Reaction>
auto implicit_laws(const Model<N, FreeEnergy, Mobility, Stress, Lag, Reaction>& model) {
  using Implicit = Model<N, FreeEnergy, Mobility, Stress, ImplicitTransport<ImplicitLag>, Reaction>;
  return LawsOf<Implicit, D>(Implicit{.specific_volumes = model.specific_volumes,
                                      .free_energy = model.free_energy,
                                      .mobility = model.mobility,
                                      .stress = model.stress,
                                      .names = model.names,
                                      .reaction = model.reaction});
}

}  // namespace miscible::detail
