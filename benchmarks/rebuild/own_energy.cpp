// A researcher's program. The section `compile` edits its free energy, and times the rebuild.

#include <miscible/miscible.hpp>

#include <cmath>
#include <numbers>

using namespace miscible;

struct OwnEnergy {
#ifdef OWN_ENERGY_IS_STIFF
  static constexpr bool stiff = true;  // This chooses the robust scheme.
#endif

  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    return IdealMixing{}(rho) + 1.5 * rho[0] * rho[1] / rho.sum();
  }
};

int main() {
  const Model<2, OwnEnergy> model{.specific_volumes = {0.9, 1.1}, .stress = {.viscosity = 0.1}};
  Stepper stepper{model, periodic_square(16)};
  auto state = stepper.initial_state([&](Vector<2> x) {
    return model.complete(0.5 + 0.1 * std::sin(2 * std::numbers::pi * x[0]));
  });
  integrate(stepper, state, {.until = 0.01, .step = 1e-3}, Progress{},
            every(5, VtkSeries{"own_energy"}));
}
