// A solution that has everything: unequal densities, an inlet, an outlet, a reaction and a force.
// Its data are worked out from the equations, by differences.

#include "scheme/support/open_vessels.hpp"

namespace open_test {
namespace manufactured {

using Event = Vector<3>;  // x, y and t

constexpr double viscosity = 0.1;
constexpr double diffusivity = 0.05;
constexpr double decay = 3;
const Vector<2> volumes{1, 0.4};

template <class Function>
auto slope(const Function& function, const Event& at, int axis) {
  const Event step = 1e-4 * Event::Unit(axis);
  return decltype(function(at))((function(at + step) - function(at - step)) / 2e-4);
}

/// Its slope vanishes at the outlet, x = 1.
double wave(const Event& at) { return std::cos(2 * (1 - at[0])); }

Vector<2> rho(const Event& at) {
  const double total = 1.7 + 0.3 * std::cos(3 * at[2]) * wave(at) * std::cos(2 * pi * at[1]);
  const double second = (total - 1) / (1 - volumes[1]);
  return {total - second, second};
}

double p(const Event& at) { return 0.3 * wave(at) * std::sin(2 * pi * at[1] + 2 * at[2]); }

/// It meets ∂ρ/∂t + div(ρu) = 0, and ∂u_y/∂x = 0 at the outlet.
Vector<2> u(const Event& at) {
  const double x = 1 - at[0];
  const double swirl = 0.05 * (1 + std::sin(4 * at[2]));
  const double along =
      2 + std::sin(2 * at[2]) +
      (2 * pi * swirl * std::sin(x) - 0.45 * std::sin(3 * at[2]) * std::sin(2 * x)) *
          std::cos(2 * pi * at[1]);
  return Vector<2>{along, swirl * std::cos(x) * std::sin(2 * pi * at[1])} / rho(at).sum();
}

/// Of each species, along an axis. The liquids are too stiff to diffuse by pressure.
Vector<2> flux(const Event& at, int axis) {
  const auto fraction = [](const Event& e) { return rho(e)[0] / rho(e).sum(); };
  const double diffusive = -diffusivity * rho(at).sum() * slope(fraction, at, axis);
  return rho(at) * u(at)[axis] + Vector<2>{diffusive, -diffusive};
}

Vector<2> force(const Event& at) {
  Vector<2> result =
      rho(at).sum() * (slope(u, at, 2) + u(at)[0] * slope(u, at, 0) + u(at)[1] * slope(u, at, 1));
  for (int b = 0; b < 2; ++b) {
    const auto stress = [b](const Event& e) -> Vector<2> {
      return viscosity * (slope(u, e, b) + Vector<2>{slope(u, e, 0)[b], slope(u, e, 1)[b]});
    };
    result -= slope(stress, at, b);
    result[b] += slope(p, at, b);
  }
  return result;
}

/// A decay of the first species, which shrinks the mixture, and what makes up for it.
struct Reaction {
  template <class T>
  Vector<2, T> operator()(const Vector<2, T>& densities, const Vector<2>& x, double t) const {
    const Event at{x[0], x[1], t};
    double source = slope(rho, at, 2)[0] + decay * rho(at)[0];
    for (int axis = 0; axis < 2; ++axis)
      source += slope([axis](const Event& e) { return flux(e, axis)[0]; }, at, axis);
    const T made = source - decay * densities[0];
    return {made, -made};
  }
};

auto make_stepper(int cells) {
  const auto feed = [](const Vector<2>& x, double t) -> Vector<2> {
    const Vector<2> masses = flux({x[0], x[1], t}, 0);
    return masses / volumes.dot(masses);
  };
  const auto feed_velocity = [=](const Vector<2>& x, double t) -> Vector<2> {
    return u({x[0], x[1], t}) * rho({x[0], x[1], t}).sum() / feed(x, t).sum();
  };
  const auto outside = [](const Vector<2>& x, double t) {
    return p({x[0], x[1], t}) - 2 * viscosity * slope(u, {x[0], x[1], t}, 0)[0];
  };
  return Stepper{
      with_reaction(liquids(viscosity, diffusivity, 1 / volumes[1]), Reaction{}),
      Domain<2>{.mesh = box_mesh<2>({.cells = {cells, cells}, .periodic = {false, true}}),
                .walls = {{"left", Inlet{feed_velocity, feed}}, {"right", Outlet{outside}}},
                .force =
                    [](const Vector<2>& x, double t) {
                      return force({x[0], x[1], t});
                    }},
      {.newton = {.tolerance = 1e-10}, .order = 2}};
}

constexpr double end = 0.4;

State<2, 2> solve(auto& stepper, int steps) {
  auto state = stepper.initial_state(
      [](const Vector<2>& x) {
        return rho({x[0], x[1], 0});
      },
      [](const Vector<2>& x) {
        return u({x[0], x[1], 0});
      });
  Budgets budgets;
  integrate(stepper, state, {.until = end, .step = end / steps}, budgets);
  budgets.check();
  return state;
}

/// The L² errors of ρ, u and p, and that of p without a twelfth of the length at both openings.
Vector<4> errors(int cells) {
  constexpr double margin = 1.0 / 12;
  auto stepper = make_stepper(cells);
  const auto state = solve(stepper, cells);
  Vector<4> result;
  for (int field = 0; field < 4; ++field) {
    result[field] = std::sqrt(assemble_scalar(stepper.mesh(), [&](const auto& point) {
      const Event at{point.position()[0], point.position()[1], end};
      if (field == 3 && std::abs(at[0] - 0.5) > 0.5 - margin) return 0.0;
      return field == 0   ? (point(state.rho).value - rho(at)).squaredNorm()
             : field == 1 ? (point(state.u).value - u(at)).squaredNorm()
                          : std::pow(point(state.p).value[0] - p(at), 2);
    }));
  }
  return result;
}

Vector<4> orders_in_space(int cells) {
  return (errors(cells).array() / errors(2 * cells).array()).log() / std::log(2);
}

/// From the differences between runs on one mesh, whose own error cancels.
Vector<3> orders_in_time(int cells, int steps) {
  auto stepper = make_stepper(cells);
  const auto coarse = solve(stepper, steps);
  const auto medium = solve(stepper, 2 * steps);
  const auto fine = solve(stepper, 4 * steps);
  const auto order = [&](auto field) {
    return std::log2((coarse.*field - medium.*field).norm() / (medium.*field - fine.*field).norm());
  };
  return {order(&State<2, 2>::rho), order(&State<2, 2>::u), order(&State<2, 2>::p)};
}

void require_second_order(const char* where, const Vector<3>& orders) {
  fmt::print("order in {}: {:.2f} for rho, {:.2f} for u, {:.2f} for p\n", where, orders[0],
             orders[1], orders[2]);
  CHECK(orders.minCoeff() >= 1.8);
}

TEST_CASE("a manufactured open flow converges at second order in space") {
  require_second_order("space", orders_in_space(12).head<3>());
}

TEST_CASE("a manufactured open flow converges at second order in time") {
  require_second_order("time", orders_in_time(12, 20));
}

TEST_CASE("the manufactured open flow keeps its orders on finer meshes", "[.fine]") {
  // On an opening itself, p has a viscous part of first order. See docs/open_scheme.md.
  const Vector<4> orders = orders_in_space(48);
  require_second_order("space", {orders[0], orders[1], orders[3]});
  CHECK(orders[2] >= 1.5);
  require_second_order("time", orders_in_time(32, 64));
}

}  // namespace manufactured
}  // namespace open_test
