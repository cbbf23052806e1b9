// The cases of tests/data/reference, with the steps that they have there.

#include <cmath>
#include <numbers>

#include "../../examples/paper/problems.hpp"
#include "petsc/support/twins.hpp"
#include "scheme/support/reference.hpp"

namespace petsc_test {
namespace {

void compare_reference(const std::string& name, const auto& model, const auto& place,
                       const auto& density, const auto& velocity,
                       Scheme scheme = Scheme::automatic) {
  const auto history = scheme_test::read_reference("history/" + name);
  const Log log = compare_with_serial(
      name, model, place, tight(scheme),
      steps_from(density, velocity, history[1].at("time"), static_cast<int>(history.size()) - 1));
  CHECK_THAT(log.kinds.at("kinetic energy").values.back(),
             WithinAbs(history.back().at("kinetic_energy"), name == "binary_3d" ? 1e-5 : 1e-8));
}

template <class Lag>
void compare_binary(const std::string& name, const Vector<2>& volumes = {0.3, 0.7},
                    Scheme scheme = Scheme::automatic) {
  const auto problem = paper::convergence_test(volumes);
  const Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, Lag> model{
      .specific_volumes = volumes, .stress = problem.model.stress};
  compare_reference(name, model, periodic_square(16), problem.density, problem.velocity, scheme);
}

TEST_CASE("the binary reference cases agree with a serial run", "[reference]") {
  compare_binary<ExplicitLag>("binary");
  compare_binary<ExplicitLag>("binary_equal_volumes", {0.5, 0.5});
  compare_binary<MidpointLag>("binary_midpoint");
  compare_binary<ImplicitLag>("binary_implicit");
  compare_binary<ImplicitTransport<ExplicitLag>>("binary_implicit_transport");
  compare_binary<ExplicitLag>("binary_robust", {0.3, 0.7}, Scheme::robust);

  auto problem = paper::convergence_test();
  problem.model.stress.viscosity = 1e-2;
  const Domain<2> walled{.mesh = box_mesh(Box<2>{.cells = {16, 16}, .periodic = {false, false}}),
                         .gravity = {0, -2}};
  compare_reference("binary_walls_gravity", problem.model, walled, problem.density,
                    problem.velocity);
}

TEST_CASE("the ternary reference cases agree with a serial run", "[reference]") {
  const auto compare = [](const std::string& name, const auto& model,
                          Scheme scheme = Scheme::galerkin) {
    const auto density = [&](const Vector<2>& x) {
      const Vector<2> angle = 2 * std::numbers::pi * x;
      return model.complete(0.6 + 0.3 * std::sin(angle[0]) * std::cos(angle[1]),
                            0.5 + 0.3 * std::cos(angle.sum()));
    };
    compare_reference(name, model, periodic_square(16), density, paper::vortex, scheme);
  };
  compare("ternary", Model<3>{.specific_volumes = {0.35, 0.65, 0.5},
                              .mobility = {.diffusivity = 0.1},
                              .stress = {.viscosity = 1e-2, .second_viscosity = 5e-3}});
  compare("ternary_maxwell_stefan",
          make_model({{.name = "a", .molar_mass = 1, .density = 1 / 0.35, .viscosity = 1e-2},
                      {.name = "b", .molar_mass = 2, .density = 1 / 0.65, .viscosity = 5e-2},
                      {.name = "c", .molar_mass = 3, .density = 1 / 0.5, .viscosity = 2e-2}},
                     {.diffusivities = {{"a", "b", 0.8}, {"a", "c", 0.6}, {"b", "c", 0.15}},
                      .temperature = 1,
                      .gas_constant = 1}));
  compare("ternary_stiff_robust", scheme_test::stiff_model({0.35, 0.65, 0.5}, 1e8, 1e-3, 1e-2),
          Scheme::automatic);
}

TEST_CASE("the paper's experiments agree with a serial run", "[reference]") {
  const auto first = paper::experiment1();
  compare_reference("experiment1", first.model, periodic_square(32), first.density, first.velocity);
  const auto second = paper::experiment2();
  compare_reference("experiment2", second.model, periodic_square(64), second.density,
                    second.velocity);
}

TEST_CASE("the reference case on the 3-torus agrees with a serial run", "[reference]") {
  using std::sin, std::cos, std::numbers::pi;
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 1e-2}};
  const auto density = [&](const Vector<3>& x) {
    return model.complete(1 + 0.4 * sin(2 * pi * x[0]) * sin(2 * pi * x[1]) * cos(2 * pi * x[2]));
  };
  const auto velocity = [](const Vector<3>& x) {
    const Vector<2> planar = cos(2 * pi * x[2]) * paper::vortex({x[0], x[1]});
    return Vector<3>{planar[0], planar[1], 0};
  };
  compare_reference("binary_3d", model, box_mesh(Box<3>{.cells = {6, 6, 6}}), density, velocity);
}

}  // namespace
}  // namespace petsc_test
