#include <miscible/fem/distance.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/mesh/refine.hpp>
#include <miscible/scheme/state.hpp>

#include "support/catch.hpp"

#include <cmath>
#include <cstdint>

namespace distance_tests {

using namespace miscible;

template <int D>
Mesh<D> walled_box(int cells, std::uint64_t seed, double length = 1) {
  Box<D> box{.jitter = seed == 0 ? 0 : 0.15, .seed = seed};
  box.cells.fill(cells);
  box.periodic.fill(false);
  box.size[0] = length;
  return box_mesh(box);
}

/// The interpolant of the given degree, with one function for each component.
template <int D, class... Functions>
auto sampled(const Mesh<D>& mesh, int degree, const Functions&... functions) {
  constexpr int K = sizeof...(Functions);
  Field<K> field(K, degree == 1 ? mesh.vertex_count() : mesh.node_count());
  for (int node = 0; node < field.cols(); ++node) {
    int k = 0;
    ((field(k++, node) = functions(mesh.position(node))), ...);
  }
  return field;
}

Mesh<2> shifted(const Mesh<2>& mesh, const Vector<2>& shift) {
  MeshArrays<2> arrays{.points = mesh.points(), .cells = {}, .periods = mesh.periods()};
  for (Vector<2>& point : arrays.points) point += shift;
  for (int cell = 0; cell < mesh.cell_count(); ++cell)
    arrays.cells.push_back(mesh.cell_points(cell));
  return Mesh<2>(arrays);
}

const auto zero = [](const auto&) { return 0.0; };
const auto first_axis = [](const auto& x) { return x[0]; };
const auto last_axis = [](const auto& x) { return x[x.size() - 1]; };
const auto square = [](const auto& x) { return x[0] * x[0]; };
const auto mixed = [](const auto& x) { return x[0] * x[x.size() - 1]; };

TEMPLATE_TEST_CASE_SIG("the distance between polynomials on unrelated meshes is exact", "",
                       ((int D), D), 2, 3) {
  const Mesh<D> a = walled_box<D>(3, 1, 2);
  const Mesh<D> b = walled_box<D>(4, 2, 2);
  // With x in (0, 2) and z in (0, 1): the integrals of (x − z)², (x² − z)² and (x² − xz)².
  const auto check = [&](const Field<1>& on_a, const Field<1>& on_b, double integral) {
    CHECK_THAT(l2_distance(a, on_a, b, on_b), WithinRel(std::sqrt(integral), 1e-13));
    CHECK_THAT(l2_distance(b, on_b, a, on_a), WithinRel(std::sqrt(integral), 1e-13));
  };
  check(sampled(a, 1, first_axis), sampled(b, 1, last_axis), 4.0 / 3);
  check(sampled(a, 2, square), sampled(b, 1, last_axis), 22.0 / 5);
  check(sampled(a, 1, last_axis), sampled(b, 2, square), 22.0 / 5);
  check(sampled(a, 2, square), sampled(b, 2, mixed), 148.0 / 45);
  CHECK(l2_distance(a, sampled(a, 2, mixed), b, sampled(b, 2, mixed)) < 1e-14);
}

TEST_CASE("the distance to a function with kinks is exact on a refinement of its mesh") {
  const Mesh<2> coarse = walled_box<2>(4, 0);
  const Mesh<2> fine = refine(coarse);
  // The error of linear interpolation of x² is x (h − x) on each interval.
  CHECK_THAT(l2_distance(coarse, sampled(coarse, 1, square), fine, sampled(fine, 2, square)),
             WithinRel(1.0 / 16 / std::sqrt(30.0), 1e-12));
}

TEST_CASE("kinks inside the cells of a mesh twice as fine cost less than one per cent") {
  const Mesh<2> coarse = walled_box<2>(8, 0);
  const Mesh<2> fine = walled_box<2>(17, 3);
  CHECK_THAT(l2_distance(coarse, sampled(coarse, 1, square), fine, sampled(fine, 2, square)),
             WithinRel(1.0 / 64 / std::sqrt(30.0), 1e-2));
}

TEST_CASE("two meshes of a torus may cover different tiles of it") {
  const Mesh<2> a = periodic_square(4);
  const Mesh<2> b = shifted(periodic_square(8), {2.375, -0.625});
  const auto zigzag = [](const Vector<2>& x) { return std::abs(x[0] - std::round(x[0])); };
  const auto twice = [&](const Vector<2>& x) { return 2 * zigzag(x); };
  CHECK_THAT(l2_distance(a, sampled(a, 1, zigzag), b, sampled(b, 1, twice)),
             WithinRel(std::sqrt(1.0 / 12), 1e-13));
}

TEST_CASE("the distance between states covers every component, and outlives the meshes") {
  State<2, 2> first;
  State<2, 2> second;
  const L2Distance<2> distance = [&] {
    const Mesh<2> a = walled_box<2>(3, 1);
    const Mesh<2> b = walled_box<2>(5, 2);
    first = {.rho = sampled(a, 1, first_axis, last_axis),
             .mu = sampled(a, 1, zero, first_axis),
             .p = sampled(a, 1, first_axis),
             .u = sampled(a, 2, square, mixed),
             .mesh_fingerprint = a.fingerprint()};
    second = {.rho = sampled(b, 1, zero, zero),
              .mu = sampled(b, 1, zero, zero),
              .p = sampled(b, 1, last_axis),
              .u = sampled(b, 2, zero, zero),
              .mesh_fingerprint = b.fingerprint()};
    return L2Distance<2>(a, b);
  }();
  const StateDistance result = distance(first, second);
  CHECK_THAT(result.rho, WithinRel(std::sqrt(2.0 / 3), 1e-13));
  CHECK_THAT(result.mu, WithinRel(std::sqrt(1.0 / 3), 1e-13));
  CHECK_THAT(result.p, WithinRel(std::sqrt(1.0 / 6), 1e-13));
  CHECK_THAT(result.u, WithinRel(std::sqrt(1.0 / 5 + 1.0 / 9), 1e-13));
  CHECK_THROWS_WITH(distance(second, first),
                    ContainsSubstring("the first state is not from the first mesh"));
  CHECK_THROWS_WITH(distance(first.p, first.p),
                    ContainsSubstring("the second field has 16 columns"));
}

TEST_CASE("meshes of different domains have no distance") {
  const Mesh<2> unit = walled_box<2>(3, 0);
  CHECK_THROWS_WITH(L2Distance<2>(unit, walled_box<2>(3, 0, 2)),
                    ContainsSubstring("the volumes 1 and 2"));
  CHECK_THROWS_WITH(L2Distance<2>(unit, shifted(unit, {0.5, 0})),
                    ContainsSubstring("does not cover the other: the point ("));
}

}  // namespace distance_tests
