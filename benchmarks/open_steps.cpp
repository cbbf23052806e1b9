// The same steps in a channel with an inlet and an outlet, and in one that is periodic. A sliding
// wall shears a blob of brine in both. They take turns, and their CPU seconds are printed as JSON.

#include <miscible/miscible.hpp>

#include <CLI/CLI.hpp>

#include <array>
#include <cmath>
#include <cstdlib>
#include <ctime>

using namespace miscible;

namespace {

constexpr double side = 1e-3;   // m
constexpr double speed = 1e-2;  // m/s
constexpr int warm_up = 5;

struct Request {
  int dimension = 2;
  int cells = 128;
  int order = 1;
  int steps = 30;
  double crossed_cells = 0.4;
};

template <int D>
Vector<D> shear(const Vector<D>& x) {
  return speed * x[1] / side * Vector<D>::UnitX();
}

template <int D>
Domain<D> channel(int cells, bool is_open, const Vector<2>& feed) {
  Box<D> box{.size = Vector<D>::Constant(side)};
  box.cells.fill(cells);
  box.periodic[0] = !is_open;
  box.periodic[1] = false;
  Domain<D> domain{.mesh = box_mesh(box), .walls = {{"top", Sliding{shear<D>}}}};
  if (is_open) {
    domain.walls.emplace_back("left", Inlet{shear<D>, feed});
    domain.walls.emplace_back("right", Outlet{});
  }
  return domain;
}

template <int D>
void compare(const Request& request) {
  const auto model =
      make_model({{"brine", 0.02, 1100, 1e-3}, {"water", 0.018, 1000, 1e-3}},
                 {.diffusivities = {{"brine", "water", 1.5e-9}}, .temperature = 298});
  const auto mixture = [&](double brine) {
    return from_volume_fractions(model, {brine, 1 - brine});
  };
  const auto blob = [&](const Vector<D>& x) {
    return mixture(0.1 + 0.8 * std::exp(-60 * (x / side - Vector<D>::Constant(0.5)).squaredNorm()));
  };
  const auto stepper = [&](bool is_open) {
    return Stepper{
        model, channel<D>(request.cells, is_open, mixture(0.1)), {.order = request.order}};
  };
  std::array steppers{stepper(false), stepper(true)};
  std::array states{steppers[0].initial_state(blob, shear<D>),
                    steppers[1].initial_state(blob, shear<D>)};

  const double tau = request.crossed_cells * side / request.cells / speed;
  std::array<double, 2> seconds{};
  std::array<int, 2> iterations{};
  for (int step = -warm_up; step < request.steps; ++step) {
    for (const int k : {0, 1}) {
      const std::clock_t start = std::clock();
      const Report report = steppers[k].step(states[k], tau);
      if (step < 0) continue;
      seconds[k] += static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
      iterations[k] += report.linear_iterations;
    }
  }
  fmt::print(R"({{"closed": {}, "open": {}, "closed_linear": {}, "open_linear": {}}})"
             "\n",
             seconds[0], seconds[1], iterations[0], iterations[1]);
}

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app{"Steps in an open channel and in a periodic one, printed as JSON"};
  Request request;
  app.option_defaults()->always_capture_default();
  app.add_option("--dimension", request.dimension)->check(CLI::Range(2, 3));
  app.add_option("--cells", request.cells, "Along each side");
  app.add_option("--order", request.order);
  app.add_option("--steps", request.steps);
  app.add_option("--crossed-cells", request.crossed_cells, "By the wall in a step");
  CLI11_PARSE(app, argc, argv);
  if (request.dimension == 2) {
    compare<2>(request);
  } else {
    compare<3>(request);
  }
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return EXIT_FAILURE;
}
