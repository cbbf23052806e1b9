#pragma once

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/mesh/totals.hpp>
#include <miscible/model/summary/unit_warning.hpp>
#include <miscible/run/observers/spurious_watch.hpp>
#include <miscible/run/schedule.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <optional>
#include <string>
#include <utility>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace miscible {
namespace detail {

inline bool is_terminal(std::FILE* stream) {
#ifdef _WIN32
  return _isatty(_fileno(stream)) != 0;
#else
  return isatty(fileno(stream)) != 0;
#endif
}

/// "0:07", "12:34" or "1:02:03".
MISCIBLE_COLD inline std::string clock_text(double seconds) {
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 3600) return formatted("{}:{:02}", whole / 60, whole % 60);
  return formatted("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

struct ProgressStatus {
  double start = 0;
  double time = 0;
  std::optional<double> until{};  // Unknown in a caller's own loop.
  double elapsed = 0;
  int newton_iterations = 0;
  int linear_iterations = 0;
  /// In `solve_steady`, where the time stands still.
  std::optional<double> residual{};
  int iterate = 0;

  /// Rounded down, so that 100 means done.
  int percent() const {
    if (!until) return 0;
    if (time >= *until) return 100;
    return std::min(99, static_cast<int>(100 * (time - start) / (*until - start) + 1e-9));
  }

  std::string line() const {
    if (residual) {
      return formatted("iterate {:<3}  residual {:<7.1e}  {} elapsed  ({} Newton, {} linear)",
                       iterate, *residual, clock_text(elapsed), newton_iterations,
                       linear_iterations);
    }
    std::string text = until ? formatted("{:3}%  ", percent()) : "";
    text += formatted("t = {:<9.6g}  {} elapsed", time, clock_text(elapsed));
    if (time <= start) return text;
    if (until && time < *until) {
      text += formatted(", {} left", clock_text(elapsed * (*until - time) / (time - start)));
    }
    return text + formatted("  ({} Newton, {} linear)", newton_iterations, linear_iterations);
  }
};

}  // namespace detail

/// An observer that shows how far the run is, the time left and the last step's iterations. On a
/// terminal it rewrites one line; elsewhere it prints a line every tenth of the run or 30 seconds.
/// In `solve_steady` it shows the residual of each iterate.
class Progress {
 public:
  Progress() = default;
  explicit Progress(std::FILE* stream) : stream_(stream) {}

  void on_start(const Schedule& schedule) {
    std::string unit_warning = std::move(unit_warning_);
    *this = Progress(stream_);
    unit_warning_ = std::move(unit_warning);
    status_.until = schedule.until;
  }

  /// Also warns, once each, if the model's table looks like g/mol or °C, and if spurious currents
  /// come to dominate the run.
  template <class StepperType, class StateType, class ReportType>
  void operator()(const StepperType& stepper, const StateType& state, const ReportType& report) {
    const detail::TrapsOff traps_off;
    is_silent_ = !detail::ranks_sharing(stepper).is_root();
    if constexpr (requires { stepper.model().gas_constant; }) {
      if (!began_) warn_of_units(detail::unit_warning(stepper.model()));
    }
    (*this)(state, report);
    if constexpr (requires { report.spurious_power; }) {
      if (status_.residual) return;
      if (const auto warning = watch_(stepper, state, report)) {
        print((terminal_ ? "\n" : "") + *warning + '\n');
      }
    }
  }

  template <class StateType, class ReportType>
  void operator()(const StateType& state, const ReportType& report) {
    const detail::TrapsOff traps_off;
    const bool first = !began_;
    if (first) {
      began_ = Clock::now();
      status_.start = state.time;
      terminal_ = detail::is_terminal(stream_);
    }
    status_.time = state.time;
    status_.elapsed = std::chrono::duration<double>(Clock::now() - *began_).count();
    status_.newton_iterations = report.newton_iterations;
    status_.linear_iterations = report.linear_iterations;
    if constexpr (requires { report.steady_residual; }) {
      status_.residual = report.steady_residual;
      if (status_.residual) {
        if (std::isinf(*status_.residual)) return;
        ++status_.iterate;
        return show();
      }
    }
    const bool new_tenth = status_.percent() / 10 > shown_.percent() / 10;
    if (first || new_tenth || status_.elapsed - shown_.elapsed >= (terminal_ ? 0.1 : 30)) show();
  }

  void on_finish() {
    if (!began_) return;
    if (status_.time != shown_.time) show();
    if (terminal_) print("\n");
  }

 private:
  using Clock = std::chrono::steady_clock;

  MISCIBLE_COLD void show() {
    const std::string line = status_.line();
    width_ = std::max(width_, line.size());  // Spaces wipe the rest of a longer line.
    print(terminal_ ? detail::formatted("\r{:<{}}", line, width_) : line + '\n');
    shown_ = status_;
  }

  /// A further run with the same table does not repeat the warning.
  MISCIBLE_COLD void warn_of_units(const std::string& warning) {
    if (warning.empty() || warning == unit_warning_) return;
    unit_warning_ = warning;
    print(warning + '\n');
  }

  /// A stream that fails is no reason to end a run.
  MISCIBLE_COLD void print(const std::string& text) const {
    if (is_silent_.value_or(detail::is_silent_process)) return;
    std::fputs(text.c_str(), stream_);
    std::fflush(stream_);
  }

  std::FILE* stream_ = stderr;
  std::optional<bool> is_silent_;  // Only the root speaks for its ranks.
  bool terminal_ = false;
  std::size_t width_ = 0;
  std::optional<Clock::time_point> began_;
  detail::ProgressStatus status_;
  detail::ProgressStatus shown_;
  detail::SpuriousWatch watch_;
  std::string unit_warning_;
};

}  // namespace miscible
