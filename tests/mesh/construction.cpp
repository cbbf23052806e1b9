#include <miscible/mesh/box.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <set>

#include "checks.hpp"

using namespace mesh_checks;

namespace {

MeshArrays<2> two_triangles() {
  return {.points = {{0, 0}, {1, 0}, {1, 1}, {0, 1}}, .cells = {{0, 1, 2}, {0, 2, 3}}};
}

MeshArrays<2> open_square(int cells) {
  return arrays_of(box_mesh<2>({.cells = {cells, cells}, .periodic = {false, false}}));
}

void check_arrays_refused(const MeshArrays<2>& arrays, std::initializer_list<std::string> pieces) {
  check_refused([&] { return Mesh<2>(arrays); }, pieces);
}

/// box_mesh takes a short cut past the checks of other arrays.
template <int D>
void check_box_as_arrays(std::mt19937& random) {
  Box<D> box{.jitter = random() % 2 == 0 ? 0 : 0.28, .seed = random()};
  for (int axis = 0; axis < D; ++axis) {
    box.cells[axis] = 1 + static_cast<int>(random() % 4);
    box.size[axis] = std::pow(10.0, std::uniform_real_distribution(-2.0, 2.0)(random));
    box.periodic[axis] = random() % 2 == 0;
  }
  MeshArrays<D> arrays;
  detail::add_box_points(box, detail::whole_window(box), arrays);
  detail::add_box_cells(box, detail::whole_window(box), arrays);
  const Mesh<D> checked(arrays);
  const Mesh<D> mesh = box_mesh(box);
  CHECK(mesh.fingerprint() == checked.fingerprint());
  CHECK(mesh.periods() == checked.periods());
  CHECK(mesh.wall_nodes() == checked.wall_nodes());
}

}  // namespace

TEST_CASE("even the coarsest tori have every edge of the infinite grid") {
  const int n = GENERATE(1, 2, 3, 6);
  const auto square = periodic_square(n);
  check_torus(square, 1);
  CHECK(square.vertex_count() == n * n);
  CHECK(square.edge_count() == 3 * n * n);

  const auto cube = box_mesh<3>({.cells = {n, n, n}});
  check_torus(cube, 1);
  CHECK(cube.vertex_count() == n * n * n);
  CHECK(cube.edge_count() == 7 * n * n * n);
}

TEST_CASE("the nodes of a periodic box are the half steps of its grid, each at its lowest copy") {
  const auto mesh = box_mesh<3>({.cells = {2, 1, 4}, .size = {2, 1, 4}});
  std::set<std::array<double, 3>> found;
  std::set<std::array<double, 3>> expected;
  for (int node = 0; node < mesh.node_count(); ++node) {
    const Vector<3>& x = mesh.position(node);
    found.insert({x[0], x[1], x[2]});
  }
  for (int k = 0; k < 64; ++k) expected.insert({0.5 * (k & 3), 0.5 * (k >> 2 & 1), 0.5 * (k >> 3)});
  CHECK(mesh.node_count() == 64);
  CHECK(found == expected);
}

TEST_CASE("a box has its points on the grid and its cells on the rising diagonal") {
  const auto mesh = box_mesh<2>({.cells = {3, 7}, .size = {0.1, 2.0}});
  CHECK(mesh.periods() == std::vector<Vector<2>>{{0.1, 0.0}, {0.0, 2.0}});
  for (int j = 0; j <= 7; ++j) {
    for (int i = 0; i <= 3; ++i) {
      CHECK(mesh.points()[4 * j + i] == Vector<2>{i == 3 ? 0.1 : i * 0.1 / 3, j * 2.0 / 7});
    }
  }
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto& points = mesh.cell_points(cell);
    CHECK(std::max({points[0], points[1], points[2]}) -
              std::min({points[0], points[1], points[2]}) ==
          5);
  }
}

TEST_CASE("the sides of a box that are not periodic are named walls") {
  const auto mesh = box_mesh<3>(
      {.cells = {2, 3, 4}, .size = {2, 3, 5}, .periodic = {false, true, false}, .jitter = 0.25});
  check_sound(mesh);
  check_walls(mesh, {{"left", 15}, {"right", 15}, {"back", 6}, {"front", 6}});
  std::vector<int> on_sides;
  std::vector<int> on_front;
  for (int node = 0; node < mesh.node_count(); ++node) {
    const Vector<3>& x = mesh.position(node);
    if (x[0] == 0 || x[0] == 2 || x[2] == 0 || x[2] == 5) on_sides.push_back(node);
    if (x[2] == 5) on_front.push_back(node);
  }
  CHECK(mesh.wall_nodes() == on_sides);
  CHECK(mesh.wall("front").nodes == on_front);
  check_refused([&] { return mesh.wall("top"); }, {"\"top\"", "\"back\", \"front\", \"left\""});

  const auto channel = box_mesh<2>({.cells = {4, 1}, .size = {2, 1}, .periodic = {true, false}});
  check_walls(channel, {{"bottom", 2}, {"top", 2}});
  for (const int node : channel.wall("top").nodes) CHECK(channel.position(node)[1] == 1);
}

TEST_CASE("the largest jitter leaves a sound torus, whatever the seed") {
  const std::uint64_t seed = GENERATE(range(0, 10));
  const auto mesh = box_mesh<2>({.cells = {9, 6}, .size = {3, 2}, .jitter = 0.35, .seed = seed});
  check_torus(mesh, 6);
  check_torus(box_mesh<3>({.cells = {3, 4, 2}, .jitter = 0.28, .seed = seed}), 1);

  const auto plain = box_mesh<2>({.cells = {9, 6}, .size = {3, 2}});
  double moved = 0;
  for (std::size_t k = 0; k < plain.points().size(); ++k) {
    moved = std::max(moved, 3 * (mesh.points()[k] - plain.points()[k]).norm());
  }
  CHECK(moved > 0.25);
  CHECK(moved <= 0.35);
}

TEST_CASE("any box passes the checks of a caller's arrays, and gives the same mesh") {
  std::mt19937 random(GENERATE(range(0U, 100U)));
  check_box_as_arrays<2>(random);
  check_box_as_arrays<3>(random);
}

TEST_CASE("jitter draws on the published SplitMix64 sequence") {
  std::uint64_t state = 1234567;
  CHECK(detail::next_random(state) == 6457827717110365317U);
  CHECK(detail::next_random(state) == 3203168211198807973U);
}

TEST_CASE("the fingerprint tells meshes apart") {
  const auto print = [](const Box<2>& box) { return box_mesh(box).fingerprint(); };
  const std::set prints{print({.cells = {4, 4}}),
                        print({.cells = {2, 8}}),
                        print({.cells = {4, 4}, .size = {2, 2}}),
                        print({.cells = {4, 4}, .periodic = {true, false}}),
                        print({.cells = {4, 4}, .jitter = 0.1, .seed = 1}),
                        print({.cells = {4, 4}, .jitter = 0.1, .seed = 2})};
  CHECK(prints.size() == 6);
  CHECK(prints.contains(print({.cells = {4, 4}, .jitter = 0.1, .seed = 2})));
}

TEST_CASE("aligned runs of cells are compact, and nodes are numbered as cells first touch them") {
  const auto mesh = box_mesh<2>({.cells = {40, 40}, .size = {40, 40}, .jitter = 0.3});
  for (const int run : {8, 64, 512}) {
    double widest = 0;
    for (int cell = 0; cell < mesh.cell_count() / run * run; ++cell) {
      widest = std::max(widest, (mesh.corners(cell)[0] - mesh.corners(cell / run * run)[0]).norm());
    }
    CHECK(widest < 2.5 * std::sqrt(run));
  }
  std::array next{0, mesh.vertex_count()};
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int k = 0; k < 6; ++k) {
      if (mesh.cell_nodes(cell)[k] >= next[k / 3])
        REQUIRE(mesh.cell_nodes(cell)[k] == next[k / 3]++);
    }
  }
}

TEST_CASE("the order of points, cells and corners does not change the mesh") {
  const auto box = box_mesh<3>({.cells = {3, 3, 2}, .jitter = 0.2, .seed = 5});
  auto arrays = arrays_of(box);
  arrays.periods = box.periods();
  std::mt19937 random(GENERATE(1, 2, 3));
  std::reverse(arrays.points.begin(), arrays.points.end());
  std::shuffle(arrays.cells.begin(), arrays.cells.end(), random);
  for (auto& cell : arrays.cells) {
    for (int& point : cell) point = static_cast<int>(arrays.points.size()) - 1 - point;
    std::shuffle(cell.begin(), cell.end(), random);
  }
  const Mesh<3> mesh(arrays);
  CHECK(mesh.fingerprint() == box.fingerprint());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto& given = arrays.cells[mesh.original_cell(cell)];
    REQUIRE(std::is_permutation(given.begin(), given.end(), mesh.cell_points(cell).begin()));
  }
}

TEST_CASE("a chain of pairs makes one vertex, and a point in no cell makes none") {
  auto arrays = two_triangles();
  arrays.points.emplace_back(7.0, 7.5);
  arrays.identified = {{2, 3}, {1, 0}, {2, 1}};
  const Mesh<2> mesh(arrays);
  check_torus(mesh, 1);
  CHECK(mesh.vertex_count() == 1);
  CHECK(mesh.vertex_of_point(4) == -1);
}

TEST_CASE("any lattice identifies the sides, in any unit of length") {
  const double unit = GENERATE(1e-9, 1.0, 1e7);
  Matrix<3> map = unit * Matrix<3>::Identity();
  std::mt19937 random(GENERATE(1, 2, 3, 4));
  for (double& entry : map.reshaped()) entry += unit * (static_cast<int>(random() % 61) - 30) / 100;
  auto arrays = arrays_of(box_mesh<3>({.cells = {2, 3, 1}, .jitter = 0.2}));
  for (Vector<3>& point : arrays.points) point = map * (point - Vector<3>{0.3, 0.5, 0.9});

  arrays.periods = {map.col(2), -map.col(0), map.col(1) + map.col(2)};
  check_torus(Mesh<3>(arrays), map.determinant());

  arrays.periods = {map.col(1)};
  const Mesh<3> duct(arrays);
  check_sound(duct);
  CHECK(duct.vertex_count() == 3 * 3 * 2);
}

TEST_CASE("copies that are slightly off are moved to close the seam") {
  auto arrays = open_square(4);
  arrays.points[9] += Vector<2>{3e-7, -2e-7};
  arrays.periods = {{1, 0}, {0, 1}};
  const Mesh<2> mesh(arrays);
  check_torus(mesh, 1);
  CHECK(mesh.points()[9] == Vector<2>{1.0, 0.25});
}

TEST_CASE("names are kept for walls, and dropped for inner and periodic facets") {
  auto arrays = two_triangles();
  arrays.periods = {{1, 0}};
  arrays.boundaries = {
      {"solid", {{1, 0}}}, {"seam", {{1, 2}}}, {"diagonal", {{0, 2}}}, {"solid", {{2, 3}, {0, 1}}}};
  check_walls(Mesh<2>(arrays), {{"solid", 2}});
}

TEST_CASE("a bad box is refused before it is built") {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  check_refused([] { return periodic_square(0); }, {"0 cells along x"});
  check_refused([] { return periodic_square(std::numeric_limits<int>::max()); }, {"too large"});
  check_refused([] { return box_mesh<3>({.cells = {400, 400, 400}}); }, {"3.84e+08", "too large"});
  check_refused([] { return box_mesh<2>({.cells = {2, 2}, .size = {1, -3}}); }, {"(1, -3)"});
  check_refused([&] { return box_mesh<2>({.cells = {2, 2}, .size = {nan, 1.0}}); }, {"size"});
  for (const double jitter : {-0.1, 0.5, nan}) {
    check_refused([&] { return box_mesh<2>({.cells = {2, 2}, .jitter = jitter}); }, {"0 to 0.35"});
  }
}

TEST_CASE("arrays that are no mesh are refused with the cause") {
  auto arrays = two_triangles();
  SECTION("no cells") { check_arrays_refused({}, {"no cells"}); }
  SECTION("an index out of range") {
    arrays.identified = {{0, -1}};
    check_arrays_refused(arrays, {"pair 0", "point -1"});
    arrays.cells[1][2] = 4;
    check_arrays_refused(arrays, {"cell 1", "point 4", "from 0"});
  }
  SECTION("a coordinate that is not finite") {
    arrays.points[1][1] = std::numeric_limits<double>::infinity();
    check_arrays_refused(arrays, {"(1, inf)", "finite"});
  }
  SECTION("a flat cell") {
    arrays.points[3] = {0.3, 0.1 + 0.2};
    check_arrays_refused(arrays, {"(0.3, 0.3)", "flat"});
  }
  SECTION("a repeated cell") {
    arrays.cells.push_back({2, 1, 0});
    check_arrays_refused(arrays, {"overlap"});
  }
  SECTION("a folded cell") {
    arrays.points[3] = {0.9, 0.2};
    check_arrays_refused(arrays, {"overlap"});
  }
  SECTION("a hanging point") {
    arrays.points.emplace_back(0.5, 0.5);
    arrays.cells = {{0, 1, 2}, {0, 4, 3}, {4, 2, 3}};
    check_arrays_refused(arrays, {"not conforming", "hanging"});
  }
  SECTION("two pieces") {
    arrays.points.insert(arrays.points.end(), {{2, 1}, {2, 2}});
    arrays.cells.push_back({2, 4, 5});
    check_arrays_refused(arrays, {"separate pieces"});
  }
  SECTION("a named facet that no cell has") {
    arrays.boundaries = {{"lid", {{1, 3}}}};
    check_arrays_refused(arrays, {"\"lid\"", "(1, 0), (0, 1)"});
  }
}

TEST_CASE("periodic sides that do not match are refused") {
  auto arrays = open_square(4);
  SECTION("a point without a copy") {
    arrays.points[14][1] += 0.01;
    arrays.periods = {{1, 0}};
    check_arrays_refused(arrays, {"do not match", "has no copy"});
  }
  SECTION("a missing pair") {
    arrays.identified = {{0, 4}, {5, 9}, {15, 19}, {20, 24}};
    check_arrays_refused(arrays, {"do not match"});
  }
  SECTION("a rotation") {
    arrays.identified = {{1, 5}, {2, 10}, {3, 15}, {4, 20}};
    check_arrays_refused(arrays, {"do not match", "rotations"});
  }
  SECTION("a reflection") {
    arrays.identified = {{0, 24}, {5, 19}, {10, 14}, {15, 9}, {20, 4}};
    check_arrays_refused(arrays, {"do not match", "reflections"});
  }
  SECTION("a wrong period") {
    arrays.periods = {{1, 0}, {0, 2}};
    check_arrays_refused(arrays, {"(0, 2)", "maps no side"});
    arrays.periods = {{0.5, 0.0}};
    check_arrays_refused(arrays, {"overlap", "periods"});
    arrays.periods = {{1, 0}, {1.3, 0.0}};
    check_arrays_refused(arrays, {"(1.3, 0)", "no lattice"});
    arrays.periods = {{0, 0}};
    check_arrays_refused(arrays, {"(0, 0)", "zero"});
  }
}

TEST_CASE("periodic faces with the same points but other diagonals are refused") {
  auto arrays = arrays_of(box_mesh<3>({.cells = {1, 1, 1}}));
  arrays.cells = {{0, 3, 5, 6}, {1, 0, 3, 5}, {2, 0, 3, 6}, {4, 0, 5, 6}, {7, 3, 5, 6}};
  CHECK_THAT(Mesh<3>(arrays).volume(), WithinRel(1.0, 1e-15));
  arrays.periods = {{1, 0, 0}};
  check_refused([&] { return Mesh<3>(arrays); }, {"do not match", "same mesh"});
}

TEST_CASE("a mesh can be written out in place") {
  const Mesh<2> mesh{{
      .points = {{0, 0}, {1, 0}, {1, 1}, {0, 1}},
      .cells = {{0, 1, 2}, {0, 2, 3}},
      .periods = {{1, 0}},
      .boundaries = {{"floor", {{0, 1}}}, {"lid", {{2, 3}}}},
  }};
  check_walls(mesh, {{"floor", 1}, {"lid", 1}});
}
