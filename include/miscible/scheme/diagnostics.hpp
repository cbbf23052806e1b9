#pragma once

#include <miscible/core/types.hpp>

namespace miscible {

/// Integrals and extremes of one state.
template <int N, int D>
struct Diagnostics {
  double kinetic_energy = 0;    ///< ∫ ρ |u|² / 2
  double internal_energy = 0;   ///< ∫ f
  double potential_energy = 0;  ///< −∫ ρ g·x, without any part of g along a period
  Vector<N> masses = Vector<N>::Zero();
  Vector<D> momentum = Vector<D>::Zero();
  double min_density = 0;       ///< over all species and vertices
  double constraint_error = 0;  ///< the largest |Σ V_i ρ_i − 1| at a vertex

  double total_energy() const { return kinetic_energy + internal_energy + potential_energy; }
};

/// A uniform mixture in uniform motion.
template <int N, int D>
struct Equilibrium {
  Vector<N> rho;
  Vector<D> u;
};

/// How far a state is from an equilibrium (ρ∞, u∞).
struct RelativeEnergy {
  double kinetic = 0;   ///< ∫ ρ |u − u∞|² / 2
  double internal = 0;  ///< ∫ f(ρ) − f(ρ∞) − ∇f(ρ∞)·(ρ − ρ∞)

  double total() const { return kinetic + internal; }
};

}  // namespace miscible
