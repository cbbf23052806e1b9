#include "prebuilt.hpp"

template class miscible::detail::robust::Method<2, 2>;
template class miscible::detail::robust::Method<3, 2>;
