// Writes the files that check.py reads, into the folder and under the series name that it gives.

#include <miscible/mesh/box.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/run/vtk_series.hpp>

#include "../fake_stepper.hpp"

#include <cmath>
#include <filesystem>
#include <numbers>

using namespace miscible;

namespace {

/// Has the period 1 along every axis.
constexpr auto wave = [](const auto& x, int k) {
  double sum = k;
  for (int axis = 0; axis < x.size(); ++axis) {
    sum += std::sin(2 * std::numbers::pi * x[axis] + k + 2 * axis);
  }
  return sum;
};

/// Linear for the scalar fields and quadratic for the velocity, so exact everywhere in a cell.
constexpr auto polynomial = [](const auto& x, int k) {
  const double linear = k + x[0] - 2 * x[1] + 3 * x[x.size() - 1];
  return k < 5 ? linear : linear * linear;
};

template <int D>
void write_sample(const std::filesystem::path& path, Mesh<D> mesh, const auto& scalar) {
  const fake::MeshStepper<D> stepper{std::move(mesh)};
  write_vtu(path, stepper, stepper.sample(scalar));
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 3) return 1;
  const std::filesystem::path folder = arguments[1];

  write_sample(folder / "torus_2d.vtu", box_mesh<2>({.cells = {5, 4}, .jitter = 0.3}), wave);
  write_sample(folder / "torus_3d.vtu", box_mesh<3>({.cells = {3, 4, 2}, .jitter = 0.2}), wave);
  write_sample(folder / "one_cell.vtu", periodic_square(1), wave);
  write_sample(folder / "channel.vtu", box_mesh<2>({.cells = {2, 3}, .periodic = {true, false}}),
               wave);
  write_sample(folder / "walls_2d.vtu",
               box_mesh<2>({.cells = {3, 2}, .periodic = {}, .jitter = 0.3}), polynomial);
  write_sample(folder / "walls_3d.vtu",
               box_mesh<3>({.cells = {2, 2, 3}, .periodic = {}, .jitter = 0.2}), polynomial);
  const MeshArrays<2> with_unused_point{
      .points = {{0.0, 0.0}, {9.0, 9.0}, {1.0, 0.0}, {0.0, 1.0}, {1.0, 1.0}},
      .cells = {{0, 3, 2}, {2, 4, 3}}};
  write_sample(folder / "unused_point.vtu", Mesh<2>(with_unused_point), polynomial);

  fake::MeshStepper<2> stepper{periodic_square(2)};
  auto state = stepper.sample(wave);
  integrate(stepper, state, {.until = 1, .step = 0.1},
            at_times({0, 1e-5, 1.0 / 3, 1}, VtkSeries{folder / arguments[2]}));
}
