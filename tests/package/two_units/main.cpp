// Two translation units that both include the whole library must link, and must share its types.

#include <miscible/miscible.hpp>

miscible::Mesh<2> make_mesh(int cells);

int main() {
  using namespace miscible;
  try {
    make_mesh(0);
    return 1;
  } catch (const InputError&) {
    const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}};
    Stepper stepper{model, make_mesh(4), Options{.solver = Solver::multigrid}};
    auto state = stepper.initial_state(
        [&](const Vector<2>& x) { return model.complete(1 + x[0] * (1 - x[0])); });
    return stepper.step(state, 1e-3).diffusive_dissipation > 0 ? 0 : 1;
  }
}
