// Heavy water lies under ordinary water in a drum of 1 mm, and a turning rod stirs them. All is in
// SI units. docs/tutorial.md explains each part, and how to make drum.msh from drum.geo.

#include <miscible/miscible.hpp>

int main() {
  using namespace miscible;

  const auto waters =
      make_model({{.name = "D2O", .molar_mass = 0.020, .density = 1104, .viscosity = 1.1e-3},
                  {.name = "H2O", .molar_mass = 0.018, .density = 997, .viscosity = 0.89e-3}},
                 {.diffusivities = {{"D2O", "H2O", 2.1e-9}}, .temperature = 298.15});

  const auto turning = [](Vector<2> x) {
    const double angular_speed = 100;  // rad/s
    const Vector<2> from_axis = x - Vector<2>{0.18e-3, 0};
    return Vector<2>{-angular_speed * from_axis[1], angular_speed * from_axis[0]};
  };
  const Domain<2> drum{.mesh = read_mesh<2>("drum.msh", {.scale = 1e-3}),
                       .gravity = {0, -9.81},
                       .walls = {{"rod", Sliding{turning}}}};
  Stepper stepper{waters, drum};

  const Vector<2> heavy = from_volume_fractions(waters, {1, 0});
  const Vector<2> light = from_volume_fractions(waters, {0, 1});
  auto state = stepper.averaged_state([&](Vector<2> x) { return x[1] < 0 ? heavy : light; });

  integrate(stepper, state, {.until = 0.2, .step = 1e-3}, Progress{},
            CsvHistory{"stirred/history.csv"}, every(10, VtkSeries{"stirred/fields"}));
}
