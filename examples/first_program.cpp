// Two fluids of different density mix in a shear flow on the unit torus. Open mixing.pvd in
// ParaView.

#include <miscible/miscible.hpp>

#include <cmath>
#include <numbers>

int main() {
  using namespace miscible;
  using std::sin, std::numbers::pi;

  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-3}};
  Stepper stepper{model, periodic_square(64)};

  auto state = stepper.initial_state(
      [&](Vector<2> x) {
        return model.complete(1 + 0.8 * sin(4 * pi * x[0]) * sin(2 * pi * x[1]));
      },
      [](Vector<2> x) {
        return Vector<2>{sin(2 * pi * x[1]), 0.0};
      });

  integrate(stepper, state, {.until = 0.1, .step = 1e-3}, Progress{},
            every(10, VtkSeries{"mixing"}));
}
