#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <stdexcept>
#include <string>

#include <miscible/core/compiler.hpp>
#include <miscible/core/types.hpp>
#include <miscible/core/fast_math.hpp>
#include <miscible/core/build_flags.hpp>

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

/// A vector as it appears in messages: "(0.25, 0.5)".
MISCIBLE_COLD inline std::string to_text(const double* entries, std::ptrdiff_t count) {
  std::string text = "(";
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    text += fmt::format("{}{:.6g}", i == 0 ? "" : ", ", entries[i]);
  }
  return text + ")";
}

template <int K>
std::string to_text(const Vector<K>& vector) {
  return to_text(vector.data(), vector.size());
}

}  // namespace detail
}  // namespace miscible
