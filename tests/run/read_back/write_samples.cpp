// Writes the files that check.py reads, into the folder and under the series name that it gives.
// Further arguments name the species of gases, three at a time and in hexadecimal.

#include <miscible/miscible.hpp>

#include "../support/fake_stepper.hpp"

#include <cmath>
#include <filesystem>
#include <numbers>
#include <string>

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

std::string from_hex(const std::string& digits) {
  std::string bytes;
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    bytes += static_cast<char>(std::stoi(digits.substr(at, 2), nullptr, 16));
  }
  return bytes;
}

/// Each gas is absent from a part of the domain.
void write_gases(const std::filesystem::path& folder, char** names) {
  auto model =
      make_model({{.name = "a", .molar_mass = 0.016, .density = ideal_gas, .viscosity = 1e-5},
                  {.name = "b", .molar_mass = 0.040, .density = ideal_gas, .viscosity = 1e-5},
                  {.name = "c", .molar_mass = 0.002, .density = ideal_gas, .viscosity = 1e-5}},
                 {.diffusivities = {{"a", "b", 2e-5}, {"a", "c", 2e-5}, {"b", "c", 2e-5}},
                  .temperature = 300,
                  .pressure = 1e5});
  for (int i = 0; i < 3; ++i) model.names[i] = from_hex(names[i]);
  const Stepper stepper{model, box_mesh<2>({.cells = {5, 4}, .jitter = 0.3})};
  auto state = stepper.initial_state([&](const Vector<2>& x) {
    const double share = x[1] < 0.4 ? 0 : x[1] - 0.2;
    return from_mole_fractions(
        model, x[0] < 0.5 ? Vector<3>{1 - share, share, 0.0} : Vector<3>{0.0, share, 1 - share});
  });
  for (int vertex = 0; vertex < state.p.cols(); ++vertex) {
    state.p(0, vertex) = 1e4 * wave(stepper.mesh().position(vertex), 0);
  }
  CsvHistory{folder / "history.csv"}(stepper, state, Report{});
  VtkSeries{folder / "fields"}.with({.mole_fractions = true, .fluxes = true})(stepper, state);
  write_vtu(folder / "shares.vtu", stepper, state,
            {.mass_fractions = true, .volume_fractions = true});
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 3 || count % 3 != 0) return 1;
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

  for (int first = 3; first < count; first += 3) {
    write_gases(folder / fmt::format("gases_{}", first / 3 - 1), arguments + first);
  }

  fake::MeshStepper<2> stepper{periodic_square(2)};
  auto state = stepper.sample(wave);
  integrate(stepper, state, {.until = 1, .step = 0.1},
            at_times({0, 1e-5, 1.0 / 3, 1}, VtkSeries{folder / arguments[2]}));
}
