// A run in a child process is killed again and again, and must end as if it never was.

#include "run/support/small_run.hpp"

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
#include <optional>
#include <random>
#include <thread>

using namespace miscible;

namespace {

using Hook = std::function<void(const State<2, 2>&)>;

struct Job {
  Schedule schedule;
  Scheme scheme = Scheme::galerkin;
  std::optional<int> order{};
  bool strict = true;
};

/// Under the robust scheme, each species is absent from a part of the square.
State<2, 2> start_of(const Job& job, const small::BinaryStepper& stepper) {
  auto state = small::start(stepper);
  if (job.scheme == Scheme::galerkin) return state;
  const auto layers = [](Vector<2> x) {
    return x[0] < 0.4 ? Vector<2>{1 / 0.3, 0} : Vector<2>{0, 1 / 0.7};
  };
  return stepper.initial_state(layers, [&](Vector<2> x) { return stepper.evaluate(state, x).u; });
}

/// As a job script would start it, every time. `hook` is the first observer. Most checkpoints fall
/// between the records of the sparse observers.
State<2, 2> run_job(const ScratchFolder& folder, const Job& job, bool checkpoints_first,
                    const Hook& hook) {
  small::BinaryStepper stepper{
      small::stepper().model(),
      periodic_square(6),
      {.scheme = job.scheme,
       .solver = Solver::multigrid,
       .newton = {.tolerance = job.order ? 1e-11 : 1e-9, .strict = job.strict},
       .order = job.order}};
  Checkpoints checkpoints{folder / "run.checkpoint", {.steps = 7}};
  auto state = std::filesystem::exists(checkpoints.path())
                   ? load_checkpoint(checkpoints.path(), stepper)
                   : start_of(job, stepper);
  CsvHistory history{folder / "history.csv"};
  auto rows = every(10, CsvHistory{folder / "sparse.csv"});
  auto fields = every(10, VtkSeries{folder / "fields"});
  auto landings = at_times({0, 0.0105, 0.03}, VtkSeries{folder / "landings"});
  if (checkpoints_first) {
    integrate(stepper, state, job.schedule, hook, checkpoints, history, rows, fields, landings);
  } else {
    integrate(stepper, state, job.schedule, hook, history, rows, fields, landings, checkpoints);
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
  add(state.rho), add(state.p), add(state.u);
  return numbers;
}

/// The potentials of those species and vertices whose density is at least `least`.
std::vector<double> potentials(const State<2, 2>& state, const Field<2>& rho, double least) {
  std::vector<double> numbers;
  for (Eigen::Index k = 0; k < rho.size(); ++k) {
    if (rho.data()[k] >= least) numbers.push_back(state.mu.data()[k]);
  }
  return numbers;
}

double files_gap(const ScratchFolder& folder, const ScratchFolder& expected, bool with_mu) {
  double gap = 0;
  for (const char* name : {"history.csv", "sparse.csv"}) {
    gap = std::max(gap, small::gap(small::table_numbers(folder.read(name)),
                                   small::table_numbers(expected.read(name))));
  }
  for (const char* name : {"fields.pvd", "landings.pvd"}) {
    gap = std::max(gap, small::gap(small::series_numbers(folder, name, with_mu),
                                   small::series_numbers(expected, name, with_mu)));
  }
  return gap;
}

void check_killed_run(const Job& job, unsigned seed) {
  const Hook nothing = [](const State<2, 2>& /*state*/) {};
  const ScratchFolder unbroken;
  const auto began = std::chrono::steady_clock::now();
  const auto expected = run_job(unbroken, job, false, nothing);
  const std::int64_t steps = expected.pace.steps;
  const auto per_step = (std::chrono::steady_clock::now() - began) / steps;
  REQUIRE(steps >= 40);

  const ScratchFolder folder;
  std::mt19937 random(seed);
  const auto uniform = [&] { return static_cast<double>(random()) * 0x1p-32; };
  const auto kill_with = [&](const Hook& hook) {
    const bool first = random() % 2 == 0;
    REQUIRE(fate_of_child([&] { run_job(folder, job, first, hook); }) == SIGKILL);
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
  const auto state = run_job(folder, job, true, nothing);

  if (!job.strict) {
    // Such steps are solved only so far that a cold start may change their sizes.
    const double tolerance = job.schedule.tolerance.value_or(0);
    CHECK((state.rho - expected.rho).norm() < tolerance / 5 * expected.rho.norm());
    CHECK((state.u - expected.u).norm() < tolerance / 5 * expected.u.norm());
    CHECK(split(folder.read("history.csv"), '\n').size() ==
          static_cast<std::size_t>(state.pace.steps) + 2);
    return;
  }
  const double state_gap = small::gap(state_numbers(state), state_numbers(expected));
  const auto mu_gap_above = [&](double least) {
    return small::gap(potentials(state, expected.rho, least),
                      potentials(expected, expected.rho, least));
  };
  const double mu_gap = mu_gap_above(1e-3);
  const double mu_gap_with_traces = mu_gap_above(-HUGE_VAL);
  const double output_gap = files_gap(folder, unbroken, job.scheme == Scheme::galerkin);
  CAPTURE(steps, state_gap, mu_gap, mu_gap_with_traces, output_gap);
  CHECK(mu_gap < 1e-8);
  CHECK(state_gap < 1e-8);
  CHECK(output_gap < 1e-8);
  CHECK(folder.file_count() == unbroken.file_count());
}

}  // namespace

TEST_CASE("a run of fixed steps that is killed 20 times ends like an unbroken one") {
  check_killed_run({{.until = 0.05, .step = 1e-3}}, 1);
}

TEST_CASE("a run of order 2 that is killed 20 times ends like an unbroken one") {
  check_killed_run({{.until = 0.05, .step = 1e-3}, GENERATE(Scheme::galerkin, Scheme::robust), 2},
                   4);
}

TEST_CASE("a run of adaptive steps that is killed 20 times ends like an unbroken one") {
  check_killed_run(
      {.schedule = {.until = 0.05, .tolerance = 2e-6}, .strict = GENERATE(true, false)}, 2);
}

TEST_CASE("a robust run with absent species that is killed 20 times ends like an unbroken one") {
  check_killed_run({{.until = 0.05, .step = 1e-3}, Scheme::robust}, 3);
}
