#pragma once

#include <miscible/core/error.hpp>

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <system_error>
#include <utility>

namespace paper {

/// A folder with the checkpoints of several runs at one step, and notes on them. The notes are
/// replaced last and name that step, so a kill leaves one whole set.
class SavedStudy {
 public:
  struct Notes {
    int step;
    std::string text;
  };

  /// `settings` is one line that tells this study from any other.
  SavedStudy(std::filesystem::path folder, std::string settings)
      : folder_(std::move(folder)), settings_(std::move(settings)) {}

  std::filesystem::path checkpoint(int step, std::size_t run) const {
    return folder_ / fmt::format("{}{}.checkpoint", prefix(step), run);
  }

  /// Call this once the checkpoints of that step are saved.
  void commit(const Notes& notes) const {
    const std::filesystem::path draft = folder_ / "notes.part";
    std::ofstream file(draft);
    file << settings_ << '\n' << notes.step << '\n' << notes.text << "end\n";
    file.close();
    if (!file) {
      throw miscible::Error(fmt::format(
          "cannot write \"{}\". Free some space, or choose another disk.", draft.string()));
    }
    std::filesystem::rename(draft, notes_path());
    remove_checkpoints(prefix(notes.step));
  }

  /// Nothing if no study is saved.
  std::optional<Notes> load() const {
    if (!std::filesystem::exists(notes_path())) return std::nullopt;
    std::ifstream file(notes_path());
    std::string settings;
    Notes notes{};
    std::getline(file, settings);
    std::getline(file >> notes.step, notes.text, '\0');
    if (!file || !notes.text.ends_with("\nend\n")) refuse("is damaged");
    if (settings != settings_) refuse(fmt::format("is of another study, with {}", settings));
    return notes;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw miscible::InputError(
        fmt::format("\"{}\" {}. To start anew, leave out --resume.", notes_path().string(), cause));
  }

  /// Leaves alone what another study has saved.
  void remove() const {
    std::string settings;
    std::getline(std::ifstream(notes_path()), settings);
    if (settings != settings_) return;
    std::filesystem::remove(notes_path());
    remove_checkpoints("none");
    std::error_code holds_other_files;
    std::filesystem::remove(folder_, holds_other_files);
  }

 private:
  static std::string prefix(int step) { return fmt::format("step_{}_run_", step); }

  std::filesystem::path notes_path() const { return folder_ / "notes.txt"; }

  void remove_checkpoints(const std::string& except) const {
    for (const auto& file : std::filesystem::directory_iterator(folder_)) {
      const std::string name = file.path().filename().string();
      const bool is_own = name.starts_with("step_") && name.find("_run_") != std::string::npos &&
                          (name.ends_with(".checkpoint") || name.ends_with(".checkpoint.part"));
      if (is_own && !name.starts_with(except)) std::filesystem::remove(file.path());
    }
  }

  std::filesystem::path folder_;
  std::string settings_;
};

}  // namespace paper
