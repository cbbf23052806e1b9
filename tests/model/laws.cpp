#include <miscible/model/laws.hpp>

#include <cmath>

#include <miscible/model/model.hpp>

#include "support/catch.hpp"

using namespace miscible;
using namespace miscible::detail;

namespace {

/// Another mixture in each lane, with ρ_0 < ρ_1 only in the first.
double density_in(int lane, int species) { return species == 0 ? 0.3 + lane : 0.6 * species; }

template <int N>
Tensor<Pack, N> lane_densities() {
  return tabulate<N>([](int i) { return Pack::from([&](int l) { return density_in(l, i); }); });
}

/// The same with ρ_i changing at the rate i + 2.
Tensor<Dual<Pack>, 2> changing_densities() {
  const auto rho = lane_densities<2>();
  return {moving(rho[0], Pack(2)), moving(rho[1], Pack(3))};
}

/// Hides a free energy's own derivatives.
template <bool OnPacks>
struct BareIdealMixing {
  static constexpr bool simd = OnPacks;

  template <class T>
  T operator()(const Vector<3, T>& rho) const {
    return IdealMixing{}(rho);
  }
};

struct BranchingEnergy {
  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    return rho[0] < rho[1] ? rho[0] * rho[0] : rho[0] * rho[1];
  }
};

// The derivatives of these three are wrong on purpose, to show whose are used.
struct EnergyWithDerivatives {
  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    return rho[0];
  }
  template <class T>
  Vector<2, T> gradient(const Vector<2, T>& rho) const {
    return {rho[1], T(7)};
  }
  template <class T>
  Matrix<2, T> hessian(const Vector<2, T>& rho) const {
    return Matrix<2, T>::Constant(rho[0]);
  }
};

struct MobilityWithDerivative : EqualDiffusivities {
  template <class T>
  Matrix<2, T> derivative(const Vector<2, T>& rho, const Vector<2, T>& d_rho) const {
    return Matrix<2, T>::Constant(rho[0] * d_rho[1]);
  }
};

struct StressWithDerivative : NewtonianStress {
  template <class T>
  Matrix<2, T> derivative(const Vector<2, T>& rho, const Matrix<2, T>& grad_u,
                          const Vector<2, T>& d_rho, const Matrix<2, T>& d_grad_u) const {
    return Matrix<2, T>::Constant(rho[0] * grad_u(0, 1) + d_rho[1] * d_grad_u(1, 0));
  }
};

/// Not symmetric, so that a transposition would show.
struct DensityTimesGradient {
  template <class T>
  Matrix<2, T> operator()(const Vector<2, T>& rho, const Matrix<2, T>& grad_u) const {
    return rho[0] * grad_u;
  }
};

/// ∇u = (1 2; 3 4), changing at the rate (5 6; 7 8).
auto changing_gradient() {
  return tabulate<2, 2>([](int a, int b) { return moving<Pack>(1 + 2 * a + b, 5 + 2 * a + b); });
}

template <class Policy>
void check_ideal_mixing(const Policy& policy) {
  const Table<double, 3, 2> z{{{1, 0.5}, {-2, 0}, {0.25, 3}}};
  const Pack energy = free_energy(policy, lane_densities<3>());
  const auto first = free_energy_slopes(policy, lane_densities<3>());
  const auto second =
      product(transposed(z), product(free_energy_hessian(policy, lane_densities<3>()), z));
  for (int l = 0; l < lanes; ++l) {
    const double total = density_in(l, 0) + density_in(l, 1) + density_in(l, 2);
    double f = 0;
    for (int i = 0; i < 3; ++i) {
      f += density_in(l, i) * std::log(density_in(l, i) / total);
      CHECK_THAT(first.derivative[i][l], WithinAbs(std::log(density_in(l, i) / total), 1e-14));
    }
    CHECK_THAT(energy[l], WithinRel(f, 1e-14));
    CHECK_THAT(first.value[l], WithinRel(f, 1e-14));
    for (int a = 0; a < 2; ++a) {
      for (int b = 0; b < 2; ++b) {
        double expected = -(z[0][a] + z[1][a] + z[2][a]) * (z[0][b] + z[1][b] + z[2][b]) / total;
        for (int i = 0; i < 3; ++i) expected += z[i][a] * z[i][b] / density_in(l, i);
        CHECK_THAT(second[a][b][l], WithinAbs(expected, 1e-13));
      }
    }
  }
}

}  // namespace

TEST_CASE("ideal mixing has the same derivatives by its own formulas and automatically") {
  SECTION("its own") { check_ideal_mixing(IdealMixing{}); }
  SECTION("automatic, on packs") { check_ideal_mixing(BareIdealMixing<true>{}); }
  SECTION("automatic, lane by lane") { check_ideal_mixing(BareIdealMixing<false>{}); }
}

TEST_CASE("a policy that branches takes its own branch in each cell") {
  const auto f = free_energy_slopes(BranchingEnergy{}, lane_densities<2>());
  for (int l = 0; l < lanes; ++l) {
    CHECK(f.derivative[0][l] == (l == 0 ? 2 * density_in(l, 0) : density_in(l, 1)));
    CHECK(f.derivative[1][l] == (l == 0 ? 0 : density_in(l, 0)));
  }
}

TEST_CASE("a mobility and a stress are differentiated along the change of their arguments") {
  const auto m = mobility(EqualDiffusivities{}, changing_densities());
  const auto s = stress(DensityTimesGradient{}, changing_densities(), changing_gradient());
  for (int l = 0; l < lanes; ++l) {
    const double a = density_in(l, 0);
    const double b = density_in(l, 1);
    const double rate = (2 * b * b + 3 * a * a) / ((a + b) * (a + b));
    CHECK_THAT(m[0][0].value[l], WithinRel(a * b / (a + b), 1e-14));
    CHECK_THAT(m[0][0].derivative[0][l], WithinRel(rate, 1e-14));
    CHECK_THAT(m[1][0].derivative[0][l], WithinRel(-rate, 1e-14));
    CHECK_THAT(s[0][1].value[l], WithinRel(a * 2, 1e-14));
    CHECK_THAT(s[0][1].derivative[0][l], WithinRel(2 * 2 + a * 6, 1e-14));
  }
}

TEST_CASE("a free energy's own gradient and Hessian are used") {
  const auto first = free_energy_slopes(EnergyWithDerivatives{}, lane_densities<2>());
  const auto second = free_energy_hessian(EnergyWithDerivatives{}, lane_densities<2>());
  const Tensor<double, 2> direction{1, 2};
  for (int l = 0; l < lanes; ++l) {
    CHECK(first.value[l] == density_in(l, 0));
    CHECK(first.derivative[0][l] == density_in(l, 1));
    CHECK(first.derivative[1][l] == 7);
    CHECK_THAT(dot(direction, product(second, direction))[l],
               WithinRel(9 * density_in(l, 0), 1e-14));
  }
}

TEST_CASE("the own derivative of a mobility or a stress is used, with the rates last") {
  const auto m = mobility(MobilityWithDerivative{}, changing_densities());
  const auto s =
      stress(StressWithDerivative{{.viscosity = 10}}, changing_densities(), changing_gradient());
  for (int l = 0; l < lanes; ++l) {
    CHECK_THAT(m[0][1].derivative[0][l], WithinRel(density_in(l, 0) * 3, 1e-14));
    CHECK(s[0][1].value[l] == 10 * (2 + 3));
    CHECK_THAT(s[0][1].derivative[0][l], WithinRel(density_in(l, 0) * 2 + 3 * 7, 1e-14));
  }
}
