#pragma once

// Vertices at which a reservoir or FixedFractions holds species. What crosses the boundary there is
// whatever those species' balances leave over, so the balance of volume cannot give P. That of the
// other species together does, or at a reservoir that of all mass, of which none diffuses.
//
// A mixture that leaves into a reservoir of another density expands in the last cell, as in a
// flame. Where that layer is not resolved this would push back on the flow, and can set it
// swinging. So there P gets div u = 0 and ρ* is that of the neighbours, and the mixture leaves as
// through an outlet. ρ* is the neighbours' at any other jump of the composition too, or a viscous
// reservoir would plug the last cell.

#include <miscible/fem/edges.hpp>
#include <miscible/scheme/checks/opening_checks.hpp>
#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/robust/floor.hpp>
#include <miscible/scheme/robust/weak_form.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace miscible::detail::robust {

template <int N>
struct Hold {
  using Densities = Tensor<double, N>;

  int vertex = 0;
  int port = 0;
  Tensor<bool, N> is_held{};
  bool is_reservoir = false;
  Densities weights{};  ///< by which fractions are counted
  /// A reservoir's densities, or else each held density per amount of the free species.
  Densities values{};
  double resolved = 1;                ///< the share of the balance of all mass in the row of P
  std::optional<Densities> moving{};  ///< ρ*, if it is not what is held

  Densities of_held(const Densities& all) const {
    return tabulate<N>([&](int i) { return is_held[i] ? all[i] : 0; });
  }
  Densities of_free(const Densities& all) const { return all - of_held(all); }

  /// The held densities that go with the free ones among these.
  Densities held_with(const Densities& rho) const {
    return is_reservoir ? values : dot(weights, of_free(rho)) * values;
  }

  /// In place of `rows` in mass_balances.hpp. The last lacks the share of div u.
  Tensor<double, N + 1> rows(const Densities& balances, const Densities& rho) const {
    const double rate =
        is_reservoir ? sum(balances) / sum(rho) : sum(of_free(balances)) / sum(of_free(rho));
    return tabulate<N + 1>([&](int i) {
      return i == N ? resolved * rate : is_held[i] ? 0 : balances[i] - rate * rho[i];
    });
  }

  /// What storage and the hold itself add to the derivative of those rows. Each held row has the
  /// size of its `stiffness`.
  Tensor<double, N + 1> own_rows(const Densities& z, const Densities& rho, const Densities& volumes,
                                 double storage, const Densities& stiffness) const {
    auto result = rows(storage * density_change(rho, volumes, z), rho);
    const auto amounts = of_free(entrywise(weights, rho));
    const double free_change = is_reservoir ? 0 : dot(amounts, z) / sum(amounts);
    const double idle = dot(rho, z) / sum(rho);
    for (int i = 0; i < N; ++i) {
      result[i] += is_held[i] ? stiffness[i] * (z[i] - free_change) : storage * rho[i] * idle;
    }
    return result;
  }
};

template <int N, int D>
class Holds {
 public:
  struct Params {
    /// A layer counts as half resolved if the density, or a volume's contents, change by this share
    /// along an edge.
    static constexpr double steep = 0.2;
    /// It counts as resolved in full if less than this share is missing.
    static constexpr double negligible = 1e-8;
  };

  /// Both references must outlive this. No held density is below the floor.
  MISCIBLE_NOINLINE Holds(const Discretisation<D>& space, const Laws<N, D>& laws, double floor)
      : space_(space), laws_(laws), floor_(floor) {
    // Where they meet, a reservoir wins, and else the later in the list.
    for (const auto kind : {Opening<D>::fixed_fractions, Opening<D>::reservoir}) {
      for (const OpenWall<D>& wall : space.open) {
        if (wall.given.kind == kind) add(wall);
      }
    }
  }

  /// On all ranks.
  bool empty() const { return places_.empty(); }
  const Hold<N>* begin() const { return holds_.begin(); }
  const Hold<N>* end() const { return holds_.end(); }

  /// Null at most vertices.
  const Hold<N>* at(int vertex) const {
    return empty() || places_[vertex] < 0 ? nullptr : &holds_[places_[vertex]];
  }

  MISCIBLE_NOINLINE void update(double time) {
    for (Hold<N>& hold : holds_) set_values(hold, time);
  }

  /// Judges the layers at the reservoirs by these densities.
  MISCIBLE_NOINLINE void judge_layers(const Edges<D>& edges, const Field<N>& rho) {
    if (empty()) return;
    Array<Tensor<double, N>> neighbours(space_.mesh.vertex_count());
    for (const Hold<N>& hold : holds_) {
      for (const auto& link : edges.links(hold.vertex)) {
        if (at(link.other) == nullptr) neighbours[hold.vertex] += column(rho, link.other);
      }
    }
    space_.ranks.refresh({nodal(neighbours)});
    bool has_pins = false;
    for (Hold<N>& hold : holds_) {
      if (!hold.is_reservoir) continue;
      const auto held = column(rho, hold.vertex);
      auto inside = neighbours[hold.vertex];
      inside = sum(inside) > 0 ? filling_the_volume(inside, laws_.volumes) : held;
      const double steepness = std::pow(std::log(sum(inside) / sum(held)) / Params::steep, 4);
      hold.resolved = steepness < Params::negligible ? 1 : 1 / (1 + steepness);
      const double replaced = dot(laws_.volumes, positive_part(held - inside));
      // It falls fast, since a thousandth of a syrup can double the viscosity of water.
      const double share = hold.resolved * std::exp2(-std::pow(replaced / Params::steep, 4));
      hold.moving.reset();
      if (share < 1 - Params::negligible) hold.moving = inside + share * (held - inside);
      has_pins |= hold.moving.has_value();
    }
    has_pins_ = space_.ranks.any(has_pins);
  }

  /// No mobility is taken from ρ* at a hold, so this concerns the momentum balance alone.
  void pin(Lagged<N>& rho_star) const {
    if (!has_pins_) return;
    rho_star.allow_pins();
    for (const Hold<N>& hold : holds_) {
      if (hold.moving) rho_star.pin(hold.vertex, *hold.moving);
    }
  }

  /// Of a state that a caller has made.
  void require_free_species(const Field<N>& rho) const {
    for (const Hold<N>& hold : holds_) require_free_species(hold, column(rho, hold.vertex));
  }

  /// The free species keep their proportions.
  MISCIBLE_NOINLINE void impose(Field<N>& rho) const {
    for (const Hold<N>& hold : holds_) {
      const auto free = hold.of_free(column(rho, hold.vertex));
      const auto mixture = filling_the_volume(free + hold.held_with(free), laws_.volumes);
      const auto lifted = tabulate<N>(
          [&](int i) { return hold.is_held[i] ? std::max(mixture[i], floor_) : mixture[i]; });
      set_column(rho, hold.vertex, filling_the_volume(lifted, laws_.volumes));
    }
  }

 private:
  void add(const OpenWall<D>& wall) {
    Hold<N> hold{.is_reservoir = wall.given.kind == Opening<D>::reservoir};
    hold.is_held = tabulate<N>([&](int) { return hold.is_reservoir; });
    if (!hold.is_reservoir) choose_species(wall, hold);
    if (places_.empty()) places_ = Array<int>(space_.mesh.vertex_count(), -1);
    for (hold.port = wall.first_port; hold.port < wall.end_port; ++hold.port) {
      hold.vertex = space_.open.ports()[hold.port].vertex;
      if (places_[hold.vertex] < 0) {
        places_[hold.vertex] = static_cast<int>(holds_.size());
        holds_.push_back(hold);
      }
      holds_[places_[hold.vertex]] = hold;
    }
    const auto& fractions = wall.given.held.fractions;
    const bool is_constant =
        hold.is_reservoir ? wall.given.rho.is_constant()
                          : std::all_of(fractions.begin(), fractions.end(),
                                        [](const auto& f) { return f.fraction.is_constant(); });
    if (!is_constant || wall.first_port == wall.end_port) return;
    set_values(holds_[places_[hold.vertex]], 0);  // to refuse bad data at once
  }

  void choose_species(const OpenWall<D>& wall, Hold<N>& hold) const {
    const auto& [basis, fractions] = wall.given.held;
    for (const HeldFraction& held : fractions) {
      const int i = index_of(wall, held);
      if (std::exchange(hold.is_held[i], true)) {
        refuse(wall, formatted("name {} twice. Remove one.", species_text(laws_.names, i)));
      }
    }
    if (fractions.empty()) refuse(wall, "name no species. Name one, or make it a NoSlip wall.");
    if (fractions.size() == N) {
      refuse(wall, formatted("hold all {} species, and so leave none free. Leave out the one that "
                             "does not cross the wall, or use a Reservoir.",
                             N));
    }
    if (basis == Basis::mole && !(sum(laws_.molar_masses) > 0)) {
      refuse(wall,
             "count moles, but the model has no molar masses. Use MolarMixing or make_model, or "
             "count by mass or by volume.");
    }
    hold.weights = tabulate<N>([&, by = basis](int i) {
      return by == Basis::mass   ? 1
             : by == Basis::mole ? 1 / laws_.molar_masses[i]
                                 : laws_.volumes[i];
    });
  }

  int index_of(const OpenWall<D>& wall, const HeldFraction& held) const {
    if (held.index >= 0 && held.index < N) return held.index;
    std::string known;
    for (int i = 0; i < N && !laws_.names[i].empty(); ++i) {
      if (held.name == laws_.names[i]) return i;
      known += formatted("\"{}\", ", laws_.names[i]);
    }
    refuse(wall, formatted("name the unknown species {}. Give {}an index from 0 to {}.",
                           held.name.empty() ? formatted("{}", held.index) : '"' + held.name + '"',
                           known.empty() ? "" : "one of " + known + "or ", N - 1));
  }

  /// A pure vapour would condense on the wall at an infinite rate.
  void require_free_species(const Hold<N>& hold, const Tensor<double, N>& rho) const {
    const double least = N * FloorParams::absent * FloorParams::floor;
    if (hold.is_reservoir || dot(laws_.volumes, hold.of_free(rho)) > least) return;
    refuse(space_.open[space_.open.ports()[hold.port].wall],
           formatted("cannot be held at {}, where the mixture {} has none of the species that they "
                     "leave free. Start with some of those there, or use a Reservoir or a Flux.",
                     to_text(space_.mesh.position(hold.vertex)), to_text(rho)));
  }

  void set_values(Hold<N>& hold, double time) const {
    const OpenWall<D>& wall = space_.open[space_.open.ports()[hold.port].wall];
    const Vector<D>& x = space_.mesh.position(hold.vertex);
    if (hold.is_reservoir) {
      hold.values = given_composition(wall, to_tensor(x), time, laws_.volumes, floor_);
      return;
    }
    HeldFraction::Position position(D);
    store(position.data(), to_tensor(x));
    Tensor<double, N> fractions{};
    for (const HeldFraction& held : wall.given.held.fractions) {
      fractions[index_of(wall, held)] = held.fraction(position, time);
    }
    const double least = *std::min_element(fractions.entries, fractions.entries + N);
    if (!(least >= -fraction_round_off && sum(fractions) < 1)) {
      throw InputError(formatted(
          "the FixedFractions of {}, are {} and sum to {:.6g}. Each must be at least 0, and "
          "together they must stay below 1, to leave room for the species that do not cross. To "
          "hold the whole composition, use a Reservoir.",
          place_text(wall, to_tensor(x), time), to_text(fractions), sum(fractions)));
    }
    hold.values = tabulate<N>([&](int i) {
      return std::max(fractions[i], 0.0) / (hold.weights[i] * (1 - sum(fractions)));
    });
  }

  [[noreturn]] MISCIBLE_COLD static void refuse(const OpenWall<D>& wall, const std::string& flaw) {
    throw InputError(formatted("the FixedFractions of \"{}\" {}", wall.name, flaw));
  }

  const Discretisation<D>& space_;
  const Laws<N, D>& laws_;
  double floor_;
  Array<Hold<N>> holds_;
  Array<int> places_;
  bool has_pins_ = false;  ///< on any rank
};

}  // namespace miscible::detail::robust
