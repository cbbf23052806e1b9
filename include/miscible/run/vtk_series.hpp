#pragma once

#include <miscible/io/input_file.hpp>
#include <miscible/io/pvd.hpp>
#include <miscible/io/vtu.hpp>
#include <miscible/run/recorded_time.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace miscible {

/// An observer that writes each state it sees to NAME_vtu/00000.vtu, 00001.vtu, …, and lists them
/// in NAME.pvd, the file to open in ParaView. That can be opened while the run goes on.
class VtkSeries {
 public:
  /// `name` may hold folders and may end in ".pvd". Throws an Error if it cannot be written.
  explicit VtkSeries(const std::filesystem::path& name)
      : index_(index_path(name)),
        parent_(std::filesystem::absolute(path()).parent_path()),
        folder_(path().stem().string() + "_vtu") {
    detail::OutputFile{snapshot_path(0)};
  }

  /// The PVD file.
  const std::filesystem::path& path() const { return index_.path(); }

  /// Makes the series go on from `state`, which comes from a checkpoint: its snapshots up to that
  /// time stay, and later ones go. Throws InputError, and changes nothing, if they do not fit.
  template <class StepperType>
  void resume(const StepperType& stepper, const typename StepperType::State& state) {
    stepper.check(state);
    const std::string text = index_.content();
    auto past = text.empty() ? Snapshots{} : detail::parse_pvd(folder_, text);
    if (!past) refuse(state.time, "it is not an index as VtkSeries writes it under this name");
    drop_later(*past, state.time);
    if (past->size() == 1 && past->back().time == state.time) {
      // The start of a run may well have replaced that of another.
      if (!shows(past->back(), stepper, state)) past->clear();
    }
    if (!past->empty()) check_fits(past->back(), stepper.mesh().cell_count(), state);
    if (!text.empty()) commit(std::move(*past));
    has_looked_ = true;
  }

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state) {
    if (!has_looked_) look_back(stepper, state);
    const auto recorded = snapshots_.empty() ? std::nullopt : std::optional(snapshots_.back().time);
    if (!detail::is_unrecorded(state.time, recorded, path())) return;
    Snapshots longer = snapshots_;
    longer.push_back({state.time, next_number()});
    write_vtu(snapshot_path(next_number()), stepper, state);
    commit(std::move(longer));
  }

 private:
  using Snapshots = std::vector<detail::Snapshot>;

  static std::filesystem::path index_path(std::filesystem::path name) {
    const std::string last = name.filename().string();
    if (last.empty() || last == "." || last == "..") {
      throw InputError(
          fmt::format("VtkSeries: \"{}\" gives the series no name. Add one, as in \"{}\".",
                      name.string(), (name / "fields").string()));
    }
    detail::xml_attribute(last);  // Throws now if the index could not hold this name.
    if (name.extension() != ".pvd") name += ".pvd";
    return name;
  }

  static void drop_later(Snapshots& snapshots, double time) {
    while (!snapshots.empty() && snapshots.back().time > time) snapshots.pop_back();
  }

  int next_number() const { return snapshots_.empty() ? 0 : snapshots_.back().number + 1; }

  std::filesystem::path snapshot_path(int number) const {
    return parent_ / detail::snapshot_name(folder_, number);
  }

  /// Nothing if it cannot be read.
  std::string content_of(const detail::Snapshot& snapshot) const {
    std::string text;
    return detail::read_file(snapshot_path(snapshot.number), text) ? "" : text;
  }

  bool shows(const detail::Snapshot& snapshot, const auto& stepper, const auto& state) const {
    return snapshot.time == state.time && content_of(snapshot) == detail::vtu_text(stepper, state);
  }

  /// Without `resume`, only a snapshot of this very state shows that the series is this run's.
  void look_back(const auto& stepper, const auto& state) {
    const std::string text = index_.content();
    const auto all = detail::parse_pvd(folder_, text);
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
    detail::OutputFile(name).replace(snapshots ? detail::pvd_text(folder, *snapshots)
                                               : index_.content());
    std::error_code error;
    std::filesystem::rename(parent_ / folder_, name.parent_path() / folder, error);
    if (error) {
      throw Error(fmt::format(
          "cannot move the snapshots of an earlier run from \"{}\" to \"{}\": {}. Move them away, "
          "or give the series another name.",
          (parent_ / folder_).string(), folder, error.message()));
    }
    index_.replace(detail::pvd_text(folder_, {}));
  }

  void check_fits(const detail::Snapshot& snapshot, int cells, const auto& state) const {
    const std::string text = content_of(snapshot);
    if (text.empty()) return;  // Users delete snapshots to make room.
    const auto has = [&](const std::string& part) { return text.find(part) != std::string::npos; };
    const auto has_species = [&](auto i) { return has(fmt::format("Name=\"rho_{}\"", i)); };
    if (!has(fmt::format("NumberOfCells=\"{}\"", cells)) || !has_species(state.rho.rows()) ||
        has_species(state.rho.rows() + 1)) {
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
    index_.replace(detail::pvd_text(folder_, snapshots));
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
      if (detail::snapshot_number(name.string()).value_or(-1) < next_number()) continue;
      std::error_code ignored;
      std::filesystem::remove(file->path(), ignored);
    }
  }

  detail::OutputFile index_;
  std::filesystem::path parent_;
  std::string folder_;
  Snapshots snapshots_;
  bool has_looked_ = false;  // At what an earlier process left under this name.
};

}  // namespace miscible
