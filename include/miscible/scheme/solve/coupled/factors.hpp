#pragma once

#include <Eigen/Core>

#include <miscible/linalg/vectors.hpp>

namespace miscible::detail {

/// LUs of a Jacobian with all fields together: of overlapping patches, or of the whole system.
/// These know no physics, and so serve at any step.
///
/// Work is counted in products with the Jacobian, and not by the clock, so that runs repeat.
class Factors {
 public:
  Factors() = default;
  Factors(const Factors&) = delete;
  Factors& operator=(const Factors&) = delete;
  virtual ~Factors() = default;

  virtual bool is_whole() const = 0;
  virtual bool may_fit_whole() const = 0;

  /// After a build. The last is infinite if that LU does not fit.
  virtual double build_work() const = 0;
  virtual double solve_work() const = 0;
  virtual double whole_lu_work() const = 0;

  /// Has the next build make an LU of the whole system, if that fits and takes less than this work.
  virtual void plan_whole_lu(double most_work) = 0;
  virtual void build(LinearMap jacobian) = 0;
  /// Sets x to about J⁻¹ y.
  virtual void solve(const Eigen::VectorXd& y, Eigen::VectorXd& x) = 0;
};

}  // namespace miscible::detail
