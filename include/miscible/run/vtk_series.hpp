#pragma once

#include <miscible/io/files/input_file.hpp>
#include <miscible/io/resumption.hpp>
#include <miscible/io/text/pvd.hpp>
#include <miscible/io/vtu.hpp>
#include <miscible/run/observers/recorded_time.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>

namespace miscible {
namespace detail {

/// A VtkSeries, with or without ExtraFields.
template <class Extras>
class SnapshotSeries {
 public:
  SnapshotSeries(const std::filesystem::path& name, const Extras& extras)
      : index_(index_path(name)),
        parent_(std::filesystem::absolute(path()).parent_path()),
        folder_(path().stem().string() + "_vtu"),
        extras_(extras) {
    OutputFile{snapshot_path(0)};
  }

  /// The PVD file.
  const std::filesystem::path& path() const { return index_.path(); }

  /// If `state` stems from a checkpoint, the snapshots up to that stay, and later ones go. Throws
  /// InputError, and changes nothing, if they do not fit. Callers need not call this.
  template <class StepperType>
  void on_resume(const StepperType& stepper, const typename StepperType::State& state) {
    resumption_.look(state, index_.target(),
                     [&](const auto& from, bool is_first) { go_on(stepper, from, is_first); });
  }

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state) {
    on_resume(stepper, state);
    if (!has_looked_) look_back(stepper, state);
    const auto recorded = snapshots_.empty() ? std::nullopt : std::optional(snapshots_.back().time);
    if (!is_unrecorded(state.time, recorded, path())) return;
    Snapshots longer = snapshots_;
    longer.push_back({state.time, next_number()});
    const std::string xml = vtu_text(stepper, state, extras_);
    OutputFile(snapshot_path(next_number())).replace(xml);
    commit(std::move(longer));
  }

 private:
  using Snapshots = std::vector<Snapshot>;

  static std::filesystem::path index_path(std::filesystem::path name) {
    const std::string last = name.filename().string();
    if (last.empty() || last == "." || last == "..") {
      throw InputError(
          fmt::format("VtkSeries: \"{}\" gives the series no name. Add one, as in \"{}\".",
                      name.string(), (name / "fields").string()));
    }
    xml_attribute(last);  // Throws now if the index could not hold this name.
    if (name.extension() != ".pvd") name += ".pvd";
    return name;
  }

  static void drop_later(Snapshots& snapshots, double time) {
    while (!snapshots.empty() && snapshots.back().time > time) snapshots.pop_back();
  }

  int next_number() const { return snapshots_.empty() ? 0 : snapshots_.back().number + 1; }

  std::filesystem::path snapshot_path(int number) const {
    return parent_ / snapshot_name(folder_, number);
  }

  /// Nothing if it cannot be read.
  std::string content_of(const Snapshot& snapshot) const {
    std::string text;
    return read_file(snapshot_path(snapshot.number), text) ? "" : text;
  }

  bool shows(const Snapshot& snapshot, const auto& stepper, const auto& state) const {
    return snapshot.time == state.time && content_of(snapshot) == vtu_text(stepper, state, extras_);
  }

  void go_on(const auto& stepper, const auto& state, bool is_first) {
    stepper.check(state);
    const std::string text = index_.content();
    auto past = text.empty() ? Snapshots{} : parse_pvd(folder_, text);
    if (!past) refuse(state.time, "it is not an index as VtkSeries writes it under this name");
    drop_later(*past, state.time);
    if (is_first && past->size() == 1 && past->back().time == state.time) {
      // The start of a run may well have replaced that of another.
      if (!shows(past->back(), stepper, state)) past->clear();
    }
    if (!past->empty()) check_fits(past->back(), stepper, state);
    if (!text.empty()) commit(std::move(*past));
    has_looked_ = true;
  }

  /// Without a checkpoint, only a snapshot of this very state shows that the series is this run's.
  void look_back(const auto& stepper, const auto& state) {
    const std::string text = index_.content();
    const auto all = parse_pvd(folder_, text);
    const bool may_be_edited = !all && !text.empty() && state.pace.steps > 0;
    if (may_be_edited) move_aside(all);
    if (all && !all->empty() && all->front().time < state.time) {
      Snapshots past = *all;
      drop_later(past, state.time);
      if (shows(past.back(), stepper, state)) {
        commit(std::move(past));
      } else {
        move_aside(all);
      }
    }
    has_looked_ = true;
  }

  /// An index that could not be read is kept as it is.
  void move_aside(const std::optional<Snapshots>& snapshots) const {
    const std::filesystem::path name = index_.free_earlier_path();
    const std::string folder = name.stem().string() + "_vtu";
    OutputFile(name).replace(snapshots ? pvd_text(folder, *snapshots) : index_.content());
    std::error_code error;
    std::filesystem::rename(parent_ / folder_, name.parent_path() / folder, error);
    if (error) {
      throw Error(fmt::format(
          "cannot move the snapshots of an earlier run from \"{}\" to \"{}\": {}. Move them away, "
          "or give the series another name.",
          (parent_ / folder_).string(), folder, error.message()));
    }
    index_.replace(pvd_text(folder_, {}));
  }

  void check_fits(const Snapshot& snapshot, const auto& stepper, const auto& state) const {
    const std::string text = content_of(snapshot);
    if (text.empty()) return;  // Users delete snapshots to make room.
    const auto has = [&](const std::string& part) { return text.find(part) != std::string::npos; };
    bool fits = has(fmt::format("NumberOfCells=\"{}\"", stepper.mesh().cell_count()));
    const std::string density = "Name=\"rho_";
    std::size_t at = text.find(density);
    for (const std::string& label : vtu_labels(stepper)) {
      const std::string expected = density + xml_attribute(label) + '"';
      fits = fits && at != std::string::npos && text.compare(at, expected.size(), expected) == 0;
      if (fits) at = text.find(density, at + 1);
    }
    if (!fits || at != std::string::npos) {
      refuse(state.time, "its snapshots have another mesh or other species");
    }
  }

  [[noreturn]] void refuse(double time, std::string_view cause) const {
    throw InputError(fmt::format(
        "\"{}\" cannot go on from the state at t = {}: {}. Move it away, or give the series "
        "another name.",
        path().string(), time, cause));
  }

  /// The index changes first, so that it never lists a file that is gone.
  void commit(Snapshots snapshots) {
    index_.replace(pvd_text(folder_, snapshots));
    const bool has_grown = !snapshots_.empty() && snapshots.size() > snapshots_.size();
    snapshots_ = std::move(snapshots);
    if (!has_grown) remove_surplus();
  }

  /// ParaView would show them as part of the series to whoever opens the folder.
  void remove_surplus() const {
    std::error_code error;
    for (std::filesystem::directory_iterator file(parent_ / folder_, error), end;
         !error && file != end; file.increment(error)) {
      std::filesystem::path name = file->path().filename();
      if (name.extension() == ".part") name = name.stem();
      if (snapshot_number(name.string()).value_or(-1) < next_number()) continue;
      std::error_code ignored;
      std::filesystem::remove(file->path(), ignored);
    }
  }

  OutputFile index_;
  ResumptionWatch resumption_;
  std::filesystem::path parent_;
  std::string folder_;
  Extras extras_;
  Snapshots snapshots_;
  bool has_looked_ = false;  // At what an earlier process left under this name.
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
