#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <stdexcept>
#include <string>

#include <miscible/core/compiler.hpp>
#include <miscible/core/host/build_flags.hpp>
#include <miscible/core/host/fast_math.hpp>
#include <miscible/core/types.hpp>

namespace miscible {

/// The base of everything that the library throws.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A parameter, mesh, state or file that cannot be used.
struct InputError : Error {
  using Error::Error;
};

/// A time step that has no solution or did not find it. The state is as it was before.
struct StepError : Error {
  using Error::Error;
};

namespace detail {

/// fmt::format without its check of the pattern while compiling, which would cost every program a
/// second. The project's own checks define MISCIBLE_CHECK_PATTERNS to have it.
template <class... Arguments>
#ifdef MISCIBLE_CHECK_PATTERNS
std::string formatted(fmt::format_string<const Arguments&...> pattern,
                      const Arguments&... arguments) {
  return fmt::format(pattern, arguments...);
}
#else
MISCIBLE_NOINLINE std::string formatted(const char* pattern, const Arguments&... arguments) {
  return fmt::vformat(pattern, fmt::make_format_args(arguments...));
}
#endif

/// A vector as it appears in messages: "(0.25, 0.5)".
MISCIBLE_COLD inline std::string to_text(const double* entries, std::ptrdiff_t count) {
  std::string text = "(";
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    text += formatted("{}{:.6g}", i == 0 ? "" : ", ", entries[i]);
  }
  return text + ")";
}

template <int K>
std::string to_text(const Vector<K>& vector) {
  return to_text(vector.data(), vector.size());
}

}  // namespace detail
}  // namespace miscible
