#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include <miscible/core/types.hpp>
#include <miscible/mesh/vectors.hpp>

namespace miscible {

/// What `integrate` remembers of a run, so that one which is resumed takes the same steps. A step
/// neither reads nor changes it. `state.pace = {}` starts afresh.
template <int N, int D>
struct Pace {
  std::int64_t steps = 0;  ///< taken so far, in all calls of `integrate`
  bool mid_run = false;    ///< true in what observers see of a run that has not ended

  // The rest is zero or empty unless the last step was adaptive.
  double next_step = 0;
  double last_step = 0;
  double step_before_last = 0;
  std::int64_t hold = 0;  ///< steps for which the size may not grow, after one has failed
  double elapsed = 0;     ///< the sum of the adaptive steps
  double distance = 0;    ///< the integral of the typical speed over that time
  Field<N> rho_rate{};    ///< how fast the last step changed rho
  Field<D> u_rate{};      ///< the same for u
  /// The second divided differences in time, over the last two steps; empty after the first.
  Field<N> rho_curvature{};
  Field<D> u_curvature{};
  std::uint64_t fingerprint = 0;  ///< of the fields that those steps led to
};

/// What steps of second order remember. A step notices when the state has been edited since, and
/// then starts afresh, as it does after `state.history = {}`.
template <int N, int D>
struct History {
  struct Earlier {
    double age = 0;  ///< the time from these fields to the state's; 0 if there are none
    Field<N> rho{};
    Field<D> u{};
    /// Less the mass gained since: a column for each open boundary, and one for the reaction.
    Field<N> accounts{};
  };

  std::array<Earlier, 2> earlier{};  ///< the latest first
  /// Below these, transport takes no density: the least that each species has had.
  Vector<N> least_densities = detail::filled<N>(0);
  /// The time and the fingerprint of the state that this leads up to.
  double time = 0;
  std::uint64_t fingerprint = 0;
};

/// The L² distances between the fields of two states, each over all of the field's components.
struct StateDistance {
  double rho = 0;
  double mu = 0;
  double p = 0;
  double u = 0;
};

/// The mixture at one time: a plain value, which a caller may copy or edit between steps.
/// Column n of each field belongs to the point `mesh.position(n)`.
template <int N, int D>
struct State {
  double time = 0;
  Field<N> rho;  ///< partial densities at the vertices
  Field<N> mu;   ///< chemical potentials at the vertices; a step reads them only as a first guess
  Field<1> p;    ///< pressure at the vertices, mean-free without an outlet; a step does not read it
  Field<D> u;    ///< velocity at the vertices, and then at the midpoints of the edges

  /// Which mesh the columns belong to. With 0, only their number is checked.
  std::uint64_t mesh_fingerprint = 0;

  Pace<N, D> pace{};

  /// Set by `load_checkpoint`, and not saved. Tells observers to continue their files.
  std::shared_ptr<void> resumption{};

  History<N, D> history{};
  /// The net mass that open boundaries and the reaction have added, over all steps so far.
  Vector<N> gained = detail::filled<N>(0);

  /// For `L2Distance`.
  friend StateDistance distance_by_field(const auto& distance, const State& a, const State& b) {
    return {distance(a.rho, b.rho), distance(a.mu, b.mu), distance(a.p, b.p), distance(a.u, b.u)};
  }
};

/// The fields of a state at one point.
template <int N, int D>
struct Sample {
  Vector<N> rho;
  Vector<N> mu;
  double p = 0;
  Vector<D> u;
};

}  // namespace miscible
