// The budgets of mass and energy, and what reads them.

#include "scheme/support/open_vessels.hpp"

#include <filesystem>

namespace open_test {
namespace {

MixtureModel<3> soft_mixture() {
  return make_model(
      {{"A", 1, 1, 0.02}, {"B", 2, 3, 0.05}, {"C", 3, 0.7, 0.03}},
      {.diffusivities = {{"A", "B", 0.1}, {"A", "C", 0.3}, {"B", "C", 0.05}}, .temperature = 1});
}

/// With every kind of boundary, or every kind that a body of revolution has room for.
auto busy_vessel(bool is_revolved, int order) {
  const auto mixture = soft_mixture();
  const Vector<3> feed = from_volume_fractions(mixture, {0.5, 0.1, 0.4});
  Domain<2> domain{
      .mesh = channel(5, 6, {1, 1}, 0.2),
      .gravity = {0, -1},
      .walls = {{"bottom", Inlet{FlowRate{[](double t) { return std::cos(6 * t); }}, feed}},
                {"right", Flux{mixture, MassTransfer{Vector<3>{0.3, 0, 0.1}, feed}}}},
      .force = [](const Vector<2>& x, double t) {
        return Vector<2>{t * x[1], x[0]};
      }};
  if (is_revolved) {
    domain.walls.emplace_back("top", Reservoir{from_mass_fractions(mixture, {0.2, 0.3, 0.5}), 2.0});
  } else {
    domain.walls.emplace_back("top", Outlet{2.0});
    domain.walls.emplace_back("left", FixedFractions{Basis::volume, {{"B", 0.3}}});
  }
  const auto model = with_reaction(mixture, mass_action(mixture, {{"A + B <=> C", 3, 1}}));
  const Options options{.newton = {.tolerance = 1e-12}, .order = order};
  return is_revolved ? Stepper{model, Axisymmetric{domain}, options}
                     : Stepper{model, domain, options};
}

const Vector<3> contents{0.4, 0.6, 0.28};

TEST_CASE("an open vessel keeps the energy identity, with what crosses and what reacts") {
  auto stepper = busy_vessel(GENERATE(false, true), 1);
  auto state = filled_with(stepper, contents);
  for (int step = 0; step < 8; ++step) {
    const double before = stepper.diagnostics(state).total_energy();
    const Report report = stepper.step(state, 0.05);
    const double dissipation =
        report.viscous_dissipation + report.diffusive_dissipation + report.numerical_dissipation;
    CHECK_THAT((stepper.diagnostics(state).total_energy() - before) / 0.05,
               WithinAbs(report.driving_power - dissipation, 1e-9));
    CHECK(std::abs(report.boundary_power) > 1e-3);
    CHECK(std::abs(report.reaction_power) > 1e-3);
    CHECK(std::abs(report.gravity_defect) < 0.05);  // Without what crosses, it would be about 1.
  }
}

TEST_CASE("each step's accounts close, and are the flows over that time") {
  const int order = GENERATE(1, 2);
  auto stepper = busy_vessel(GENERATE(false, true), order);
  auto state = filled_with(stepper, contents);
  Budgets budgets;
  integrate(stepper, state, {.until = 0.2, .step = 0.01}, budgets);
  budgets.check();

  const auto before = state;
  const Report report = stepper.step(state, 0.01);
  CHECK(state.gained.isApprox(stepper.diagnostics(state).masses -
                                  stepper.diagnostics(filled_with(stepper, contents)).masses,
                              1e-12));
  CHECK_THAT(report.made[1], WithinRel(2 * report.made[0], 1e-12));
  for (const auto& [name, crossed] : report.crossed) {
    CAPTURE(name);
    const Vector<3> now = stepper.mass_flows(state, name);
    const Vector<3> mean =
        order == 1 ? now : Vector<3>((now + stepper.mass_flows(before, name)) / 2);
    const bool is_held = name == "left" || (name == "top" && report.crossed.size() == 3);
    CHECK((crossed / 0.01 - mean).norm() <= (order == 1 && !is_held ? 1e-10
                                             : is_held              ? 0.1
                                                                    : 0.02) *
                                                mean.norm());
    if (name == "left") CHECK((crossed[0] == 0 && crossed[2] == 0));
  }
}

TEST_CASE("a pure stream enters exactly, though walls hold its corners") {
  const double diffusivity = GENERATE(0.3, 1e-6);
  const auto model = liquids(0.05, diffusivity, 4);
  Stepper stepper{model, Domain<2>{.mesh = channel(10, 4, {2, 1}),
                                   .walls = {{"left", Inlet{Vector<2>{0.5, 0}, Vector<2>{0, 4}}},
                                             {"right", Outlet{}}}}};
  auto state = filled_with(stepper, {1, 0});
  Budgets budgets;
  integrate(stepper, state, {.until = 0.5, .tolerance = 1e-2}, budgets, [](const Report& report) {
    if (report.step > 0)
      CHECK_THAT(report.crossed.at("left")[1], WithinRel(-2 * report.step, 1e-10));
  });
  budgets.check();
  const auto at_inlet = stepper.evaluate(state, {0, 0.5});
  CHECK((at_inlet.rho.sum() < 3.9) == (diffusivity > 0.1));
  CHECK_THAT(at_inlet.rho.sum() * at_inlet.u[0], WithinRel(2.0, 1e-3));
}

TEST_CASE("adaptive steps do not pass over a short pulse in the feed") {
  const auto model = liquids(0.05, 0.02);
  const auto pulse = [&](const Vector<2>&, double t) {
    return model.complete(1e-6 * std::exp(-std::pow((t - 30) / 0.5, 2)));
  };
  Stepper stepper{
      model, Domain<2>{.mesh = channel(8, 2, {1, 0.1}),
                       .walls = {{"left", Inlet{FlowRate{0.1}, pulse}}, {"right", Outlet{1e5}}}}};
  auto state = filled_with(stepper, {0, 1});
  double left = 0;
  const auto run =
      integrate(stepper, state, {.until = 100, .tolerance = 1e-3}, [&](const Report& report) {
        if (report.step > 0) left += report.crossed.at("right")[0];
      });
  CHECK_THAT(left, WithinRel(1e-7 * 0.5 * std::sqrt(pi), 2e-3));
  CHECK(run.steps < 400);
}

TEST_CASE("reactions follow their rate laws, however stiff") {
  const auto mixture = make_model(
      {{"A", 1, 1, 1}, {"B", 1, 1, 1}, {"C", 1, 1, 1}},
      {.diffusivities = {{"A", "B", 1}, {"A", "C", 1}, {"B", "C", 1}}, .temperature = 300});
  const auto batch = [&](const std::vector<ChemicalEquation>& equations) {
    return Stepper{with_reaction(mixture, mass_action(mixture, equations)), channel(2, 2, {1, 1})};
  };

  SECTION("a chain makes products that were absent") {
    auto stepper = batch({{"A -> B", 2}, {"B -> C", 1}});
    auto state = filled_with(stepper, {1, 0, 0});
    const auto run = integrate(stepper, state, {.until = 1, .tolerance = 1e-5});
    CHECK_THAT(state.rho(1, 0), WithinRel(2 * (std::exp(-1) - std::exp(-2)), 3e-4));
    CHECK(run.steps < 400);
  }
  SECTION("one long step is backward Euler's") {
    const double k = GENERATE(1.0, 1e6, 1e9);
    auto stepper = batch({{"A + B -> 2 C", k}});
    auto state = filled_with(stepper, {0.5, 0.5, 0});
    stepper.step(state, 1);
    CHECK_THAT(state.rho(0, 0), WithinRel((std::sqrt(1 + 2 * k) - 1) / (2 * k), 1e-6));
  }
  SECTION("a steady state keeps what the reaction conserves") {
    const double k = GENERATE(1e-6, 1.0, 1e6);
    auto stepper = batch({{"A <=> B", 3 * k, k}});
    auto state = filled_with(stepper, {0.4, 0, 0.6});
    solve_steady(stepper, state);
    CHECK(state.rho.col(3).isApprox(Vector<3>{0.1, 0.3, 0.6}, 1e-7));
  }
  SECTION("the floor does not ignite a species that makes more of itself") {
    auto stepper = batch({{"A + B -> 2 B", 1}});
    auto state = filled_with(stepper, {1, 0, 0});
    integrate(stepper, state, {.until = 60, .step = 0.5});
    CHECK(state.rho(1, 0) < 1e-13);
  }
}

TEST_CASE("a reaction that swells the mixture drives it out through the outlet") {
  const auto mixture = liquids(0.1, 1e-3, 0.25);
  Stepper stepper{with_reaction(mixture, mass_action(mixture, {{"A -> B", 2}})),
                  Domain<2>{.mesh = box_mesh<2>({.cells = {4, 2}, .periodic = {false, true}}),
                            .walls = {{"right", Outlet{}}}}};
  auto state = filled_with(stepper, {1, 0});
  stepper.step(state, 0.1);
  const double swelling = 2 * state.rho(0, 0) * (4 - 1);
  CHECK(velocity_error(stepper.mesh(), state, [&](const Vector<2>& x) {
          return Vector<2>{swelling * x[0], 0};
        }) < 0.01 * swelling);
}

TEST_CASE("an open run resumes from a checkpoint, with its accounts and its history file") {
  const auto folder = std::filesystem::temp_directory_path() / "miscible_open_accounts";
  std::filesystem::remove_all(folder);
  auto stepper = busy_vessel(false, 2);
  auto state = filled_with(stepper, contents);
  integrate(stepper, state, {.until = 0.05, .step = 0.01}, CsvHistory{folder / "history.csv"});
  save_checkpoint(folder / "saved", stepper, state);
  const Report direct = stepper.step(state, 0.01);

  auto resumed = load_checkpoint(folder / "saved", stepper);
  auto copy = resumed;
  const Report again = stepper.step(copy, 0.01);
  CHECK(again.order == 2);
  CHECK(again.crossed.at("top").isApprox(direct.crossed.at("top"), 1e-9));

  CsvHistory history{folder / "history.csv"};
  integrate(stepper, resumed, {.until = 0.1, .step = 0.01}, every(2, history));
  CHECK(history.worst_errors().mass < 1e-13);
  std::ifstream file(folder / "history.csv");
  std::vector<std::string> lines;
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  CHECK(lines.size() == 10);
  CHECK(lines[0].ends_with("flow_left_A,flow_left_B,flow_left_C"));
  CHECK_THAT(lines.back(),
             ContainsSubstring(
                 fmt::format(",{},", stepper.mass_flows(resumed, "bottom")[0]).substr(0, 12)));

  // Mass that no account explains must show.
  resumed.rho.col(20) = Vector<3>{1, 0, 0};
  resumed.time += 1;
  history(stepper, resumed, Report{});
  CHECK(history.worst_errors().mass > 1e-3);
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace open_test
