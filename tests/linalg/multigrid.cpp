#include <miscible/linalg/multigrid/multigrid.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <random>
#include <vector>

#include <miscible/linalg/fgmres.hpp>
#include <miscible/linalg/multigrid/aggregation.hpp>

#include "support/catch.hpp"

using namespace miscible::detail;

namespace {

/// The five-point stencil of shift − ∂²/∂x² − across ∂²/∂y² on a periodic grid of n × n points.
struct Stencil {
  int n;
  float shift = 0;
  float across = 1;

  template <class Visit>
  void for_each_entry(int row, const Visit& visit) const {
    const int i = row % n;
    const int j = row / n;
    visit(row, shift + 2 + 2 * across);
    for (const int step : {1, n - 1}) {
      visit(j * n + (i + step) % n, -1.0F);
      visit((j + step) % n * n + i, -across);
    }
  }

  BlockMatrix<1> matrix() const {
    BlockMatrix<1> result(make_sparsity(n * n, n * n, [&](int row, const auto& add) {
      for_each_entry(row, [&](int column, float) { add(column); });
    }));
    for (int row = 0; row < n * n; ++row) {
      for_each_entry(row, [&](int column, float value) {
        result(result.sparsity().find(row, column)) = value;
      });
    }
    return result;
  }

  void operator()(const Eigen::VectorXd& in, Eigen::VectorXd& out) const {
    out.setZero(in.size());
    for (int row = 0; row < n * n; ++row) {
      for_each_entry(row, [&](int column, float value) { out[row] += value * in[column]; });
    }
  }
};

/// Solves for known values, smooth and rough at once, and returns the iterations that it took.
int multigrid_iterations(const Stencil& stencil) {
  const int size = stencil.n * stencil.n;
  const bool floating = stencil.shift == 0;
  const BlockMatrix<1> laplacian = Stencil{.n = stencil.n, .across = stencil.across}.matrix();
  const std::vector<Transfer> hierarchy = aggregation_hierarchy(laplacian);
  Array<const Transfer*> transfers;
  for (const Transfer& transfer : hierarchy) transfers.push_back(&transfer);
  Multigrid<1>::Params params;
  if (floating) params.floating_component = 0;
  Multigrid<1> multigrid(SharedSparsity(laplacian.sparsity()), transfers, params);
  multigrid.matrix().assign(stencil.matrix());
  multigrid.prepare();

  std::mt19937 random(5);
  Eigen::VectorXd exact(size);
  for (int i = 0; i < size; ++i) {
    exact[i] = std::sin(6.0 * i / size) + 1e-4 * static_cast<double>(random() % 1000);
  }
  Eigen::VectorXd rhs;
  stencil(exact, rhs);

  const auto cycle = [&](const Eigen::VectorXd& in, Eigen::VectorXd& out) {
    for (int i = 0; i < size; ++i) *multigrid.rhs()[i] = static_cast<float>(in[i]);
    std::copy_n(multigrid.solve().data(), size, out.data());
  };
  Eigen::VectorXd x;
  const Fgmres::Result result = Fgmres().solve({.apply = stencil,
                                                .precondition = cycle,
                                                .goal = [](const auto&, double) { return 1e-8; },
                                                .max_iterations = 100},
                                               Eigen::VectorXd::Ones(size), rhs, x);
  CHECK(result.converged);
  // Apart from the kernel, the error is at most the residual over the smallest eigenvalue.
  const double smallest =
      floating ? stencil.across * std::pow(2 * std::sin(std::numbers::pi / stencil.n), 2)
               : stencil.shift;
  const double constant = floating ? (x.sum() - exact.sum()) / size : 0;
  double squares = 0;
  for (int i = 0; i < size; ++i) squares += std::pow(x[i] - constant - exact[i], 2);
  CHECK(std::sqrt(squares) <= 1e-8 * rhs.norm() / smallest);
  return result.iterations;
}

}  // namespace

TEST_CASE(
    "multigrid solves a Laplacian in a number of iterations that hardly grows with the mesh") {
  const int coarse = multigrid_iterations({.n = 32});
  const int fine = multigrid_iterations({.n = 256});
  CHECK(fine <= 15);
  CHECK(fine <= coarse + 3);
}

TEST_CASE("multigrid stays fast on stretched cells, and from diffusion to mass dominating") {
  CHECK(multigrid_iterations({.n = 64, .across = 1.0F / 1024}) <= 20);
  for (const float shift : {1.0F / 1024, 0.25F, 4.0F, 1024.0F}) {
    CAPTURE(shift);
    CHECK(multigrid_iterations({.n = 64, .shift = shift}) <= 15);
  }
}

TEST_CASE("the estimated spectrum lies just inside the true one") {
  // With shift 4, D⁻¹A has the eigenvalues 1 − (cos a + cos b)/4.
  const BlockMatrix<1> matrix = Stencil{.n = 32, .shift = 4}.matrix();
  Chebyshev<1> smoother;
  smoother.prepare(matrix);
  const Interval seen = smoother.estimate_spectrum(matrix);
  CHECK_THAT(seen.low, WithinAbs(0.525, 0.025));
  CHECK_THAT(seen.high, WithinAbs(1.475, 0.025));
}

TEST_CASE("the smoother refuses a matrix that is not positive definite") {
  CHECK_THROWS_AS(Chebyshev<1>().prepare(Stencil{.n = 4, .shift = -5}.matrix()), LinearSolverError);
}
