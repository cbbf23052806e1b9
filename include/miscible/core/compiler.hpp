#pragma once

// Hints that make the cell kernels as fast at -O2 as at -O3. None changes a result. Debug and
// sanitizer builds do without them, since they would only slow the compiler down.

#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define MISCIBLE_INLINE __attribute__((always_inline)) inline
#define MISCIBLE_FLATTEN __attribute__((flatten))
#define MISCIBLE_UNROLL _Pragma("GCC unroll 10")
#else
#define MISCIBLE_INLINE inline
#define MISCIBLE_FLATTEN
#define MISCIBLE_UNROLL
#endif

#if defined(__GNUC__)
#define MISCIBLE_NOINLINE __attribute__((noinline))
#else
#define MISCIBLE_NOINLINE
#endif
