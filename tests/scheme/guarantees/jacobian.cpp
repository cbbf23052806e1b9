// Newton's Jacobian against central differences of its residual.

#include "scheme/support/theorems.hpp"

namespace scheme_test {
namespace {

/// A step of order 2 gets an earlier state with other fields.
template <int N>
detail::StepPlan<N, 2> plan_for(State<N, 2>& state, double tau, int order) {
  detail::StepPlan<N, 2> plan{.tau = tau, .is_sharp = order == 2, .upwinding = 0.3};
  if (order == 1) return plan;
  auto& earlier = state.history.earlier[0];
  earlier = {.age = 0.7 * tau,
             .rho = 0.95 * state.rho + 0.05 * state.rho.rowwise().reverse(),
             .u = 0.9 * state.u};
  plan.earlier = &earlier;
  plan.bounds = 0.5 * detail::least_of_each({}, state.rho);
  return plan;
}

VectorXd product_with(const detail::JacobianMatrix<2>& jacobian, const VectorXd& direction) {
  const detail::GroupMatrix& matrix = jacobian.matrix();
  VectorXd gathered(matrix.size());
  VectorXd rows = VectorXd::Zero(matrix.size());
  jacobian.gather(-direction, gathered.data());
  for (int group = 0; group < matrix.group_count(); ++group) {
    matrix.subtract_product(group, gathered.data(), &rows[matrix.start(group)]);
  }
  VectorXd result;
  jacobian.scatter(rows.data(), result);
  return result;
}

template <class ModelType>
void check_jacobian(const RandomProblem& problem, const ModelType& model, int order) {
  const detail::Discretisation<2> space{Domain<2>{.mesh = problem.mesh}};
  detail::Profiler profiler;
  const detail::LawsOf<ModelType, 2> of_model{ModelType(model)};
  const auto laws = of_model.laws();
  detail::galerkin::System<ModelType::species, 2> system{laws, space, profiler};
  auto state = Stepper{model, problem.mesh}.initial_state(
      [&](const Vector<2>& x) { return Vector<ModelType::species>{problem.density(x)}; },
      [&](const Vector<2>& x) { return problem.velocity(x); });
  system.start(state, plan_for(state, problem.tau, order), false);

  const Eigen::Index size = system.unknowns().size();
  const auto rough_vector = [size](int seed, double amplitude) {
    VectorXd result(size);
    for (Eigen::Index i = 0; i < size; ++i) {
      result[i] = amplitude * detail::scrambled(seed * size + i);
    }
    return result;
  };
  const auto move_by = [&](const VectorXd& shift) { REQUIRE(system.advance(-shift) == 1); };
  // Away from the start of the step, where the terms in the increments would vanish.
  move_by(rough_vector(1, 2e-3));

  constexpr double h = 1e-6;
  const VectorXd direction = rough_vector(2, 1);
  VectorXd ahead;
  VectorXd behind;
  VectorXd here;
  move_by(h * direction);
  system.evaluate(ahead);
  move_by(-2 * h * direction);
  system.evaluate(behind);
  move_by(h * direction);
  system.evaluate(here);
  system.linearise(0);

  VectorXd product(size);
  system.apply_jacobian(direction, product);
  detail::JacobianMatrix<2> jacobian{space, system.unknowns(), false};
  jacobian.assemble([&](const VectorXd& in, VectorXd& out) { system.apply_jacobian(in, out); });
  const VectorXd assembled = product_with(jacobian, direction);
  const VectorXd differences = (ahead - behind) / (2 * h);

  // Each equation against its own size.
  const std::array starts{system.unknowns().r(), system.unknowns().g(), system.unknowns().w(),
                          size};
  for (int block = 0; block < 3; ++block) {
    INFO("block " << block);
    const auto rows = [&](const VectorXd& values) -> VectorXd {
      return values.segment(starts[block], starts[block + 1] - starts[block]);
    };
    const double scale = largest(rows(differences));
    CHECK(largest(rows(product - differences)) <= 1e-7 * scale);
    CHECK(largest(rows(assembled - differences)) <= 1e-7 * scale);
  }
}

/// Newton's rows mix the mass balances by the present mass fractions, which the Jacobian rightly
/// takes as fixed. This gives back the balances themselves.
template <int N>
VectorXd unmixed(VectorXd rows, const Field<N>& rho, const Vector<N>& volumes) {
  for (Eigen::Index vertex = 0; vertex < rho.cols(); ++vertex) {
    auto species = rows.segment<N>((N + 1) * vertex);
    species += (rows[(N + 1) * vertex + N] - volumes.dot(species)) * rho.col(vertex);
  }
  return rows;
}

template <class ModelType, int N = ModelType::species>
void check_robust_jacobian(const RandomProblem& problem, const ModelType& model, int order,
                           bool is_settled = false) {
  const detail::Discretisation<2> space{Domain<2>{.mesh = problem.mesh}};
  detail::Profiler profiler;
  const detail::LawsOf<ModelType, 2> of_model{ModelType(model)};
  const auto laws = of_model.laws();
  detail::robust::System<N, 2> system{laws, space, profiler};
  auto state = Stepper{model, problem.mesh}.initial_state(
      [&](const Vector<2>& x) { return Vector<N>{problem.density(x)}; },
      [&](const Vector<2>& x) { return problem.velocity(x); });
  const Eigen::Index size = system.unknowns().size();
  const auto rough =
      VectorXd::NullaryExpr(2 * size, [](Eigen::Index i) { return detail::scrambled(i); });
  const VectorXd direction = rough.tail(size);
  const auto balances = [&](const VectorXd& rows) {
    return unmixed<N>(rows, system.linearisation().iterate.rho, model.specific_volumes);
  };
  VectorXd residual;
  const auto move_by = [&](const VectorXd& shift) {
    system.advance(-shift);
    system.evaluate(residual);
    system.linearise(0);
    return balances(residual);
  };
  // The densities follow an update along a curve, so each side starts from the same point.
  const auto balances_at = [&](double distance) {
    auto plan = plan_for(state, is_settled ? 3 : problem.tau, order);
    plan.is_loose = is_settled;
    plan.newton_tolerance = 1e-6;
    system.start(state, plan, false);
    REQUIRE(system.linearisation().iterate.settled.densities == is_settled);
    system.evaluate(residual);
    system.linearise(0);
    move_by(2e-2 * rough.head(size));
    return move_by(distance * direction);
  };
  constexpr double h = 1e-6;
  const VectorXd differences = (balances_at(h) - balances_at(-h)) / (2 * h);
  balances_at(0);
  VectorXd product(size);
  system.apply_jacobian(direction, product);
  product = balances(product);
  const Eigen::Index w = system.unknowns().w();
  CHECK(largest((product - differences).head(w)) <= 1e-7 * largest(differences.head(w)));
  CHECK(largest((product - differences).tail(size - w)) <=
        1e-7 * largest(differences.tail(size - w)));
}

TEST_CASE("the robust scheme's Jacobian is the derivative of its residual") {
  const int order = GENERATE(1, 2);
  const bool is_settled = order == 2 && GENERATE(false, true);
  for (unsigned seed = 0; seed < lags_to_try.size(); ++seed) {
    INFO("lag " << seed);
    const RandomProblem problem{3, 5, seed};
    check_robust_jacobian(problem,
                          CustomModel<3>{.specific_volumes = problem.volumes,
                                         .free_energy = {.compression = 0.7},
                                         .lag = lags_to_try[seed]},
                          order, is_settled);
  }
}

TEST_CASE("the Jacobian is the derivative of the residual for every lag and nonlinear policies") {
  const int order = GENERATE(1, 2);
  for (unsigned seed = 0; seed < lags_to_try.size(); ++seed) {
    INFO("lag " << seed);
    const RandomProblem two{2, 5, seed};
    check_jacobian(two, CustomModel<2>{.specific_volumes = two.volumes, .lag = lags_to_try[seed]},
                   order);
    const RandomProblem three{3, 5, seed};
    check_jacobian(
        three, CustomModel<3>{.specific_volumes = three.volumes, .lag = lags_to_try[seed]}, order);
  }
}

TEST_CASE("the Jacobian is the derivative of the residual for the built-in policies") {
  const RandomProblem problem{3, 5, 1};
  check_jacobian(problem,
                 Model<3>{.specific_volumes = problem.volumes,
                          .stress = {.viscosity = 0.02, .second_viscosity = 0.01}},
                 GENERATE(1, 2));
}

}  // namespace
}  // namespace scheme_test
