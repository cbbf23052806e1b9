#include "prebuilt.hpp"

template class miscible::detail::galerkin::Preconditioner<2, 2>;
template class miscible::Stepper<miscible::Model<2>, 2>;

template class miscible::detail::galerkin::Preconditioner<3, 2>;
template class miscible::Stepper<miscible::Model<3>, 2>;
template class miscible::Stepper<miscible::MixtureModel<3>, 2>;
