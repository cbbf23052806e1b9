#include "scheme/soak.hpp"

template miscible::RunSummary scheme_test::soak<6>(unsigned, Invariants&);
