#include "scheme/soak.hpp"
#include "scheme/theorems.hpp"

namespace scheme_test {

template RunSummary soak<4>(unsigned, Invariants&);
template RunSummary soak<5>(unsigned, Invariants&);

namespace {

TEST_CASE("the theorems hold for four species with custom policies") { check_custom_policies<4>(); }

TEST_CASE("the theorems hold for five species with custom policies") { check_custom_policies<5>(); }

}  // namespace
}  // namespace scheme_test
