#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/io/checkpoint_files/state_records.hpp>
#include <miscible/io/files/input_file.hpp>
#include <miscible/io/files/output_file.hpp>
#include <miscible/io/resumption.hpp>

#include <filesystem>
#include <memory>
#include <string>
#include <system_error>

namespace miscible {
namespace detail {

template <class StepperType>
Document checkpoint_of(const std::filesystem::path& path, const StepperType& stepper,
                       const typename StepperType::State& state) {
  const TrapsOff traps_off;
  stepper.check(state);
  if (const std::string defect = checkpoint::defect_of(state, stepper.mesh()); !defect.empty()) {
    throw InputError(formatted(
        "{}: not saved, since no run could go on from a state whose {}. Look for the cause where "
        "the state is edited. An earlier checkpoint is intact.",
        path.string(), defect));
  }
  return checkpoint::encode(state, stepper.mesh(), stepper.model().specific_volumes);
}

template <class StepperType>
void write_checkpoint(const OutputFile& file, const StepperType& stepper,
                      const typename StepperType::State& state) {
  ranks_of(stepper.mesh()).together([&] {
    const Document content = checkpoint_of(file.path(), stepper, state);
    content.files != nullptr ? content.write_to(file.target()) : file.replace(content.bytes);
  });
}

}  // namespace detail

/// Saves all of a state, in a format that every later release reads. Creates missing folders. If it
/// throws an Error, or the process or the machine dies, an earlier file of that name is intact.
template <class StepperType>
void save_checkpoint(const std::filesystem::path& path, const StepperType& stepper,
                     const typename StepperType::State& state) {
  ranks_of(stepper.mesh()).together([&] {
    detail::checkpoint_of(path, stepper, state).write_to(path);
  });
}

/// The saved state, to the last bit. Throws InputError unless the file is a whole checkpoint with
/// the stepper's mesh and specific volumes. The rest of the model, and the options, may differ.
/// A CsvHistory or VtkSeries that sees this state, or one that follows from it, continues its
/// files.
template <class StepperType>
[[nodiscard]] typename StepperType::State load_checkpoint(const std::filesystem::path& path,
                                                          const StepperType& stepper) {
  const detail::TrapsOff traps_off;
  auto state = ranks_of(stepper.mesh()).result_of([&] {
    std::string bytes;
    detail::MappedFile file;
    if (const auto* part = part_of(stepper.mesh())) {
      file = part->files().map(path);
    } else {
      file.error = detail::read_file(path, bytes, detail::checkpoint::signature);
      file.bytes = bytes;
    }
    if (file.error) {
      throw InputError(detail::formatted(
          "{}: cannot read this checkpoint: {}. Give the path of a file that save_checkpoint or "
          "Checkpoints wrote.",
          path.string(), file.error.message()));
    }
    return detail::checkpoint::decode(path.string(), file.bytes, stepper.mesh(),
                                      stepper.model().specific_volumes);
  });
  state.resumption = std::make_shared<detail::Resumption<decltype(state)>>(state);
  return state;
}

}  // namespace miscible
