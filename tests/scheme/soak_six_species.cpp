#include "scheme/soak.hpp"

namespace scheme_test {

template RunSummary soak<6>(unsigned, Invariants&);

}  // namespace scheme_test
