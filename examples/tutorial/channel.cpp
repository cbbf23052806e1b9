// Heavy and ordinary water enter a channel side by side, and blend on their way to its outlet. All
// is in SI units. docs/tutorial.md explains each part.

#include <miscible/miscible.hpp>

#include <fmt/format.h>

int main() {
  using namespace miscible;

  const auto waters =
      make_model({{.name = "D2O", .molar_mass = 0.020, .density = 1104, .viscosity = 1.1e-3},
                  {.name = "H2O", .molar_mass = 0.018, .density = 997, .viscosity = 0.89e-3}},
                 {.diffusivities = {{"D2O", "H2O", 2.1e-9}}, .temperature = 298.15});
  const Vector<2> heavy = from_volume_fractions(waters, {1, 0});
  const Vector<2> light = from_volume_fractions(waters, {0, 1});

  const double length = 2e-3;
  const double width = 0.2e-3;
  const double mean_speed = 1e-3;
  const auto feed = [=](Vector<2> x) { return x[1] < width / 2 ? heavy : light; };
  const Domain<2> channel{
      .mesh = box_mesh<2>({.cells = {60, 20}, .size = {length, width}, .periodic = {false, false}}),
      .walls = {{"left", Inlet{FlowRate{mean_speed * width}, feed}}, {"right", Outlet{}}}};
  Stepper stepper{waters, channel};

  auto state = stepper.initial_state([&](Vector<2> /*x*/) { return light; });
  solve_steady(stepper, state, Progress{});

  for (const char* end : {"left", "right"}) {
    const Vector<2> leaving = stepper.mass_flows(state, end);
    fmt::print("{:>5}: D2O {:+.4e}, H2O {:+.4e} kg/(m s)\n", end, leaving[0], leaving[1]);
  }
  VtkSeries{"blended/fields"}(stepper, state);
  LineProfile{"blended/outlet.csv", {.from = {length, 0}, .to = {length, width}}}(stepper, state);
}
