// A host program that traps floating-point exceptions. Were one raised, the test would die.

#include <cfenv>
#include <cmath>

#include "run/support/scratch_folder.hpp"
#include "scheme/support/trajectory.hpp"

// Only glibc can switch the traps on.
#ifdef __GLIBC__

namespace scheme_test {
namespace {

constexpr int trapped = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW;

struct TrappingHost {
  TrappingHost() {
    feenableexcept(trapped);
    traps = fegetexcept();
  }
  TrappingHost(const TrappingHost&) = delete;
  TrappingHost& operator=(const TrappingHost&) = delete;
  ~TrappingHost() { fedisableexcept(trapped); }

  /// None on a processor that cannot trap.
  int traps = 0;
};

TEST_CASE_METHOD(TrappingHost, "a whole run raises no trap, and leaves the host its own",
                 "[threads]") {
  const ScratchFolder folder;
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  // At rest a step's error is exactly zero. Pure species have logarithms of zero.
  const double contrast = GENERATE_COPY(0.0, scheme == Scheme::robust ? 0.5 : 0.2);
  const auto model = stiff_model({0.3, 0.7, 0.5}, 1, 1e-2, 1e-2);
  const Mesh<2> mesh = refine(box_mesh(Box<2>{.cells = {14, 14}, .periodic = {true, false}}));
  Stepper stepper{model, mesh, {.scheme = scheme}};
  auto state = stepper.averaged_state([&](const Vector<2>& x) {
    const double share = 0.5 + (x[1] < 0.5 ? contrast : -contrast);
    return from_volume_fractions(model, {share / 2, share / 2, 1 - share});
  });
  const auto hosts_observer = [&] { CHECK(fegetexcept() == traps); };
  std::FILE* const log = std::fopen((folder / "log").c_str(), "w");
  integrate(stepper, state, {.until = 2e-3, .step = 1e-3}, hosts_observer);
  integrate(
      stepper, state, {.until = 4e-3, .step = 1e-3, .tolerance = 1e-2}, hosts_observer,
      Progress{log}, CsvHistory{folder / "history.csv"}, Checkpoints{folder / "saved"},
      every(100, VtkSeries{folder / "fields"}.with({.mole_fractions = true, .fluxes = true})));
  std::fclose(log);
  CHECK(l2_distance(mesh, load_checkpoint(folder / "saved", stepper), mesh, state).rho < 1e-14);
  CHECK(stepper.relative_energy(state).kinetic >= 0);
  CHECK(fick_matrix(model, stepper.evaluate(state, {0.5, 0.9}).rho, miscible::Basis::mass)(0, 0) >
        0);
  CHECK(fegetexcept() == traps);
}

TEST_CASE_METHOD(TrappingHost, "input that is not finite is an error under traps too") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}};
  Stepper stepper{model, periodic_square(3)};
  auto state = stepper.initial_state([&](const Vector<2>&) { return model.complete(1); });
  CHECK_THROWS_AS(integrate(stepper, state, {.until = 1}), InputError);
  CHECK_THROWS_AS(stepper.evaluate(state, {std::nan(""), 0}), InputError);
  CHECK_THROWS_AS(box_mesh(Box<2>{.cells = {2, 2}, .jitter = std::nan("")}), InputError);
  const double nan = std::nan("");
  const Matrix<2> gradient = Matrix<2>::Identity();
  CHECK_THROWS_AS(from_volume_fractions(model, {nan, 0}), InputError);
  CHECK_THROWS_AS(mass_fractions(model, {HUGE_VAL, -HUGE_VAL}), InputError);
  CHECK_THROWS_AS(species_fluxes(model, {HUGE_VAL, 1}, gradient), InputError);
  CHECK_THROWS_AS(species_fluxes_from_densities(model, {HUGE_VAL, 1}, gradient), InputError);
  CHECK_THROWS_AS(make_model({{.name = "a", .molar_mass = nan}, {.name = "b"}}, {.temperature = 1}),
                  InputError);
  CHECK(fegetexcept() == traps);
  state.u(0, 0) = 1e200;
  CHECK_FALSE(stepper.try_step(state, 1e-3));
}

}  // namespace
}  // namespace scheme_test

#endif
