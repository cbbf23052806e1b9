#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include <miscible/mesh/mesh.hpp>

namespace miscible::detail {

/// The nodes in an order of elimination with little fill: George's nested dissection. The mesh has
/// bisected its cells already, so a node goes with the smallest aligned run of 2^k cells that
/// surrounds it, after the two halves of that run. Edges come before vertices.
template <int D>
std::vector<int> dissection_order(const Mesh<D>& mesh) {
  std::vector<int> first(mesh.node_count(), -1);
  std::vector<int> last(mesh.node_count());
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const int node : mesh.cell_nodes(cell)) {
      if (first[node] < 0) first[node] = cell;
      last[node] = cell;
    }
  }
  std::vector<std::int64_t> ranks(mesh.node_count());
  std::vector<int> order(mesh.node_count());
  for (int node = 0; node < mesh.node_count(); ++node) {
    const auto k =
        static_cast<int>(std::bit_width(static_cast<unsigned>(first[node] ^ last[node])));
    const std::int64_t end_of_run = last[node] | ((std::int64_t{1} << k) - 1);
    ranks[node] = 32 * end_of_run + k;
    order[node] = node;
  }
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return ranks[a] != ranks[b] ? ranks[a] < ranks[b] : a > b; });
  return order;
}

}  // namespace miscible::detail
