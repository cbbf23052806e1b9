#pragma once

// What most tests and examples would each compile for themselves. The sources beside this header
// compile it once, and cmake/Precompile.cmake puts the header in front of every program.

#include <miscible/miscible.hpp>

extern template class miscible::Mesh<2>;
extern template class miscible::detail::Locator<2>;
extern template struct miscible::detail::Discretisation<2>;
extern template class miscible::detail::SparseLu<double>;
extern template miscible::Mesh<2> miscible::box_mesh(const Box<2>&);
extern template miscible::Mesh<2> miscible::detail::parse_mesh(const std::string&, std::string,
                                                               const ReadOptions<2>&);

extern template class miscible::detail::robust::Method<2, 2>;
extern template class miscible::detail::robust::Method<3, 2>;

extern template class miscible::detail::galerkin::Preconditioner<2, 2>;
extern template class miscible::Stepper<miscible::Model<2>, 2>;

extern template class miscible::detail::galerkin::Preconditioner<3, 2>;
extern template class miscible::Stepper<miscible::Model<3>, 2>;
extern template class miscible::Stepper<miscible::MixtureModel<3>, 2>;

extern template class miscible::Mesh<3>;
extern template miscible::Mesh<3> miscible::box_mesh(const Box<3>&);
extern template class miscible::Stepper<miscible::Model<2>, 3>;
