#pragma once

// The velocity on inlets and on walls with a Stefan flow. Diffusion carries no net mass, so ρ u·n
// is the sum of the species' fluxes. Those are imposed exactly, and each node there has the
// equation u = (what they call for), in place of its balance of momentum.

#include <miscible/scheme/robust/exchange/exchange.hpp>

#include <algorithm>

namespace miscible::detail::robust {

template <int N, int D>
class FollowingVelocity {
 public:
  struct Params {
    /// At the tip of a thin plate the normals cancel. Their mean counts as at least this long.
    static constexpr double least_normal = 0.5;
  };

  /// All arguments must outlive this.
  MISCIBLE_NOINLINE FollowingVelocity(const Discretisation<D>& space,
                                      const Unknowns<N, D>& unknowns, const Iterate<N, D>& iterate,
                                      const Exchange<N, D>& exchange)
      : space_(space), unknowns_(unknowns), iterate_(iterate), exchange_(exchange) {
    const auto& following = space.walls.following();
    Array<Port<D>> whole(following.size());
    for (int port = 0; port < space.open.port_count(); ++port) {
      const Port<D>& at = space.open.ports()[port];
      const int place = space.walls.place_among_following(at.vertex);
      if (place < 0 || !space.open[at.wall].given.has_stefan_flow()) continue;
      whole[place].area += at.area;
      whole[place].normal += following[place].tangents(at.normal);
      crossings_.push_back({port, at.vertex, {}});
    }
    for (Crossing& crossing : crossings_) {
      const Port<D>& at = whole[space.walls.place_among_following(crossing.vertex)];
      const double least = Params::least_normal * at.area;
      crossing.velocity = (1 / std::max(dot(at.normal, at.normal), least * least)) * at.normal;
    }
    for (const WallNode<D>& here : following) {
      if (here.has_stefan_flow && here.node >= space.mesh.vertex_count())
        midpoints_.push_back(here.node);
    }
  }

  void write_residual(Eigen::VectorXd& residual) const {
    write(
        iterate_.u.data(), [](const T& share) { return share.value; },
        [&](int vertex) { return T(sum(column(iterate_.rho, vertex))); },
        [&](int port, int /*vertex*/) { return T(sum(exchange_.flow(port))); }, residual);
  }

  /// After the derivative of the mass balances.
  void write_derivative(const Eigen::VectorXd& direction, const Motion<N>& motion,
                        Eigen::VectorXd& result) const {
    write(
        direction.data() + unknowns_.w(), [](const T& share) { return share.derivative[0]; },
        [&](int vertex) {
          return moving(sum(column(iterate_.rho, vertex)), sum(column(motion.rho, vertex)));
        },
        [&](int port, int vertex) {
          return moving(sum(exchange_.flow(port)),
                        exchange_.flow_rate(port, load<N>(&direction[unknowns_.z(vertex)])));
        },
        result);
  }

 private:
  using T = Dual<double>;

  struct Crossing {
    int port;
    int vertex;
    Tensor<double, D> velocity;  ///< that passes a unit of volume per time there
  };

  MISCIBLE_NOINLINE void write(const double* u, FunctionRef<double(const T&)> part,
                               FunctionRef<T(int)> density, FunctionRef<T(int, int)> flow,
                               Eigen::VectorXd& rows) const {
    const auto& following = space_.walls.following();
    const auto velocity = [u](int node) { return load<D>(u + std::ptrdiff_t{D} * node); };
    const auto subtract = [&](int node, const Tensor<double, D>& wanted) {
      store(&rows[unknowns_.w(node)], load<D>(&rows[unknowns_.w(node)]) - wanted);
    };
    for (const WallNode<D>& here : following)
      store(&rows[unknowns_.w(here.node)], velocity(here.node));
    for (const auto& share : exchange_.feeds().shares()) {
      const int vertex = space_.open.ports()[share.port].vertex;
      subtract(following[share.following].node,
               part(exchange_.feeds().speed_up(share.port, density(vertex))) * share.velocity);
    }
    for (const auto& [port, vertex, per_volume] : crossings_) {
      subtract(vertex, part(flow(port, vertex) / density(vertex)) * per_volume);
    }
    for (const int node : midpoints_) {
      const auto [a, b] = unknowns_.edges.ends(node - space_.mesh.vertex_count());
      subtract(node, 0.5 * (velocity(a) + velocity(b)));
    }
  }

  const Discretisation<D>& space_;
  const Unknowns<N, D>& unknowns_;
  const Iterate<N, D>& iterate_;
  const Exchange<N, D>& exchange_;
  Array<Crossing> crossings_;
  Array<int> midpoints_;
};

}  // namespace miscible::detail::robust
