#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/io/files/document.hpp>
#include <miscible/io/files/input_file.hpp>
#include <miscible/io/text/pvd.hpp>
#include <miscible/run/observers/recorded_time.hpp>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace miscible::detail {

/// A state, as far as the files of a series are concerned.
struct Frame {
  double time;
  std::int64_t steps;
  std::int64_t cells;
  std::vector<std::string> labels;  ///< of the species
  FunctionRef<Document()> vtu;
  Ranks ranks;               ///< whose root keeps the index
  const SharedFiles* files;  ///< null in a serial run
};

/// The index and the snapshots of a VtkSeries. It is a template only so that a source file which
/// writes none does not compile it.
template <class = void>
class SnapshotFiles {
 public:
  explicit SnapshotFiles(const std::filesystem::path& name);

  const OutputFile& index() const { return index_; }

  /// Keeps the snapshots up to a state that stems from a checkpoint, and removes the later ones.
  /// `is_first` says that no other observer has done so since it was loaded.
  void go_on_from(const Frame& frame, bool is_first);

  void add(const Frame& frame);

 private:
  using Snapshots = Array<Snapshot>;

  static std::filesystem::path index_path(std::filesystem::path name) {
    const std::string last = name.filename().string();
    if (last.empty() || last == "." || last == "..") {
      throw InputError(
          formatted("VtkSeries: \"{}\" gives the series no name. Add one, as in \"{}\".",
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

  MISCIBLE_COLD std::filesystem::path snapshot_path(int number) const {
    return parent_ / snapshot_name(folder_, number);
  }

  MISCIBLE_COLD std::string read_index(const Frame& frame) const {
    return frame.ranks.gathered(frame.ranks.is_root() ? index_.content() : "");
  }

  MISCIBLE_COLD bool shows(const Snapshot& snapshot, const Frame& frame) const {
    return snapshot.time == frame.time && frame.vtu().is_content_of(snapshot_path(snapshot.number));
  }

  /// Without a checkpoint, only a snapshot of this very state shows that the series is this run's.
  void look_back(const Frame& frame) {
    const std::string text = read_index(frame);
    const auto all = parse_pvd(folder_, text);
    const bool may_be_edited = !all && !text.empty() && frame.steps > 0;
    if (may_be_edited) frame.ranks.on_root([&] { move_aside(all); });
    if (all && !all->empty() && (*all)[0].time < frame.time) {
      Snapshots past = *all;
      drop_later(past, frame.time);
      if (shows(past.back(), frame)) {
        commit(frame.ranks, std::move(past));
      } else {
        frame.ranks.on_root([&] { move_aside(all); });
      }
    }
    has_looked_ = true;
  }

  /// An index that could not be read is kept as it is.
  MISCIBLE_COLD void move_aside(const std::optional<Snapshots>& snapshots) const {
    const std::filesystem::path name = index_.free_earlier_path();
    const std::string folder = name.stem().string() + "_vtu";
    OutputFile(name).replace(snapshots ? pvd_text(folder, *snapshots) : index_.content());
    std::error_code error;
    std::filesystem::rename(parent_ / folder_, name.parent_path() / folder, error);
    if (error) {
      throw Error(formatted(
          "cannot move the snapshots of an earlier run from \"{}\" to \"{}\": {}. Move them away, "
          "or give the series another name.",
          (parent_ / folder_).string(), folder, error.message()));
    }
    index_.replace(pvd_text(folder_, {}));
  }

  void check_fits(const Snapshot& snapshot, const Frame& frame) const {
    std::string content;
    MappedFile file;  // That of a distributed run may be larger than the memory.
    if (frame.files != nullptr) {
      file = frame.files->map(snapshot_path(snapshot.number));
    } else if (!read_file(snapshot_path(snapshot.number), content)) {
      file.bytes = content;
    }
    const std::string_view text = file.bytes;
    if (text.empty()) return;  // Users delete snapshots to make room.
    const auto has = [&](const std::string& part) { return text.find(part) != std::string::npos; };
    bool fits = has(formatted("NumberOfCells=\"{}\"", frame.cells));
    const std::string density = "Name=\"rho_";
    std::size_t at = text.find(density);
    for (const std::string& label : frame.labels) {
      const std::string expected = density + xml_attribute(label) + '"';
      fits = fits && at != std::string::npos && text.compare(at, expected.size(), expected) == 0;
      if (fits) at = text.find(density, at + 1);
    }
    if (!fits || at != std::string::npos) {
      refuse(frame.time, "its snapshots have another mesh or other species");
    }
  }

  [[noreturn]] MISCIBLE_COLD void refuse(double time, std::string_view cause) const {
    throw InputError(formatted(
        "\"{}\" cannot go on from the state at t = {}: {}. Move it away, or give the series "
        "another name.",
        index_.path().string(), time, cause));
  }

  /// The index changes first, so that it never lists a file that is gone.
  MISCIBLE_COLD void commit(Ranks ranks, Snapshots snapshots) {
    ranks.on_root([&] { index_.replace(pvd_text(folder_, snapshots)); });
    const bool has_grown = !snapshots_.empty() && snapshots.size() > snapshots_.size();
    snapshots_ = std::move(snapshots);
    if (!has_grown) ranks.on_root([&] { remove_surplus(); });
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
  std::filesystem::path parent_;
  std::string folder_;
  Snapshots snapshots_;
  bool has_looked_ = false;  // At what an earlier process left under this name.
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <class Unused>
SnapshotFiles<Unused>::SnapshotFiles(const std::filesystem::path& name)
    : index_(index_path(name)),
      parent_(std::filesystem::absolute(index_.path()).parent_path()),
      folder_(index_.path().stem().string() + "_vtu") {
  OutputFile{snapshot_path(0)};
}

template <class Unused>
void SnapshotFiles<Unused>::go_on_from(const Frame& frame, bool is_first) {
  const std::string text = read_index(frame);
  auto past = text.empty() ? Snapshots{} : parse_pvd(folder_, text);
  if (!past) refuse(frame.time, "it is not an index as VtkSeries writes it under this name");
  drop_later(*past, frame.time);
  if (is_first && past->size() == 1 && past->back().time == frame.time) {
    // The start of a run may well have replaced that of another.
    if (!shows(past->back(), frame)) past->resize(0);
  }
  if (!past->empty()) frame.ranks.on_root([&] { check_fits(past->back(), frame); });
  if (!text.empty()) commit(frame.ranks, std::move(*past));
  has_looked_ = true;
}

template <class Unused>
void SnapshotFiles<Unused>::add(const Frame& frame) {
  if (!has_looked_) look_back(frame);
  const auto recorded = snapshots_.empty() ? std::nullopt : std::optional(snapshots_.back().time);
  if (!is_unrecorded(frame.time, recorded, index_.path())) return;
  Snapshots longer = snapshots_;
  longer.push_back({frame.time, next_number()});
  frame.vtu().write_to(snapshot_path(next_number()));
  commit(frame.ranks, std::move(longer));
}

}  // namespace miscible::detail
