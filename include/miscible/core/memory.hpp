#pragma once

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <new>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include <miscible/core/error.hpp>

namespace miscible::detail {

/// The machine's memory, or the container's if that is less. Zero where neither is known.
MISCIBLE_COLD inline double memory_bytes() {
  double bytes = 0;
#if defined(_SC_PHYS_PAGES) && defined(_SC_PAGESIZE)
  bytes = static_cast<double>(std::max(sysconf(_SC_PHYS_PAGES), 0L)) *
          static_cast<double>(sysconf(_SC_PAGESIZE));
#endif
  if (std::FILE* file = std::fopen("/sys/fs/cgroup/memory.max", "r")) {
    std::array<char, 32> line{};
    if (std::fgets(line.data(), line.size(), file) != nullptr) {
      const double limit = std::strtod(line.data(), nullptr);  // 0 for "max"
      if (limit > 0) bytes = std::min(bytes, limit);
    }
    std::fclose(file);
  }
  return bytes;
}

/// Linux grants memory that it does not have, and kills the program that then uses it. So what
/// cannot fit is refused before it is allocated.
MISCIBLE_NOINLINE inline void require_memory(double cells, double least_bytes,
                                             const char* purpose) {
  constexpr double surely_there = 1e8;
  if (least_bytes < surely_there) return;
  const double available = memory_bytes();
  if (available == 0 || least_bytes <= available) return;
  throw InputError(
      formatted("a mesh of {:.6g} cells is too large for memory: {} needs at least {:.3g} GB, and "
                "this machine has {:.3g} GB. Use a coarser mesh.",
                cells, purpose, 1e-9 * least_bytes, 1e-9 * available));
}

[[noreturn]] MISCIBLE_COLD inline void refuse_for_memory(double cells, const char* purpose) {
  throw InputError(
      formatted("a mesh of {:.6g} cells is too large for the memory that is left: it ran out in "
                "{}. Free some, raise this process's limit, or use a coarser mesh.",
                cells, purpose));
}

/// The action's result, with a failed allocation turned into an error that names its cause.
template <class Action>
auto within_memory(double cells, const char* purpose, const Action& action) {
  try {
    return action();
  } catch (const std::bad_alloc&) {
    refuse_for_memory(cells, purpose);
  }
}

}  // namespace miscible::detail
