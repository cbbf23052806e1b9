#pragma once

#include <algorithm>
#include <filesystem>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace miscible::detail {

/// One loading of a checkpoint. All states that descend from the loaded one share it, as their
/// `resumption`, which has no type so that the schemes need not know of files.
template <class StateType>
class Resumption {
 public:
  explicit Resumption(StateType state) : loaded(std::move(state)) {}

  /// Whether no observer has taken up `file` since the loading. Notes that one now does.
  bool claim(const std::filesystem::path& file) {
    const std::lock_guard lock(mutex_);
    if (std::find(claimed_.begin(), claimed_.end(), file) != claimed_.end()) return false;
    claimed_.push_back(file);
    return true;
  }

  void release(const std::filesystem::path& file) {
    const std::lock_guard lock(mutex_);
    std::erase(claimed_, file);
  }

  /// The same loading for files that count the iterates of a search into their times.
  std::shared_ptr<Resumption> numbered() {
    const std::lock_guard lock(mutex_);
    if (!numbered_) {
      StateType state = loaded;
      state.time += static_cast<double>(state.pace.steps);
      numbered_ = std::make_shared<Resumption>(std::move(state));
    }
    return numbered_;
  }

  /// Old files are compared with this, since the caller may edit or advance the state first.
  const StateType loaded;

 private:
  std::mutex mutex_;  // Copies of a state may go to different threads.
  std::vector<std::filesystem::path> claimed_;
  std::shared_ptr<Resumption> numbered_;
};

/// Tells an observer when to continue its files, and from which state.
class ResumptionWatch {
 public:
  /// Once for each loading, calls `go_on(from, is_first)`. The first observer of a file goes on
  /// from the loaded state. A later one goes on from `state`, and so keeps what the first has
  /// written.
  template <class StateType>
  void look(const StateType& state, const std::filesystem::path& file, const auto& go_on) {
    if (!state.resumption || state.resumption == seen_) return;
    auto* const resumption = static_cast<Resumption<StateType>*>(state.resumption.get());
    const bool is_first = resumption->claim(file);
    try {
      // With its clock set back, the state begins another run.
      if (state.time >= resumption->loaded.time) {
        go_on(is_first ? resumption->loaded : state, is_first);
      }
    } catch (...) {
      if (is_first) resumption->release(file);
      throw;
    }
    seen_ = state.resumption;
  }

 private:
  std::shared_ptr<void> seen_;
};

}  // namespace miscible::detail
