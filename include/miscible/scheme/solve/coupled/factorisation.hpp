#pragma once

#include <Eigen/Core>

#include <cmath>
#include <optional>

#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/solve/coupled/factors.hpp>
#include <miscible/scheme/solve/coupled/hats.hpp>
#include <miscible/scheme/solve/coupled/patches.hpp>

namespace miscible::detail {

/// The factors of a serial run.
template <int D>
class Factorisation final : public Factors {
 public:
  struct Params {
    /// A product takes as long as so many multiplications per entry of the matrix, in the dense
    /// products of a factorisation, and in a solve with the factors.
    static constexpr double factorizing_rate = 3;
    static constexpr double solving_rate = 1;
    /// A probe skips most cells.
    static constexpr double probe_work = 0.6;
    /// Up to this work, an LU of the whole system costs less than patches and their iterations.
    static constexpr double worthwhile_lu = D == 2 ? 350 : 1500;
    /// An LU's peak memory, for each number that it keeps.
    static constexpr double lu_bytes = 10;
  };

  /// The first three arguments must outlive this. An LU of the whole system may take so many bytes.
  /// For the last, see JacobianMatrix.
  Factorisation(const Discretisation<D>& space, const Layout<D>& layout, Profiler& profiler,
                double whole_lu_bytes, bool is_wide)
      : mesh_(space.mesh),
        profiler_(profiler),
        whole_lu_bytes_(whole_lu_bytes),
        jacobian_(space, layout, is_wide),
        rhs_(jacobian_.matrix().size()),
        solution_(jacobian_.matrix().size()) {
    if (Params::lu_bytes * entries() > whole_lu_bytes) whole_lu_work_ = HUGE_VAL;
  }

  bool is_whole() const override { return is_whole_; }
  bool may_fit_whole() const override { return whole_lu_work_ != HUGE_VAL; }

  double build_work() const override {
    return Params::probe_work * jacobian_.probe_count() + factorizing_work();
  }
  double solve_work() const override { return cost_.solve / (Params::solving_rate * entries()); }
  double whole_lu_work() const override { return whole_lu_work_.value_or(HUGE_VAL); }

  void plan_whole_lu(double most_work) override {
    if (is_whole_ || whole_lu_work_.value_or(0) >= most_work) return;
    const auto scope = profiler_.measure("coupled LU: set-up");
    cost_ = schwarz_.emplace(jacobian_.matrix(), jacobian_.elements()).cost();
    whole_lu_work_ =
        Params::lu_bytes * cost_.solve <= whole_lu_bytes_ ? factorizing_work() : HUGE_VAL;
    is_whole_ = whole_lu_work_ < most_work;
    if (!is_whole_) schwarz_.reset();
  }

  void build(LinearMap jacobian) override {
    plan_whole_lu(Params::worthwhile_lu);
    if (!schwarz_) plan_patches();
    {
      const auto scope = profiler_.measure("coupled LU: matrix");
      jacobian_.assemble(jacobian);
    }
    const auto scope = profiler_.measure("coupled LU: factors");
    schwarz_->factorize(jacobian_.floating());
  }

  void solve(const Eigen::VectorXd& y, Eigen::VectorXd& x) override {
    const auto scope = profiler_.measure("coupled LU: solves", sizeof(float) * cost_.solve);
    jacobian_.gather(y, rhs_.data());
    schwarz_->solve(rhs_.data(), solution_.data());
    jacobian_.scatter(solution_.data(), x);
  }

 private:
  double entries() const { return jacobian_.matrix().value_count(); }
  double factorizing_work() const {
    return cost_.factorization / (Params::factorizing_rate * entries());
  }

  void plan_patches() {
    const auto scope = profiler_.measure("coupled LU: set-up");
    schwarz_.emplace(jacobian_.matrix(), jacobian_.elements(), make_patches(mesh_, jacobian_),
                     make_coarse_space(mesh_, jacobian_));
    cost_ = schwarz_->cost();
  }

  const Mesh<D>& mesh_;
  Profiler& profiler_;
  double whole_lu_bytes_;
  JacobianMatrix<D> jacobian_;
  std::optional<Schwarz> schwarz_;
  bool is_whole_ = false;
  std::optional<double> whole_lu_work_;  ///< once it is known
  LuCost cost_;
  Array<double> rhs_, solution_;
};

}  // namespace miscible::detail
