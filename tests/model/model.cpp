#include <miscible/model/model.hpp>

#include <cmath>
#include <limits>
#include <string>

#include "support/catch.hpp"

using namespace miscible;

namespace {

struct EnergyOfDoubles {
  double operator()(const Vector<2>& rho) const;
};

struct MutableEnergy {
  template <class T>
  T operator()(const Vector<2, T>& rho);
};

struct BinaryEnergy {
  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    return rho[0] * rho[1];
  }
};

struct MobilityOfDoubles {
  Matrix<2> operator()(const Vector<2>& rho) const;
};

struct StressWithoutDensities {
  template <int D, class T>
  Matrix<D, T> operator()(const Matrix<D, T>& grad_u) const;
};

struct StressOfDoubles {
  Matrix<2> operator()(const Vector<2>& rho, const Matrix<2>& grad_u) const;
};

struct LagWithoutVelocity {
  template <class T>
  T density(const T& before, const T& after) const;
};

struct LagOfDoubles {
  double density(double before, double after) const;
  double velocity(double before, double after) const;
};

template <class Policy>
struct Refusing : Policy {
  void validate(int species, int dimension) const {
    throw InputError(fmt::format("{} species in {}D", species, dimension));
  }
};

}  // namespace

TEST_CASE("complete appends the density that fills the volume") {
  const Model<3> ternary{.specific_volumes = {0.25, 0.5, 0.125}};
  CHECK(ternary.complete(1, 0.5) == Vector<3>{1, 0.5, 4});
  CHECK(ternary.complete(Vector<2>{1, 0.5}) == Vector<3>{1, 0.5, 4});
  CHECK(ternary.complete(2, 1) == Vector<3>{2, 1, 0});

  const Model<2> binary{.specific_volumes = {0.25, 0.5}};
  CHECK(binary.complete(3) == Vector<2>{3, 0.5});
  CHECK(binary.complete(Vector<1>{3.0}) == Vector<2>{3, 0.5});
}

TEST_CASE("each concept admits its own kind of policy and no other") {
  CHECK(FreeEnergyPolicy<IdealMixing, 3>);
  CHECK(MobilityPolicy<EqualDiffusivities, 3>);
  CHECK(StressPolicy<NewtonianStress, 3, 2>);
  CHECK(LagPolicy<ImplicitTransport<MidpointLag>>);

  CHECK_FALSE(FreeEnergyPolicy<EqualDiffusivities, 3>);
  CHECK_FALSE(MobilityPolicy<IdealMixing, 3>);
  CHECK_FALSE(StressPolicy<EqualDiffusivities, 2, 2>);
  CHECK_FALSE(LagPolicy<NewtonianStress>);
}

TEST_CASE("the concepts refuse a wrong signature") {
  CHECK(FreeEnergyPolicy<BinaryEnergy, 2>);
  CHECK_FALSE(FreeEnergyPolicy<BinaryEnergy, 3>);
  CHECK_FALSE(FreeEnergyPolicy<EnergyOfDoubles, 2>);
  CHECK_FALSE(FreeEnergyPolicy<MutableEnergy, 2>);
  CHECK_FALSE(MobilityPolicy<MobilityOfDoubles, 2>);
  CHECK_FALSE(StressPolicy<StressWithoutDensities, 2, 2>);
  CHECK_FALSE(StressPolicy<StressOfDoubles, 2, 2>);
  CHECK_FALSE(LagPolicy<LagWithoutVelocity>);
  CHECK_FALSE(LagPolicy<LagOfDoubles>);
}

TEST_CASE("each policy's validate is asked, with the number of species and the dimension") {
  const auto check = [](auto model) {
    model.specific_volumes.setOnes();
    CHECK_THROWS_WITH(detail::validate_model<3>(model), "2 species in 3D");
  };
  check(Model<2, Refusing<BinaryEnergy>>{});
  check(Model<2, IdealMixing, Refusing<EqualDiffusivities>>{});
  check(Model<2, IdealMixing, EqualDiffusivities, Refusing<NewtonianStress>>{});
  check(Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, Refusing<ExplicitLag>>{});
}

TEST_CASE("a diffusivity may be zero, but neither negative nor infinite") {
  const auto validate = [](double value) { EqualDiffusivities{value}.validate(2, 2); };
  CHECK_NOTHROW(validate(0));
  CHECK_THROWS_WITH(validate(-0.25), ContainsSubstring("diffusivity is -0.25"));
  CHECK_THROWS_AS(validate(std::numeric_limits<double>::infinity()), InputError);
  CHECK_THROWS_AS(validate(std::numeric_limits<double>::quiet_NaN()), InputError);
}

TEST_CASE("ideal mixing is the sum of rho_i log(rho_i / rho), also where a species is absent") {
  const double expected = std::log(1.0 / 8) + 2 * std::log(2.0 / 8) + 5 * std::log(5.0 / 8);
  CHECK_THAT(IdealMixing{}(Vector<3>{1, 2, 5}), WithinRel(expected, 1e-14));
  CHECK_THAT(IdealMixing{}(Vector<3>{2, 0, 2}), WithinRel(4 * std::log(0.5), 1e-14));
  CHECK(IdealMixing{}(Vector<2>{0, 4}) == 0);
}

TEST_CASE("equal diffusivities give the paper's mobility, also next to a pure component") {
  const Vector<3> rho{1, 2, 5};
  const Matrix<3> mobility = EqualDiffusivities{.diffusivity = 0.3}(rho);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      const double expected = 0.3 * ((i == j ? rho[i] : 0) - rho[i] * rho[j] / 8);
      CHECK_THAT(mobility(i, j), WithinRel(expected, 1e-14));
    }
  }
  CHECK_THAT(EqualDiffusivities{}(Vector<2>{1, 1e-20})(0, 0), WithinRel(1e-20, 1e-14));
}

TEST_CASE("the Newtonian stress is nu times the strain rate plus lambda times the divergence") {
  const NewtonianStress fluid{.viscosity = 2, .second_viscosity = 0.5};
  const Vector<2> rho{1, 2};
  CHECK(fluid(rho, Matrix<2>{{1, 2}, {3, 5}}) == Matrix<2>{{7, 10}, {10, 23}});
  CHECK(fluid(rho, Matrix<3>{{1, 2, 0}, {3, 5, 1}, {4, -1, 2}}) ==
        Matrix<3>{{8, 10, 8}, {10, 24, 0}, {8, 0, 12}});
}

TEST_CASE("the lags pick the value before the step, the one after it, or their mean") {
  const auto check = [](const auto& lag, double expected) {
    CHECK(lag.density(1.0, 4.0) == expected);
    CHECK(lag.velocity(1.0, 4.0) == expected);
  };
  check(ExplicitLag{}, 1);
  check(ImplicitLag{}, 4);
  check(MidpointLag{}, 2.5);
  check(ImplicitTransport<>{}, 1);
  check(ImplicitTransport<MidpointLag>{}, 2.5);
  CHECK(ImplicitTransport<MidpointLag>{}.transport(1.0, 4.0) == 4);
}
