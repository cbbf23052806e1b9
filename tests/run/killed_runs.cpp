// A run in a child process is killed again and again, and must end as if it never was.

#include "small_run.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef _OPENMP
#include <omp.h>
#endif

#include <chrono>
#include <csignal>
#include <filesystem>
#include <functional>
#include <random>
#include <thread>

using namespace miscible;

namespace {

using Hook = std::function<void(const State<2, 2>&)>;

/// As a job script would start it, every time. `hook` is the first observer.
State<2, 2> run_job(const ScratchFolder& folder, const Schedule& schedule, bool checkpoints_first,
                    const Hook& hook) {
  auto stepper = small::stepper(6, Solver::multigrid);
  Checkpoints checkpoints{folder / "run.checkpoint", {.steps = 2}};
  CsvHistory history{folder / "history.csv"};
  VtkSeries fields{folder / "fields"};
  auto state = std::filesystem::exists(checkpoints.path())
                   ? load_checkpoint(checkpoints.path(), stepper)
                   : small::start(stepper);
  history.resume(stepper, state);
  fields.resume(stepper, state);
  auto snapshots = every(3, fields);
  auto landings = at_times({0.0105, 0.03}, [] {});
  if (checkpoints_first) {
    integrate(stepper, state, schedule, hook, checkpoints, history, snapshots, landings);
  } else {
    integrate(stepper, state, schedule, hook, history, snapshots, checkpoints, landings);
  }
  return state;
}

/// The signal that ended `job`, or 0.
int fate_of_child(const std::function<void()>& job) {
  const pid_t child = fork();
  if (child == 0) {
#ifdef _OPENMP
    omp_set_num_threads(1);  // The parent's threads do not exist here.
#endif
    try {
      job();
    } catch (const std::exception& error) {
      fmt::print(stderr, "{}\n", error.what());
    }
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return WIFSIGNALED(status) ? WTERMSIG(status) : 0;
}

/// Kills its process some time after a step. The run waits two steps later, so that it is hit
/// however busy the machine is.
Hook killer(std::int64_t step, std::chrono::duration<double> delay) {
  return [=, armed = false](const State<2, 2>& state) mutable {
    if (!armed && state.pace.steps >= step) {
      armed = true;
      std::thread([=] {
        std::this_thread::sleep_for(delay);
        kill(getpid(), SIGKILL);
      }).detach();
    }
    while (state.pace.steps >= step + 2) pause();
  };
}

/// Has the system kill the process in mid-write, at the first file to pass `bytes` after a step.
Hook killer_in_write(std::int64_t step, rlim_t bytes) {
  return [=](const State<2, 2>& state) {
    if (state.pace.steps < step) return;
    const rlimit none{0, 0};
    const rlimit size{bytes, bytes};
    setrlimit(RLIMIT_CORE, &none);
    setrlimit(RLIMIT_FSIZE, &size);
    std::signal(SIGXFSZ, [](int /*number*/) { kill(getpid(), SIGKILL); });
  };
}

std::vector<double> state_numbers(const State<2, 2>& state) {
  std::vector<double> numbers{state.time, static_cast<double>(state.pace.steps)};
  const auto add = [&](const auto& field) {
    numbers.insert(numbers.end(), field.data(), field.data() + field.size());
  };
  add(state.rho), add(state.mu), add(state.p), add(state.u);
  return numbers;
}

void check_killed_run(const Schedule& schedule, unsigned seed) {
  const Hook nothing = [](const State<2, 2>& /*state*/) {};
  const ScratchFolder unbroken;
  const auto began = std::chrono::steady_clock::now();
  const auto expected = run_job(unbroken, schedule, false, nothing);
  const std::int64_t steps = expected.pace.steps;
  const auto per_step = (std::chrono::steady_clock::now() - began) / steps;
  REQUIRE(steps >= 40);

  const ScratchFolder folder;
  std::mt19937 random(seed);
  const auto uniform = [&] { return static_cast<double>(random()) * 0x1p-32; };
  const auto kill_with = [&](const Hook& hook) {
    const bool first = random() % 2 == 0;
    REQUIRE(fate_of_child([&] { run_job(folder, schedule, first, hook); }) == SIGKILL);
    if (!small::series_times(folder).empty()) REQUIRE(!small::series_numbers(folder).empty());
  };
  constexpr int kills = 20;
  for (int k = 0; k < kills; ++k) {
    const auto step = static_cast<int>((k + uniform()) / kills * static_cast<double>(steps - 3));
    kill_with(killer(step, 2 * uniform() * per_step));
    // In turn, in the middle of the next row, and of whichever large file comes next.
    const auto row = folder.read("history.csv").size() + 100;
    if (k % 2 == 0) kill_with(killer_in_write(step + 1, k % 4 == 0 ? row : 2000));
  }
  const auto state = run_job(folder, schedule, true, nothing);

  const double state_gap = small::gap(state_numbers(state), state_numbers(expected));
  const double output_gap = small::output_gap(folder, unbroken);
  CAPTURE(steps, state_gap, output_gap);
  CHECK(state_gap < 1e-8);
  CHECK(output_gap < 1e-8);
  CHECK(folder.file_count() == unbroken.file_count());
}

}  // namespace

TEST_CASE("a run of fixed steps that is killed 20 times ends like an unbroken one") {
  check_killed_run({.until = 0.05, .step = 1e-3}, 1);
}

TEST_CASE("a run of adaptive steps that is killed 20 times ends like an unbroken one") {
  check_killed_run({.until = 0.05, .tolerance = 1e-4}, 2);
}
