#pragma once

// What each vertex loses to open boundaries and to the reaction: one more term in its balances.
// Through an outlet it loses ρ_a B_a, where B_a = ∮ λ_a u·n, and Σ_b F_ab + B_a = ⟨div u, λ_a⟩.

#include <miscible/scheme/robust/exchange/feeds.hpp>
#include <miscible/scheme/robust/exchange/holds.hpp>
#include <miscible/scheme/robust/exchange/local_law.hpp>
#include <miscible/scheme/robust/unknowns.hpp>

#include <algorithm>
#include <utility>

namespace miscible::detail::robust {

template <int N, int D>
class Exchange {
  using Densities = Tensor<double, N>;
  /// Row j is a derivative by z_j.
  using Slopes = Table<double, N, N>;

 public:
  struct Params {
    /// An absent species wakes once a step would bring in this share of its floor.
    static constexpr double waking = 1e-3;
  };

  /// Of all vertices together. The slopes are those of the vertices that nothing holds.
  struct Total {
    Densities value{};
    Slopes slopes{};
  };

  /// All arguments must outlive this.
  MISCIBLE_NOINLINE Exchange(const Discretisation<D>& space, const Laws<N, D>& laws,
                             const Iterate<N, D>& iterate, MassBudget<N>& budget)
      : space_(space),
        laws_(laws),
        iterate_(iterate),
        budget_(budget),
        floor_(density_floor(laws.volumes)),
        feeds_(space, laws.volumes, floor_),
        holds_(space, laws, floor_),
        is_active_(laws.exchanges_in(space)),
        ports_(space.open.port_count()) {
    if (!is_active_) return;
    vertices_.resize(space.mesh.vertex_count());
    for (const OpenWall<D>& wall : space.open) {
      if (!wall.given.law || wall.given.law.species == N) continue;
      throw InputError(formatted(
          "the Flux of \"{}\" was made for a model of {} species, but the stepper's has {}. Give "
          "it the stepper's model.",
          wall.name, wall.given.law.species, N));
    }
  }

  /// False in a closed vessel without a reaction. Then nothing else may be asked.
  bool is_active() const { return is_active_; }

  bool reacts() const { return static_cast<bool>(laws_.reaction); }

  const Feeds<N, D>& feeds() const { return feeds_; }
  const Holds<N, D>& holds() const { return holds_; }
  Holds<N, D>& holds() { return holds_; }

  /// Takes the data of that time, and gives them to a first guess.
  MISCIBLE_NOINLINE void start(double time, Field<N>& rho, Field<D>& u) {
    feeds_.update(time);
    holds_.update(time);
    holds_.impose(rho);
    feeds_.impose(rho, u);
    Densities sources{};
    const auto count = [&](const Densities& masses, double volume) {
      for (int i = 0; i < N; ++i) {
        if (masses[i] > FloorParams::absent * floor_ * volume) ++sources[i];
      }
    };
    for (const Hold<N>& hold : holds_) count(column(rho, hold.vertex), 1);
    for (int port = 0; port < space_.open.port_count(); ++port) {
      count(feeds_[port].entering, feeds_[port].entering_volume);
    }
    sources = space_.ranks.sum(sources);
    for (int i = 0; i < N; ++i) {
      if (sources[i] > 0) budget_.admit(i);
    }
  }

  /// Of each species, at that time. A law or a held fraction can take one down to nothing.
  Densities least_fed(double time) {
    if (laws_.reaction) return {};
    for (const OpenWall<D>& wall : space_.open) {
      if (wall.given.has_stefan_flow()) return {};
    }
    feeds_.update(time);
    holds_.update(time);
    Densities least = feeds_.least();
    for (const Hold<N>& hold : holds_) {
      least = tabulate<N>([&](int i) { return std::min(least[i], hold.values[i]); });
    }
    return space_.ranks.least(least);
  }

  /// At the iterate. A law sees nothing of an absent species, so one that wakes calls for another
  /// round.
  MISCIBLE_NOINLINE void evaluate() {
    for (bool has_woken = true; std::exchange(has_woken, false);) {
      const Densities supply = find_losses();
      for (int i = 0; i < N; ++i) {
        if (!budget_.is_absent(i) ||
            !(supply[i] > Params::waking * floor_ * iterate_.ddt.weight * space_.volume)) {
          continue;
        }
        budget_.admit(i);
        has_woken = true;
      }
    }
  }

  Densities loss(int vertex) const { return vertices_[vertex].loss; }
  const Slopes& slopes(int vertex) const { return vertices_[vertex].slopes; }

  /// For each species, the volume per time from which those losses clear it.
  Densities clearance(int vertex) const { return vertices_[vertex].clearance; }

  /// Before the rates below are asked for: the velocity's part of the direction.
  MISCIBLE_NOINLINE void follow(const double* u_rate) {
    find_volumes(u_rate, &AtPort::volume_rate);
    for (const Port<D>& port : space_.open.ports()) vertices_[port.vertex].volume_rate = 0;
    for (int port = 0; port < space_.open.port_count(); ++port) {
      vertices_[space_.open.ports()[port].vertex].volume_rate += ports_[port].volume_rate;
    }
  }

  /// Through the velocity alone.
  Densities outflow_rate(int vertex) const {
    return vertices_[vertex].volume_rate * column(iterate_.rho, vertex);
  }
  Densities loss_rate(int vertex, const Densities& z_rate) const {
    return dot(z_rate, slopes(vertex)) + outflow_rate(vertex);
  }

  /// A hold supplies what its species' balances lack. The second takes the rates of those.
  void close(const Hold<N>& hold, const Densities& balances) {
    ports_[hold.port].held = -1.0 * hold.of_held(balances);
  }
  void close_rates(const Hold<N>& hold, const Densities& rates) {
    ports_[hold.port].held_rate = -1.0 * hold.of_held(rates);
  }

  /// The mass that leaves through a port per time.
  Densities flow(int port) const {
    const auto all = ports_[port].flow + ports_[port].held;
    return tabulate<N>([&](int i) { return budget_.is_absent(i) ? 0 : all[i]; });
  }
  const Slopes& flow_slopes(int port) const { return ports_[port].slopes; }

  /// Of all species together, through a wall with a Stefan flow.
  double flow_rate(int port, const Densities& z_rate) const {
    return sum(dot(z_rate, ports_[port].slopes) + ports_[port].held_rate);
  }

  /// What the reaction makes per time, in all and at one vertex.
  const Total& made() const { return made_; }
  Densities made(int vertex) const { return vertices_[vertex].made; }

 private:
  struct AtVertex {
    Densities loss{};
    Slopes slopes{};
    double volume_rate = 0;
    Densities clearance{};
    Densities made{};
  };

  struct AtPort {
    Densities flow{};
    Slopes slopes{};
    double volume = 0;  ///< B
    double volume_rate = 0;
    Densities held{};
    Densities held_rate{};
  };

  /// Adds a loss to a vertex, and returns its derivatives by z.
  Slopes add_loss(int vertex, const Rate<N>& loss) {
    const auto rho = column(iterate_.rho, vertex);
    const auto by_compression = dot(rho, loss.slopes);
    const auto by_z = tabulate<N>(
        [&](int j) { return rho[j] * (loss.slopes[j] - laws_.volumes[j] * by_compression); });
    AtVertex& here = vertices_[vertex];
    here.loss += loss.value;
    here.slopes += by_z;
    here.clearance += positive_part(tabulate<N>([&](int i) { return loss.slopes[i][i]; }));
    return by_z;
  }

  void lose(int port, const Rate<N>& loss) {
    ports_[port].flow = loss.value;
    ports_[port].slopes = add_loss(space_.open.ports()[port].vertex, loss);
  }

  void carry(int port) {
    const double leaving = ports_[port].volume + feeds_[port].leaving_volume;
    lose(port,
         {leaving * column(iterate_.rho, space_.open.ports()[port].vertex) - feeds_[port].entering,
          tabulate<N, N>([&](int j, int i) { return i == j ? leaving : 0; })});
  }

  /// Returns what the laws supply of each species, wherever they supply any.
  Densities find_losses() {
    Densities by_reaction{};
    Densities by_walls{};
    if (laws_.reaction) {
      by_reaction = react();
    } else {
      for (const Port<D>& port : space_.open.ports()) vertices_[port.vertex] = {};
    }
    find_volumes(iterate_.u.data(), &AtPort::volume);
    for (const OpenWall<D>& wall : space_.open) {
      const LocalLaw<N, D> law(wall.given.law, &wall, space_, laws_, iterate_, budget_);
      for (int port = wall.first_port; port < wall.end_port; ++port) {
        if (!wall.given.law) {
          carry(port);
          continue;
        }
        const Port<D>& at = space_.open.ports()[port];
        const Rate<N> gain = law.gain(at.vertex, at.area);
        if (space_.open.owns(port)) by_walls += positive_part(gain.value);
        lose(port, {-1.0 * gain.value, -1.0 * gain.slopes});
      }
    }
    return by_reaction + space_.ranks.sum(by_walls);
  }

  /// The same of the reaction.
  Densities react() {
    const LocalLaw<N, D> law(laws_.reaction, nullptr, space_, laws_, iterate_, budget_);
    const auto sums =
        space_.ranks.sum(parallel_sum(space_.mesh.vertex_count(), node_grain, [&](int vertex) {
          const Rate<N> gain = law.gain(vertex, space_.lumped_mass(vertex));
          vertices_[vertex] = {.made = gain.value};
          const Slopes by_z = add_loss(vertex, {-1.0 * gain.value, -1.0 * gain.slopes});
          if (!space_.ranks.owns(vertex)) return Table<double, N + 2, N>{};
          const double sign = holds_.at(vertex) == nullptr ? -1 : 0;
          return tabulate<N + 2>([&](int j) {
            return j < N ? sign * by_z[j] : j == N ? gain.value : positive_part(gain.value);
          });
        }));
    made_ = {sums[N], tabulate<N>([&](int j) { return sums[j]; })};
    return sums[N + 1];
  }

  void find_volumes(const double* u, double AtPort::*volume) {
    for (const OpenWall<D>& wall : space_.open) {
      if (!wall.given.is_free()) continue;
      for (int port = wall.first_port; port < wall.end_port; ++port) ports_[port].*volume = 0;
      for (const OpenSide<D>& side : wall.sides) {
        const auto outward = tabulate<Side<D>::p2>([&](int i) {
          return dot(load<D>(u + std::ptrdiff_t{D} * side.nodes[i]), side.normal);
        });
        for (int k = 0; k < D; ++k) ports_[side.ports[k]].*volume += dot(side.moments[k], outward);
      }
    }
  }

  const Discretisation<D>& space_;
  const Laws<N, D>& laws_;
  const Iterate<N, D>& iterate_;
  MassBudget<N>& budget_;
  double floor_;
  Feeds<N, D> feeds_;
  Holds<N, D> holds_;
  bool is_active_;
  Array<AtVertex> vertices_;
  Array<AtPort> ports_;
  Total made_;
};

}  // namespace miscible::detail::robust
