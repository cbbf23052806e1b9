#pragma once

// The data of open boundaries and forces, checked where they are evaluated.

#include <miscible/core/error.hpp>
#include <miscible/scheme/boundary/open_walls.hpp>
#include <miscible/scheme/checks/state_checks.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace miscible::detail {

/// As in: "methane", or: species 2.
template <std::size_t N>
std::string species_text(const std::array<std::string, N>& names, int i) {
  return names[i].empty() ? formatted("species {}", i) : formatted("\"{}\"", names[i]);
}

template <int D>
MISCIBLE_COLD std::string place_text(const OpenWall<D>& wall, const Tensor<double, D>& x,
                                     double time) {
  return formatted("\"{}\", at {} and t = {:.6g}", wall.name, to_text(x), time);
}

template <int D>
[[noreturn]] MISCIBLE_COLD void refuse_datum(const char* what, const std::string& value,
                                             const OpenWall<D>& wall, const Tensor<double, D>& x,
                                             double time) {
  throw InputError(
      formatted("the {} {} of {}, is not finite. Look for a division by zero where it is computed.",
                what, value, place_text(wall, x, time)));
}

/// That of an inlet or a reservoir, with no density below the floor.
template <int N, int D>
Tensor<double, N> given_composition(const OpenWall<D>& wall, const Tensor<double, D>& x,
                                    double time, const Tensor<double, N>& volumes, double floor) {
  const Eigen::VectorXd given = wall.given.rho(to_eigen(x), time);
  const auto refuse = [&](const std::string& flaw) {
    throw InputError(formatted("the composition {} of {}, {}", to_text(given.data(), given.size()),
                               place_text(wall, x, time), flaw));
  };
  if (given.size() != N) {
    refuse(
        formatted("has {0} entries, but the model has {1} species. Give a Vector<{1}> of "
                  "partial densities.",
                  given.size(), N));
  }
  const auto rho = load<N>(given.data());
  if (!std::isfinite(sum(rho))) refuse_datum("composition", to_text(rho), wall, x, time);
  if (std::abs(dot(volumes, rho) - 1) > constraint_slack) {
    refuse(formatted(
        "breaks the volume constraint: sum of V_i rho_i is {:.12g}, not 1. Give partial densities, "
        "as Model::complete and from_mole_fractions return them.",
        dot(volumes, rho)));
  }
  for (int i = 0; i < N; ++i) {
    if (volumes[i] * rho[i] < -fraction_round_off)
      refuse(formatted("has a negative density rho[{}]. Keep it at or above 0.", i));
  }
  const auto lifted = tabulate<N>([&](int i) { return std::max(rho[i], floor); });
  return (1 / dot(volumes, lifted)) * lifted;
}

}  // namespace miscible::detail
