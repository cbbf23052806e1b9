#include <miscible/miscible.hpp>

#include <algorithm>
#include <random>

#include "support/catch.hpp"

namespace scheme_test {
namespace {

TEST_CASE("the history is lifted alike however the mesh is numbered, and keeps its masses") {
  using namespace miscible;
  const detail::Tensor<double, 2> volumes{0.5, 0.25};
  const detail::Tensor<double, 2> bounds{0.1, 0.1};
  const Mesh<2> box = box_mesh<2>({.cells = {14, 14}, .periodic = {}, .jitter = 0.2});
  // In its mirror image, the vertices come in another order.
  MeshArrays<2> mirrored{.points = box.points(), .cells = box.cell_points()};
  for (Vector<2>& point : mirrored.points) point[0] = -point[0];

  const auto lifted_on = [&, seed = GENERATE(1U, 2U, 3U)](const Mesh<2>& mesh) {
    const detail::Discretisation<2> space(Domain<2>{mesh});
    Field<2> present(2, mesh.vertex_count());
    Field<2> history = present;
    std::mt19937 random(seed);
    for (int point = 0; point < std::ssize(mesh.points()); ++point) {
      const double now = mesh.points()[point][1] < 0.5 ? 0.11 : 1.5;
      const double extrapolated =
          now + 0.2 * (std::ldexp(static_cast<double>(random()), -32) - 0.6);
      present.col(mesh.vertex_of_point(point)) << now, 4 - 2 * now;
      history.col(mesh.vertex_of_point(point)) << extrapolated, 4 - 2 * extrapolated;
    }
    const auto before = detail::mean_of<2>(history.data(), space.vertex_shares);
    CHECK(detail::HistoryLimiter<2, 2>(space, volumes, present, bounds)(history) > 1e-3);
    const auto after = detail::mean_of<2>(history.data(), space.vertex_shares);
    CHECK_THAT(after[0], WithinRel(before[0], 1e-14));
    CHECK_THAT(after[1], WithinRel(before[1], 1e-14));
    CHECK(history.minCoeff() > 0.1);
    CHECK(((Eigen::RowVector2d{0.5, 0.25} * history).array() - 1).abs().maxCoeff() < 1e-14);
    Eigen::VectorXd at_points(mesh.vertex_count());
    for (int point = 0; point < at_points.size(); ++point)
      at_points[point] = history(0, mesh.vertex_of_point(point));
    return at_points;
  };
  CHECK((lifted_on(box) - lifted_on(Mesh<2>(mirrored))).cwiseAbs().maxCoeff() < 1e-13);
}

}  // namespace
}  // namespace scheme_test
