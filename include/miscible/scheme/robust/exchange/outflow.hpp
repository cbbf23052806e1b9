#pragma once

// The momentum balance on an outlet or a reservoir at the pressure p₀. For each test function v:
//
//   ∮ ((p₀ − P) n − S(ρ*, G) n + ½ (ρ* u*·n)₊ u)·v,    G = n ⊗ ∇_t (u·n).
//
// G is the gradient that a developed flow has, so such a flow leaves unbent under any stress. No
// velocity is held, so a vortex leaves too. The last term completes the skew form of convection.
// Where the flow enters it is left out: that flow then brings in no kinetic energy.

#include <miscible/scheme/checks/opening_checks.hpp>
#include <miscible/scheme/laws/stress_law.hpp>
#include <miscible/scheme/robust/exchange/head.hpp>
#include <miscible/scheme/robust/unknowns.hpp>

#include <utility>
#include <vector>

namespace miscible::detail::robust {

template <int N, int D>
class Outflow {
 public:
  /// All arguments must outlive this.
  MISCIBLE_NOINLINE Outflow(const Discretisation<D>& space, const Iterate<N, D>& iterate,
                            const StressLaw<N, D>& stress)
      : space_(space), iterate_(iterate), stress_(stress) {
    for (const OpenWall<D>& wall : space.open) {
      if (!wall.given.is_free() || !wall.given.pressure.is_constant()) continue;
      if (Head<D> head(space, wall); !head.vanishes()) heads_.push_back(std::move(head));
    }
  }

  /// Whether the weight on an opening ties together unknowns that share no cell.
  bool reaches_far() const { return !heads_.empty(); }

  /// Takes the pressures of that time, measured from the level that it returns.
  MISCIBLE_NOINLINE double start(double time) {
    const double level = space_.open.pressure_level(time);
    given_.resize(space_.open.port_count());
    for (const OpenWall<D>& wall : space_.open) {
      for (int port = wall.first_port; port < wall.end_port && wall.given.is_free(); ++port) {
        const Vector<D>& x = space_.mesh.position(space_.open.ports()[port].vertex);
        const double pressure = wall.given.pressure(x, time);
        if (!std::isfinite(pressure))
          refuse_datum("pressure", formatted("{}", pressure), wall, to_tensor(x), time);
        given_[port] = pressure - level;
      }
    }
    return level;
  }

  /// At each port, without the weight.
  const Array<double>& given_pressures() const { return given_; }

  MISCIBLE_NOINLINE void add_residual(const Field<1>& pressure, double* balance) const {
    Array<double> outside = given_;
    for (const Head<D>& head : heads_) head.add(iterate_.rho, outside);
    for_each_side([&](const OpenSide<D>& side) {
      const auto jumps =
          tabulate<D>([&](int k) { return T(outside[side.ports[k]] - pressure(side.nodes[k])); });
      add(
          side, loads(side, jumps, {}, {}), [](const T& load) { return load.value; }, balance);
    });
  }

  /// `is_local` leaves out what reaches far.
  MISCIBLE_NOINLINE void add_derivative(const Motion<N>& motion, const double* u_rate,
                                        bool is_local, double* result) const {
    Array<double> outside(given_.size());
    for (const Head<D>& head : heads_) {
      if (!is_local) head.add(motion.rho, outside);
    }
    for_each_side([&](const OpenSide<D>& side) {
      const auto jumps = tabulate<D>([&](int k) {
        return moving(0.0, outside[side.ports[k]] - motion.pressure(side.nodes[k]));
      });
      const auto rho = tabulate<D>([&](int k) { return column(motion.rho, side.nodes[k]); });
      const auto u =
          tabulate<p2>([&](int i) { return load<D>(u_rate + std::ptrdiff_t{D} * side.nodes[i]); });
      add(
          side, loads(side, jumps, rho, u), [](const T& load) { return load.derivative[0]; },
          result);
    });
  }

 private:
  using T = Dual<double>;
  static constexpr int p2 = Side<D>::p2;

  void for_each_side(FunctionRef<void(const OpenSide<D>&)> visit) const {
    for (const OpenWall<D>& wall : space_.open) {
      if (!wall.given.is_free()) continue;
      for (const OpenSide<D>& side : wall.sides) visit(side);
    }
  }

  static void add(const Side<D>& side, const Table<T, p2, D>& loads, const auto& part,
                  double* result) {
    for (int i = 0; i < p2; ++i) {
      for (int a = 0; a < D; ++a)
        result[std::ptrdiff_t{D} * side.nodes[i] + a] += part(loads[i][a]);
    }
  }

  /// With their rates, if ρ and u on the side move at these.
  MISCIBLE_NOINLINE Table<T, p2, D> loads(const Side<D>& side, const Tensor<T, D>& pressure_jumps,
                                          const Table<double, D, N>& rho_rate,
                                          const Table<double, p2, D>& u_rate) const {
    const auto at_nodes = [&](const Field<D>& field) {
      return tabulate<p2>([&](int i) { return column(field, side.nodes[i]); });
    };
    const auto rho_star = moving(
        tabulate<D>([&](int k) { return column(iterate_.rho_star.value(), side.nodes[k]); }),
        tabulate<D>([&](int k) { return iterate_.rho_star.rate(side.nodes[k], rho_rate[k]); }));
    const auto u = moving(at_nodes(iterate_.u), u_rate);
    const auto u_star = moving(
        at_nodes(iterate_.u_star.value()), tabulate<p2>([&](int i) {
          return iterate_.settled.flow ? u_rate[i] : iterate_.u_star.rate(side.nodes[i], u_rate[i]);
        }));

    const auto shear = side.gradient(product(u, side.normal));
    const auto tractions = tabulate<D>([&](int k) {
      return pressure_jumps[k] * side.normal -
             product(stress_at(stress_, rho_star[k], outer(side.normal, shear[k])), side.normal);
    });
    auto result = product(transposed(side.moments), tractions);

    const auto density = row_sums(rho_star);
    const auto outward = product(u_star, side.normal);
    for (const Point<D - 1>& at : fine_quadrature<D - 1>) {
      const T mass = (0.5 * side.weight(at)) * at(density) * at(outward);
      // The advective form has all of that term inside.
      const T missing = (mass.value > 0 ? mass : T(0)) - iterate_.advective_share * mass;
      result += outer(at.quadratic, missing * at(u));
    }
    return result;
  }

  const Discretisation<D>& space_;
  const Iterate<N, D>& iterate_;
  const StressLaw<N, D>& stress_;
  std::vector<Head<D>> heads_;
  Array<double> given_;
};

}  // namespace miscible::detail::robust
