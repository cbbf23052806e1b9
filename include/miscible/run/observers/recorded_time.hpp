#pragma once

#include <miscible/core/error.hpp>
#include <miscible/io/resumption.hpp>

#include <concepts>
#include <filesystem>
#include <optional>
#include <type_traits>

namespace miscible::detail {

/// The base of an observer that keeps one record for each time. The iterates of `solve_steady` all
/// have one time, so for such an observer it adds the state's count of steps to that.
struct RecordsByTime {};

template <class Observer>
concept KeepsRecordsByTime = std::derived_from<std::remove_cvref_t<Observer>, RecordsByTime>;

/// An iterate, as such an observer sees it.
template <class StateType>
StateType numbered(StateType state) {
  state.time += static_cast<double>(state.pace.steps);
  if (state.resumption)
    state.resumption = static_cast<Resumption<StateType>*>(state.resumption.get())->numbered();
  return state;
}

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
