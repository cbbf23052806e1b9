// The terms of open vessels in Newton's Jacobian, against central differences of its residual.

#include "scheme/support/open_vessels.hpp"

namespace open_test {
namespace {

using Eigen::VectorXd;

/// Three sides have the conditions of that choice, and the top is an outlet.
Domain<2> vessel_with(int choice, const MixtureModel<3>& model) {
  const Vector<3> feed = from_volume_fractions(model, {0.5, 0.1, 0.4});
  const auto oblique = [](const Vector<2>& x) { return Vector<2>{0.2 * x[0], 0.7 - x[0]}; };
  Domain<2> domain{.mesh = channel(4, 5, {1, 1}, 0.3), .gravity = {0, -1}};
  if (choice == 0) {
    domain.walls = {{"bottom", Inlet{oblique, feed}},
                    {"right", Flux{model, MassTransfer{Vector<3>{1, 0, 2}, feed}}}};
  } else {
    domain.walls = {{"bottom", FixedFractions{Basis::mole, {{"B", 0.3}}}},
                    {"right", Reservoir{feed, 0.5}}};
  }
  domain.walls.emplace_back("top", Outlet{});
  return domain;
}

TEST_CASE("the Jacobian of an open vessel is the derivative of its residual") {
  const int choice = GENERATE(0, 1);
  const bool is_implicit = GENERATE(false, true);
  const bool is_revolved = GENERATE(false, true);
  CAPTURE(choice, is_implicit, is_revolved);
  const auto mixture = make_model(
      {{"A", 1, 1, 0.1}, {"B", 2, 3, 0.3}, {"C", 3, 0.7, 0.2}},
      {.diffusivities = {{"A", "B", 0.1}, {"A", "C", 0.3}, {"B", "C", 0.05}}, .temperature = 1});
  const auto model = with_reaction(mixture, mass_action(mixture, {{"A + B <=> C", 3, 1}}));
  const Domain<2> domain = vessel_with(choice, mixture);
  auto stepper = is_revolved ? Stepper{model, Axisymmetric{domain}} : Stepper{model, domain};
  const auto& engine = policy_free(stepper);
  const auto implicit = detail::implicit_laws<2>(model);
  const detail::Laws<3, 2> laws =
      is_implicit ? implicit.laws(is_revolved ? &engine.model().stress : nullptr) : engine.model();
  detail::Profiler profiler;
  detail::robust::System<3, 2> system{laws, engine.space, profiler};
  const auto state = stepper.initial_state(
      [&](const Vector<2>& x) {
        return model.complete(0.3 + 0.1 * std::sin(5 * x[0] + x[1]), 0.5 + x[0] * x[1]);
      },
      [](const Vector<2>& x) {
        return Vector<2>{std::cos(4 * x[1]), std::sin(1 + 5 * x[0])};
      });

  const Eigen::Index size = system.unknowns().size();
  VectorXd direction =
      VectorXd::NullaryExpr(size, [](Eigen::Index i) { return detail::scrambled(i); });
  system.unknowns().clear_walls(direction);
  const auto& balances = system.linearisation().balances;
  const auto& rho = system.linearisation().iterate.rho;
  // The direction must keep to the holds, as Newton's updates do.
  system.start(state, {.tau = 0.1}, false);
  for (const auto& hold : balances.exchange().holds()) {
    auto z = direction.segment<3>(system.unknowns().z(hold.vertex));
    const auto amounts = hold.of_free(entrywise(hold.weights, detail::column(rho, hold.vertex)));
    const double common =
        hold.is_reservoir ? 0 : dot(amounts, detail::load<3>(z.data())) / sum(amounts);
    for (int i = 0; i < 3; ++i) z[i] = hold.is_held[i] ? common : z[i];
  }
  // Newton takes as fixed the fractions by which it mixes a vertex's balances. This undoes that
  // mix.
  const auto unmixed = [&](VectorXd rows) {
    for (int vertex = 0; vertex < rho.cols(); ++vertex) {
      auto species = rows.segment<3>(system.unknowns().z(vertex));
      double& last = rows[system.unknowns().p(vertex)];
      const auto* hold = balances.exchange().holds().at(vertex);
      if (hold == nullptr) {
        species += (last - model.specific_volumes.dot(species)) * rho.col(vertex);
      } else if (hold->is_reservoir) {
        last *= rho.col(vertex).sum();
      } else {
        const Vector<3> free = to_eigen(hold->of_free(detail::column(rho, vertex)));
        species += (last - species.sum() / free.sum()) * free;
        last *= free.sum();
      }
    }
    return rows;
  };
  const auto residual_at = [&](double distance) {
    VectorXd residual;
    system.start(state, {.tau = 0.1, .newton_tolerance = 1e-9}, false);
    system.evaluate(residual);
    system.linearise(0);
    system.advance(-distance * direction);
    system.evaluate(residual);
    system.linearise(0);
    return unmixed(residual);
  };
  const VectorXd differences = (residual_at(1e-6) - residual_at(-1e-6)) / 2e-6;
  residual_at(0);
  VectorXd product(size);
  system.apply_jacobian(direction, product);
  const VectorXd error = (unmixed(product) - differences).cwiseAbs();
  Eigen::Index worst = 0;
  const double largest = error.maxCoeff(&worst);
  CAPTURE(worst, system.unknowns().w());
  CHECK(largest <= 1e-7 * differences.cwiseAbs().maxCoeff());
}

}  // namespace
}  // namespace open_test
