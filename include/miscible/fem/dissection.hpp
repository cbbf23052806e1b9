#pragma once

#include <bit>
#include <cstdint>

#include <miscible/core/array.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

/// The nodes in an order of elimination with little fill: George's nested dissection. The mesh has
/// bisected its cells already, so a node goes with the smallest aligned run of 2^k cells that
/// surrounds it, after the two halves of that run. Edges come before vertices.
template <int D>
Array<int> dissection_order(const Mesh<D>& mesh) {
  Array<int> first(mesh.node_count(), -1);
  Array<int> last(mesh.node_count());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const int node : mesh.cell_nodes(cell)) {
      if (first[node] < 0) first[node] = cell;
      last[node] = cell;
    }
  }
  Array<Keyed<std::int64_t, 1>> ranked(mesh.node_count());
  for (int node = 0; node < mesh.node_count(); ++node) {
    const auto k =
        static_cast<int>(std::bit_width(static_cast<unsigned>(first[node] ^ last[node])));
    const std::int64_t end_of_run = last[node] | ((std::int64_t{1} << k) - 1);
    ranked[node] = {{32 * end_of_run + k}, -node};
  }
  sort_plain(ranked.data(), ranked.size());
  Array<int> order;
  for (const auto& entry : ranked) order.push_back(-entry.index);
  return order;
}

}  // namespace miscible::detail
