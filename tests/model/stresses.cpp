#include <miscible/model/stress/carreau.hpp>
#include <miscible/model/stress/mixed_viscosity.hpp>

#include <cmath>

#include <miscible/model/laws.hpp>

#include "model/samples.hpp"

namespace model_test {
namespace {

/// The shear stress and its slope in a simple shear flow, evaluated as the kernels do.
template <class Law>
Vector<2> shear_response(const Law& law, const Vector<2>& rho, double rate) {
  using detail::Pack;
  const auto grad_u = detail::tabulate<2, 2>([&](int a, int b) {
    return a < b ? detail::moving<Pack>(rate, 1) : detail::Dual<Pack>(0.0);
  });
  const auto s = detail::stress(law, detail::Tensor<Pack, 2>{rho[0], rho[1]}, grad_u);
  return {s[1][0].value[0], s[1][0].derivative[0][0]};
}

TEST_CASE("viscosities mix linearly or logarithmically, by the fractions that the weights define") {
  const Vector<2> rho{2, 1};  // The fractions are 1/4 and 3/4.
  const LinearViscosityStress<2> linear{.viscosities = {1, 81}, .weights = {1, 6}};
  const LogViscosityStress<2> logarithmic{.viscosities = {2, 162}, .weights = {1, 6}};
  CHECK_THAT(shear_response(linear, rho, 3)[0], WithinRel(3 * 61, 1e-15));
  CHECK_THAT(shear_response(logarithmic, rho, 3)[0], WithinRel(3 * 54, 1e-15));
  CHECK_THAT(shear_response(logarithmic, rho, 3)[1], WithinRel(54, 1e-15));
  CHECK_THAT(linear.viscosity(Vector<2>{0, 5}), WithinRel(81, 1e-15));
  CHECK_THAT(logarithmic.viscosity(Vector<2>{0, 5}), WithinRel(162, 1e-15));
}

TEST_CASE("Carreau's fluid follows its flow curve, and is Newtonian at rest") {
  const CarreauStress fluid{
      .viscosity = 5, .infinite_shear_viscosity = 1, .relaxation_time = 2, .power_index = 0.4};
  for (const double rate : {0.0, 0.3, -7.0, 1e6}) {
    const double q = 1 + 4 * rate * rate;
    const Vector<2> response = shear_response(fluid, {1, 1}, rate);
    CHECK_THAT(response[0], WithinRel(rate * (1 + 4 * std::pow(q, -0.3)), 1e-14));
    CHECK_THAT(response[1], WithinRel(1 + 4 * std::pow(q, -1.3) * (0.6 + 0.4 * q), 1e-14));
  }
}

TEST_CASE("in any flow, each stress is the Newtonian one at its apparent viscosity") {
  const Vector<2> rho{1, 1};
  const Matrix<3> grad_u{{1, 2, 0}, {3, 5, 1}, {4, -1, 2}};  // γ² = 101
  const auto check = [&](const auto& law, double viscosity) {
    const Matrix<3> difference = law(rho, grad_u) - NewtonianStress{viscosity, 0.5}(rho, grad_u);
    CHECK(difference.norm() <= 1e-13);
  };
  check(LinearViscosityStress<2>{{1, 9}, {1, 1}, 0.5}, 5);
  check(LogViscosityStress<2>{{1, 9}, {1, 1}, 0.5}, 3);
  check(CarreauStress{3, 0, 1, 0.5, 0.5}, 3 / std::pow(102, 0.25));
}

TEST_CASE("the stresses refuse parameters that could create energy") {
  const auto linear = [](const LinearViscosityStress<2>& law) { law.validate(2, 2); };
  CHECK_NOTHROW(linear({{0, 1}, {1, 1}}));
  CHECK_NOTHROW(linear({{3, 2}, {1, 1}, -2}));
  CHECK_THROWS_WITH(linear({{3, 2}, {1, 1}, -2.5}), ContainsSubstring("second viscosity is -2.5"));
  CHECK_THROWS_WITH(linear({{1, -1}, {1, 1}}), ContainsSubstring("viscosities[1] is -1"));
  CHECK_THROWS_WITH(linear({{1, 1}}), ContainsSubstring("weights[0] is 0"));
  CHECK_THROWS_WITH((LogViscosityStress<2>{{0, 1}, {1, 1}}.validate(2, 2)),
                    ContainsSubstring("viscosities[0] is 0"));

  const auto carreau = [](const CarreauStress& law) { law.validate(2, 2); };
  CHECK_NOTHROW(carreau({2, 1, 1, 1.5, -2}));
  CHECK_THROWS_WITH(carreau({2, 1, 1, 0.5, -2}), ContainsSubstring("second viscosity is -2"));
  CHECK_THROWS_WITH(carreau({-2}), ContainsSubstring("::viscosity is -2"));
  CHECK_THROWS_WITH(carreau({2, 3}), ContainsSubstring("infinite_shear_viscosity is 3"));
  CHECK_THROWS_WITH(carreau({2, 1, -1}), ContainsSubstring("relaxation_time is -1"));
  CHECK_THROWS_WITH(carreau({2, 1, 1, 0}), ContainsSubstring("power_index is 0"));
}

}  // namespace
}  // namespace model_test
