#include <miscible/linalg/fgmres.hpp>

#include <cmath>
#include <functional>
#include <limits>

#include "support/catch.hpp"

using miscible::detail::Fgmres;

namespace {

/// Upwind convection and diffusion on a line, which is not symmetric.
struct Convection {
  static constexpr int size = 120;

  static void apply(const Eigen::VectorXd& in, Eigen::VectorXd& out) {
    out.resize(size);
    for (int i = 0; i < size; ++i) {
      out[i] = 2.6 * in[i] - (i > 0 ? 1.5 * in[i - 1] : 0) - (i + 1 < size ? in[i + 1] : 0);
    }
  }

  Convection() {
    for (int i = 0; i < size; ++i) {
      exact[i] = std::sin(0.01 * i * i);
      weights[i] = 1 + 0.1 * i;
    }
    apply(exact, rhs);
  }

  /// The weighted norm of the true residual, over that of the right-hand side.
  double reduction() const {
    Eigen::VectorXd image;
    apply(x, image);
    double left = 0;
    double initial = 0;
    for (int i = 0; i < size; ++i) {
      left += weights[i] * std::pow(rhs[i] - image[i], 2);
      initial += weights[i] * std::pow(rhs[i], 2);
    }
    return std::sqrt(left / initial);
  }

  Fgmres::Result solve() {
    return fgmres.solve({.apply = [](const auto& in, auto& out) { apply(in, out); },
                         .precondition = precondition,
                         .goal = [](const auto&, double) { return 1e-11; },
                         .max_iterations = max_iterations},
                        weights, rhs, x);
  }

  Eigen::VectorXd exact = Eigen::VectorXd(size);
  Eigen::VectorXd weights = Eigen::VectorXd(size);
  Eigen::VectorXd rhs, x;
  Fgmres fgmres;
  std::function<void(const Eigen::VectorXd&, Eigen::VectorXd&)> precondition =
      [](const auto& in, auto& out) { out = in; };
  int max_iterations = 1000;
};

}  // namespace

TEST_CASE_METHOD(Convection, "FGMRES solves an unsymmetric system across restarts") {
  SECTION("with no preconditioner") {}
  SECTION("with one that changes at each call") {
    precondition = [calls = 0](const auto& in, auto& out) mutable {
      out = in;
      out[++calls % size] *= 1.1;
    };
  }
  const Fgmres::Result result = solve();
  CHECK(result.converged);
  CHECK(result.iterations > 80);
  CHECK(reduction() <= 1.01e-11);
  for (int i = 0; i < size; ++i) CHECK_THAT(x[i], WithinAbs(exact[i], 1e-8));
}

TEST_CASE_METHOD(Convection, "FGMRES stops at its limit and reports the true weighted residual") {
  max_iterations = GENERATE(7, 40, 47);
  const Fgmres::Result result = solve();
  CHECK_FALSE(result.converged);
  CHECK(result.iterations == max_iterations);
  CHECK_THAT(result.reduction, WithinRel(reduction(), 1e-8));
}

TEST_CASE_METHOD(Convection, "FGMRES answers a zero right-hand side with zero") {
  x = exact;
  rhs.setZero();
  const Fgmres::Result result = solve();
  CHECK(result.converged);
  CHECK(result.iterations == 0);
  CHECK(x.squaredNorm() == 0);
}

TEST_CASE_METHOD(Convection, "FGMRES gives up at once on NaN, and can be used again") {
  const auto sound = precondition;
  precondition = [](const auto&, auto& out) {
    out.setConstant(size, std::numeric_limits<double>::quiet_NaN());
  };
  const Fgmres::Result failed = solve();
  CHECK_FALSE(failed.converged);
  CHECK(failed.iterations == 1);

  precondition = sound;
  CHECK(solve().converged);
  CHECK(reduction() <= 1.01e-11);
}
