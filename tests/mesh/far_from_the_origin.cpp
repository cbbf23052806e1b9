// Small meshes in map coordinates, where a position is known only to about 1e-9.

#include <miscible/fem/distance.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/mesh/refine.hpp>
#include <miscible/mesh/search/locator.hpp>

#include "checks.hpp"

namespace far_mesh_tests {

using namespace mesh_checks;

/// Turns a vector about the z axis, so that walls and periods do not follow the grid of doubles.
template <int D>
Vector<D> turned(Vector<D> x) {
  const double along = 0.8 * x[0] - 0.6 * x[1];
  x[1] = 0.6 * x[0] + 0.8 * x[1];
  x[0] = along;
  return x;
}

/// Where a point of the unit box comes to lie.
template <int D>
Vector<D> on_map(const Vector<D>& x, double size) {
  Vector<D> result = turned(x);
  for (int axis = 0; axis < D; ++axis) result[axis] = size * result[axis] + (axis == 1 ? 6e6 : 5e5);
  return result;
}

template <int D>
MeshArrays<D> box_on_map(int cells, double size) {
  Box<D> box{.periodic = {}, .jitter = 0.2};
  box.cells.fill(cells);
  auto arrays = arrays_of(box_mesh(box));
  for (Vector<D>& x : arrays.points) x = on_map(x, size);
  return arrays;
}

template <int D>
int refused_nodes(const Mesh<D>& mesh) {
  const detail::Locator<D> locator(mesh);
  int refused = 0;
  for (int node = 0; node < mesh.node_count(); ++node) {
    try {
      locator.locate(mesh, mesh.position(node));
    } catch (const InputError&) {
      ++refused;
    }
  }
  return refused;
}

TEST_CASE("a small mesh far from the origin holds its own nodes, and nothing outside it") {
  for (const double size : {1e-1, 1e-3, 1e-5}) {
    CAPTURE(size);
    const Mesh<2> mesh(box_on_map<2>(6, size));
    CHECK(refused_nodes(mesh) == 0);
    CHECK(refused_nodes(Mesh<3>(box_on_map<3>(3, size))) == 0);
    const Vector<2> outside = on_map<2>({0.4, -3e-8 / size}, size);
    check_refused([&] { return detail::Locator<2>(mesh).locate(mesh, outside); }, {"outside"});
  }
}

TEST_CASE("a small torus far from the origin closes, and can be refined") {
  const double size = GENERATE(1e-2, 1.37e-5);
  auto arrays = arrays_of(periodic_square(5));
  for (Vector<2>& x : arrays.points) x = on_map(x, size);
  arrays.periods = {turned<2>({size, 0.0}), turned<2>({0.0, size})};
  const Mesh<2> fine = refine(Mesh<2>(arrays), 2);
  CHECK(fine.vertex_count() == 20 * 20);
  CHECK(fine.wall_nodes().empty());
  CHECK(refused_nodes(fine) == 0);
}

TEST_CASE("the round-off of large coordinates does not tilt a period") {
  const double y = 6e6;
  const Mesh<2> channel{
      {.points = {{0.0, y}, {0.01, std::nextafter(y, 2 * y)}, {0.01, y + 0.01}, {0.0, y + 0.01}},
       .cells = {{0, 1, 2}, {0, 2, 3}},
       .identified = {{0, 1}, {3, 2}}}};
  CHECK(channel.periods().at(0)[1] == 0);
}

TEST_CASE("a hanging point is found in a small mesh far from the origin") {
  for (int k = 0; k < 20; ++k) {
    // Point 4 halves an edge of the first triangle, and round-off opens a gap there.
    MeshArrays<2> arrays{
        .points = {{0.0, 0.0}, {1.0, 0.0}, {0.5, 1.0}, {0.5, -1.0}, {0.5, 0.0}, {-1.0, 0.0}},
        .cells = {{0, 1, 2}, {0, 3, 4}, {4, 3, 1}, {0, 2, 5}, {0, 5, 3}}};
    for (Vector<2>& x : arrays.points) x = on_map(x, 1e-6 * (1 + 0.1 * k));
    check_refused([&] { return Mesh<2>(arrays); }, {"not conforming"});
  }
}

TEST_CASE("two small meshes far from the origin have a distance, if they have one domain") {
  for (const double size : {1e-4, 1e-5}) {
    const Mesh<2> coarse(box_on_map<2>(3, size));
    const Mesh<2> fine(box_on_map<2>(7, size));
    const Field<1> zero = Field<1>::Zero(coarse.vertex_count());
    const Field<1> one = Field<1>::Ones(fine.vertex_count());
    CHECK_THAT(l2_distance(coarse, zero, fine, one), WithinRel(size, 1e-3));
    check_refused([&] { return L2Distance<2>(coarse, Mesh<2>(box_on_map<2>(7, 0.99 * size))); },
                  {"volumes"});
  }
}

}  // namespace far_mesh_tests
