#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/io/checkpoint.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/run/schedule.hpp>

#include <chrono>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <utility>

namespace miscible {

/// A checkpoint is due when any of these has passed. With none, it is due at each state.
struct CheckpointInterval {
  std::optional<std::int64_t> steps{};
  std::optional<double> time{};     ///< simulated; due at the first state at or past each multiple
  std::optional<double> seconds{};  ///< on the wall clock
};

/// An observer that keeps a checkpoint up to date: at the start, at intervals, and when the run
/// ends, is stopped or fails. It never changes the steps.
class Checkpoints {
 public:
  /// Throws an Error if `path` cannot be written. An earlier file stays until the first state.
  explicit Checkpoints(std::filesystem::path path, const CheckpointInterval& interval = {})
      : interval_(checked(interval)), file_(std::move(path)) {}

  const std::filesystem::path& path() const { return file_.path(); }

  void on_start(const Schedule& /*schedule*/) {
    in_run_ = true;
    seen_.reset();
  }

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state) {
    const detail::TrapsOff traps_off;
    if (held_is_due_) save_held();
    const bool due = detail::ranks_sharing(stepper).any(is_due(state.time));  // Clocks differ.
    const bool sees_each_step = in_run_ && seen_ && state.pace.steps == seen_->steps + 1;
    seen_ = {state.time, state.pace.steps};
    ++unsaved_states_;
    // Observers further down the list have not seen this state. Saved now, it could outlive a kill
    // that their records of it do not, so it waits for the next call.
    if (due && !sees_each_step) {
      held_ = nullptr;
      detail::write_checkpoint(file_, stepper, state);
      note_saved();
    } else if (in_run_) {
      held_ = [&stepper, state](const detail::OutputFile& file) {
        detail::write_checkpoint(file, stepper, state);
      };
      held_is_due_ = due;
    }
  }

  void on_finish() {
    in_run_ = false;
    if (held_) save_held();
  }

 private:
  using Clock = std::chrono::steady_clock;

  struct Seen {
    double time;
    std::int64_t steps;
  };

  static CheckpointInterval checked(const CheckpointInterval& interval) {
    const auto check = [](const char* name, const auto& value) {
      if (!value || *value > 0) return;
      throw InputError(detail::formatted(
          "Checkpoints: the interval's .{} is {}. Give a positive number, or leave it out.", name,
          *value));
    };
    check("steps", interval.steps);
    check("time", interval.time);
    check("seconds", interval.seconds);
    return interval;
  }

  bool is_due(double time) const {
    const auto& [steps, span, seconds] = interval_;
    if (!seen_ || (!steps && !span && !seconds)) return true;
    // The margin makes 0.3 a multiple of 0.1.
    const auto multiples = [](double ratio) { return std::floor(ratio + 1e-9); };
    return (steps && unsaved_states_ + 1 >= *steps) ||
           (span && multiples(time / *span) != multiples(seen_->time / *span)) ||
           (seconds && std::chrono::duration<double>(Clock::now() - saved_).count() >= *seconds);
  }

  void save_held() {
    held_is_due_ = false;
    std::exchange(held_, nullptr)(file_);
    note_saved();
  }

  void note_saved() {
    unsaved_states_ = 0;
    saved_ = Clock::now();
  }

  CheckpointInterval interval_;
  detail::OutputFile file_;
  bool in_run_ = false;  // A caller's own loop has no end that this would hear of.
  std::optional<Seen> seen_;
  std::function<void(const detail::OutputFile&)> held_;  // Saves a copy of the last state seen.
  bool held_is_due_ = false;
  std::int64_t unsaved_states_ = 0;
  Clock::time_point saved_;
};

}  // namespace miscible
