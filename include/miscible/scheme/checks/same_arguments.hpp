#pragma once

// Ranks that went on with different arguments would each get a part of another result.

#include <array>
#include <initializer_list>
#include <string_view>

#include <miscible/core/error.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/scheme/options.hpp>

namespace miscible::detail {

inline constexpr const char* same_calls_advice =
    "Every rank must make the same calls with the same arguments.";

struct NamedArgument {
  const char* name;
  double value;
};

MISCIBLE_NOINLINE inline void require_same(Ranks ranks,
                                           std::initializer_list<NamedArgument> arguments) {
  for (const auto& [name, value] : arguments) {
    const auto [largest, negated_least] = ranks.largest(std::array{value, -value});
    if (!(largest > -negated_least)) continue;
    throw InputError(formatted("{} differs between the ranks, from {} to {}. {}", name,
                               -negated_least, largest, same_calls_advice));
  }
}

inline void require_same(Ranks ranks, const Options& options) {
  require_same(ranks, {{"the option scheme", 1.0 * static_cast<int>(options.scheme)},
                       {"the option solver", 1.0 * static_cast<int>(options.solver)},
                       {"newton.tolerance", options.newton.tolerance},
                       {"newton.max_iterations", 1.0 * options.newton.max_iterations},
                       {"newton.strict", options.newton.strict ? 1.0 : 0.0},
                       {"max_linear_iterations", 1.0 * options.max_linear_iterations},
                       {"direct_memory_limit", options.direct_memory_limit.value_or(-1)},
                       {"the option order", 1.0 * options.order.value_or(0)}});
}

/// The wall of that name, if all ranks ask for the same one.
template <int D>
const Wall& wall_for_all(const Mesh<D>& mesh, std::string_view name) {
  const Wall& wall = mesh.wall(name);
  const auto place = static_cast<double>(&wall - mesh.walls().data());
  const Ranks ranks = ranks_of(mesh);
  if (!ranks.any(place < ranks.largest(place))) return wall;
  throw InputError(formatted("the boundary differs between the ranks, and is \"{}\" here. {}", name,
                             same_calls_advice));
}

}  // namespace miscible::detail
