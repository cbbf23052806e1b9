#include <miscible/io/checkpoint.hpp>
#include <miscible/scheme/stepper.hpp>

#include "run/support/saved_state.hpp"
#include "run/support/scratch_folder.hpp"
#include "run/support/small_disk.hpp"
#include "support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <random>
#include <string>
#include <vector>

using namespace miscible;

namespace {

/// The sum of the differences between all members of two states.
template <int D>
double total_gap(const State<2, D>& a, const State<2, D>& b) {
  double gap = a.mesh_fingerprint == b.mesh_fingerprint ? 0 : HUGE_VAL;
  const auto compare = [&](double x, double y) { gap = x == y ? gap : gap + std::abs(x - y); };
  const auto compare_fields = [&](const auto& x, const auto& y) {
    if (x.size() != y.size()) return compare(0, HUGE_VAL);
    for (Eigen::Index k = 0; k < x.size(); ++k) compare(x.data()[k], y.data()[k]);
  };
  // These stop compiling when a member is added, which the checkpoint must then store too.
  const auto& [time, rho, mu, p, u, fingerprint, pace, unsaved_resumption, history, gained] = a;
  const auto& [steps, mid_run, next, last, before, hold, elapsed, distance, rho_rate, u_rate,
               rho_curvature, u_curvature, pace_fingerprint] = pace;
  const auto& [earlier, least_densities, history_time, history_fingerprint] = history;
  compare(time, b.time);
  compare_fields(rho, b.rho);
  compare_fields(mu, b.mu);
  compare_fields(p, b.p);
  compare_fields(u, b.u);
  compare_fields(gained, b.gained);
  compare(static_cast<double>(steps), static_cast<double>(b.pace.steps));
  compare(mid_run, b.pace.mid_run);
  compare(next, b.pace.next_step);
  compare(last, b.pace.last_step);
  compare(before, b.pace.step_before_last);
  compare(static_cast<double>(hold), static_cast<double>(b.pace.hold));
  compare(elapsed, b.pace.elapsed);
  compare(distance, b.pace.distance);
  compare_fields(rho_rate, b.pace.rho_rate);
  compare_fields(u_rate, b.pace.u_rate);
  compare_fields(rho_curvature, b.pace.rho_curvature);
  compare_fields(u_curvature, b.pace.u_curvature);
  compare(pace_fingerprint == detail::fingerprint_of(a),
          b.pace.fingerprint == detail::fingerprint_of(b));
  for (const int k : {0, 1}) {
    const auto& [age, earlier_rho, earlier_u, accounts] = earlier[k];
    compare(age, b.history.earlier[k].age);
    compare_fields(earlier_rho, b.history.earlier[k].rho);
    compare_fields(earlier_u, b.history.earlier[k].u);
    compare_fields(accounts, b.history.earlier[k].accounts);
  }
  compare_fields(least_densities, b.history.least_densities);
  compare(history_time, b.history.time);
  compare(history_fingerprint == detail::fingerprint_of(a),
          b.history.fingerprint == detail::fingerprint_of(b));
  return gap;
}

/// The same mesh as another release or compiler might build it: with its points, cells and corners
/// in another order, and other last bits.
template <int D>
Mesh<D> renumbered(const Mesh<D>& mesh, unsigned seed) {
  std::mt19937 random(seed);
  const auto shuffle = [&](auto& items) {
    for (std::size_t k = items.size(); k > 1; --k) std::swap(items[k - 1], items[random() % k]);
  };
  std::vector<int> place(mesh.points().size());
  std::iota(place.begin(), place.end(), 0);
  shuffle(place);
  MeshArrays<D> arrays{mesh.points(), mesh.cell_points()};
  arrays.periods = mesh.periods();
  for (std::size_t k = 0; k < place.size(); ++k) {
    for (int axis = 0; axis < D; ++axis) {
      const double noise = 2e-16 * static_cast<double>(random() % 3);
      arrays.points[place[k]][axis] = mesh.points()[k][axis] + noise;
    }
  }
  for (auto& cell : arrays.cells) {
    for (int& point : cell) point = place[point];
    shuffle(cell);
  }
  shuffle(arrays.cells);
  return Mesh<D>(arrays);
}

struct CheckpointFixture {
  ScratchFolder folder;
  std::filesystem::path path = folder / "run.checkpoint";
  saved::Problem<2, 2> problem{saved::channel()};
  State<2, 2> state = saved::sample_with_history(problem.mesh());
  std::string bytes = (save_checkpoint(path, problem, state), folder.read("run.checkpoint"));
  std::string records = bytes.substr(32, bytes.size() - 36);

  /// The message of the InputError, which must name the file.
  std::string refusal(const auto& stepper) const {
    try {
      static_cast<void>(load_checkpoint(path, stepper));
    } catch (const InputError& error) {
      if (std::string(error.what()).starts_with(path.string())) return error.what();
    }
    return "";
  }

  std::string refusal_of(const std::string& content) const {
    folder.write("run.checkpoint", content);
    return refusal(problem);
  }

  /// For a file with the right checksum, in which `value` stands `offset` bytes into a record.
  std::string refusal_with(const std::string& name, std::size_t offset, auto value) const {
    std::string digits;
    detail::append_little_endian(digits, value);
    const std::size_t at = records.find(name + std::string(24 - name.size(), '\0')) + offset;
    return refusal_of(
        detail::checkpoint::sealed(std::string(records).replace(at, digits.size(), digits)));
  }
};

bool says(const std::string& message, const char* words) {
  UNSCOPED_INFO(message);
  return message.find(words) != std::string::npos;
}

}  // namespace

TEST_CASE_METHOD(CheckpointFixture, "a checkpoint gives back all of the state, to the last bit") {
  CHECK(total_gap(load_checkpoint(path, problem), state) == 0);
  state.pace = {};
  state.history = {};
  state.mu(0, 0) = -HUGE_VAL;  // That of an absent species.
  state.u(0, 0) = 5e-324;
  save_checkpoint(path, problem, state);
  CHECK(total_gap(load_checkpoint(path, problem), state) == 0);
  CHECK(folder.file_count() == 1);
}

TEST_CASE("the stored checkpoints of format 1 open, and the run goes on") {
  Stepper stepper{Model<2>{.specific_volumes = {0.25, 0.5}, .stress = {.viscosity = 1}},
                  saved::channel()};
  auto state = load_checkpoint(MISCIBLE_TEST_DATA "/checkpoints/format_1.checkpoint", stepper);
  CHECK(total_gap(state, saved::sample(stepper.mesh())) == 0);
  CHECK(stepper.step(state, 1e-3).diffusive_dissipation > 0);

  const saved::Problem<2, 3> space{saved::slab()};
  CHECK(total_gap(load_checkpoint(MISCIBLE_TEST_DATA "/checkpoints/format_1_3d.checkpoint", space),
                  saved::sample(space.mesh())) == 0);
}

TEST_CASE("the stored checkpoint with a history opens, and the run goes on at order 2") {
  Stepper stepper{Model<2>{.specific_volumes = {0.25, 0.5}, .stress = {.viscosity = 1}},
                  saved::channel(),
                  {.order = 2}};
  auto state =
      load_checkpoint(MISCIBLE_TEST_DATA "/checkpoints/format_1_history.checkpoint", stepper);
  CHECK(total_gap(state, saved::sample_with_history(stepper.mesh())) == 0);
  CHECK(stepper.step(state, 1e-3).diffusive_dissipation > 0);
}

TEST_CASE("the stored checkpoint of an open vessel opens with its accounts") {
  const saved::Problem<2, 2> plane{saved::channel()};
  CHECK(
      total_gap(load_checkpoint(MISCIBLE_TEST_DATA "/checkpoints/format_1_open.checkpoint", plane),
                saved::sample_with_accounts(plane.mesh())) == 0);
}

TEST_CASE_METHOD(CheckpointFixture, "a checkpoint does not revive what an edit has made stale") {
  state.u(0, 0) += 1;
  save_checkpoint(path, problem, state);
  const auto loaded = load_checkpoint(path, problem);
  CHECK(loaded.history.earlier[0].age == 0);
  CHECK(loaded.pace.fingerprint == 0);
}

TEST_CASE_METHOD(CheckpointFixture, "a checkpoint outlasts another numbering and other last bits") {
  const auto check = [&]<int D>(const Mesh<D>& mesh) {
    const auto sample = saved::sample_with_history(mesh);
    save_checkpoint(path, saved::Problem<2, D>{mesh}, sample);
    CHECK(total_gap(load_checkpoint(path, saved::Problem<2, D>{mesh}), sample) == 0);
    for (unsigned seed = 0; seed < 5; ++seed) {
      const saved::Problem<2, D> other{renumbered(mesh, seed)};
      REQUIRE(other.mesh().fingerprint() != mesh.fingerprint());
      CHECK(total_gap(load_checkpoint(path, other), saved::sample_with_history(other.mesh())) <
            1e-11);
    }
  };
  check(saved::channel());
  check(periodic_square(1));
  check(periodic_square(7));
  check(box_mesh<3>({.cells = {3, 2, 2}, .periodic = {true, true, false}}));
  CHECK(says(refusal(problem), "dimension 3, but the stepper's has dimension 2"));
}

TEST_CASE_METHOD(CheckpointFixture, "a checkpoint of another problem is refused, with the cause") {
  const auto on = [&](const Mesh<2>& mesh) { return refusal(saved::Problem<2, 2>{mesh}); };
  CHECK(says(on(periodic_square(3)), "another mesh: it has 12 cells, the stepper's has 18"));
  CHECK(says(on(box_mesh<2>({.cells = {3, 2}, .size = {1.5, 1}})), "other sides are periodic"));
  CHECK(says(on(box_mesh<2>({.cells = {3, 2}, .size = {1.5, 1}, .periodic = {false, false}})),
             "other sides are periodic"));
  CHECK(says(on(box_mesh<2>({.cells = {3, 2}, .size = {1.5, 1 + 1e-7}, .periodic = {true, false}})),
             "no cell with the corners"));
  // The other diagonals: all nodes are where they were.
  MeshArrays<2> mirrored{problem.mesh().points(), problem.mesh().cell_points()};
  mirrored.periods = problem.mesh().periods();
  for (Vector<2>& point : mirrored.points) point[1] = 1 - point[1];
  CHECK(says(on(Mesh<2>(mirrored)), "no cell with the corners"));

  CHECK(says(refusal(saved::Problem<3, 2>{problem.mesh()}), "2 species, but the stepper's model"));
  problem.volumes[1] = 0.6;
  CHECK(says(refusal(problem), "specific_volumes[1] is 0.5 there and 0.6"));
}

TEST_CASE_METHOD(CheckpointFixture, "a checkpoint that is cut or changed anywhere is refused") {
  const auto is_refused = [&](const std::string& content, const char* words) {
    try {
      detail::checkpoint::decode("file", content, problem.mesh(), problem.volumes);
    } catch (const InputError& error) {
      return std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
  };
  std::size_t refused = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string changed = bytes;
    changed[at] = static_cast<char>(changed[at] ^ (1 << at % 8));
    refused += is_refused(changed, "damaged") &&
               is_refused(bytes.substr(0, at), at == 0 ? "empty" : "cut short");
  }
  CHECK(refused == bytes.size());
}

TEST_CASE_METHOD(CheckpointFixture,
                 "a file that is no checkpoint of this release says what it is") {
  CHECK(says(refusal_of("<?xml version=\"1.0\"?>"), "not a checkpoint"));
  CHECK(says(refusal_of("\x1f\x8b\x08"), "compressed"));
  CHECK(says(refusal_of(std::string(bytes).erase(12, 1)), "as text"));
  CHECK(says(refusal_of(bytes + '\n'), "too long"));

  std::string newer = bytes.substr(0, bytes.size() - 4);
  newer[16] = 2;
  detail::append_little_endian(newer, detail::crc32_of(newer));
  CHECK(says(refusal_of(newer), "checkpoint has the newer format version 2"));
  CHECK(detail::crc32_of("123456789") == 0xCBF43926);  // The standard's check value.

  std::filesystem::remove(path);
  CHECK(says(refusal(problem), "No such file"));
  std::filesystem::create_directory(path);
  CHECK(says(refusal(problem), "Is a directory"));
}

TEST_CASE_METHOD(CheckpointFixture, "a right checksum does not excuse wrong records") {
  CHECK(says(refusal_with("rho", 0, 0x58), "no record \"rho\""));
  CHECK(says(refusal_with("rho", 24, 2), "wrong type or shape"));
  CHECK(says(refusal_with("rho", 32, ~std::uint64_t{0}), "runs past its end"));
  CHECK(says(refusal_with("rho", 40, std::nan("")), "rho is nan at"));
  CHECK(says(refusal_with("points", 40, HUGE_VAL), "not finite"));
  CHECK(says(refusal_with("cell_points", 40, -1), "point that does not exist"));
  CHECK(says(refusal_with("cell_nodes", 40, -1), "node that does not exist"));
  CHECK(says(refusal_with("pace.steps", 40, std::int64_t{-1}), "pace.steps is -1"));
  CHECK(says(refusal_with("history.1.u", 40, HUGE_VAL), "history.1.u is inf at"));
  CHECK(says(refusal_with("history.0.age", 40, -1.0), "history is not whole"));
  CHECK(says(refusal_with("history.0.rho", 0, 0x58), "history is not whole"));
  CHECK(says(refusal_of(detail::checkpoint::sealed(records + records)), "two records"));
}

TEST_CASE_METHOD(CheckpointFixture, "records that a later release adds are skipped") {
  const std::vector<double> temperature{300, 301, 302};
  std::string added;
  detail::checkpoint::append_record(added, "temperature", temperature.data(), 1, 3);
  added[24] = 9;  // Of a type that is new too.
  folder.write("run.checkpoint", detail::checkpoint::sealed(added + records));
  CHECK(total_gap(load_checkpoint(path, problem), state) == 0);
}

TEST_CASE_METHOD(CheckpointFixture, "a save that fails leaves the earlier checkpoint whole") {
  state.time = state.history.time = 2;
  for (const std::size_t room : {std::size_t{0}, bytes.size() / 2, bytes.size() - 1}) {
    const auto error = error_on_small_disk(room, [&] { save_checkpoint(path, problem, state); });
    CHECK(says(error, "run.checkpoint\": File too large. Free some space"));
  }
  if (std::filesystem::is_character_file("/dev/full")) {
    CHECK_THROWS_WITH(save_checkpoint("/dev/full", problem, state),
                      ContainsSubstring("No space left on device. Free some space"));
  }
  state.u(1, 3) = std::nan("");
  CHECK_THROWS_WITH(save_checkpoint(path, problem, state), ContainsSubstring("u is nan at ("));
  CHECK(folder.read("run.checkpoint") == bytes);
  CHECK(folder.file_count() == 1);
}
