#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <miscible/core/array.hpp>
#include <type_traits>
#include <utility>

namespace miscible::detail {

/// Sorts plain items by a comparison without captures. It calls the C library, because each use of
/// std::sort would add half a second to the compilation of every program.
template <class Item, class Less = std::less<>>
void sort_plain(Item* items, std::size_t count, Less /*less*/ = {}) {
  static_assert(std::is_trivially_copyable_v<Item>);
  if (count < 2) return;
  // NOLINTNEXTLINE(bugprone-sizeof-expression): the items may be pointers.
  std::qsort(items, count, sizeof(Item), [](const void* first, const void* second) {
    const Item& a = *static_cast<const Item*>(first);
    const Item& b = *static_cast<const Item*>(second);
    return Less{}(a, b) ? -1 : Less{}(b, a) ? 1 : 0;
  });
}

/// Sorts, and drops what repeats.
template <class Item>
MISCIBLE_NOINLINE void sort_unique(Array<Item>& items) {
  sort_plain(items.data(), items.size());
  items.resize(std::unique(items.begin(), items.end()) - items.begin());
}

/// Of the first item that is not less.
template <class Item>
int place_in(const Array<Item>& sorted, const Item& item) {
  return static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), item) - sorted.begin());
}

/// Shell's sort, for the few dozen numbers of a sparse row, where it beats the C library.
inline void sort_short(int* begin, const int* end) {
  const std::ptrdiff_t count = end - begin;
  for (std::ptrdiff_t gap = count / 4 + 1; gap > 0; gap = gap == 1 ? 0 : (gap + 1) / 3) {
    for (std::ptrdiff_t i = gap; i < count; ++i) {
      const int value = begin[i];
      std::ptrdiff_t j = i;
      for (; j >= gap && value < begin[j - gap]; j -= gap) begin[j] = begin[j - gap];
      begin[j] = value;
    }
  }
}

/// An index under a key of several numbers. Ordered by key, then by index.
template <class Number, std::size_t K>
struct Keyed {
  std::array<Number, K> key;
  int index;

  bool operator<(const Keyed& other) const {
    for (std::size_t k = 0; k < K; ++k) {
      if (key[k] != other.key[k]) return key[k] < other.key[k];
    }
    return index < other.index;
  }
};

/// An insertion sort for a handful of items. Returns whether the permutation was odd.
template <class Item, std::size_t K, class Less>
bool sort_few(std::array<Item, K>& items, Less less) {
  bool odd = false;
  for (std::size_t i = 1; i < K; ++i) {
    for (std::size_t j = i; j > 0 && less(items[j], items[j - 1]); --j) {
      std::swap(items[j], items[j - 1]);
      odd = !odd;
    }
  }
  return odd;
}

}  // namespace miscible::detail
