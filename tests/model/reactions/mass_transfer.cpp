// The law of a mass-transfer coefficient.

#include <miscible/model/reaction/mass_transfer.hpp>

#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "model/reactions/chemicals.hpp"

namespace model_test {
namespace {

TEST_CASE("mass transfer drives each species towards its density outside") {
  const Vector<4> k{2, 0.5, 0, 1};
  const Vector<4> outside{10, 4, 100, 6};
  const MassTransfer law{k, outside};
  CHECK_NOTHROW(law.validate(4, 2));
  CHECK(law(lettered_densities()) == Vector<4>{8, -8, 0, 0});
  CHECK(dual_jacobian(law, lettered_densities()) == Matrix<4>{(-k).asDiagonal()});
  CHECK(MassTransfer{k}.outside.isZero(0));
  CHECK(MassTransfer<4>{.coefficients = k}(lettered_densities()) == Vector<4>{-12, -10, 0, -6});
}

TEST_CASE("mass transfer by names retains the species that are left out") {
  const MassTransfer<4> law = mass_transfer(lettered_chemicals(), {{"D", 2, 10}, {"B", 0.5}});
  CHECK(law(lettered_densities()) == Vector<4>{0, -10, 0, 8});
  const Model<2> without_moles{.specific_volumes = {1, 1}, .names = {"salt", "water"}};
  CHECK(mass_transfer(without_moles, {{"water", 3}}).coefficients == Vector<2>{0, 3});
}

TEST_CASE("mass transfer refuses wrong names and values") {
  const auto error = [](const std::vector<SpeciesTransfer>& transfers) {
    return input_error_of([&] { mass_transfer(lettered_chemicals(), transfers); });
  };
  CHECK_THAT(error({{"X", 1}}),
             ContainsSubstring("names \"X\"") && ContainsSubstring("\"A\", \"B\", \"C\", \"D\""));
  CHECK_THAT(error({{"A", 0}, {"B", 1}, {"A", 2}}), ContainsSubstring("names \"A\" twice"));
  CHECK_THAT(error({{"B"}}), ContainsSubstring("coefficient of \"B\""));
  CHECK_THAT(input_error_of([] {
               mass_transfer(Model<2>{}, {{"A", 1}});
             }),
             ContainsSubstring("this model has no names"));
  for (const double bad : {-2.0, std::numeric_limits<double>::infinity(), std::nan("")}) {
    const std::string value = detail::formatted(" is {},", bad);
    CHECK_THAT(error({{"B", bad}}), ContainsSubstring("coefficient of \"B\"" + value));
    CHECK_THAT(error({{"B", 1, bad}}), ContainsSubstring("outside density of \"B\"" + value));
    const Vector<2> values{1, bad};
    CHECK_THAT(input_error_of([&] { MassTransfer<2>{.coefficients = values}.validate(2, 2); }),
               ContainsSubstring("MassTransfer::coefficients[1]" + value));
    CHECK_THAT(input_error_of([&] { MassTransfer<2>{.outside = values}.validate(2, 2); }),
               ContainsSubstring("MassTransfer::outside[1]" + value));
  }
}

}  // namespace
}  // namespace model_test
