#include <cmath>
#include <numbers>

#include "petsc/support/twins.hpp"

namespace petsc_test {
namespace {

const Model<2> binary{.specific_volumes = {0.3, 0.7},
                      .mobility = {.diffusivity = 0.05},
                      .stress = {.viscosity = 0.05}};

template <int D>
Vector<2> wavy(const Vector<D>& x) {
  return binary.complete(1 + 0.4 * std::sin(2 * std::numbers::pi * x[0]) * std::cos(2 * x[D - 1]));
}

template <int D>
Domain<D> stirred(int cells) {
  Box<D> box{.periodic = {}, .jitter = 0.2, .seed = 3};
  box.cells.fill(cells);
  const auto lid = [](const Vector<D>&, double t) -> Vector<D> {
    return (1 + t) * Vector<D>::UnitX();
  };
  return {.mesh = box_mesh(box),
          .gravity = -2 * Vector<D>::UnitY(),
          .walls = {{"top", Sliding{lid}}, {"bottom", FreeSlip{}}, {"left", FreeSlip{}}}};
}

std::string name_of(Scheme scheme, int order) {
  return fmt::format("{} at order {}", scheme == Scheme::robust ? "robust" : "galerkin", order);
}

TEST_CASE("walls of every kind agree with a serial run, in both schemes and orders", "[closed]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const int order = GENERATE(1, 2);
  const auto run = [&]<int D>(Stepper<Model<2>, D>& stepper, Log& log) {
    const auto state = steps_from(wavy<D>, at_rest<D>, 0.01, 4)(stepper, log);
    log.add_each("sample", stepper.evaluate(state, Vector<D>::Constant(0.77)).u);
    log.add("relative energy", stepper.relative_energy(state).total());
    return state;
  };
  compare_with_serial("2D walls, " + name_of(scheme, order), binary, stirred<2>(12),
                      tight(scheme, order), run);
  compare_with_serial("3D walls, " + name_of(scheme, order), binary, stirred<3>(4),
                      tight(scheme, order), run);
}

TEST_CASE("a sharp front that limits the history agrees with a serial run", "[closed]") {
  Model<2> slow = binary;
  slow.mobility.diffusivity = 1e-6;
  const auto run = [&](auto& stepper, Log& log) {
    const auto disc = [&](const Vector<2>& x) {
      return slow.complete((x - Vector<2>{0.45, 0.5}).norm() < 0.3 ? 3 : 0.01);
    };
    auto state = stepper.averaged_state(disc, [](const Vector<2>&) { return Vector<2>{1, 0.6}; });
    integrate(stepper, state, {.until = 0.4, .step = 0.08}, log);
    return state;
  };
  const Log log =
      compare_with_serial("sharp front", slow, box_mesh<2>({.cells = {16, 16}, .jitter = 0.1}),
                          tight(Scheme::robust, 2), run);
  CHECK(log.limited_volume > 1e-6);
}

TEST_CASE("adaptive steps are those of a serial run, and land on a jump of the data", "[closed]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  Domain<2> domain = stirred<2>(10);
  // Only some ranks have the part of the lid that starts to move.
  domain.walls[0] = {"top", Sliding{[](const Vector<2>& x, double t) {
                       return Vector<2>{t > 0.0313 && x[0] > 0.7 ? 0.5 : 0.0, 0};
                     }}};
  compare_with_serial("adaptive, " + name_of(scheme, 2), binary, domain, tight(scheme, 2),
                      [](auto& stepper, Log& log) {
                        auto state = stepper.initial_state(wavy<2>);
                        const RunSummary summary =
                            integrate(stepper, state, {.until = 0.05, .tolerance = 1e-2}, log);
                        log.add("rejected", static_cast<double>(summary.rejected_steps));
                        return state;
                      });
}

TEST_CASE("long steps and Solver::direct agree with a serial run", "[closed]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  compare_with_serial("direct, " + name_of(scheme, 1), binary, stirred<2>(8),
                      tight(scheme, 1, Solver::direct), steps_from(wavy<2>, at_rest<2>, 0.01, 2));
  Domain<2> cavity{.mesh = box_mesh<2>({.cells = {24, 24}, .periodic = {}}),
                   .walls = {{"top", Sliding{Vector<2>{1, 0}}}}};
  Model<2> thin = binary;
  thin.stress.viscosity = 5e-3;
  compare_with_serial("long steps, " + name_of(scheme, 1), thin, cavity,
                      tight(scheme, 1, Solver::multigrid), steps_from(wavy<2>, at_rest<2>, 2.0, 3));
}

TEST_CASE("a steady state is that of a serial run, by an LU and by patches", "[closed]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const Solver solver = GENERATE(Solver::automatic, Solver::multigrid);
  const auto lid = [](const Vector<2>& x) {
    return Vector<2>{std::pow(4 * x[0] * (1 - x[0]), 2), 0};
  };
  const Domain<2> cavity{.mesh = box_mesh<2>({.cells = {24, 24}, .periodic = {}}),
                         .walls = {{"top", Sliding{lid}}}};
  compare_with_serial(
      fmt::format("steady by {}, {}", solver == Solver::multigrid ? "patches" : "LU",
                  name_of(scheme, 1)),
      binary, cavity, tight(scheme, 1, solver), [](auto& stepper, Log& log) {
        auto state = stepper.initial_state(wavy<2>);
        const auto masses = stepper.diagnostics(state).masses;
        log.linear_iterations =
            static_cast<int>(solve_steady(stepper, state, {.tolerance = 1e-11}).linear_iterations);
        log.mass_error = (stepper.diagnostics(state).masses - masses).norm();
        log.add_each("force", stepper.force(state, "top"));
        return state;
      });
}

TEST_CASE("ranks with no cells do no harm, nor do cells that walls enclose", "[closed]") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const auto compare = [&]<int D>(const std::string& name, const Mesh<D>& mesh) {
    const Domain<D> domain{mesh, mesh.periods().empty() ? Vector<3>{1, -2, 0.5}.head<D>().eval()
                                                        : Vector<D>::Zero().eval()};
    compare_with_serial(name + ", " + name_of(scheme, 2), binary, domain, tight(scheme, 2),
                        steps_from(wavy<D>, at_rest<D>, 0.01, 3));
  };
  const Mesh<2> triangle({.points = {{0, 0}, {0.9, 0}, {0.3, 0.8}}, .cells = {{0, 1, 2}}});
  compare("one triangle", triangle);
  compare("torus of 2 x 3", box_mesh<2>({.cells = {3, 2}}));
  compare("tube", box_mesh<3>({.cells = {9, 1, 1}, .size = {4.2, 0.5, 0.5}, .periodic = {}}));
  CHECK(over_ranks(on_all_ranks(triangle).owns_cell(0) ? 1 : 0, MPI_SUM) == 1);
}

TEST_CASE("a rank with no boundary does no harm", "[closed]") {
  const Domain<2> whole = stirred<2>(12);
  // The last rank gets an island in the middle, and the others share the rest.
  detail::Array<int> owners;
  for (int vertex = 0; vertex < whole.mesh.vertex_count(); ++vertex) {
    const Vector<2>& x = whole.mesh.position(vertex);
    const int others = std::max(world().size() - 1, 1);
    owners.push_back((x - Vector<2>{0.5, 0.5}).norm() < 0.2
                         ? world().size() - 1
                         : static_cast<int>(0.999 * others * x[0]));
  }
  Domain<2> part = whole;
  part.mesh = detail::distributed::make_part(MPI_COMM_WORLD, {}, [&](const auto& comm) {
    return detail::distributed::part_of_whole(comm, whole.mesh, owners);
  });
  if (is_last_rank() && world().size() > 1) CHECK(part.mesh.wall_nodes().empty());
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    compare_with_serial("island, " + name_of(scheme, 2), binary, whole, part, tight(scheme, 2),
                        steps_from(wavy<2>, at_rest<2>, 0.01, 3));
  }
}

TEST_CASE("an edit on one rank reaches the ghosts of the others, and restarts the history",
          "[closed]") {
  compare_with_serial(
      "edited", binary, stirred<2>(8), tight(Scheme::robust, 2), [](auto& stepper, Log& log) {
        auto state = steps_from(wavy<2>, at_rest<2>, 0.01, 3)(stepper, log);
        for (int node = 0; node < stepper.mesh().node_count(); ++node) {
          const Vector<2>& x = stepper.mesh().position(node);
          if (stepper.mesh().owns_node(node) && (x - Vector<2>{0.5, 0.5}).norm() < 0.15)
            state.u(0, node) += 0.1;
        }
        log.add("kinetic energy", stepper.diagnostics(state).kinetic_energy);
        for (int k = 0; k < 100; ++k)
          log.add("u", stepper.evaluate(state, {0.3 + 0.04 * (k % 10), 0.3 + 0.004 * k}).u[0]);
        log(stepper, state, stepper.step(state, 0.01));
        return state;
      });
}

}  // namespace
}  // namespace petsc_test
