// Meshes on which the walls hold all the velocity around a vertex.

#include <cmath>
#include <vector>

#include "scheme/support/energy_identity.hpp"

namespace scheme_test {
namespace {

template <int D>
Mesh<D> closed_box(const std::array<int, D>& cells, double jitter = 0) {
  Box<D> box{.cells = cells, .periodic = {}, .jitter = jitter};
  for (int axis = 0; axis < D; ++axis) box.size[axis] = 0.5 * cells[axis];
  return box_mesh(box);
}

const Vector<3> tip{0.4, 0.1, -0.6};

/// A box with one more cell on its back wall. Like the tip of a cone, that has no inner edge.
Mesh<3> spiked_box() {
  const Mesh<3> box = closed_box<3>({2, 2, 2});
  MeshArrays<3> arrays{.points = box.points(), .cells = box.cell_points()};
  arrays.cells.push_back({0, 1, 4, static_cast<int>(arrays.points.size())});
  arrays.points.push_back(tip);
  return Mesh<3>(arrays);
}

template <class Check>
void for_enclosing_meshes(const Check& check) {
  check(spiked_box());
  check(closed_box<3>({5, 1, 1}));
  check(closed_box<3>({1, 1, 1}));
  check(closed_box<2>({1, 1}));
  check(Mesh<2>({.points = {{0, 0}, {1, 0}, {0.3, 0.8}}, .cells = {{0, 1, 2}}}));
}

const Model<2> enclosed{.specific_volumes = {0.3, 0.7},
                        .mobility = {.diffusivity = 0.05},
                        .stress = {.viscosity = 0.25}};

TEST_CASE("a mixture at rest has the hydrostatic pressure in enclosed cells too") {
  // With equal volumes, not even diffusion depends on the pressure.
  Model<2> model = enclosed;
  model.specific_volumes[0] = model.specific_volumes[1];
  for_enclosing_meshes([&]<int D>(const Mesh<D>& mesh) {
    const Vector<D> gravity = Vector<3>{1, -2, 0.5}.head<D>();
    for_each_method([&](const Options& options) {
      INFO(mesh.cell_count() << " cells, " << name_of(options.solver));
      Stepper stepper{model, Domain<D>{mesh, gravity}, options};
      auto state = stepper.initial_state([&](const Vector<D>&) { return model.complete(0.7); });
      stepper.step(state, 0.1);
      double error = 0;
      for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
        const double weight = gravity.dot(mesh.position(vertex) - mesh.position(0));
        error = std::max(
            error, std::abs(state.p[vertex] - state.p[0] - model.complete(0.7).sum() * weight));
      }
      CHECK(error < 1e-9);
    });
  });
}

TEST_CASE("the theorems hold on meshes with enclosed cells") {
  for_enclosing_meshes([&]<int D>(const Mesh<D>& mesh) {
    for_each_method([&](const Options& options) {
      Stepper stepper{enclosed, Domain<D>{mesh, Vector<3>{1, -2, 0.5}.head<D>()}, options};
      auto state = stepper.initial_state([](const Vector<D>& x) {
        return enclosed.complete(1 + 0.4 * std::sin(2 * x[0] + x.sum()));
      });
      const auto first = stepper.diagnostics(state);
      const Report report = stepper.step(state, 4e-2);
      const auto now = stepper.diagnostics(state);
      CHECK(largest(now.masses - first.masses) < 1e-13);
      CHECK(now.constraint_error < 1e-13);
      CHECK(report.newton_iterations <= 6);
      CHECK_THAT((first.total_energy() - now.total_energy()) / 4e-2,
                 WithinAbs(report.viscous_dissipation + report.diffusive_dissipation +
                               report.numerical_dissipation,
                           1e-10));
    });
  });
}

TEST_CASE("real liquids diffuse into the tip of a cone under no pressure") {
  const auto liquids =
      make_model({{.name = "water", .molar_mass = 0.018, .density = 998, .viscosity = 1e-3},
                  {.name = "ethanol", .molar_mass = 0.046, .density = 789, .viscosity = 1e-3}},
                 {.diffusivities = {{"water", "ethanol", 1e-9}}, .temperature = 298});
  const Mesh<3> large = spiked_box();
  MeshArrays<3> arrays{.points = large.points(), .cells = large.cell_points()};
  for (Vector<3>& point : arrays.points) point *= 1e-3;
  Stepper stepper{
      liquids, Mesh<3>(arrays), {.solver = GENERATE(Solver::direct, Solver::multigrid)}};
  auto state = stepper.initial_state([&](const Vector<3>& x) {
    const double water = x[2] < 0 ? 0.7 : 0.5;
    return from_volume_fractions(liquids, {water, 1 - water});
  });
  // Viscous stresses are about μ D/h² = 4e-6 Pa. Only 1e7 Pa would keep the two from mixing.
  stepper.step(state, 1);
  CHECK(largest(state.p) < 1e-4);
  integrate(stepper, state, {.until = 3001, .step = 300});
  const double mean = stepper.equilibrium(state).rho[0];
  CHECK_THAT(stepper.evaluate(state, 1e-3 * tip).rho[0], WithinRel(mean, 1e-4));
}

/// The number of pressures, besides the constant, that push on no free velocity.
template <int D>
int unseen_pressures(const Mesh<D>& mesh) {
  const auto gradient =
      assemble_matrix<P1<>, P2<D>>(mesh, [](const auto&, const auto& p, const auto& v) {
        double push = 0;
        for (int axis = 0; axis < D; ++axis) push += p.gradient(0, axis) * v.value[axis];
        return push;
      });
  MatrixXd pushes = gradient;
  for (const int node : mesh.wall_nodes()) pushes.middleRows(D * node, D).setZero();
  // Gram and Schmidt's process finds the columns that depend on those before them.
  int dependent = 0;
  for (int k = 0; k < pushes.cols(); ++k) {
    const double length = pushes.col(k).norm();
    dependent += length < 1e-9 ? 1 : 0;
    for (int later = k + 1; length >= 1e-9 && later < pushes.cols(); ++later) {
      pushes.col(later) -= pushes.col(k).dot(pushes.col(later)) / (length * length) * pushes.col(k);
    }
  }
  return dependent - 1;
}

TEST_CASE("seepage is added to just those meshes that leave a pressure undetermined") {
  const auto check = []<int D>(const Mesh<D>& mesh) {
    INFO(mesh.cell_count() << " cells in " << D << "D");
    const detail::Discretisation<D> space{Domain<D>{mesh}};
    CHECK(detail::Seepage<D>(space).channels().empty() == (unseen_pressures(mesh) == 0));
  };
  for_enclosing_meshes(check);
  for (const double jitter : {0.0, 0.25}) {
    for (const int cells : {2, 3, 5}) {
      check(closed_box<2>({cells, 1}, jitter));
      check(closed_box<2>({cells, 3}, jitter));
      check(closed_box<3>({cells, 2, 1}, jitter));
      check(closed_box<3>({cells, 2, 2}, jitter));
    }
  }
}

}  // namespace
}  // namespace scheme_test
