#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/mesh/arrays.hpp>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace miscible::detail {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parent_(size) {
    std::iota(parent_.begin(), parent_.end(), 0);
  }

  /// The smallest member of the item's set.
  int find(int item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }

  void join(int a, int b) {
    a = find(a);
    b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

 private:
  Array<int> parent_;
};

/// A point as a copy of a vertex. The shift packs the lattice steps from the vertex's lowest copy
/// linearly into one number, so that shifts can be subtracted and compared.
struct Copy {
  int vertex = -1;
  int shift = 0;
};

/// An edge or facet in a form that all of its periodic copies share. On a coarse torus the
/// vertices alone do not tell faces apart; with the shifts between them they do.
template <std::size_t K>
struct Face {
  Face(const std::array<int, K>& points, const Array<Copy>& copies) {
    std::array<Copy, K> ends;
    for (std::size_t k = 0; k < K; ++k) ends[k] = copies[points[k]];
    odd = sort_few(ends, [](const Copy& a, const Copy& b) {
      return a.vertex != b.vertex ? a.vertex < b.vertex : a.shift < b.shift;
    });
    anchor = ends[0];
    for (std::size_t k = 1; k < K; ++k) {
      others[k - 1] = static_cast<std::uint64_t>(ends[k].vertex) << 32U |
                      static_cast<std::uint32_t>(ends[k].shift - anchor.shift);
    }
  }

  Copy anchor;
  std::array<std::uint64_t, K - 1> others{};
  bool odd = false;  ///< Differs between two cells that lie on opposite sides of a facet.
};

/// Face f of cell c has the slot c F + f. Returns for each slot the first one with the same face.
template <std::size_t Size, std::size_t K, std::size_t F>
Array<int> first_slots(const std::vector<std::array<int, Size>>& cells,
                       const std::array<std::array<int, K>, F>& faces, const Array<Copy>& copies) {
  using Entry = Keyed<std::uint64_t, K - 1>;
  // A counting sort by anchor leaves only a few entries to compare at each vertex.
  Array<int> bucket_end(copies.size() + 1);
  for (const auto& cell : cells) {
    for (const auto& face : faces)
      ++bucket_end[Face<K>(pick(cell, face), copies).anchor.vertex + 1];
  }
  std::partial_sum(bucket_end.begin(), bucket_end.end(), bucket_end.begin());
  Array<Entry> entries(cells.size() * F);
  int slot = 0;
  for (const auto& cell : cells) {
    for (const auto& corners : faces) {
      const Face<K> face(pick(cell, corners), copies);
      entries[bucket_end[face.anchor.vertex]++] = {face.others, slot++};
    }
  }

  Array<int> first(entries.size());
  int begin = 0;
  for (const int end : bucket_end) {
    sort_plain(entries.data() + begin, end - begin);
    for (int k = begin; k < end; ++k) {
      const bool repeats = k > begin && entries[k].key == entries[k - 1].key;
      first[entries[k].index] = repeats ? first[entries[k - 1].index] : entries[k].index;
    }
    begin = end;
  }
  return first;
}

/// The slots whose face belongs to no other cell.
inline Array<int> unshared_slots(const Array<int>& first) {
  const int count = static_cast<int>(first.size());
  Array<char> shared(first.size());
  for (int slot = 0; slot < count; ++slot) {
    if (first[slot] != slot) shared[slot] = shared[first[slot]] = 1;
  }
  Array<int> unshared;
  for (int slot = 0; slot < count; ++slot) {
    if (shared[slot] == 0) unshared.push_back(slot);
  }
  return unshared;
}

/// Every point as a vertex of its own: the mesh cut open along its periodic sides.
inline Array<Copy> unidentified(std::size_t point_count) {
  Array<Copy> copies(point_count);
  for (std::size_t point = 0; point < point_count; ++point) {
    copies[point].vertex = static_cast<int>(point);
  }
  return copies;
}

template <int D>
std::array<int, D> facet_points(const MeshArrays<D>& arrays, int slot) {
  return pick(arrays.cells[slot / (D + 1)], simplex_facets<D>[slot % (D + 1)]);
}

}  // namespace miscible::detail
