#include <miscible/miscible.hpp>

miscible::Mesh<2> make_mesh(int cells) { return miscible::periodic_square(cells); }
