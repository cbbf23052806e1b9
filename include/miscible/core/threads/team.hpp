#pragma once

// The one parallel region of the library.

#include <algorithm>
#include <cstddef>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#endif

#include <miscible/core/compiler.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/threads/team_size.hpp>

namespace miscible::detail {

/// A loop over [0, size) in pieces of `grain`, which do not depend on the number of threads.
struct Loop {
  std::ptrdiff_t size;
  std::ptrdiff_t grain;
  void (*run_range)(const void* body, std::ptrdiff_t begin, std::ptrdiff_t end);
  const void* body;

  std::ptrdiff_t pieces() const { return (size + grain - 1) / grain; }
  void run(std::ptrdiff_t piece) const {
    run_range(body, piece * grain, std::min(size, (piece + 1) * grain));
  }
};

#ifdef _OPENMP

/// Returns how long the calling thread worked. For the rest of the time it waited for the others,
/// to start as well as to finish. An exception leaves as from a serial loop.
inline double run_on_threads(const Loop& loop, int threads) {
  const std::ptrdiff_t pieces = loop.pieces();
  std::ptrdiff_t unclaimed = 1;
  std::ptrdiff_t first_failed = pieces;
  std::exception_ptr error;
  double worked = 0;
  const auto claim = [&] {
    std::ptrdiff_t piece = 0;
#pragma omp atomic capture
    piece = unclaimed++;
    return piece;
  };
#pragma omp parallel num_threads(threads)
  {
    const TrapsOff traps_off;  // A thread inherits the traps of the one that started it.
    // The caller always takes a piece, so that its wait can be compared with its work.
    const bool is_caller = omp_get_thread_num() == 0;
    const double start = is_caller ? omp_get_wtime() : 0;
    for (std::ptrdiff_t piece = is_caller ? 0 : claim(); piece < pieces; piece = claim()) {
      try {
        loop.run(piece);
      } catch (...) {
#pragma omp critical(miscible_piece_failed)
        if (piece < first_failed) {
          first_failed = piece;
          error = std::current_exception();
        }
      }
    }
    if (is_caller) worked = omp_get_wtime() - start;
  }
  if (error) std::rethrow_exception(error);
  return worked;
}

#endif

/// Runs the pieces in any order, on as many threads as have a core to themselves.
MISCIBLE_NOINLINE inline void run_loop(const Loop& loop) {
#ifdef _OPENMP
  if (loop.pieces() > 2) {
    thread_local TeamSize team;
    const double start = omp_get_wtime();
    if (const int threads = team.choose(omp_get_max_threads(), start); threads > 1) {
      const double worked = run_on_threads(loop, threads);
      const double end = omp_get_wtime();
      team.record(end, worked, end - start - worked);
      return;
    }
  }
#endif
  for (std::ptrdiff_t piece = 0; piece < loop.pieces(); ++piece) loop.run(piece);
}

}  // namespace miscible::detail
