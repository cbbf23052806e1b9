#include "scheme/support/custom_policies.hpp"

template class miscible::Stepper<scheme_test::CustomModel<4>, 2>;
template class miscible::Stepper<scheme_test::CustomModel<5>, 2>;
template class miscible::Stepper<scheme_test::CustomModel<6>, 2>;
