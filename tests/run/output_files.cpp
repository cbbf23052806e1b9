// What the files hold is checked with other people's readers, in read_back/.

#include <miscible/io/text/csv.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/run/csv_history.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/run/vtk_series.hpp>

#include "run/support/fake_stepper.hpp"
#include "run/support/scratch_folder.hpp"
#include "run/support/small_disk.hpp"
#include "support/catch.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <string>

using namespace miscible;

namespace {

struct OutputFixture {
  ScratchFolder folder;
  fake::MeshStepper<2> stepper{periodic_square(3)};
  fake::State state = stepper.sample([](const Vector<2>& x, int k) { return x[0] + k; });
};

}  // namespace

TEST_CASE_METHOD(OutputFixture, "an unwritable path is refused at once, with cause and way out") {
  folder.write("file", "");
  const auto path = ContainsSubstring((folder / "file/out").string());
  const auto way_out = ContainsSubstring("A file stands where this path needs a folder");
  CHECK_THROWS_WITH(VtkSeries{folder / "file/out"}, path && way_out);
  CHECK_THROWS_WITH(CsvHistory{folder / "file/out.csv"}, path && way_out);
  CHECK_THROWS_WITH(write_vtu(folder / "file/out.vtu", stepper, state), path && way_out);

  folder.write("taken_vtu", "");
  CHECK_THROWS_WITH(VtkSeries{folder / "taken"}, ContainsSubstring("taken_vtu"));
  std::filesystem::create_directory(folder / "folder");
  CHECK_THROWS_WITH(CsvHistory{folder / "folder"}, ContainsSubstring("Is a directory"));
  CHECK_THROWS_WITH(CsvHistory{folder / std::string(300, 'x')}, ContainsSubstring("shorter name"));
  CHECK(folder.file_count() == 2);
}

TEST_CASE_METHOD(OutputFixture, "a path without a name is refused") {
  CHECK_THROWS_AS(CsvHistory{""}, InputError);
  CHECK_THROWS_AS(CsvHistory{folder / "out/"}, InputError);
  CHECK_THROWS_AS(VtkSeries{""}, InputError);
  CHECK_THROWS_AS(VtkSeries{folder / "."}, InputError);
  CHECK_THROWS_WITH(VtkSeries{folder / "out/"}, ContainsSubstring("out/fields"));
}

TEST_CASE_METHOD(OutputFixture, "a series refuses a name that XML cannot hold") {
  const std::string name = GENERATE("bell\a", "latin\xE9 1", "cut\xE2\x82", "overlong\xC0\xAF",
                                    "surrogate\xED\xA0\x80", "\x80", "\xF4\x90\x80\x80");
  CHECK_THROWS_AS(VtkSeries{folder / name}, InputError);
}

TEST_CASE_METHOD(OutputFixture, "a series' index is complete after every snapshot") {
  const std::string name = GENERATE("new/v0.5", "new/v0.5.pvd");
  VtkSeries series{folder / name};
  CHECK(series.path() == folder / "new/v0.5.pvd");
  const auto check_index = [&](const fake::State& seen) {
    const std::string index = folder.read("new/v0.5.pvd");
    CHECK(index.ends_with(fmt::format(
        "<DataSet timestep=\"{0}\" file=\"v0.5_vtu/0000{0}.vtu\"/>\n</Collection>\n</VTKFile>\n",
        seen.steps)));
    CHECK(folder.file_count() == seen.steps + 2);
  };
  integrate(stepper, state, {.until = 2, .step = 1}, series, check_index);
  integrate(stepper, state, {.until = 4, .step = 1}, series, check_index);
  CHECK(folder.file_count() == 6);
}

TEST_CASE_METHOD(OutputFixture, "a series stays in its folder when the working directory changes") {
  const auto before = std::filesystem::current_path();
  std::filesystem::current_path(folder / "");
  VtkSeries series{"fields"};
  std::filesystem::current_path(before);
  series(stepper, state);
  CHECK_THAT(folder.read("fields.pvd"), ContainsSubstring("fields_vtu/00000.vtu"));
  CHECK(folder.file_count() == 2);
}

TEST_CASE_METHOD(OutputFixture, "writing to a link writes the file that it points to") {
  folder.write("target.vtu", "old");
  std::filesystem::create_symlink("target.vtu", folder / "link.vtu");
  write_vtu(folder / "link.vtu", stepper, state);
  CHECK(std::filesystem::is_symlink(folder / "link.vtu"));
  CHECK(folder.read("target.vtu").starts_with("<?xml"));
}

TEST_CASE_METHOD(OutputFixture, "a state of another mesh is not written") {
  state.foreign = true;
  CHECK_THROWS_AS(write_vtu(folder / "out.vtu", stepper, state), InputError);
  CHECK(folder.file_count() == 0);
}

TEST_CASE_METHOD(OutputFixture, "a full disk is an error that leaves the earlier snapshot whole") {
  folder.write("out.vtu", "earlier");
  CHECK_THAT(error_on_small_disk(100, [&] { write_vtu(folder / "out.vtu", stepper, state); }),
             ContainsSubstring("out.vtu") && ContainsSubstring("Free some space"));
  CHECK(folder.read("out.vtu") == "earlier");
  CHECK(folder.file_count() == 1);
}

TEST_CASE_METHOD(OutputFixture, "a full disk leaves no half row in a table, which can go on") {
  detail::CsvFile table(folder / "table.csv");
  table.add({"x", "1.25"});
  CHECK_THAT(error_on_small_disk(9,
                                 [&] {
                                   table.add({"x", "2.25"});
                                 }),
             ContainsSubstring("table.csv"));
  table.add({"x", "3.25"});
  CHECK(folder.read("table.csv") == "x\n1.25\n3.25\n");
}

TEST_CASE_METHOD(OutputFixture, "a table written to a descriptor keeps the log behind it") {
  folder.write("log", "earlier\n");
  const int log = open((folder / "log").c_str(), O_WRONLY | O_APPEND);
  detail::CsvFile table(fmt::format("/dev/fd/{}", log));
  table.add({"x", "1.25"});
  close(log);
  CHECK(folder.read("log") == "earlier\nx\n1.25\n");
}

TEST_CASE_METHOD(OutputFixture, "a pipe stays open between the rows of a table") {
  REQUIRE(mkfifo((folder / "pipe").c_str(), 0600) == 0);
  const int reader = open((folder / "pipe").c_str(), O_RDONLY | O_NONBLOCK);
  std::string seen(16, ' ');
  {
    detail::CsvFile table(folder / "pipe");
    table.add({"x", "1.25"});
    CHECK(read(reader, seen.data(), seen.size()) == 7);
    CHECK(read(reader, seen.data(), seen.size()) == -1);  // No data yet; 0 would be the end.
  }
  CHECK(read(reader, seen.data(), seen.size()) == 0);
  close(reader);
}
