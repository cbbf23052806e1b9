#include "prebuilt.hpp"

template class miscible::Mesh<2>;
template class miscible::detail::Locator<2>;
template struct miscible::detail::Discretisation<2>;
template class miscible::detail::SparseLu<double>;
template miscible::Mesh<2> miscible::box_mesh(const Box<2>&);
template miscible::Mesh<2> miscible::detail::parse_mesh(const std::string&, std::string,
                                                        const ReadOptions<2>&);
