#pragma once

#include <fmt/format.h>
#include <Eigen/Core>

#include <stdexcept>
#include <string>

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
template <class Derived>
std::string to_text(const Eigen::DenseBase<Derived>& vector) {
  std::string text = "(";
  for (Eigen::Index i = 0; i < vector.size(); ++i) {
    text += fmt::format("{}{:.6g}", i == 0 ? "" : ", ", vector(i));
  }
  return text + ")";
}

}  // namespace detail
}  // namespace miscible
