#pragma once

#include <Eigen/Core>

#include <memory>

#include <miscible/linalg/fgmres.hpp>
#include <miscible/scheme/solve/shared_solvers.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail {

/// Flexible GMRES on the vectors of a layout, or on a distributed mesh the method of its ranks.
class Krylov {
 public:
  using Values = Eigen::VectorXd;

  /// The layout must outlive this.
  template <int D>
  Krylov(const Mesh<D>& mesh, const Layout<D>& layout) {
    if (part_of(mesh) != nullptr) shared_ = part_of(mesh)->solvers().make_krylov(layout);
  }

  MISCIBLE_NOINLINE double norm_of(const Values& weights, const Values& v) const {
    return shared_ ? shared_->norm_of(weights, v) : Fgmres::norm_of(weights, v);
  }

  MISCIBLE_NOINLINE Fgmres::Result solve(const Fgmres::Problem& problem, const Values& weights,
                                         const Values& rhs, Values& x) {
    return shared_ ? shared_->solve(problem, weights, rhs, x)
                   : own_.solve(problem, weights, rhs, x);
  }

 private:
  Fgmres own_;
  std::unique_ptr<SharedKrylov> shared_;
};

}  // namespace miscible::detail
