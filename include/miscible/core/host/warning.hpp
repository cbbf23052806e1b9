#pragma once

// Warnings to the author of a program, given while it compiles.
//
// An installed library is included with -isystem, and compilers hide the warnings of such headers.
// The line marker below makes the rest of this file an ordinary header again. Only a system header
// may hold one under -Wpedantic, hence the pragma. Its number is that of the line after it.
#if defined(__GNUC__) && __INCLUDE_LEVEL__ > 0
#pragma GCC system_header
// clang-format off
# 12 __FILE__
// clang-format on
#endif

namespace miscible::detail {

#ifdef __GNUC__
#pragma GCC diagnostic push
// Not an error even under -Werror, so that a program which compiled before still does.
#pragma GCC diagnostic warning "-Wdeprecated-declarations"
#endif

/// Makes the compiler print the message with which `Mistake::found()` is marked [[deprecated]].
/// The `Context` appears in the compiler's notes, and each new one gets a warning of its own.
template <class Mistake, class... Context>
constexpr bool warn() {
  Mistake::found();
  return true;
}

#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif

}  // namespace miscible::detail
