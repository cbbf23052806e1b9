#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>

#include <miscible/core/array.hpp>
#include <miscible/core/compiler.hpp>
#include <miscible/core/threads/team.hpp>

namespace miscible::detail {

/// How many entries of a vector are worth handing to a thread.
inline constexpr std::ptrdiff_t vector_grain = 4096;

/// How many nodes are, where each takes a sparse row or a few small products.
inline constexpr std::ptrdiff_t node_grain = 256;

template <class Index, class Body>
void call_on_range(const void* body, std::ptrdiff_t begin, std::ptrdiff_t end) {
  (*static_cast<const Body*>(body))(static_cast<Index>(begin), static_cast<Index>(end));
}

template <class Index, class Body>
MISCIBLE_FLATTEN void call_on_each(const void* body, std::ptrdiff_t begin, std::ptrdiff_t end) {
  for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
    (*static_cast<const Body*>(body))(i);
  }
}

/// Calls body(begin, end) on the pieces of [0, size). They do not depend on the number of threads.
template <class Index, class Body>
void parallel_ranges(Index size, std::ptrdiff_t grain, const Body& body) {
  run_loop({size, grain, call_on_range<Index, Body>, &body});
}

/// Calls body(i) for i < size, in any order and on any thread.
template <class Index, class Body>
void parallel_for(Index size, std::ptrdiff_t grain, const Body& body) {
  run_loop({size, grain, call_on_each<Index, Body>, &body});
}

/// body(begin, end) for each piece of [0, size), in order. Folding these gives the same bits on any
/// number of threads.
template <class Index, class Body>
auto parallel_parts(Index size, std::ptrdiff_t grain, const Body& body) {
  Array<decltype(body(size, size))> parts((size + grain - 1) / grain);
  parallel_ranges(size, grain, [&](Index begin, Index end) MISCIBLE_FLATTEN {
    parts[begin / grain] = body(begin, end);
  });
  return parts;
}

template <class T>
MISCIBLE_NOINLINE T total_of(const Array<T>& parts) {
  T total{};
  for (const T& part : parts) total += part;
  return total;
}

/// Σ term(i) for i < size. A term is a number or a Tensor.
template <class Index, class Term>
auto parallel_sum(Index size, std::ptrdiff_t grain, const Term& term) {
  using T = decltype(term(size));
  Array<T> parts((size + grain - 1) / grain);
  parallel_ranges(size, grain, [&](Index begin, Index end) MISCIBLE_FLATTEN {
    T part{};
    for (Index i = begin; i < end; ++i) part += term(i);
    parts[begin / grain] = part;
  });
  return total_of(parts);
}

/// The first i < size for which test(i) holds, or else size.
template <class Index, class Test>
Index find_first(Index size, std::ptrdiff_t grain, const Test& test) {
  const auto first_in = [&](Index begin, Index end) {
    while (begin < end && !test(begin)) ++begin;
    return begin < end ? begin : size;
  };
  for (const Index found : parallel_parts(size, grain, first_in)) {
    if (found < size) return found;
  }
  return size;
}

MISCIBLE_NOINLINE inline void parallel_copy(const double* from, std::ptrdiff_t size, double* to) {
  parallel_ranges(size, 2 * vector_grain, [=](std::ptrdiff_t begin, std::ptrdiff_t end) {
    std::memcpy(to + begin, from + begin, (end - begin) * sizeof(double));
  });
}

template <class T>
MISCIBLE_NOINLINE void parallel_zero(T* values, std::ptrdiff_t size) {
  parallel_ranges(size, 4 * vector_grain, [=](std::ptrdiff_t begin, std::ptrdiff_t end) {
    std::memset(values + begin, 0, (end - begin) * sizeof(T));
  });
}

}  // namespace miscible::detail
