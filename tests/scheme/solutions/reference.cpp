// The solutions of a separate implementation: see tests/data/reference/README.md.

#include "scheme/support/reference.hpp"

#include <cmath>
#include <numbers>

#include "../../../examples/paper/problems.hpp"

namespace scheme_test {
namespace {

template <class Lag>
void check_binary(const std::string& name, const Vector<2>& volumes = {0.3, 0.7}) {
  const auto problem = paper::convergence_test(volumes);
  const Model<2, IdealMixing, EqualDiffusivities, NewtonianStress, Lag> model{
      .specific_volumes = volumes, .stress = problem.model.stress};
  for (const Solver solver : {Solver::direct, Solver::multigrid}) {
    check_reference(name, tight(solver), model, periodic_square(16), problem.density,
                    problem.velocity);
  }
}

TEST_CASE("a binary mixture matches the reference") { check_binary<ExplicitLag>("binary"); }

TEST_CASE("equal specific volumes match the reference") {
  check_binary<ExplicitLag>("binary_equal_volumes", {0.5, 0.5});
}

TEST_CASE("the midpoint lag matches the reference") {
  check_binary<MidpointLag>("binary_midpoint");
}

TEST_CASE("the implicit lag matches the reference") {
  check_binary<ImplicitLag>("binary_implicit");
}

TEST_CASE("implicit transport matches the reference") {
  check_binary<ImplicitTransport<ExplicitLag>>("binary_implicit_transport");
}

TEST_CASE("a mixture between walls under gravity matches the reference") {
  auto problem = paper::convergence_test();
  problem.model.stress.viscosity = 1e-2;
  const Domain<2> domain{.mesh = box_mesh(Box<2>{.cells = {16, 16}, .periodic = {false, false}}),
                         .gravity = {0, -2}};
  check_reference("binary_walls_gravity", tight(GENERATE(Solver::direct, Solver::multigrid)),
                  problem.model, domain, problem.density, problem.velocity);
}

/// The data of the three ternary cases.
void check_ternary(const std::string& name, const Options& options, const auto& model,
                   const Agreement& agreement = {}) {
  const auto density = [&](const Vector<2>& x) {
    const Vector<2> angle = 2 * std::numbers::pi * x;
    return model.complete(0.6 + 0.3 * std::sin(angle[0]) * std::cos(angle[1]),
                          0.5 + 0.3 * std::cos(angle.sum()));
  };
  check_reference(name, options, model, periodic_square(16), density, paper::vortex, agreement);
}

TEST_CASE("a ternary mixture with a second viscosity matches the reference") {
  const Model<3> model{.specific_volumes = {0.35, 0.65, 0.5},
                       .mobility = {.diffusivity = 0.1},
                       .stress = {.viscosity = 1e-2, .second_viscosity = 5e-3}};
  check_ternary("ternary", tight(GENERATE(Solver::direct, Solver::multigrid)), model);
}

TEST_CASE("Maxwell-Stefan diffusion with a mixed viscosity matches the reference") {
  const auto model =
      make_model({{.name = "a", .molar_mass = 1, .density = 1 / 0.35, .viscosity = 1e-2},
                  {.name = "b", .molar_mass = 2, .density = 1 / 0.65, .viscosity = 5e-2},
                  {.name = "c", .molar_mass = 3, .density = 1 / 0.5, .viscosity = 2e-2}},
                 {.diffusivities = {{"a", "b", 0.8}, {"a", "c", 0.6}, {"b", "c", 0.15}},
                  .temperature = 1,
                  .gas_constant = 1});
  check_ternary("ternary_maxwell_stefan", tight(GENERATE(Solver::direct, Solver::multigrid)),
                model);
}

TEST_CASE("the robust scheme matches the reference") {
  const auto problem = paper::convergence_test();
  check_reference("binary_robust",
                  tight(GENERATE(Solver::direct, Solver::multigrid), Scheme::robust), problem.model,
                  periodic_square(16), problem.density, problem.velocity);
}

TEST_CASE("a stiff free energy gets the robust scheme, and matches the reference") {
  constexpr double rt = 1e8;
  check_ternary("ternary_stiff_robust",
                tight(GENERATE(Solver::direct, Solver::multigrid), Scheme::automatic),
                stiff_model({0.35, 0.65, 0.5}, rt, 1e-3, 1e-2),
                {.mu = 1e-8 * rt, .p = 1e-6, .internal_energy = 1e-8 * rt});
}

void check_experiments(Solver solver) {
  const auto first = paper::experiment1();
  check_reference("experiment1", tight(solver), first.model, periodic_square(32), first.density,
                  first.velocity);
  const auto second = paper::experiment2();
  check_reference("experiment2", tight(solver), second.model, periodic_square(64), second.density,
                  second.velocity, {.mu = 1e-4});
}

TEST_CASE("the paper's two experiments match the reference") {
  check_experiments(Solver::multigrid);
}

// Too slow for every run: ask for it with `test_scheme [slow]`.
TEST_CASE("the paper's two experiments match the reference by LU", "[.slow]") {
  check_experiments(Solver::direct);
}

}  // namespace
}  // namespace scheme_test
