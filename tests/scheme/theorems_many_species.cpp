#include "scheme/theorems.hpp"

namespace scheme_test {
namespace {

TEST_CASE("the theorems hold for four species with custom policies") { check_custom_policies<4>(); }

TEST_CASE("the theorems hold for five species with custom policies") { check_custom_policies<5>(); }

}  // namespace
}  // namespace scheme_test
