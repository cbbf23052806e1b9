#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>
#include <vector>

#include <miscible/core/compiler.hpp>

namespace miscible::detail {

/// How many entries of a vector are worth handing to a thread.
inline constexpr std::ptrdiff_t vector_grain = 4096;

/// How many nodes are, where each takes a sparse row or a few small products.
inline constexpr std::ptrdiff_t node_grain = 256;

/// The one parallel region of the library. An exception leaves it as from a serial loop.
MISCIBLE_NOINLINE inline void run_tasks(std::ptrdiff_t count,
                                        void (*task)(const void*, std::ptrdiff_t),
                                        const void* context) {
#ifdef _OPENMP
  if (count > 2) {
    std::exception_ptr error;
    std::ptrdiff_t first_failed = count;
#pragma omp parallel for schedule(dynamic)
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      try {
        task(context, i);
      } catch (...) {
#pragma omp critical(miscible_task_failed)
        if (i < first_failed) {
          first_failed = i;
          error = std::current_exception();
        }
      }
    }
    if (error) std::rethrow_exception(error);
    return;
  }
#endif
  for (std::ptrdiff_t i = 0; i < count; ++i) task(context, i);
}

/// Calls task(i) for i < count, in any order and on any thread.
template <class Task>
void parallel_tasks(std::ptrdiff_t count, const Task& task) {
  run_tasks(
      count, [](const void* t, std::ptrdiff_t i) { (*static_cast<const Task*>(t))(i); }, &task);
}

/// Calls body(begin, end) on the pieces of [0, size). They do not depend on the number of threads.
template <class Index, class Body>
void parallel_ranges(Index size, std::ptrdiff_t grain, const Body& body) {
  parallel_tasks((size + grain - 1) / grain, [&](std::ptrdiff_t piece) {
    body(static_cast<Index>(piece * grain),
         static_cast<Index>(std::min<std::ptrdiff_t>(size, (piece + 1) * grain)));
  });
}

/// Calls body(i) for i < size.
template <class Index, class Body>
void parallel_for(Index size, std::ptrdiff_t grain, const Body& body) {
  parallel_ranges(size, grain, [&](Index begin, Index end) MISCIBLE_FLATTEN {
    for (Index i = begin; i < end; ++i) body(i);
  });
}

/// Folds body(begin, end) over the pieces of [0, size) in their order, so that the result has the
/// same bits on any number of threads.
template <class Index, class T, class Body, class Combine>
T parallel_reduce(Index size, std::ptrdiff_t grain, T result, const Body& body,
                  const Combine& combine) {
  std::vector<T> parts(static_cast<std::size_t>((size + grain - 1) / grain));
  parallel_ranges(size, grain,
                  [&](Index begin, Index end) { parts[begin / grain] = body(begin, end); });
  for (const T& part : parts) result = combine(result, part);
  return result;
}

/// Σ term(i) for i < size. A term is a number or a Tensor.
template <class Index, class Term>
auto parallel_sum(Index size, std::ptrdiff_t grain, const Term& term) {
  using T = decltype(term(size));
  const auto piece = [&](Index begin, Index end) MISCIBLE_FLATTEN {
    T part{};
    for (Index i = begin; i < end; ++i) part += term(i);
    return part;
  };
  return parallel_reduce(size, grain, T{}, piece, [](const T& a, const T& b) { return a + b; });
}

/// The first i < size for which test(i) holds, or else size.
template <class Index, class Test>
Index find_first(Index size, std::ptrdiff_t grain, const Test& test) {
  const auto piece = [&](Index begin, Index end) MISCIBLE_FLATTEN {
    while (begin < end && !test(begin)) ++begin;
    return begin < end ? begin : size;
  };
  return parallel_reduce(size, grain, size, piece, [](Index a, Index b) { return std::min(a, b); });
}

inline void parallel_copy(const double* from, std::ptrdiff_t size, double* to) {
  parallel_ranges(size, 2 * vector_grain, [=](std::ptrdiff_t begin, std::ptrdiff_t end) {
    std::copy(from + begin, from + end, to + begin);
  });
}

template <class T>
void parallel_zero(T* values, std::ptrdiff_t size) {
  parallel_ranges(size, 4 * vector_grain, [=](std::ptrdiff_t begin, std::ptrdiff_t end) {
    std::fill(values + begin, values + end, T{0});
  });
}

}  // namespace miscible::detail
