#include "run/support/small_run.hpp"

#include <algorithm>
#include <array>
#include <random>
#include <set>
#include <string>
#include <vector>

using namespace miscible;

namespace {

small::BinaryStepper named_stepper(const std::array<std::string, 2>& names) {
  Model<2> model = small::stepper().model();
  model.names = names;
  return {model, periodic_square(3)};
}

/// With new observers, as in a new process.
void resume_and_run(const ScratchFolder& folder, small::BinaryStepper stepper, State<2, 2>& state,
                    double until) {
  CsvHistory history{folder / "history.csv"};
  VtkSeries fields{folder / "fields"};
  integrate(stepper, state, {.until = until, .step = 1.0 / 128}, history, fields);
}

}  // namespace

TEST_CASE("any names give distinct columns that are read back") {
  const std::array<std::string, 12> pieces{"error", "_1", "_2",   "\"", ",",    "\n",
                                           "\r",    " ",  "\xff", "é",  {'\0'}, "\\xff"};
  std::mt19937 random(6);
  for (int trial = 0; trial < 500; ++trial) {
    std::set<std::string> distinct;
    while (distinct.size() < 6) {
      std::string name = pieces[random() % pieces.size()];
      while (random() % 3 == 0) name += pieces[random() % pieces.size()];
      distinct.insert(name);
    }
    std::vector<std::string> names(distinct.begin(), distinct.end());
    std::shuffle(names.begin(), names.end(), random);
    const auto labels = detail::species_labels(names, detail::csv_character_length, "error");
    detail::CsvRow row;
    row.add("error", -1);
    for (int i = 0; i < 6; ++i) row.add(labels[i], i);
    const std::string text = row.names + '\n' + row.values + '\n';
    detail::CsvReader table(text);
    REQUIRE(table.next_row());
    for (int i = 0; i < 6; ++i) {
      REQUIRE(table[labels[i]].value_or(-1) == i);
      const bool fits = names[i].find_first_of({'\xff', '\0'}) == std::string::npos;
      REQUIRE((labels[i] == names[i]) == (fits && names[i] != "error"));
    }
  }
}

TEST_CASE("files with awkward names go on after a checkpoint, but not with other names") {
  const auto stepper = named_stepper({"error", " a,\"b\"\r\n<\x01\xff\n"});
  const ScratchFolder folder;
  auto state = small::start(stepper);
  resume_and_run(folder, stepper, state, 1.0 / 128);
  save_checkpoint(folder / "saved", stepper, state);
  resume_and_run(folder, stepper, state, 3.0 / 128);
  const std::string longer = folder.read("history.csv");

  state = load_checkpoint(folder / "saved", stepper);
  const auto renamed = named_stepper({"error", "b"});
  CHECK_THROWS_WITH(CsvHistory{folder / "history.csv"}.on_resume(renamed, state),
                    ContainsSubstring("mass_error_1,mass_b,"));
  CHECK_THROWS_WITH(VtkSeries{folder / "fields"}.on_resume(renamed, state),
                    ContainsSubstring("other species"));
  CsvHistory history{folder / "history.csv"};
  history.on_resume(stepper, state);
  state.time = 1;
  CHECK_THROWS_WITH(history(renamed, state, Report{}), ContainsSubstring("other names"));
  const std::string kept = folder.read("history.csv");
  CHECK(longer.starts_with(kept));
  CHECK(split(kept, '\n').size() == 3 + 2);

  state = load_checkpoint(folder / "saved", stepper);
  resume_and_run(folder, stepper, state, 2.0 / 128);
  CHECK(folder.read("history.csv").starts_with(kept));
  CHECK(split(folder.read("history.csv"), '\n').size() == 3 + 3);
  CHECK(small::series_times(folder) == std::vector{0.0, 1.0 / 128, 2.0 / 128});
}

TEST_CASE("the energy balance of a driven flow can be checked from its history") {
  const Scheme scheme = GENERATE(Scheme::galerkin, Scheme::robust);
  const Domain<2> channel{.mesh = box_mesh<2>({.cells = {3, 3}, .periodic = {true, false}}),
                          .gravity = {0.5, -1},
                          .walls = {{"top", Sliding{Vector<2>{1, 0}}}}};
  small::BinaryStepper stepper{small::stepper().model(), channel, {.scheme = scheme}};
  auto state = small::start(stepper);
  const ScratchFolder folder;
  CsvHistory history{folder / "history.csv"};
  integrate(stepper, state, {.until = 0.005, .step = 0.002}, history);
  integrate(stepper, state, {.until = 0.01, .tolerance = 1e-2}, history);

  const std::string text = folder.read("history.csv");
  detail::CsvReader table(text);
  const auto cell = [&](const char* name) { return table[name].value(); };
  REQUIRE(table.next_row());
  double before = cell("total_energy");
  while (table.next_row()) {
    const double lost = cell("viscous_dissipation") + cell("diffusive_dissipation") +
                        cell("numerical_dissipation") - cell("driving_power");
    CHECK(std::abs(cell("driving_power")) > 1e-3);
    CHECK(std::abs(before - cell("total_energy") - cell("step") * lost) < 1e-10);
    before = cell("total_energy");
  }
  CHECK(table.line() > 5);
}
