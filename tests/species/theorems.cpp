#include "scheme/support/theorems_at_order_2.hpp"

namespace scheme_test {
namespace {

TEST_CASE("the theorems hold for four species with custom policies") { check_custom_policies<4>(); }

TEST_CASE("the theorems hold for five species with custom policies") { check_custom_policies<5>(); }

TEST_CASE("the theorems hold at order 2 for four and five species") {
  check_custom_policies_at_order_2<4>(5);
  check_custom_policies_at_order_2<5>(5);
}

}  // namespace
}  // namespace scheme_test
