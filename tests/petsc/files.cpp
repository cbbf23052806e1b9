#include <cstdio>
#include <fstream>

#include "petsc/support/twins.hpp"
#include "run/support/saved_state.hpp"

namespace petsc_test {
namespace {

template <int D>
bool has_same_content(const State<2, D>& a, const State<2, D>& b) {
  bool same = a.time == b.time && a.rho == b.rho && a.mu == b.mu && a.p == b.p && a.u == b.u &&
              a.gained == b.gained && a.pace.steps == b.pace.steps &&
              a.pace.next_step == b.pace.next_step && a.pace.u_rate == b.pace.u_rate &&
              a.pace.fingerprint == b.pace.fingerprint &&
              a.history.fingerprint == b.history.fingerprint;
  for (const int k : {0, 1}) {
    const auto &own = a.history.earlier[k], &other = b.history.earlier[k];
    same = same && own.age == other.age && own.u.cols() == other.u.cols() && own.u == other.u &&
           own.rho == other.rho && own.accounts.cols() == other.accounts.cols() &&
           own.accounts == other.accounts;
  }
  return same;
}

TEST_CASE("the stored checkpoints of earlier releases open on any ranks", "[files]") {
  const std::string stored = MISCIBLE_TEST_DATA "/checkpoints/format_1";
  const saved::Problem<2, 2> channel{on_all_ranks(saved::channel())};
  const saved::Problem<2, 3> slab{on_all_ranks(saved::slab())};
  CHECK(has_same_content(load_checkpoint(stored + ".checkpoint", channel),
                         saved::sample(channel.mesh())));
  CHECK(has_same_content(load_checkpoint(stored + "_3d.checkpoint", slab),
                         saved::sample(slab.mesh())));
  CHECK(has_same_content(load_checkpoint(stored + "_history.checkpoint", channel),
                         saved::sample_with_history(channel.mesh())));
  CHECK(has_same_content(load_checkpoint(stored + "_open.checkpoint", channel),
                         saved::sample_with_accounts(channel.mesh())));
}

TEST_CASE("a checkpoint opens to the last bit in a serial program, and on other ranks", "[files]") {
  const SharedFolder folder;
  const Box<3> box{.cells = {16, 8, 8}, .periodic = {true, false, true}};
  const saved::Problem<2, 3> all{on_all_ranks(box_mesh(box))};
  save_checkpoint(folder / "all", all, saved::sample_with_accounts(all.mesh()));
  const auto check_opens = [&](const std::string& name, const Mesh<3>& mesh) {
    CHECK(has_same_content(load_checkpoint(folder / name, saved::Problem<2, 3>{mesh}),
                           saved::sample_with_accounts(mesh)));
  };
  check_opens("all", box_mesh(box));
  check_opens("all", on_all_ranks(box));
  MPI_Comm group{};
  MPI_Comm_split(MPI_COMM_WORLD, world().rank() % 3 == 0 ? 0 : 1, 0, &group);
  check_opens("all", petsc::distribute(box, group));
  MPI_Comm_free(&group);

  const saved::Problem<2, 3> serial{box_mesh(box)};
  if (world().rank() == 0)
    save_checkpoint(folder / "serial", serial, saved::sample_with_accounts(serial.mesh()));
  MPI_Barrier(MPI_COMM_WORLD);
  check_opens("serial", all.mesh());
}

TEST_CASE("a checkpoint's indices can have 64 bits", "[files]") {
  const SharedFolder folder;
  const Mesh<2> part = on_all_ranks(periodic_square(6));
  const detail::distributed::RangeCheckpoints<2> wide(ranks_of(part), 10);
  const auto state = saved::sample(part);
  detail::Document records(part);
  wide.append_mesh(records, part);
  wide.append_field(records, part, "p", state.p.data(), 1, part.vertex_count());
  wide.seal(records);
  records.write_to(folder / "wide");

  const std::string bytes = folder.read("wide");
  const detail::checkpoint::Records file("wide", bytes);
  CHECK(file.holds<std::int64_t>("cell_nodes"));
  const auto check = [&](const Mesh<2>& mesh, const auto& columns) {
    const auto expected = saved::sample(mesh).p;
    for (int v = 0; v < mesh.vertex_count(); ++v)
      CHECK(file.array<double>("p", 1)[columns[v]] == expected(v));
  };
  check(part, wide.match_nodes(file, part));
  check(periodic_square(6), detail::checkpoint::match_nodes(file, periodic_square(6)));
}

TEST_CASE("a checkpoint that is damaged or of another mesh is refused on all ranks", "[files]") {
  const SharedFolder folder;
  const Box<2> box{.cells = {12, 12}};
  const saved::Problem<2, 2> torus{on_all_ranks(box)};
  save_checkpoint(folder / "good", torus, saved::sample(torus.mesh()));
  const auto load_on = [&](const Box<2>& other) {
    return load_checkpoint(folder / "good", saved::Problem<2, 2>{on_all_ranks(other)});
  };
  CHECK_THROWS_WITH(load_on({.cells = {12, 11}}),
                    ContainsSubstring("it has 288 cells, the stepper's has 264"));
  CHECK_THROWS_WITH(load_on({.cells = {12, 12}, .jitter = 0.1}),
                    ContainsSubstring("no cell with the corners"));
  CHECK_THROWS_WITH(load_on({.cells = {12, 12}, .periodic = {true, false}}),
                    ContainsSubstring("other sides are periodic"));
  CHECK_THROWS_WITH(load_checkpoint(folder / "missing", torus), ContainsSubstring("No such file"));
  CHECK_THROWS_WITH(load_checkpoint(folder / "", torus), ContainsSubstring("directory"));

  std::string bytes = folder.read("good");
  bytes[bytes.size() - 2000] ^= 1;
  if (world().rank() == 0) std::ofstream(folder / "flipped", std::ios::binary) << bytes;
  MPI_Barrier(MPI_COMM_WORLD);
  CHECK_THROWS_WITH(load_checkpoint(folder / "flipped", torus), ContainsSubstring("checksum"));
}

TEST_CASE("the ranks' parts of a text in base 64 join to that of the whole", "[files]") {
  const Mesh<2> part = on_all_ranks(periodic_square(4));
  const detail::Ranks ranks = ranks_of(part);
  std::mt19937 random(world().rank());
  for (int round = 0; round < 100; ++round) {
    std::string own(random() % 6, ' ');
    for (char& byte : own) byte = static_cast<char>(random());
    std::string digits;
    std::string expected;
    part_of(part)->files().append_base64(digits, own);
    detail::append_base64(expected, ranks.gathered(own));
    CHECK(ranks.gathered(digits) == expected);
  }
}

TEST_CASE("tables and progress are written once, with a serial run's numbers", "[files]") {
  const SharedFolder folder;
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0.05}};
  const Domain<2> whole{
      .mesh = box_mesh<2>({.cells = {10, 10}, .periodic = {}}),
      .walls = {{"left", Inlet{FlowRate{0.5}, model.complete(2.0)}}, {"right", Outlet{}}}};
  const auto run = [&](const Domain<2>& domain, const std::string& name) {
    Stepper stepper{model, domain, tight()};
    auto state = stepper.initial_state([&](const Vector<2>&) { return model.complete(1.0); });
    std::FILE* screen = std::tmpfile();
    integrate(stepper, state, {.until = 0.03, .step = 0.01}, Progress{screen},
              CsvHistory{folder / (name + "history.csv")},
              Probes{folder / (name + "probes.csv"), {{0.1, 0.5}, {0.9, 0.9}}},
              LineProfile{folder / (name + "line.csv"),
                          {.from = {-0.5, 0.4}, .to = {1.0, 0.6}, .points = 7}});
    const long printed = std::ftell(screen);
    std::fclose(screen);
    return printed;
  };
  if (world().rank() == 0) run(whole, "serial_");
  CHECK((run(on_all_ranks(whole), "") > 0) == (world().rank() == 0));

  for (const auto& [name, column] : {std::pair{"history.csv", "flow_right_1"},
                                     {"history.csv", "total_energy"},
                                     {"probes.csv", "u_x_2"},
                                     {"line.csv", "rho_1"}}) {
    const auto values_in = [&, wanted = column](const std::string& file) {
      const std::string text = folder.read(file);
      std::vector<double> values;
      for (detail::CsvReader table(text); table.next_row();)
        values.push_back(table[wanted].value_or(NAN));
      return values;
    };
    INFO(name);
    CHECK(values_in(name).size() >= 4);
    CHECK(gap_between(values_in(name), values_in(std::string("serial_") + name), 0) < 1e-8);
  }
}

}  // namespace
}  // namespace petsc_test
