// Our side of the race against OpenFOAM: two liquids in a box, under gravity, with default options.
// suite/race has the problems' exact solutions, and chooses the mesh and the tolerance.

#include <miscible/miscible.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <CLI/CLI.hpp>

#include <cmath>
#include <cstdlib>
#include <exception>
#include <map>
#include <numbers>
#include <string>
#include <vector>

using namespace miscible;

namespace {

/// The heavy liquid's volume fraction starts as (1 + tanh(level / width)) / 2.
struct Problem {
  double heavy_density;  // The light one's is 1.
  double viscosity;
  double diffusivity;
  double width;
  double until;
  double (*level)(const Vector<2>& x);
  Vector<2> (*level_gradient)(const Vector<2>& x);
};

constexpr double two_pi = 2 * std::numbers::pi;

const std::map<std::string, Problem> problems{
    {"plume",
     {3, 2e-3, 1e-3, 0.04, 2,
      [](const Vector<2>& x) { return x[1] - 1 - 0.1 * std::cos(two_pi * x[0]); },
      [](const Vector<2>& x) {
        return Vector<2>{0.1 * two_pi * std::sin(two_pi * x[0]), 1.0};
      }}},
    {"bubble",
     {7, 1e-2, 5e-4, 0.02, 1,
      [](const Vector<2>& x) { return std::hypot(x[0], x[1] - 0.45) - 0.25; },
      [](const Vector<2>& x) -> Vector<2> {
        return Vector<2>{x[0], x[1] - 0.45}.normalized();
      }}}};

/// A column of vertices on each line across x. Every second column has them midway between the
/// lines across y, so that the triangles are nearly equilateral, as a mesh generator makes them.
Mesh<2> staggered_mesh(const std::vector<double>& xs, const std::vector<double>& ys) {
  std::vector<double> midway{ys.front()};
  for (std::size_t j = 1; j < ys.size(); ++j) midway.push_back((ys[j - 1] + ys[j]) / 2);
  midway.push_back(ys.back());

  MeshArrays<2> arrays{.points = {}, .cells = {}, .boundaries = {{"walls", {}}}};
  std::vector<int> starts{0};
  for (std::size_t i = 0; i < xs.size(); ++i) {
    for (const double y : i % 2 == 0 ? ys : midway) arrays.points.emplace_back(xs[i], y);
    starts.push_back(static_cast<int>(arrays.points.size()));
  }
  auto& walls = arrays.boundaries[0].facets;
  for (const std::size_t side : {std::size_t{0}, xs.size() - 1}) {
    for (int a = starts[side] + 1; a < starts[side + 1]; ++a) walls.push_back({a - 1, a});
  }
  const auto height = [&](int point) { return arrays.points[point][1]; };
  for (std::size_t i = 1; i < xs.size(); ++i) {
    int left = starts[i - 1];
    int right = starts[i];
    walls.push_back({left, right});
    // Up the strip between two columns, always on the side that is behind.
    while (left + 1 < starts[i] || right + 1 < starts[i + 1]) {
      const bool on_left = right + 1 == starts[i + 1] ||
                           (left + 1 < starts[i] &&
                            height(left) + height(left + 1) < height(right) + height(right + 1));
      arrays.cells.push_back({left, right, (on_left ? left : right) + 1});
      ++(on_left ? left : right);
    }
    walls.push_back({left, right});
  }
  return Mesh<2>(std::move(arrays));
}

void print_field(const Mesh<2>& mesh, const Field<2>& rho, double heavy_density) {
  std::vector<double> shares(mesh.vertex_count());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto corners = mesh.corners(cell);
    const Vector<2> a = corners[1] - corners[0];
    const Vector<2> b = corners[2] - corners[0];
    const double area = std::abs(a[0] * b[1] - a[1] * b[0]) / 2;
    for (int k = 0; k < 3; ++k) shares[mesh.cell_nodes(cell)[k]] += area / (3 * mesh.volume());
  }
  const auto print = [&](const char* name, const auto& value_at) {
    std::vector<double> values(mesh.vertex_count());
    for (int vertex = 0; vertex < mesh.vertex_count(); ++vertex) values[vertex] = value_at(vertex);
    fmt::print(",\n\"{}\": [{}]", name, fmt::join(values, ","));
  };
  print("x", [&](int vertex) { return mesh.position(vertex)[0]; });
  print("y", [&](int vertex) { return mesh.position(vertex)[1]; });
  print("share", [&](int vertex) { return shares[vertex]; });
  print("phi", [&](int vertex) { return rho(0, vertex) / heavy_density; });
}

void run(const Problem& problem, Mesh<2> mesh, double tolerance) {
  const auto liquids = make_model(
      {{.name = "heavy",
        .molar_mass = 1e-3,
        .density = problem.heavy_density,
        .viscosity = problem.viscosity},
       {.name = "light", .molar_mass = 1e-3, .density = 1, .viscosity = problem.viscosity}},
      {.diffusivities = {{"heavy", "light", problem.diffusivity}}, .temperature = 300});
  Stepper stepper{
      liquids,
      Domain<2>{.mesh = std::move(mesh), .gravity = {0, -1}, .walls = {{"walls", FreeSlip{}}}}};
  const auto heavy = [&](const Vector<2>& x) {
    return 1 / (1 + std::exp(-2 * problem.level(x) / problem.width));
  };
  // u = −D ∇ log ρ, which is rest for the volume-averaged velocity.
  const auto velocity = [&](const Vector<2>& x) -> Vector<2> {
    const double excess = (problem.heavy_density - 1) * heavy(x);
    const double slope = 2 * excess * (1 - heavy(x)) / (problem.width * (1 + excess));
    return -problem.diffusivity * slope * problem.level_gradient(x);
  };
  auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        return from_volume_fractions(liquids, {heavy(x), 1 - heavy(x)});
      },
      velocity);

  int fallbacks = 0;
  int newton = 0;
  int linear = 0;
  const RunSummary summary =
      integrate(stepper, state, {.until = problem.until, .tolerance = tolerance},
                [&](const State<2, 2>& /*now*/, const Report& report) {
                  fallbacks += report.first_order ? 1 : 0;
                  newton += report.newton_iterations;
                  linear += report.linear_iterations;
                });
  fmt::print(R"({{"steps": {}, "rejected": {}, "fallbacks": {}, "newton": {}, "linear": {})",
             summary.steps, summary.rejected_steps + summary.failed_steps, fallbacks, newton,
             linear);
  print_field(stepper.mesh(), state.rho, problem.heavy_density);
  fmt::print("}}\n");
}

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app{"One run of the race against OpenFOAM, printed as JSON"};
  std::string name;
  std::vector<double> xs;
  std::vector<double> ys;
  double tolerance = 0;
  app.add_option("problem", name)->required()->check(CLI::IsMember(problems));
  app.add_option("--xs", xs, "The grid lines across x")->required()->expected(2, 1 << 20);
  app.add_option("--ys", ys, "The grid lines across y")->required()->expected(2, 1 << 20);
  app.add_option("--tolerance", tolerance)->required();
  CLI11_PARSE(app, argc, argv);
  run(problems.at(name), staggered_mesh(xs, ys), tolerance);
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
