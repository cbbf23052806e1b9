// Arnold and Toor's Loschmidt tube, in SI units. Two closed chambers are joined at t = 0: argon
// with hydrogen below, argon with methane above. Argon starts almost level, yet piles up in the
// lower chamber, since methane on its way down drags it harder than hydrogen on its way up.
//
// Light and heavy molecules trade places, so mass flows along the tube: this is the full flow
// problem, in a slot with no-slip walls. Gravity is left out, as in the classical solution.

#include "harness.hpp"

using namespace miscible;

namespace {

constexpr double chamber_length = 0.4056;  // m
constexpr double width = 0.01;             // m
constexpr double hour = 3600;              // s

/// The mean mole fractions in the lower chamber (column 0) and in the upper one (column 1).
Eigen::Matrix<double, 3, 2> chamber_means(const Mesh<2>& mesh, const Field<3>& fractions) {
  Eigen::Matrix<double, 3, 2> sums = Eigen::Matrix<double, 3, 2>::Zero();
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto [a, b, c] = mesh.corners(cell);
    const int chamber = (a[1] + b[1] + c[1]) / 3 < chamber_length ? 0 : 1;
    for (int k = 0; k < 3; ++k) sums.col(chamber) += fractions.col(mesh.cell_nodes(cell)[k]) / 3;
  }
  return sums / (mesh.cell_count() / 2.0);  // All cells have the same area.
}

void run(const gallery::Settings& settings) {
  const auto gases = make_model(
      {{.name = "CH4", .molar_mass = 16.04e-3, .density = ideal_gas, .viscosity = 1.1e-5},
       {.name = "Ar", .molar_mass = 39.95e-3, .density = ideal_gas, .viscosity = 2.3e-5},
       {.name = "H2", .molar_mass = 2.016e-3, .density = ideal_gas, .viscosity = 0.9e-5}},
      {.diffusivities = {{"CH4", "Ar", 21.57e-6}, {"CH4", "H2", 77.16e-6}, {"Ar", "H2", 83.35e-6}},
       .temperature = 307,
       .pressure = 101.3e3});
  const Box<2> tube{.cells = {std::max(2, settings.size / 40), 2 * settings.size},
                    .size = {width, 2 * chamber_length},
                    .periodic = {false, false}};
  Stepper stepper{gases, box_mesh(tube), {.solver = Solver::multigrid}};

  const Vector<3> below = from_mole_fractions(gases, {0, 0.509, 0.491});
  const Vector<3> above = from_mole_fractions(gases, {0.515, 0.485, 0});
  auto state =
      stepper.averaged_state([&](Vector<2> x) { return x[1] < chamber_length ? below : above; });

  gallery::Rows rows;
  gallery::simulate(stepper, state, settings, [&](const auto& now) {
    const auto means = chamber_means(stepper.mesh(), mole_fractions(gases, now.rho));
    rows.push_back({now.time / hour, means(0, 0), means(0, 1), means(1, 0), means(1, 1)});
  });
  gallery::write_table(settings.output / "chambers.csv",
                       "hours,CH4_bottom,CH4_top,Ar_bottom,Ar_top", rows);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "loschmidt",
       .size_help = "Cells along each chamber",
       .defaults = {.size = 160, .until = 1.1 * hour, .step = 30, .tolerance = 1e-3},
       .run = run},
      count, arguments);
}
