#pragma once

#include <miscible/core/error.hpp>

#include <filesystem>
#include <optional>

namespace miscible::detail {

/// The base of an observer that keeps one record for each time. The iterates of `solve_steady` all
/// have one time, so for such an observer it adds the state's count of steps to that.
struct RecordsByTime {};

/// Whether a file whose last record is at `recorded` still lacks `time`. A run that continues
/// another starts on the state that the other ended with, which must not be written twice.
inline bool is_unrecorded(double time, const std::optional<double>& recorded,
                          const std::filesystem::path& file) {
  if (recorded && time < *recorded) {
    throw InputError(formatted(
        "\"{}\" already reaches t = {}, so a state at t = {} cannot follow. Give each run its own "
        "observer and file.",
        file.string(), *recorded, time));
  }
  return recorded != time;
}

}  // namespace miscible::detail
