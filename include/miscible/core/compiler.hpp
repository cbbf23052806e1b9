#pragma once

// Hints that make the cell kernels as fast at -O2 as at -O3. None changes a result. Debug and
// sanitizer builds do without them, since they would only slow the compiler down.

#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define MISCIBLE_FLATTEN __attribute__((flatten))
#define MISCIBLE_UNROLL _Pragma("GCC unroll 10")
#else
#define MISCIBLE_FLATTEN
#define MISCIBLE_UNROLL
#endif

// Clang flattens only one level of calls. GCC flattens all of them, a user's policies included,
// but stops at a function that is marked to be inlined always.
#if defined(__clang__) && defined(__OPTIMIZE__)
#define MISCIBLE_INLINE __attribute__((always_inline)) inline
#else
#define MISCIBLE_INLINE inline
#endif

#if defined(__GNUC__)
#define MISCIBLE_NOINLINE __attribute__((noinline))
#define MISCIBLE_COLD __attribute__((noinline, cold))
#else
#define MISCIBLE_NOINLINE
#define MISCIBLE_COLD
#endif
