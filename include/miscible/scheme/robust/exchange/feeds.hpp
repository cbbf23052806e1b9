#pragma once

#include <miscible/scheme/checks/opening_checks.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/fields.hpp>

#include <algorithm>
#include <optional>

namespace miscible::detail::robust {

/// What the inlets pass at one time. It is integrated from the data, and not from the velocity at
/// the nodes, so a corner that a closed wall holds takes nothing away.
template <int N, int D>
class Feeds {
 public:
  /// Per time.
  struct Passage {
    Tensor<double, N> entering{};  ///< mass
    double entering_volume = 0;
    double leaving_volume = 0;
  };

  /// A part of the velocity of a node that follows. It counts as many times as the feed at that
  /// port is denser than the mixture.
  struct Share {
    int following;
    int port;
    Tensor<double, D> velocity;
  };

  /// The space must outlive this. No feed has a density below the floor.
  Feeds(const Discretisation<D>& space, const Tensor<double, N>& volumes, double floor)
      : space_(space), volumes_(volumes), floor_(floor) {
    for (const OpenWall<D>& wall : space.open) {
      const Opening<D>& given = wall.given;
      if (given.kind != Opening<D>::inlet) continue;
      if (given.rho.is_constant()) composition(wall, wall.anchor, 0);
      vary_ |= given.velocity.varies_in_time() || given.flow_rate.varies_in_time() ||
               given.rho.varies_in_time();
    }
  }

  MISCIBLE_NOINLINE void update(double time) {
    if (time_ && (*time_ == time || !vary_)) return;
    time_.reset();
    passages_ = Array<Passage>(space_.open.port_count());
    shares_.resize(0);
    least_ = tabulate<N>([](int) { return HUGE_VAL; });
    for (const OpenWall<D>& wall : space_.open) {
      if (wall.given.kind != Opening<D>::inlet) continue;
      add_inlet(wall, time);
      space_.open.refresh(wall, passages_);
    }
    Array<int> counts(space_.walls.following().size());
    for (const Share& share : shares_) ++counts[share.following];
    for (Share& share : shares_) share.velocity = (1.0 / counts[share.following]) * share.velocity;
    time_ = time;
  }

  const Passage& operator[](int port) const { return passages_[port]; }
  const Array<Share>& shares() const { return shares_; }

  /// Of each species, in all that enters this rank's part.
  const Tensor<double, N>& least() const { return least_; }

  /// u over the feed's velocity, at a port where the mixture has this density.
  template <class T>
  T speed_up(int port, const T& density) const {
    const Passage& at = passages_[port];
    if (!(at.entering_volume > at.leaving_volume)) return 1.0;
    return (sum(at.entering) / at.entering_volume) / density;
  }

  /// Sets the velocity at the inlets' own nodes.
  void impose(const Field<N>& rho, Field<D>& u) const {
    const auto& following = space_.walls.following();
    for (const Share& share : shares_) set_column(u, following[share.following].node, {});
    for (const Share& share : shares_) {
      const int node = following[share.following].node;
      const double density = sum(column(rho, space_.open.ports()[share.port].vertex));
      set_column(u, node, column(u, node) + speed_up(share.port, density) * share.velocity);
    }
    space_.ranks.refresh({nodal(u)});
  }

 private:
  Tensor<double, N> composition(const OpenWall<D>& wall, const Tensor<double, D>& x,
                                double time) const {
    return given_composition(wall, x, time, volumes_, floor_);
  }

  void add_inlet(const OpenWall<D>& wall, double time) {
    const Opening<D>& given = wall.given;
    const auto first = wall.anchor;
    const double rate = given.flow_rate ? given.flow_rate(to_eigen(first), time) : 0;
    if (!std::isfinite(rate)) refuse_datum("flow rate", formatted("{}", rate), wall, first, time);

    for (const OpenSide<D>& side : wall.sides) {
      const auto velocity = [&](const Point<D - 1>& at) {
        if (given.flow_rate) return (-rate * at(side.profile)) * side.normal;
        const auto u = to_tensor(given.velocity(to_eigen(at(side.corners)), time));
        if (!std::isfinite(sum(u)))
          refuse_datum("velocity", to_text(u), wall, at(side.corners), time);
        return u;
      };
      for (const Point<D - 1>& at : fine_quadrature<D - 1>) {
        add_volume(wall, side, at, side.weight(at) * dot(velocity(at), side.normal), time);
      }
      for (int node = 0; node < Side<D>::p2; ++node) {
        const int place = space_.walls.place_among_following(side.nodes[node]);
        if (place < 0 || space_.walls.following()[place].has_stefan_flow) continue;
        const auto u = space_.walls.following()[place].tangents(velocity(Side<D>::point_at(node)));
        for (const int end : Side<D>::ends(node)) shares_.push_back({place, side.ports[end], u});
      }
    }
  }

  void add_volume(const OpenWall<D>& wall, const OpenSide<D>& side, const Point<D - 1>& at,
                  double outward, double time) {
    if (outward >= 0) {
      for (int k = 0; k < D; ++k) passages_[side.ports[k]].leaving_volume += at.linear[k] * outward;
      return;
    }
    const auto rho = composition(wall, at(side.corners), time);
    least_ = tabulate<N>([&](int i) { return std::min(least_[i], rho[i]); });
    for (int k = 0; k < D; ++k) {
      passages_[side.ports[k]].entering += (-at.linear[k] * outward) * rho;
      passages_[side.ports[k]].entering_volume -= at.linear[k] * outward;
    }
  }

  const Discretisation<D>& space_;
  Tensor<double, N> volumes_;
  double floor_;
  bool vary_ = false;
  std::optional<double> time_;
  Array<Passage> passages_;
  Array<Share> shares_;
  Tensor<double, N> least_{};
};

}  // namespace miscible::detail::robust
