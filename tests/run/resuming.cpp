#include "run/support/small_disk.hpp"
#include "run/support/small_run.hpp"

#include <csignal>
#include <filesystem>
#include <functional>
#include <vector>

using namespace miscible;

namespace {

struct ResumeFixture {
  using Watcher = std::function<Control(const State<2, 2>&)>;
  static constexpr double tau = 1.0 / 128;

  ScratchFolder folder;
  std::filesystem::path path = folder / "run.checkpoint";
  small::BinaryStepper stepper = small::stepper();
  State<2, 2> state = small::start(stepper);

  static Schedule to_step(int step) { return {.until = step * tau, .step = tau}; }

  int saved_step() const { return static_cast<int>(load_checkpoint(path, stepper).pace.steps); }

  RunSummary watch(int until, Checkpoints checkpoints, const Watcher& watcher) {
    return integrate(stepper, state, to_step(until), checkpoints, watcher);
  }

  /// The step that the file holds after each of 8 states, and at the end.
  std::vector<int> saved_steps(const CheckpointInterval& interval) {
    state = small::start(stepper);
    std::vector<int> steps;
    watch(7, Checkpoints{path, interval}, [&](const State<2, 2>& /*now*/) {
      steps.push_back(saved_step());
      return Control::proceed;
    });
    steps.push_back(saved_step());
    return steps;
  }

  /// With new observers, as in a new process. The series takes every other state.
  void write(const ScratchFolder& into, int until) {
    CsvHistory history{into / "history.csv"};
    VtkSeries fields{into / "fields"};
    integrate(stepper, state, to_step(until), history, every(2, fields));
  }

  /// Leaves files that reach step 8, and the state of an earlier step as a checkpoint would hold
  /// it.
  void lose_steps_after(int step) {
    write(folder, 8);
    state = small::start(stepper);
    watch(8, Checkpoints{path}, [&](const State<2, 2>& now) {
      return now.pace.steps == step ? Control::stop : Control::proceed;
    });
    state = load_checkpoint(path, stepper);
  }

  void reload() {
    save_checkpoint(path, stepper, state);
    state = load_checkpoint(path, stepper);
  }

  double gap_from_unbroken_run(int until) {
    const ScratchFolder unbroken;
    state = small::start(stepper);
    write(unbroken, until);
    return small::output_gap(folder, unbroken);
  }
};

}  // namespace

TEST_CASE_METHOD(ResumeFixture, "checkpoints are saved once all observers have seen the state") {
  CHECK(saved_steps({}) == std::vector{0, 0, 1, 2, 3, 4, 5, 6, 7});
  CHECK(saved_steps({.steps = 3}) == std::vector{0, 0, 0, 0, 3, 3, 3, 6, 7});
  CHECK(saved_steps({.time = 2.5 * tau}) == std::vector{0, 0, 0, 0, 3, 3, 5, 5, 7});
  CHECK(saved_steps({.seconds = 1e9}) == std::vector{0, 0, 0, 0, 0, 0, 0, 0, 7});
  CHECK(saved_steps({.steps = 100, .seconds = 1e-12}) == saved_steps({}));
}

TEST_CASE_METHOD(ResumeFixture, "checkpoints in a caller's own loop are saved at once") {
  Checkpoints checkpoints{path, {.steps = 2}};
  for (int step = 0; step < 5; ++step) {
    checkpoints(stepper, state);
    CHECK(load_checkpoint(path, stepper).time == (step - step % 2) * tau);
    stepper.step(state, tau);
  }
}

TEST_CASE_METHOD(ResumeFixture, "an interval that is not positive is refused") {
  CHECK_THROWS_WITH((Checkpoints{path, {.steps = 0}}), ContainsSubstring(".steps is 0"));
  CHECK_THROWS_WITH((Checkpoints{path, {.time = -1}}), ContainsSubstring(".time is -1"));
  CHECK_THROWS_WITH((Checkpoints{path, {.seconds = NAN}}), ContainsSubstring(".seconds is nan"));
  CHECK(folder.file_count() == 0);
}

TEST_CASE_METHOD(ResumeFixture, "a run that fails saves its last state") {
  const Watcher fails = [](const State<2, 2>& now) {
    if (now.pace.steps == 3) throw StepError("no solution");
    return Control::proceed;
  };
  CHECK_THROWS_AS(watch(7, Checkpoints{path, {.steps = 100}}, fails), StepError);
  CHECK(saved_step() == 3);
}

TEST_CASE_METHOD(ResumeFixture, "after a full disk the checkpoint is whole and the run can go on") {
  const Watcher idle = [](const State<2, 2>& /*now*/) { return Control::proceed; };
  watch(2, Checkpoints{path}, idle);
  const Watcher fills_disk = [](const State<2, 2>& now) {
    rlimit size{};
    getrlimit(RLIMIT_FSIZE, &size);
    if (now.pace.steps == 4) size.rlim_cur = 100;
    setrlimit(RLIMIT_FSIZE, &size);
    return Control::proceed;
  };
  CHECK_THAT(error_on_small_disk(1 << 20, [&] { watch(7, Checkpoints{path}, fills_disk); }),
             ContainsSubstring("run.checkpoint") && ContainsSubstring("Free some space"));
  CHECK(saved_step() == 3);
  CHECK(state.time == 5 * tau);
  watch(7, Checkpoints{path}, idle);
  CHECK(saved_step() == 7);
  CHECK(folder.file_count() == 1);
}

TEST_CASE_METHOD(ResumeFixture, "a signal stops and saves a run that has asked for it") {
  const int number = GENERATE(SIGINT, SIGTERM);
  const auto before = std::signal(number, SIG_IGN);
  const auto signal_at = [&](int step, const std::function<Control()>& stop) {
    return watch(7, Checkpoints{path, {.steps = 100}}, [&](const State<2, 2>& now) {
      if (now.pace.steps == step) std::raise(number);
      return stop();
    });
  };
  {
    const StopOnSignal stop;
    CHECK(signal_at(3, stop).stopped);
    CHECK(stop.received() == number);
    CHECK(saved_step() == 3);
  }
  CHECK(!signal_at(-1, StopOnSignal{}).stopped);
  CHECK(std::signal(number, before) == SIG_IGN);
}

TEST_CASE_METHOD(ResumeFixture, "resumed files drop what came after the checkpoint, and go on") {
  const int step = GENERATE(0, 1, 3, 4);
  lose_steps_after(step);
  folder.write("history.csv", folder.read("history.csv") + "0.0703125,-1.2");
  folder.write("fields_vtu/00005.vtu.part", "<?xml");
  write(folder, 6);
  CHECK(gap_from_unbroken_run(6) < 1e-8);
  CHECK(folder.file_count() == 7);
}

TEST_CASE_METHOD(ResumeFixture,
                 "a resumed history measures from its first row, and knows its worst") {
  CsvHistory unbroken{folder / "unbroken.csv"};
  {
    CsvHistory history{folder / "history.csv"};
    integrate(stepper, state, to_step(1), unbroken, history);
    state.u *= 2;
    state.rho.col(0) = stepper.model().complete(2.0);
    integrate(stepper, state, to_step(3), unbroken, history);
  }
  CsvHistory history{folder / "history.csv"};
  reload();
  integrate(stepper, state, to_step(3), history);
  CHECK(history.worst_errors().mass > 0.01);
  CHECK(history.worst_errors().energy_rise > 0.1);
  integrate(stepper, state, to_step(5), unbroken, history);
  CHECK(folder.read("history.csv") == folder.read("unbroken.csv"));
  CHECK(history.worst_errors().mass == unbroken.worst_errors().mass);
  CHECK(history.worst_errors().energy_rise == unbroken.worst_errors().energy_rise);
}

TEST_CASE_METHOD(ResumeFixture, "files that hold the very state go on without a checkpoint") {
  lose_steps_after(4);
  state.resumption = nullptr;
  write(folder, 10);
  CHECK(gap_from_unbroken_run(10) < 1e-8);
  CHECK(folder.file_count() == 9);
}

TEST_CASE_METHOD(ResumeFixture, "resumed observers that are never due drop what came later") {
  lose_steps_after(3);
  integrate(stepper, state, to_step(5), at_times({}, CsvHistory{folder / "history.csv"}),
            at_times({}, VtkSeries{folder / "fields"}));
  CHECK(split(folder.read("history.csv"), '\n').size() == 5);
  CHECK(small::series_times(folder) == std::vector{0.0, 2 * tau});
  CHECK(folder.file_count() == 5);
}

TEST_CASE_METHOD(ResumeFixture, "new observers keep what others wrote since the checkpoint") {
  lose_steps_after(1);
  write(folder, 4);
  write(folder, 6);
  CHECK(gap_from_unbroken_run(6) < 1e-8);
  CHECK(folder.file_count() == 7);
}

TEST_CASE_METHOD(ResumeFixture, "a caller's loop may edit and advance a loaded state first") {
  lose_steps_after(2);
  state.u *= 2;
  for (int piece = 0; piece < 2; ++piece) {
    const Report report = stepper.step(state, 2.5 * tau);
    CsvHistory{folder / "history.csv"}(stepper, state, report);
    VtkSeries{folder / "." / "fields"}(stepper, state);
  }
  CHECK(split(folder.read("history.csv"), '\n').size() == 6);
  CHECK(small::series_times(folder) == std::vector{0.0, 2 * tau, 4.5 * tau, 7 * tau});
  CHECK(folder.file_count() == 7);
}

TEST_CASE_METHOD(ResumeFixture, "living observers go back to a checkpoint each time it is loaded") {
  CsvHistory history{folder / "history.csv"};
  VtkSeries fields{folder / "fields"};
  integrate(stepper, state, to_step(2), history, every(2, fields), Checkpoints{path});
  for (const int until : {8, 6, 4}) {
    integrate(stepper, state, to_step(until), history, every(2, fields));
    state = load_checkpoint(path, stepper);
  }
  CHECK(gap_from_unbroken_run(4) < 1e-8);
}

TEST_CASE_METHOD(ResumeFixture, "a fresh run leaves nothing of an earlier one in its files") {
  const int origin = GENERATE(0, 1, 2);
  state = small::start(stepper, 0.25);
  write(folder, 8);
  state = small::start(stepper);
  if (origin == 2) state.time = 3 * tau;
  if (origin > 0) reload();
  state.time = 0;
  std::filesystem::remove(path);
  write(folder, 2);
  CHECK(gap_from_unbroken_run(2) == 0);
  CHECK(folder.file_count() == 4);
}

TEST_CASE_METHOD(ResumeFixture, "files that begin earlier and may be another run's are set aside") {
  write(folder, 4);
  const std::string history = folder.read("history.csv");
  const std::vector<double> series = small::series_numbers(folder);
  state = small::start(stepper, 0.25);
  state.time = 2 * tau;
  write(folder, 4);
  CHECK(folder.read("history_earlier_1.csv") == history);
  CHECK(small::series_numbers(folder, "fields_earlier_1.pvd") == series);
  CHECK(split(folder.read("history.csv"), '\n').size() == 4);
  CHECK(small::series_times(folder) == std::vector{2 * tau, 4 * tau});
}

TEST_CASE_METHOD(ResumeFixture, "a run that goes on overwrites no file that it cannot read") {
  write(folder, 2);
  const std::string snapshot = folder.read("fields_vtu/00000.vtu");
  folder.write("history.csv", "time;energy\n0;1\n");
  folder.write("fields.pvd", "<edited/>");
  write(folder, 4);
  CHECK(folder.read("history_earlier_1.csv") == "time;energy\n0;1\n");
  CHECK(folder.read("fields_earlier_1.pvd") == "<edited/>");
  CHECK(folder.read("fields_earlier_1_vtu/00000.vtu") == snapshot);
}

TEST_CASE_METHOD(ResumeFixture, "files that do not fit the checkpoint are refused and kept") {
  lose_steps_after(4);
  const std::string table = folder.read("history.csv");
  const auto check_history = [&](const std::string& text, const char* cause) {
    folder.write("history.csv", text);
    CHECK_THROWS_WITH(write(folder, 6), ContainsSubstring(cause));
    CHECK(folder.read("history.csv") == text);
  };
  check_history("a week's work", "its first line is not time,");
  check_history(std::string(table).insert(table.find("\n0.0078125") + 1, "#"), "its line 3");
  check_history(std::string(table).replace(table.find('\n') + 1, 1, "inf"), "its line 2");
  state.u(0, 0) += 0.01;
  reload();
  check_history(table, "line 6 describes another state");

  const std::string index = folder.read("fields.pvd");
  const auto finer = small::stepper(4);
  auto other = small::start(finer);
  other.time = state.time;
  save_checkpoint(path, finer, other);
  other = load_checkpoint(path, finer);
  CHECK_THROWS_WITH(VtkSeries{folder / "fields"}.on_resume(finer, other),
                    ContainsSubstring("another mesh"));
  CHECK(folder.read("fields.pvd") == index);
  folder.write("fields.pvd", index.substr(0, index.size() / 2));
  CHECK_THROWS_WITH(VtkSeries{folder / "fields"}.on_resume(stepper, state),
                    ContainsSubstring("not an index"));
  CHECK(folder.file_count() == 8);
}
