#pragma once

#include <Eigen/Core>

#include <memory>
#include <span>
#include <string>

#include <miscible/core/array.hpp>
#include <miscible/linalg/fgmres.hpp>
#include <miscible/linalg/multigrid/shared_levels.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/solve/coupled/factors.hpp>

// The solvers that cross ranks, as the schemes see them. The folder petsc has their code.

namespace miscible::detail {

template <int D>
struct Discretisation;
template <int D>
class Layout;
template <int D>
struct OpenSide;

/// As Fgmres. It reads only a rank's own entries, and gives `apply` and the solution their ghosts.
class SharedKrylov {
 public:
  using Values = Eigen::VectorXd;

  virtual ~SharedKrylov() = default;
  virtual double norm_of(const Values& weights, const Values& v) const = 0;
  virtual Fgmres::Result solve(const Fgmres::Problem& problem, const Values& weights,
                               const Values& rhs, Values& x) = 0;
};

/// All that these are given must outlive what they make.
template <int D>
class SharedSolvers {
 public:
  virtual std::unique_ptr<SharedKrylov> make_krylov(const Layout<D>& layout) const = 0;
  virtual std::unique_ptr<SharedAggregates> make_aggregates(
      const BlockMatrix<1>& laplacian) const = 0;
  /// As for a Factorisation.
  virtual std::unique_ptr<Factors> make_factors(const Discretisation<D>& space,
                                                const Layout<D>& layout, Profiler& profiler,
                                                double whole_lu_bytes, bool is_wide) const = 0;
  /// As in boundary/developed_flow.hpp.
  virtual void develop_flow(const std::string& name, std::span<OpenSide<D>> sides,
                            const Array<char>& is_held) const = 0;
  /// Of all the machines together.
  virtual double memory_bytes() const = 0;

 protected:
  ~SharedSolvers() = default;
};

}  // namespace miscible::detail
