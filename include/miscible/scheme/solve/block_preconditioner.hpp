#pragma once

#include <Eigen/Core>

#include <cmath>

#include <miscible/scheme/solve/shared_solvers.hpp>
#include <miscible/scheme/solve/velocity_solver.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail {

/// The frame of a preconditioner that eliminates the velocity, in single precision. A scheme's
/// preconditioner derives from it, and adds its Schur complement and these members:
///
///   Preconditioner(space, unknowns, profiler)
///   bool update(linearisation)   follows the system, and returns whether it was built anew;
///                                a new build should also set `weights_`
///   void apply(y, x, rough)      sets x to about J⁻¹ y; of both, only a rank's own entries count
///
/// A rough application has a cheaper first solve for the velocity. That no longer cancels against
/// the second, which stalls GMRES where convection dominates.
template <int D>
class BlockPreconditioner {
 public:
  struct Params {
    /// What was built serves until the step has changed by this share. A loose solve takes so few
    /// iterations that a build pays later.
    static constexpr double step_change = 0.2;
    static constexpr double loose_step_change = 0.5;
    /// A smooth error in the pressure leaves a small residual, yet is what keeps Newton from
    /// stopping. Its rows get this much more weight.
    static constexpr double pressure_emphasis = 10;
    /// Up to this ratio of viscosities, any error leaves a residual that GMRES notices.
    static constexpr double harmless_contrast = 100;
  };

  /// Has the next update build everything anew.
  void discard() { built_for_weight_ = 0; }

  /// The share of a residual that a solve may leave, and still have seen every kind of error. A
  /// very viscous drop moves as a whole at almost no residual, since only the thin fluid around it
  /// resists.
  double blind_spot() const { return Params::harmless_contrast / momentum_.contrast(); }

  /// Those of the norm in which GMRES measures a residual.
  const Eigen::VectorXd& residual_weights() const { return weights_; }

 protected:
  /// All arguments must outlive the preconditioner.
  BlockPreconditioner(const Discretisation<D>& space, const Layout<D>& layout, Profiler& profiler);
  ~BlockPreconditioner();

  /// Whether what was built suits this time derivative.
  bool suits(const auto& ddt) const {
    const double share = ddt.plan.is_loose ? Params::loose_step_change : Params::step_change;
    return std::abs(built_for_weight_ - ddt.weight) < share * ddt.weight;
  }

  /// Builds the velocity's block, and then calls `build_rest`. Nothing is usable if that fails.
  template <int N>
  void rebuild(const Iterate<N, D>& iterate, const StressLaw<N, D>& stress,
               FunctionRef<void()> build_rest) {
    discard();
    momentum_.rebuild([&](const Batch<D>& cell) { return resistance(cell, iterate, stress); },
                      [&](int vertex) { return sum(column(iterate.rho, vertex)); }, iterate.u);
    build_rest();
    space_.ranks.require_no_failure();
    built_for_weight_ = iterate.ddt.weight;
  }

  /// The last stage of `apply`: the velocity, under the force that the other unknowns now exert.
  template <int K>
  void correct_flow(const BlockMatrix<D, K>& force, const BlockVector<K>& arguments,
                    double* velocity) {
    momentum_.subtract_from_rhs(force, arguments);
    momentum_.solve_into(velocity, false);
  }

  const Discretisation<D>& space_;
  Profiler& profiler_;
  Hierarchy hierarchy_;
  VelocitySolver<D> momentum_;  ///< Â
  Eigen::VectorXd weights_;
  double built_for_weight_ = 0;
};

template <int D>
BlockPreconditioner<D>::BlockPreconditioner(const Discretisation<D>& space, const Layout<D>& layout,
                                            Profiler& profiler)
    : space_(space),
      profiler_(profiler),
      hierarchy_(
          space.mesh, space.assembler, space.linear,
          +[](const Mesh<D>& mesh, const BlockMatrix<1>& laplacian) {
            return part_of(mesh)->solvers().make_aggregates(laplacian);
          }),
      momentum_(space, hierarchy_, profiler),
      weights_(layout.size()) {
  for (Eigen::Index i = 0; i < weights_.size(); ++i) weights_[i] = 1;
}

template <int D>
BlockPreconditioner<D>::~BlockPreconditioner() = default;

}  // namespace miscible::detail
