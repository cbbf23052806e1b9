#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <string_view>

#include <miscible/mesh/mesh.hpp>
#include <miscible/scheme/state.hpp>

namespace benchmark {

inline std::string_view bytes_of(const auto& field) {
  return {reinterpret_cast<const char*>(field.data()), field.size() * sizeof(double)};
}

/// Raw doubles: the position and u of each node, then (ρ, μ, p) for each vertex. The vertices are
/// the first nodes.
template <int N, int D>
void save(const std::filesystem::path& path, const miscible::Mesh<D>& mesh,
          const miscible::State<N, D>& state) {
  miscible::Field<2 * D> nodes(2 * D, mesh.node_count());
  for (int node = 0; node < mesh.node_count(); ++node) {
    nodes.col(node) << mesh.position(node), state.u.col(node);
  }
  miscible::Field<2 * N + 1> vertices(2 * N + 1, mesh.vertex_count());
  vertices << state.rho, state.mu, state.p;
  std::ofstream file(path, std::ios::binary);
  if (!(file << bytes_of(nodes) << bytes_of(vertices) << std::flush)) {
    throw miscible::Error(fmt::format("cannot write {}.", path.string()));
  }
}

}  // namespace benchmark
