#include <miscible/mesh/box.hpp>
#include <miscible/mesh/refine.hpp>
#include <miscible/mesh/search/locator.hpp>

#include <limits>
#include <random>

#include "checks.hpp"

using namespace mesh_checks;

namespace {

/// Picks a point inside each cell, moves it by some periods, and expects to get both back.
template <int D>
void check_location(const Mesh<D>& mesh) {
  const detail::Locator<D> locator(mesh);
  std::mt19937 random(7);
  int wrong_cells = 0;
  double error = 0;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    Vector<D + 1> weights;
    for (double& weight : weights) weight = 1 + static_cast<int>(random() % 1000);
    weights /= weights.sum();
    Vector<D> x = Vector<D>::Zero();
    for (int k = 0; k <= D; ++k) x += weights[k] * mesh.corners(cell)[k];
    for (const Vector<D>& period : mesh.periods())
      x += (static_cast<int>(random() % 7) - 3) * period;
    const auto found = locator.locate(mesh, x);
    wrong_cells += found.cell == cell ? 0 : 1;
    error = std::max(error, (found.barycentric - weights).norm());
  }
  CHECK(wrong_cells == 0);
  CHECK(error < 1e-9);

  // Nodes lie on the borders between cells, on seams and on walls.
  double distance = 0;
  for (int node = 0; node < mesh.node_count(); ++node) {
    const auto found = locator.locate(mesh, mesh.position(node));
    Vector<D> x = Vector<D>::Zero();
    for (int k = 0; k <= D; ++k) x += found.barycentric[k] * mesh.corners(found.cell)[k];
    distance = std::max(distance, periodic_distance(mesh, x, mesh.position(node)));
  }
  CHECK(distance < 1e-13);
}

/// A torus whose tile is sheared and has wavy sides.
Mesh<2> wavy_torus() {
  auto arrays = arrays_of(periodic_square(12));
  for (Vector<2>& x : arrays.points) x[0] += 2.5 * x[1] + 0.8 * x[1] * (1 - x[1]);
  arrays.periods = {{1, 0}, {2.5, 1.0}};
  return Mesh<2>(arrays);
}

/// The least ratio of a cell's volume to the cube of its size.
double worst_shape(const Mesh<3>& mesh) {
  double worst = 1;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    double squares = 0;
    for (const auto& [a, b] : detail::simplex_edges<3>) {
      squares += (mesh.corners(cell)[a] - mesh.corners(cell)[b]).squaredNorm();
    }
    worst = std::min(worst, edges_of(mesh, cell).determinant() / std::pow(squares, 1.5));
  }
  return worst;
}

}  // namespace

TEST_CASE("a point is found in its cell, from any periodic copy") {
  check_location(periodic_square(1));
  check_location(
      box_mesh<2>({.cells = {13, 7}, .size = {2, 1}, .periodic = {true, false}, .jitter = 0.35}));
  check_location(box_mesh<3>({.cells = {1, 1, 1}}));
  check_location(
      box_mesh<3>({.cells = {4, 3, 5}, .periodic = {false, true, false}, .jitter = 0.28}));
  check_location(wavy_torus());
}

TEST_CASE("points are found where thousands of cells crowd into a corner") {
  auto arrays = arrays_of(periodic_square(64));
  for (Vector<2>& x : arrays.points) x = (12 * x.array()).expm1() / std::expm1(12);
  check_location(Mesh<2>(arrays));
  for (Vector<2>& x : arrays.points) x = 0.99 * x + 0.01 * x.cwiseSqrt().cwiseSqrt();
  arrays.periods = {{1, 0}, {0, 1}};
  check_location(Mesh<2>(arrays));
}

TEST_CASE("a point outside the walls is refused, and one that round-off put there is not") {
  const auto mesh = box_mesh<2>({.cells = {4, 4}, .periodic = {true, false}});
  const detail::Locator<2> locator(mesh);
  CHECK(locator.locate(mesh, {5.3, 1 + 1e-15}).barycentric.minCoeff() > -1e-12);
  check_refused([&] { return locator.locate(mesh, {0.5, 1.001}); }, {"(0.5, 1.001)", "outside"});
  check_refused([&] { return locator.locate(mesh, {0.5, -1e30}); }, {"outside"});
  const double nan = std::numeric_limits<double>::quiet_NaN();
  check_refused([&] { return locator.locate(mesh, {nan, 0.5}); }, {"finite"});
}

TEST_CASE("refining the torus of one square gives the finer structured torus") {
  const auto fine = refine(periodic_square(1), 3);
  const auto expected = periodic_square(8);
  check_torus(fine, 1);
  REQUIRE(fine.cell_count() == expected.cell_count());
  const detail::Locator<2> locator(expected);
  for (int cell = 0; cell < fine.cell_count(); ++cell) {
    const auto corners = fine.corners(cell);
    const auto found = locator.locate(expected, (corners[0] + corners[1] + corners[2]) / 3);
    REQUIRE(expected.corners(found.cell) == corners);
  }
}

TEST_CASE("refinement makes a vertex of each node, and keeps periods, walls and points") {
  const auto coarse = box_mesh<3>(
      {.cells = {1, 2, 2}, .size = {1, 2, 3}, .periodic = {true, false, true}, .jitter = 0.2});
  const auto fine = refine(coarse);
  check_sound(fine);
  check_walls(fine, {{"bottom", 3}, {"top", 3}});
  CHECK(fine.cell_count() == 8 * coarse.cell_count());
  CHECK(fine.vertex_count() == coarse.node_count());
  CHECK(fine.periods() == coarse.periods());
  CHECK(std::equal(coarse.points().begin(), coarse.points().end(), fine.points().begin()));
  CHECK_THAT(fine.volume(), WithinRel(6.0, 1e-14));

  check_torus(refine(wavy_torus()), 1);
  check_walls(refine(box_mesh<2>({.cells = {1, 1}, .periodic = {false, true}}), 2),
              {{"left", 1}, {"right", 1}});
}

TEST_CASE("tetrahedra keep their shape under repeated refinement") {
  const auto once = refine(box_mesh<3>({.cells = {1, 1, 1}, .size = {1.0, 1.3, 0.8}}));
  CHECK(worst_shape(refine(once, 3)) > 0.999 * worst_shape(once));
}

TEST_CASE("an impossible number of refinements is refused at once") {
  const auto mesh = periodic_square(2);
  CHECK(refine(mesh, 0).fingerprint() == mesh.fingerprint());
  check_refused([&] { return refine(mesh, -1); }, {"-1 times"});
  check_refused([&] { return refine(mesh, 20); }, {"too large"});
}
