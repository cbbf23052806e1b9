#include <miscible/model/mobility/maxwell_stefan.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include <miscible/model/laws.hpp>
#include <miscible/model/mobility/equal_diffusivities.hpp>

#include "model/samples.hpp"

namespace model_test {
namespace {

template <int N>
using PreciseMatrix = std::array<std::array<Precise, N>, N>;

template <int N>
void invert(PreciseMatrix<N>& a) {
  for (int k = 0; k < N; ++k) {
    const Precise inverse = 1 / a[k][k];
    a[k][k] = 1;
    for (Precise& entry : a[k]) entry *= inverse;
    for (int i = 0; i < N; ++i) {
      if (i == k) continue;
      const Precise factor = a[i][k];
      a[i][k] = 0;
      for (int j = 0; j < N; ++j) a[i][j] -= factor * a[k][j];
    }
  }
}

/// M_ij = ρ_i ρ_j [(F + ρρᵀ)⁻¹_ij − 1/ρ²], for i ≠ j. M is proportional to 1/RT, so this takes an
/// RT at which the two terms are of one size. Even so, only the row sums give a pure species'
/// diagonal, which is 1e-30 of those terms.
template <int N>
PreciseMatrix<N> defined_mobility(const MaxwellStefan<N>& law, const Vector<N>& rho) {
  std::array<Precise, N> n{};
  Precise moles = 0;
  Precise total = 0;
  for (int i = 0; i < N; ++i) {
    n[i] = Precise{rho[i]} / law.molar_masses[i];
    moles += n[i];
    total += rho[i];
  }
  const Precise rt = total * total * law.diffusivities(0, 1) / moles;
  PreciseMatrix<N> a{};
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) {
      const Precise friction = i == j ? 0 : rt * n[i] * n[j] / (moles * law.diffusivities(i, j));
      a[i][i] += friction;
      a[i][j] += Precise{rho[i]} * rho[j] - friction;
    }
  }
  invert<N>(a);
  PreciseMatrix<N> m{};
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) {
      if (j == i) continue;
      m[i][j] = rt / law.rt * rho[i] * rho[j] * (a[i][j] - 1 / (total * total));
      m[i][i] -= m[i][j];
    }
  }
  return m;
}

template <int N>
MaxwellStefan<N> random_law(Samples& samples) {
  return {samples.pairs<N>(1e-10, 1e-8), samples.vector<N>(0.002, 0.2), 2479};
}

template <int N>
void check_mobility() {
  INFO(N << " species");
  Samples samples{N};
  for (int trial = 0; trial < 300; ++trial) {
    const MaxwellStefan<N> law = random_law<N>(samples);
    Vector<N> rho = samples.densities<N>();
    // An absent species is the limit of a trace.
    const int absent = trial % 3 == 0 ? trial / 3 % N : -1;
    if (absent >= 0) rho[absent] = 1e-100;
    const auto expected = defined_mobility(law, rho);
    if (absent >= 0) rho[absent] = 0;
    const Matrix<N> m = law(rho);
    for (int i = 0; i < N; ++i) {
      double sum = 0;
      double size = 0;
      for (int j = 0; j < N; ++j) {
        INFO("trial " << trial << ", entry " << i << ", " << j);
        if (i == absent || j == absent || (N == 2 && absent >= 0)) {
          REQUIRE(m(i, j) == 0);
        } else {
          REQUIRE(relative_error(m(i, j), expected[i][j]) <= (N <= 3 ? 1e-13 : 1e-11));
        }
        REQUIRE(m(i, j) == m(j, i));
        sum += m(i, j);
        size += std::abs(m(i, j));
      }
      REQUIRE(std::abs(sum) <= 4e-16 * size);
    }
  }
}

TEST_CASE("each entry of the Maxwell-Stefan mobility keeps its digits, down to traces and zeros") {
  check_mobility<2>();
  check_mobility<3>();
  check_mobility<4>();
  check_mobility<6>();
}

TEST_CASE("a solvent keeps its digits between two like polymers") {
  const MaxwellStefan<3> law{
      Matrix<3>{{0, 1e-10, 1e-10}, {1e-10, 0, 1e-14}, {1e-10, 1e-14, 0}}, {0.018, 1e3, 1e3}, 2479};
  Samples samples{5};
  for (int trial = 0; trial < 100; ++trial) {
    const Vector<3> rho = samples.densities<3>();
    const Matrix<3> m = law(rho);
    const auto expected = defined_mobility(law, rho);
    for (int i = 0; i < 3; ++i) {
      REQUIRE(std::abs(m.row(i).sum()) <= 4e-16 * m.row(i).cwiseAbs().sum());
      for (int j = 0; j < 3; ++j) REQUIRE(relative_error(m(i, j), expected[i][j]) <= 1e-13);
    }
  }
}

TEST_CASE("nothing diffuses in a pure component") {
  Samples samples{1};
  for (int pure = 0; pure < 4; ++pure) {
    CHECK(random_law<3>(samples)(Vector<3>{Vector<3>::Unit(pure % 3)}) == Matrix<3>::Zero());
    CHECK(random_law<4>(samples)(Vector<4>{Vector<4>::Unit(pure)}) == Matrix<4>::Zero());
  }
}

template <int N>
void check_on_packs() {
  using detail::Pack;
  const MaxwellStefan<N> law{Matrix<N>::Constant(0.3), Vector<N>::Ones()};
  const auto rho = detail::tabulate<N>([](int i) {
    return detail::moving(Pack::from([i](int lane) { return 1 + i * (lane + 0.5); }), Pack(i * i));
  });
  const auto actual = detail::mobility(law, rho);
  const auto expected = detail::mobility(EqualDiffusivities{0.3}, rho);
  for (int lane = 0; lane < detail::lanes; ++lane) {
    for (int k = 0; k < N * N; ++k) {
      const auto difference = actual[k / N][k % N] - expected[k / N][k % N];
      CHECK_THAT(difference.value[lane], WithinAbs(0, 1e-14));
      CHECK_THAT(difference.derivative[0][lane], WithinAbs(0, 1e-14));
    }
  }
}

TEST_CASE("with unit molar masses and one diffusivity, Maxwell-Stefan is the paper's mobility") {
  check_on_packs<2>();
  check_on_packs<3>();
  check_on_packs<4>();
}

TEST_CASE("Maxwell-Stefan refuses parameters that are missing, negative or not symmetric") {
  const auto validate = [](const MaxwellStefan<2>& law) { law.validate(2, 2); };
  const Matrix<2> good{{0, 2}, {2, 0}};
  CHECK_NOTHROW(validate({good, {1, 2}}));
  CHECK_THROWS_WITH(validate({}), ContainsSubstring("diffusivities(0, 1) is 0,"));
  CHECK_THROWS_WITH(validate({-good, {1, 2}}), ContainsSubstring("diffusivities(0, 1) is -2,"));
  CHECK_THROWS_WITH(validate({Matrix<2>{{0, 2}, {0, 0}}, {1, 2}}), ContainsSubstring("symmetric"));
  CHECK_THROWS_WITH(validate({good, {1, 0}}), ContainsSubstring("molar_masses[1] is 0"));
  CHECK_THROWS_WITH(validate({good, {1, 2}, -1}), ContainsSubstring("rt is -1"));
}

}  // namespace
}  // namespace model_test
