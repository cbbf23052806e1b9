#include "run/support/small_disk.hpp"
#include "run/support/small_run.hpp"

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

using namespace miscible;

namespace {

/// Fields that the elements hold exactly: rho_1, rho_2, p, and then u.
template <int D>
std::vector<double> probed_fields(const Vector<D>& x) {
  const double rho = 1 + x[0] / 2 - x[D - 1] / 4;
  std::vector<double> values{rho, 1 - rho / 2, 3 * x[0] - x[1]};
  for (int axis = 0; axis < D; ++axis) values.push_back(x[axis] * x[0] + axis);
  return values;
}

template <int D>
State<2, D> probed_state(const Mesh<D>& mesh) {
  State<2, D> state;
  state.time = 0.5;
  state.rho = state.mu = Field<2>::Zero(2, mesh.vertex_count());
  state.p.resize(1, mesh.vertex_count());
  state.u.resize(D, mesh.node_count());
  for (int node = 0; node < mesh.node_count(); ++node) {
    const std::vector<double> values = probed_fields<D>(mesh.position(node));
    for (int axis = 0; axis < D; ++axis) state.u(axis, node) = values[3 + axis];
    if (node >= mesh.vertex_count()) continue;
    for (const int i : {0, 1}) state.rho(i, node) = values[i];
    state.p(0, node) = values[2];
  }
  return state;
}

template <int D>
void append_probed(std::vector<double>& numbers, const Vector<D>& x) {
  for (const double value : probed_fields<D>(x)) numbers.push_back(value);
}

Mesh<2> probed_box() {
  return box_mesh<2>({.cells = {4, 3}, .periodic = {false, false}, .jitter = 0.2});
}

struct ProbedVessel {
  ScratchFolder folder;
  std::filesystem::path path = folder / "out.csv";
  Model<2> model{.specific_volumes = {0.25, 0.5}, .stress = {.viscosity = 0.1}};
  small::BinaryStepper stepper{model, probed_box()};
  State<2, 2> state = probed_state(stepper.mesh());

  std::string header() const { return split(folder.read("out.csv"), '\n').at(0); }
  double gap_from(const std::vector<double>& expected) const {
    return small::gap(small::table_numbers(folder.read("out.csv")), expected);
  }
};

struct ProbedRun {
  static constexpr double tau = 1.0 / 128;

  ScratchFolder folder;
  small::BinaryStepper stepper = small::stepper();
  State<2, 2> state = small::start(stepper);

  /// Each test runs with the probes, and with a line of three rows to a state.
  detail::PointTable observer(bool is_line, const std::string& name = "out.csv") const {
    if (is_line) {
      LineProfile line{folder / name, {.from = {0, 0.1}, .to = {0.7, 0.4}, .points = 3}};
      return static_cast<detail::PointTable&>(line);
    }
    Probes probes{folder / name, {{"a,b", {0.1, 0.2}}, {0.6, 0.3}}};
    return static_cast<detail::PointTable&>(probes);
  }

  void use_driven_cavity() {
    stepper = {stepper.model(),
               Domain<2>{.mesh = probed_box(), .walls = {{"top", Sliding{Vector<2>{0.3, 0}}}}}};
  }

  void run(int until, detail::PointTable& output, int interval = 1) {
    integrate(stepper, state, {.until = until * tau, .step = tau}, every(interval, output));
  }

  void write(bool is_line, int until, int interval = 1) {
    auto output = observer(is_line);
    run(until, output, interval);
  }

  void save() const { save_checkpoint(folder / "checkpoint", stepper, state); }
  void load() { state = load_checkpoint(folder / "checkpoint", stepper); }

  /// Loads the state of step 2, beside a file that reaches step 4. Returns the file up to step 2.
  std::string lose_two_steps(bool is_line) {
    write(is_line, 2);
    std::string past = folder.read("out.csv");
    save();
    write(is_line, 4);
    load();
    return past;
  }

  /// The time of each state in the file, which must have all its rows.
  std::vector<double> times(bool is_line, double unit = tau) const {
    const auto lines = split(folder.read("out.csv"), '\n');
    const std::size_t rows = is_line ? 3 : 1;
    std::vector<double> found;
    for (std::size_t k = 1; k < lines.size(); k += rows) {
      found.push_back(std::stod(lines[k]) / unit);
      CHECK(std::stod(lines.at(k + rows - 1)) == std::stod(lines[k]));
    }
    return found;
  }
};

}  // namespace

TEST_CASE_METHOD(ProbedVessel, "probes give the exact fields inside, on a wall and in a corner") {
  Probes{path, {{"inlet", {0.1, 0.2}}, {"wall", Vector<2>{0.3, 1}}, {1, 0}}}(stepper, state);
  CHECK(header() ==
        "time,rho_1_inlet,rho_2_inlet,p_inlet,u_x_inlet,u_y_inlet,rho_1_wall,rho_2_wall,p_wall,"
        "u_x_wall,u_y_wall,rho_1_3,rho_2_3,p_3,u_x_3,u_y_3");
  const std::vector<Vector<2>> points{{0.1, 0.2}, {0.3, 1}, {1, 0}};
  std::vector<double> expected{0.5};
  for (const Vector<2>& x : points) append_probed(expected, x);
  CHECK(gap_from(expected) < 1e-14);

  Probes{path, points}(stepper, state);
  CHECK(header().starts_with("time,rho_1_1,rho_2_1,p_1,u_x_1,u_y_1,rho_1_2,"));
  CHECK(gap_from(expected) < 1e-14);
}

TEST_CASE_METHOD(ProbedVessel, "a profile leaves out the points that each mesh does not hold") {
  // An arch, whose legs leave a gap from x = 0.3 to 0.7.
  const small::BinaryStepper arch{
      model,
      Mesh<2>(MeshArrays<2>{
          .points =
              {{0, 0}, {0.3, 0}, {0.3, 1}, {0, 1}, {0.7, 0}, {1, 0}, {1, 1}, {0.7, 1}, {0.5, 0.5}},
          .cells = {{0, 1, 2}, {0, 2, 3}, {4, 5, 6}, {4, 6, 7}, {1, 8, 2}, {8, 7, 2}, {8, 4, 7}}})};
  LineProfile profile{path, {.from = {0, 0}, .to = {1, 0}, .points = 11}};
  profile(arch, probed_state(arch.mesh()));
  state.time = 1;
  profile(stepper, state);
  CHECK(header() == "time,distance,x,y,rho_1,rho_2,p,u_x,u_y");
  std::vector<double> expected;
  for (const double time : {0.5, 1.0}) {
    for (int k = 0; k <= 10; ++k) {
      if (time < 1 && k > 3 && k < 7) continue;
      expected.insert(expected.end(), {time, k / 10.0, k / 10.0, 0});
      append_probed<2>(expected, {k / 10.0, 0});
    }
  }
  CHECK(gap_from(expected) < 1e-14);
}

TEST_CASE_METHOD(ProbedVessel, "probes and profiles work in three dimensions") {
  const Stepper cube{model, box_mesh<3>({.cells = {2, 2, 2}, .periodic = {false, false, false}})};
  const auto fields = probed_state(cube.mesh());
  Probes{path, {{0.1, 0.2, 0.7}}}(cube, fields);
  CHECK(header() == "time,rho_1_1,rho_2_1,p_1,u_x_1,u_y_1,u_z_1");
  std::vector<double> expected{0.5};
  append_probed<3>(expected, {0.1, 0.2, 0.7});
  CHECK(gap_from(expected) < 1e-14);

  LineProfile{path, {.from = {-1, -1, -1}, .to = {1, 1, 1}, .points = 7}}(cube, fields);
  CHECK(header() == "time,distance,x,y,z,rho_1,rho_2,p,u_x,u_y,u_z");
  expected.clear();
  for (const double x : {0.0, 1.0 / 3, 2.0 / 3, 1.0}) {
    expected.insert(expected.end(), {0.5, std::sqrt(3.0) * (1 + x), x, x, x});
    append_probed<3>(expected, {x, x, x});
  }
  CHECK(gap_from(expected) < 1e-14);
}

TEST_CASE_METHOD(ProbedVessel, "the names of probes stay text, and their columns distinct") {
  model.names = {"a", "a_b"};
  const small::BinaryStepper named{model, probed_box()};
  Probes probes{path, {{"c", {0, 0}}, {"b_c", {0, 0}}, {"=\"\xe9\",", {0, 0}}}};
  probes(named, state);
  CHECK_THAT(header(), ContainsSubstring("time,rho_a_c,rho_a_b_c,p_c,u_x_c,u_y_c,rho_a_b_c_6,") &&
                           ContainsSubstring(R"(,"p_=""\xe9"",",)"));
  CHECK_THROWS_WITH(probes(stepper, state), ContainsSubstring("begun with other species"));
}

TEST_CASE_METHOD(ProbedVessel, "points and lines that cannot be used are refused in time") {
  folder.write("out.csv", "a week's work");
  const auto check_probes = [&](const std::vector<Probes::Point>& points, const char* cause) {
    CHECK_THROWS_WITH(Probes(path, points)(stepper, state), ContainsSubstring(cause));
  };
  check_probes({}, "empty");
  check_probes({{0, 0}, {"wake", {1.01, 0}}}, "\"wake\" at (1.01, 0) is outside the mesh");
  check_probes({{"lost", {NAN, 0}}}, "outside the mesh");
  check_probes({{"deep", {0, 0, 0}}}, "(0, 0, 0) is in 3D, but the mesh in 2D");
  check_probes({{"a", {0, 0}}, {"a", {1, 0}}}, "both called \"a\"");
  const auto check_line = [&](const LineProfile::Line& line, const char* cause) {
    CHECK_THROWS_WITH(LineProfile(path, line)(stepper, state), ContainsSubstring(cause));
  };
  check_line({{0, 2}, {1, 2}}, "from (0, 2) to (1, 2) has none of its 101 points in the mesh");
  check_line({{0, 0, 0}, {1, 0, 0}}, "is in 3D");
  check_line({{0, 0}, {1, 0, 0}}, "different dimensions");
  check_line({{0, 0}, {0, 0}}, "no length");
  check_line({{0, 0}, {NAN, 0}}, "not finite");
  check_line({{0, 0}, {1, 0}, 1}, ".points is 1");
  CHECK(folder.read("out.csv") == "a week's work");
  CHECK(folder.file_count() == 1);
}

TEST_CASE_METHOD(ProbedRun, "sampled points are written once for each state, over several runs") {
  const bool is_line = GENERATE(false, true);
  folder.write("out.csv", "an earlier run\n");
  auto output = observer(is_line);
  run(3, output, 2);
  run(4, output);
  write(is_line, 5);
  CHECK(times(is_line) == std::vector<double>{0, 2, 3, 4, 5});
  CHECK(folder.file_count() == 1);
  CHECK_THROWS_WITH(output(stepper, small::start(stepper)), ContainsSubstring("already reaches"));
}

TEST_CASE_METHOD(ProbedRun, "a full disk leaves no part of a state's profile") {
  auto output = observer(true);
  output(stepper, state);
  stepper.step(state, tau);
  const auto room = folder.read("out.csv").size() + 200;
  CHECK(!error_on_small_disk(room, [&] { output(stepper, state); }).empty());
  CHECK(times(true) == std::vector<double>{0});
  output(stepper, state);
  CHECK(times(true) == std::vector<double>{0, 1});
}

TEST_CASE_METHOD(ProbedRun, "resumed samples keep the rows up to the checkpoint, and go on") {
  const bool is_line = GENERATE(false, true);
  std::string past = lose_two_steps(is_line);
  SECTION("after a kill in a later row") {
    folder.write("out.csv", folder.read("out.csv") + "0.0");
  }
  SECTION("after a kill in the checkpoint's own rows") {
    folder.write("out.csv", past.substr(0, past.size() - 5));
  }
  SECTION("in a file that was saved with a byte order mark and CRLF") {
    const auto saved_again = [](const std::string& text) {
      std::string result = "\xEF\xBB\xBF";
      for (const std::string& line : split(text, '\n')) result += line + "\r\n";
      return result;
    };
    past = saved_again(past);
    folder.write("out.csv", saved_again(folder.read("out.csv")));
  }
  write(is_line, 3);
  CHECK(folder.read("out.csv").starts_with(past));
  CHECK(times(is_line) == std::vector<double>{0, 1, 2, 3});
  CHECK(folder.file_count() == 2);
}

TEST_CASE_METHOD(ProbedRun, "a time that a spreadsheet has rounded is still the checkpoint's") {
  state.time = 0.1 * 3;
  observer(false)(stepper, state);
  std::string table = folder.read("out.csv");
  folder.write("out.csv", table.replace(table.find("0.30000000000000004"), 19, "0.3"));
  save();
  load();
  observer(false)(stepper, state);
  CHECK(folder.read("out.csv") == table);
}

TEST_CASE_METHOD(ProbedRun, "resumed samples that are never due drop what came later") {
  const std::string past = lose_two_steps(true);
  integrate(stepper, state, {.until = 3 * tau, .step = tau}, at_times({}, observer(true)));
  CHECK(folder.read("out.csv") == past);
}

TEST_CASE_METHOD(ProbedRun, "samples that do not fit the checkpoint are refused and kept") {
  const bool is_line = GENERATE(false, true);
  const std::string past = lose_two_steps(is_line);
  const std::string table = folder.read("out.csv");
  const std::size_t body = table.find('\n') + 1;
  const auto check_refused = [&](const std::string& text, const char* cause) {
    folder.write("out.csv", text);
    CHECK_THROWS_WITH(write(is_line, 3), ContainsSubstring(cause));
    CHECK(folder.read("out.csv") == text);
  };
  check_refused("time,energy\n1,2\n", "its first line is not time,");
  check_refused(std::string(table).insert(body, "#"), "its line 2");
  check_refused(table.substr(0, body) + table.substr(past.size()) + past.substr(body),
                "no time that follows");
  state.u *= 1.001;
  save();
  load();
  check_refused(table, "another state");
}

TEST_CASE_METHOD(ProbedRun, "samples that may be another run's are set aside") {
  const bool is_line = GENERATE(false, true);
  const int start = GENERATE(0, 1);
  write(is_line, 2);
  const std::string table = folder.read("out.csv");
  state = small::start(stepper, 0.25);
  state.time = start * tau;
  if (start == 0) {
    save();
    load();
  }
  write(is_line, start + 1);
  CHECK(folder.read("out_earlier_1.csv") == table);
  CHECK(times(is_line) == std::vector<double>{start + 0.0, start + 1.0});
}

TEST_CASE_METHOD(ProbedRun, "a resumed search drops later samples, even those of the same state") {
  const bool is_line = GENERATE(false, true);
  use_driven_cavity();
  state = stepper.initial_state([&](Vector<2>) { return stepper.model().complete(1); });
  const auto search = [&] { return solve_steady(stepper, state, observer(is_line)).steps; };
  const auto steps = search();
  save();
  while (state.pace.steps <= 2 * steps) search();
  load();
  const auto more = search();
  CHECK(std::ssize(times(is_line, 1)) == steps + more + 1);
}

TEST_CASE_METHOD(ProbedRun, "the samples of a steady search count its iterates, also if resumed") {
  const bool is_line = GENERATE(false, true);
  use_driven_cavity();
  state = stepper.initial_state([&](Vector<2> x) { return stepper.model().complete(1 + x[0]); });
  for (const int last : {2, 3}) {
    solve_steady(stepper, state, observer(is_line),
                 stop_when([&](const State<2, 2>& now) { return now.pace.steps == last; }));
    save();
    load();
  }
  CHECK(times(is_line, 1) == std::vector<double>{0, 1, 2, 3});
  CHECK(std::stod(split(folder.read("out.csv"), ',').back()) ==
        stepper.evaluate(state, is_line ? Vector<2>{0.7, 0.4} : Vector<2>{0.6, 0.3}).u[1]);
  CHECK(folder.file_count() == 2);
}
