#pragma once

// The profile that a flow has far down a straight duct: −Δw = 1 on the duct's section.

#include <miscible/core/error.hpp>
#include <miscible/fem/sides.hpp>
#include <miscible/linalg/sparse_lu.hpp>
#include <miscible/scheme/boundary/wall_nodes.hpp>

#include <span>
#include <string>

namespace miscible::detail {

/// ∮ ∇φ_i·∇φ_j
template <int D>
Table<double, Side<D>::p2, Side<D>::p2> side_stiffness(const Side<D>& side) {
  constexpr int p2 = Side<D>::p2;
  const auto gradients = tabulate<p2>([&](int i) {
    return side.gradient(tabulate<p2>([&](int j) { return i == j ? 1.0 : 0.0; }));
  });
  Table<double, p2, p2> result{};
  for (const Point<D - 1>& at : fine_quadrature<D - 1>) {
    for (int i = 0; i < p2; ++i) {
      for (int j = 0; j < p2; ++j) {
        result[i][j] += side.weight(at) * dot(at(gradients[i]), at(gradients[j]));
      }
    }
  }
  return result;
}

/// Sets each side's `profile`. It is zero at the nodes that are marked, and uniform if none is.
template <int D, class Sides>
MISCIBLE_COLD void develop_flow(const std::string& name, Sides sides, const Array<char>& is_held) {
  constexpr int p2 = Side<D>::p2;
  Array<int> unknown_of(is_held.size(), -1);
  int count = 0;
  bool has_friction = false;
  for (const Side<D>& side : sides) {
    if (dot(side.normal, sides[0].normal) < WallParams::flat_cosine) {
      throw InputError(formatted(
          "the inlet \"{}\" is curved or bent near {}, and FlowRate needs a flat one. Give each "
          "flat part its own name, or give the inlet a velocity.",
          name, to_text(side.corners[0])));
    }
    for (const int node : side.nodes.entries) {
      has_friction |= is_held[node] != 0;
      if (is_held[node] == 0 && unknown_of[node] < 0) unknown_of[node] = count++;
    }
  }
  if (count == 0) {
    throw InputError(formatted(
        "walls hold every node of the inlet \"{}\", so FlowRate has no profile. Refine the mesh.",
        name));
  }

  Array<double> speeds(count, has_friction ? 0 : 1);
  if (has_friction) {
    Array<MatrixEntry> entries;
    for (const Side<D>& side : sides) {
      const auto stiffness = side_stiffness(side);
      for (int i = 0; i < p2; ++i) {
        const int row = unknown_of[side.nodes[i]];
        if (row < 0) continue;
        speeds[row] += sum(side.moments)[i];
        for (int j = 0; j < p2; ++j) {
          const int other = unknown_of[side.nodes[j]];
          if (other >= 0) entries.push_back({row, other, stiffness[i][j]});
        }
      }
    }
    SparseLu<> lu;
    lu.factorize(count, entries);
    lu.solve(speeds.data());
  }

  double volume = 0;
  for (auto& side : sides) {
    side.profile = tabulate<p2>([&](int i) {
      const int unknown = unknown_of[side.nodes[i]];
      return unknown < 0 ? 0 : speeds[unknown];
    });
    volume += dot(sum(side.moments), side.profile);
  }
  for (auto& side : sides) side.profile = (1 / volume) * side.profile;
}

}  // namespace miscible::detail
