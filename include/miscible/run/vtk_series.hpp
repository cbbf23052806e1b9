#pragma once

#include <miscible/io/resumption.hpp>
#include <miscible/io/vtu.hpp>
#include <miscible/run/observers/snapshot_files.hpp>

#include <filesystem>
#include <type_traits>

namespace miscible {
namespace detail {

/// A VtkSeries, with or without ExtraFields.
template <class Extras>
class SnapshotSeries : public RecordsByTime {
 public:
  SnapshotSeries(const std::filesystem::path& name, const Extras& extras)
      : files_(name), extras_(extras) {}

  /// The PVD file.
  const std::filesystem::path& path() const { return files_.index().path(); }

  /// If `state` stems from a checkpoint, the snapshots up to that stay, and later ones go. Throws
  /// InputError, and changes nothing, if they do not fit. Callers need not call this.
  template <class StepperType>
  MISCIBLE_NOINLINE void on_resume(const StepperType& stepper,
                                   const typename StepperType::State& state) {
    ranks_of(stepper.mesh()).together([&] {
      resumption_.look(state, files_.index().target(), [&](const auto& from, bool is_first) {
        stepper.check(from);
        files_.go_on_from(frame(stepper, from, [&] { return vtu_of(stepper, from, extras_); }),
                          is_first);
      });
    });
  }

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state) {
    on_resume(stepper, state);
    ranks_of(stepper.mesh()).together([&] {
      files_.add(frame(stepper, state, [&] { return vtu_of(stepper, state, extras_); }));
    });
  }

 private:
  static Frame frame(const auto& stepper, const auto& state, FunctionRef<Document()> vtu) {
    const auto* part = part_of(stepper.mesh());
    return {state.time,
            state.pace.steps,
            total_cells(stepper.mesh()),
            vtu_labels(stepper.model().names),
            vtu,
            ranks_of(stepper.mesh()),
            part != nullptr ? &part->files() : nullptr};
  }

  SnapshotFiles<> files_;
  ResumptionWatch resumption_;
  Extras extras_;
};

}  // namespace detail

/// An observer that writes each state it sees to NAME_vtu/00000.vtu, 00001.vtu, …, and lists them
/// in NAME.pvd, the file to open in ParaView. That can be opened while the run goes on.
class VtkSeries : public detail::SnapshotSeries<detail::NoExtraFields> {
 public:
  /// `name` may hold folders and may end in ".pvd". Throws an Error if it cannot be written.
  explicit VtkSeries(const std::filesystem::path& name) : SnapshotSeries(name, {}) {}

  /// The series with fractions or fluxes: `VtkSeries{"fields"}.with({.fluxes = true})`. That has
  /// the same members but another type, so that only its users compile them.
  template <class Extras = ExtraFields>
  [[nodiscard]] detail::SnapshotSeries<Extras> with(const std::type_identity_t<Extras>& extras) && {
    return {path(), extras};
  }
};

}  // namespace miscible
