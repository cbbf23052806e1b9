#pragma once

#include <miscible/core/error.hpp>

namespace miscible::detail {

/// A linear system was not solved, though the step may well have a solution.
struct LinearSolverError : StepError {
  using StepError::StepError;
};

}  // namespace miscible::detail
