#pragma once

#include <cmath>
#include <optional>

#include <miscible/petsc/solvers/parallel_lu.hpp>
#include <miscible/petsc/solvers/probed_jacobian.hpp>
#include <miscible/petsc/solvers/schwarz.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/solve/coupled/factors.hpp>

namespace miscible::detail::distributed {

/// The factors of a distributed run. Their work is estimated from the size of the whole mesh, so
/// that any number of ranks makes the same choices.
template <int D>
class PetscFactors final : public Factors {
 public:
  /// Work is in products with the Jacobian.
  struct Params {
    /// To probe the matrix, and to factorise the patches and solve with them.
    static constexpr double probing_work = D == 2 ? 300 : 900;
    static constexpr double patches_work = D == 2 ? 350 : 1800;
    static constexpr double sweep_work = D == 2 ? 25 : 50;
    /// An LU of the whole system, for each vertex of a separator in 2D, and of the mesh in 3D.
    static constexpr double lu_work = D == 2 ? 8 : 2;
    static constexpr double lu_solve_work = D == 2 ? 15 : 25;
    /// Up to this work it costs less than patches and their iterations.
    static constexpr double worthwhile_lu = D == 2 ? 1200 : 3000;
    /// Its bytes for each unknown, over log V in 2D and over the cube root of V in 3D.
    static constexpr double lu_bytes = D == 2 ? 650 : 2400;
    /// A smaller mesh may be a single patch, which has no rim to hold the pressure.
    static constexpr int least_cells = 4 * PatchParams::cells;
  };

  /// All references must outlive this.
  PetscFactors(const Communicator& comm, const Discretisation<D>& space, const Layout<D>& layout,
               Profiler& profiler, double whole_lu_bytes, bool is_wide)
      : comm_(comm),
        space_(space),
        profiler_(profiler),
        jacobian_(comm, space, layout, is_wide),
        floats_(layout.gauge().floats()),
        is_whole_(total_cells(space.mesh) < Params::least_cells) {
    const auto vertices = static_cast<double>(total_vertices(space.mesh));
    const double bytes = Params::lu_bytes * static_cast<double>(layout.total_size()) *
                         (D == 2 ? std::log(vertices) : std::cbrt(vertices));
    if (is_whole_ || bytes <= whole_lu_bytes)
      whole_lu_work_ = Params::lu_work * (D == 2 ? std::sqrt(vertices) : vertices);
    comm.call(VecCreateMPI, comm, static_cast<PetscInt>(jacobian_.unknowns.owned), PETSC_DECIDE,
              rhs_.receive());
    comm.call(VecDuplicate, rhs_, solution_.receive());
  }

  bool is_whole() const override { return is_whole_; }
  bool may_fit_whole() const override { return whole_lu_work_ != HUGE_VAL; }
  double build_work() const override {
    return Params::probing_work + (is_whole_ ? whole_lu_work_ : Params::patches_work);
  }
  double solve_work() const override {
    return is_whole_ ? Params::lu_solve_work : Params::sweep_work;
  }
  double whole_lu_work() const override { return whole_lu_work_; }
  void plan_whole_lu(double most_work) override { is_whole_ |= whole_lu_work_ < most_work; }

  void build(LinearMap jacobian) override {
    plan_whole_lu(Params::worthwhile_lu);
    comm_.require_no_failure();
    lu_.reset();
    if (is_whole_) {
      schwarz_.reset();
    } else if (schwarz_) {
      schwarz_->clear();
    } else {
      const auto scope = profiler_.measure("coupled LU: set-up");
      schwarz_.emplace(comm_, space_, jacobian_, floats_);
    }
    OwnedMat matrix = [&] {
      const auto scope = profiler_.measure("coupled LU: matrix");
      return jacobian_.assemble(jacobian);
    }();
    const auto scope = profiler_.measure("coupled LU: factors");
    if (!is_whole_) return schwarz_->factorize(std::move(matrix));
    lu_.emplace(comm_, space_.ranks, "whole", std::move(matrix), floats_, jacobian_.floating_row());
  }

  void solve(const Eigen::VectorXd& y, Eigen::VectorXd& x) override {
    const auto scope = profiler_.measure("coupled LU: solves");
    jacobian_.gather(y, rhs_);
    comm_.require_no_failure();
    lu_ ? lu_->solve(rhs_, solution_) : schwarz_->solve(rhs_, solution_);
    jacobian_.scatter(solution_, x);
  }

 private:
  const Communicator& comm_;
  const Discretisation<D>& space_;
  Profiler& profiler_;
  ProbedJacobian<D> jacobian_;
  bool floats_;
  bool is_whole_;
  double whole_lu_work_ = HUGE_VAL;
  std::optional<ParallelLu> lu_;
  std::optional<PetscSchwarz<D>> schwarz_;
  OwnedVec rhs_, solution_;
};

}  // namespace miscible::detail::distributed
