#include "prebuilt.hpp"

template class miscible::Mesh<3>;
template miscible::Mesh<3> miscible::box_mesh(const Box<3>&);
template class miscible::Stepper<miscible::Model<2>, 3>;
