#pragma once

// Files that include the library must agree on the flags that change its types and Eigen's. The
// linker keeps one copy of each inline function, so a program of files that differ would misread
// objects, or free memory with another allocator than it came from. This makes it fail to link,
// or else to start. A namespace for each set of flags would not do: Eigen's functions clash too.

#include <Eigen/Core>

#include <cstdio>
#include <cstdlib>

#include <miscible/core/host/fast_math.hpp>

// The doubles in a SIMD register.
#if !defined(__GNUC__) || defined(MISCIBLE_NO_SIMD)
#define MISCIBLE_LANES 1
#elif defined(__AVX512F__)
#define MISCIBLE_LANES 8
#elif defined(__AVX__)
#define MISCIBLE_LANES 4
#else
#define MISCIBLE_LANES 2
#endif

// Each flag is a variable whose name the linker prints: GNU's linkers refuse a symbol that is
// thread-local in one file and not in another. No code reads them.
#if defined(__ELF__) && defined(__GNUC__)
#define MISCIBLE_FLAG_ON(name) \
  [[gnu::used, gnu::visibility("default")]] inline thread_local char name = 0;
#define MISCIBLE_FLAG_OFF(name) [[gnu::used, gnu::visibility("default")]] inline char name = 0;
#elif defined(_MSC_VER)
#define MISCIBLE_FLAG_ON(name) __pragma(detect_mismatch(#name, "on"))
#define MISCIBLE_FLAG_OFF(name) __pragma(detect_mismatch(#name, "off"))
#else
#define MISCIBLE_FLAG_ON(name)
#define MISCIBLE_FLAG_OFF(name)
#endif

// With C linkage, so that the names are not mangled.
namespace miscible::detail {
extern "C" {

#if MISCIBLE_LANES == 1
MISCIBLE_FLAG_ON(miscible_needs_the_same_MISCIBLE_NO_SIMD_in_all_files)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_MISCIBLE_NO_SIMD_in_all_files)
#endif

#if MISCIBLE_LANES == 4
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_in_all_files_for_avx)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_in_all_files_for_avx)
#endif

#if MISCIBLE_LANES == 8
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_in_all_files_for_avx512)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_in_all_files_for_avx512)
#endif

// Two flags tell apart the alignments 0, 16, 32 and 64: first of fixed sizes, then on the heap.
#if EIGEN_MAX_STATIC_ALIGN_BYTES >= 32
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_and_EIGEN_MAX_STATIC_ALIGN_BYTES_in_all_files_1)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_and_EIGEN_MAX_STATIC_ALIGN_BYTES_in_all_files_1)
#endif

#if EIGEN_MAX_STATIC_ALIGN_BYTES == 16 || EIGEN_MAX_STATIC_ALIGN_BYTES == 64
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_and_EIGEN_MAX_STATIC_ALIGN_BYTES_in_all_files_2)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_and_EIGEN_MAX_STATIC_ALIGN_BYTES_in_all_files_2)
#endif

#if EIGEN_MAX_ALIGN_BYTES >= 32
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_and_EIGEN_MAX_ALIGN_BYTES_in_all_files_1)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_and_EIGEN_MAX_ALIGN_BYTES_in_all_files_1)
#endif

#if EIGEN_MAX_ALIGN_BYTES == 16 || EIGEN_MAX_ALIGN_BYTES == 64
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_and_EIGEN_MAX_ALIGN_BYTES_in_all_files_2)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_and_EIGEN_MAX_ALIGN_BYTES_in_all_files_2)
#endif

// Whether Eigen calls malloc directly, which under GCC's address sanitizer it does not.
#if EIGEN_DEFAULT_ALIGN_BYTES == 0 || EIGEN_MALLOC_ALREADY_ALIGNED
MISCIBLE_FLAG_ON(miscible_needs_the_same_march_and_fsanitize_address_in_all_files)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_march_and_fsanitize_address_in_all_files)
#endif

#ifdef MISCIBLE_UMFPACK
MISCIBLE_FLAG_ON(miscible_needs_the_same_MISCIBLE_UMFPACK_in_all_files)
#else
MISCIBLE_FLAG_OFF(miscible_needs_the_same_MISCIBLE_UMFPACK_in_all_files)
#endif

// Otherwise the linker's choice between two parallel loops would decide whether threads are used.
#ifdef MISCIBLE_COMPILED
#ifdef _OPENMP
MISCIBLE_FLAG_ON(miscible_compiled_needs_the_same_fopenmp_in_all_files)
#else
MISCIBLE_FLAG_OFF(miscible_compiled_needs_the_same_fopenmp_in_all_files)
#endif
#endif
}

#if defined(__GNUC__) && (defined(__ELF__) || defined(__APPLE__))
/// Weak, so that it is shared by just those files and libraries that share inline functions.
[[gnu::weak]] int flags_of_other_files = 0;  // NOLINT(misc-definitions-in-headers)

/// Other linkers, Clang's link-time optimisation and shared libraries can let a mismatch through.
/// Each file therefore also compares its flags when it is loaded.
[[gnu::constructor]] static void compare_build_flags() {
  constexpr bool uses_malloc = EIGEN_DEFAULT_ALIGN_BYTES == 0 || EIGEN_MALLOC_ALREADY_ALIGNED;
  constexpr int flags = (EIGEN_MAX_STATIC_ALIGN_BYTES << 18) + (EIGEN_MAX_ALIGN_BYTES << 6) +
                        (MISCIBLE_LANES << 1) + (uses_malloc ? 1 : 0);
  if (flags_of_other_files == 0) flags_of_other_files = flags;
  if (flags_of_other_files == flags) return;
  std::fputs(
      "miscible: the files of this program were compiled with different flags, which would corrupt "
      "its memory. Give them all the same -march, -fsanitize=address, MISCIBLE_NO_SIMD and "
      "alignment for Eigen.\n",
      stderr);
  std::abort();
}
#endif

}  // namespace miscible::detail

#undef MISCIBLE_FLAG_ON
#undef MISCIBLE_FLAG_OFF
