#include <miscible/io/read_mesh.hpp>
#include <miscible/mesh/search/locator.hpp>

#include <cstdlib>
#include <random>

#include "files.hpp"

using namespace mesh_checks;

TEST_CASE("every Gmsh format of the torus gives one mesh, numbered alike") {
  const std::string name = GENERATE("22", "22_binary", "41", "41_binary", "41_order2");
  const auto mesh = read_mesh<2>(mesh_path("torus/torus_" + name + ".msh"));
  check_torus(mesh, 1);
  CHECK(mesh.cell_count() == 244);
  CHECK(mesh.vertex_count() == 122);
  check_same(mesh, read_mesh<2>(mesh_path("torus/torus_41.msh")));
}

TEST_CASE("Netgen's tori close up, even where several edges join two vertices") {
  const int level = GENERATE(1, 2, 3, 4);
  const auto mesh = read_mesh<2>(mesh_path(fmt::format("torus_netgen_{}.vol", level)));
  check_torus(mesh, 1);
  CHECK(mesh.cell_count() == std::array{6, 34, 142, 588}[level - 1]);
}

TEST_CASE("a hexagon and a cube close up into tori") {
  check_torus(read_mesh<2>(mesh_path("gmsh/hexagon_41.msh")), 1.5 * std::sqrt(3));
  const auto cube = read_mesh<3>(mesh_path("torus/torus_3d.msh"));
  check_torus(cube, 1);
  CHECK(cube.cell_count() == 380);
}

TEST_CASE("a channel keeps the names of its walls, and its post is outside") {
  const auto mesh = read_mesh<2>(mesh_path("channel_with_post.msh"));
  check_sound(mesh);
  CHECK_THAT(mesh.volume(), WithinRel(1.84, 1e-13));
  CHECK(mesh.periods() == std::vector<Vector<2>>{{2, 0}});
  check_walls(mesh, {{"floor", 2}, {"upper wall", 2}, {"post", 1.6}});
  check_refused([&] { return detail::Locator<2>(mesh).locate(mesh, {1.0, 0.5}); }, {"outside"});
}

TEST_CASE("overlapping groups, partitions, parameters and second order leave the mesh as it is") {
  const std::string name = GENERATE("groups_22", "parametric_22_binary", "parametric_41_binary",
                                    "partitioned_41", "order2_22");
  const auto mesh = read_mesh<2>(mesh_path("gmsh/" + name + ".msh"));
  check_same(mesh, read_mesh<2>(mesh_path("gmsh/groups_41.msh")));
  check_walls(mesh, {{"floor", 2}, {"no slip", 4}, {"17", 2}});
}

TEST_CASE("Netgen's files give their walls, whatever made them") {
  for (const std::string name : {"", "_order2", "_curve_call", "_in_space"}) {
    const auto mesh = read_mesh<2>(mesh_path("netgen/channel" + name + ".vol"));
    check_sound(mesh);
    check_walls(mesh, {{"floor", 2}, {"upper wall", 2}});
  }
  check_walls(read_mesh<2>(mesh_path("netgen/channel_spline.vol")), {{"wall", 2}, {"lid", 2}});
}

TEST_CASE("second-order tetrahedra are read by their corners") {
  const auto gmsh = read_mesh<3>(mesh_path("gmsh/slab_order2_41_binary.msh"));
  const auto netgen = read_mesh<3>(mesh_path("netgen/slab_order2.vol"));
  for (const auto& mesh : {gmsh, netgen}) {
    check_sound(mesh);
    CHECK(mesh.periods().size() == 2);
    CHECK_THAT(mesh.volume(), WithinRel(1.0, 1e-13));
  }
  check_walls(gmsh, {{"floor", 1}});
  check_walls(netgen, {{"floor", 1}, {"lid", 1}});
}

TEST_CASE("a named baffle has a wall on each side") {
  check_walls(read_mesh<2>(mesh_path("gmsh/baffle_41.msh")), {{"plate", 2}});
}

TEST_CASE("only Netgen's periodic identifications count") {
  const auto mesh = parsed(replaced(bytes_of("torus_netgen_2.vol"), " 1 1 2 2", " 1 1 3 2"));
  CHECK(mesh.periods() == std::vector<Vector<2>>{{1, 0}});
  check_walls(mesh, {{"bottom", 1}, {"top", 1}});
}

TEST_CASE("a periodic link needs its nodes or its translation, not both") {
  check_torus(read_mesh<2>(mesh_path("gmsh/no_affine_22.msh")), 2);
  check_torus(read_mesh<2>(mesh_path("gmsh/no_affine_41.msh")), 2);
  const std::string text = bytes_of("gmsh/groups_22.msh");
  check_same(parsed(replaced(text, "\n3\n2 1\n3 4\n7 10\n", "\n0\n")), parsed(text));
}

TEST_CASE("periods identify the sides of a file that has no links") {
  const auto path = mesh_path("gmsh/no_links_22.msh");
  CHECK(read_mesh<2>(path).periods().empty());
  check_torus(read_mesh<2>(path, {.periods = {{2, 0}, {0, 1}}}), 2);
  check_torus(read_mesh<2>(path, {.periods = {{2e-3, 0.0}, {0.0, 1e-3}}, .scale = 1e-3}), 2e-6);
  check_refused(
      [&] {
        return read_mesh<2>(path, {.periods = {{3, 0}}});
      },
      {"no_links_22.msh: ", "(3, 0)"});

  const auto slab =
      read_mesh<3>(mesh_path("gmsh/slab_no_links_22.msh"), {.periods = {{1, 0, 0}, {0, 1, 0}}});
  check_same(slab, read_mesh<3>(mesh_path("gmsh/slab_order2_41_binary.msh")));
}

TEST_CASE("the unit of length does not change the mesh") {
  const double unit = GENERATE(1e-9, 1e-3, 25.4, 1e9);
  for (const std::string name :
       {"torus/torus_41_order2.msh", "channel_with_post.msh", "torus_netgen_3.vol"}) {
    check_same(read_mesh<2>(mesh_path(name), {.scale = unit}), read_mesh<2>(mesh_path(name)), unit);
  }
  check_refused([&] { return read_mesh<2>(mesh_path("torus/torus_41.msh"), {.scale = -unit}); },
                {"scale"});
}

TEST_CASE("a file that an editor has saved gives the same mesh") {
  const std::string name =
      GENERATE("gmsh/groups_22.msh", "gmsh/groups_41.msh", "netgen/channel.vol");
  const std::string text = replaced(bytes_of(name), "floor", "FLOOR");
  std::string little = "\xff\xfe";
  std::string big;
  for (const char c : text) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  for (const std::string& saved :
       {replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"), replaced(text, "\n", " \t\n\n  "),
        "\xef\xbb\xbf" + text, "A title\n" + text, text.substr(0, text.find_last_not_of('\n') + 1),
        little, big}) {
    const auto mesh = parsed(saved);
    CHECK(mesh.fingerprint() == parsed(text).fingerprint());
    CHECK(wall_sizes(mesh) == wall_sizes(parsed(text)));
  }
  const std::string wide = replaced(little, std::string("F\0L\0O\0O\0", 8),
                                    std::string("\xe4\0\xac\x20\x35\xd8\x1a\xdf", 8));
  CHECK(wall_sizes(parsed(wide)).contains("ä€𝜚R"));
}

TEST_CASE("unknown sections are passed over") {
  const std::string gmsh = bytes_of("torus/torus_41_binary.msh");
  check_same(parsed(replaced(gmsh, "$Periodic", "$Notes\n$Nodes 3\n$EndNotes\n$Periodic")),
             parsed(gmsh));
  const std::string netgen = bytes_of("netgen/channel.vol");
  check_same(parsed(replaced(netgen, "\npoints\n", "\nnotes\n1\n2 points\npoints\n")),
             parsed(netgen));
  check_same(parsed(replaced(netgen, "\n1\np\n", "\n1\npoints\n")), parsed(netgen));
}

TEST_CASE("tags may have any order and gaps, nodes may be unused, and cells may turn either way") {
  const auto expected = read_mesh<2>(mesh_path("channel_with_post.msh"));
  std::mt19937_64 random(GENERATE(1, 2, 3));
  std::vector<std::uint64_t> tags;
  std::string text = fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n1 9 9 9\n",
                                 expected.points().size() + 1);
  for (const Vector<2>& x : expected.points()) {
    tags.push_back((random() >> (12 + random() % 40) << 10) + 2 + tags.size());
    text += fmt::format("{} {:+} {:E} 0.5\n", tags.back(), x[0], x[1]);
  }
  text += fmt::format("$EndNodes\n$Elements\n{}\n", expected.cell_count());
  for (auto cell : arrays_of(expected).cells) {
    std::shuffle(cell.begin(), cell.end(), random);
    text += fmt::format("1 2 0 {} {} {}\n", tags[cell[0]], tags[cell[1]], tags[cell[2]]);
  }
  const auto mesh = detail::parse_mesh<2>("text", text + "$EndElements", {.periods = {{2, 0}}});
  check_sound(mesh);
  CHECK(mesh.node_count() == expected.node_count());
  CHECK(mesh.vertex_of_point(0) == -1);
  CHECK_THAT(mesh.volume(), WithinRel(1.84, 1e-13));
}

TEST_CASE("a binary file from a 32-bit, big-endian machine is read") {
  BigEndianFile file{"$MeshFormat\n4.1 1 4\n"};
  file.put({1});
  file.bytes += "\n$EndMeshFormat\n$Nodes\n";
  file.put({1, 3, 1, 3, 2, 1, 0, 3, 1, 2, 3});
  file.put({0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 5.0, 0.0});
  file.bytes += "\n$EndNodes\n$Elements\n";
  file.put({1, 1, 1, 1, 2, 1, 2, 1, 1, 1, 2, 3});
  CHECK(parsed(file.bytes + "\n$EndElements\n").volume() == 7.5);
}

TEST_CASE("a file that is cut short anywhere is refused") {
  const std::string name =
      GENERATE("gmsh/groups_22.msh", "gmsh/groups_41.msh", "gmsh/parametric_22_binary.msh",
               "gmsh/parametric_41_binary.msh", "torus_netgen_1.vol");
  const std::string bytes = bytes_of(name);
  // Between these two sections, a cut leaves a complete file.
  const std::size_t links = bytes.find("$Periodic");
  for (std::size_t size = 12; size <= bytes.find_last_not_of('\n'); ++size) {
    if (size == links || size + 1 == links) continue;
    INFO(name << " cut to " << size);
    check_refused([&] { return parsed(bytes.substr(0, size)); }, {"edited", "truncated"});
  }
}

TEST_CASE("a damaged line is named, with the cause") {
  const std::string msh = "gmsh/groups_22.msh";
  check_edit_refused(msh, "2.2 0 8", "4 0 8", {"version 4", "msh41"});
  check_edit_refused(msh, "$Nodes\n13", "$Nodes\n4000000000000",
                     {"4000000000000 nodes", "cannot hold"});
  check_edit_refused(msh, "$Elements\n44", "$Elements\n-1", {"-1 elements"});
  check_edit_refused(msh, "\n7 2 0.5 0", "\n7 2 0,5 0", {"\"0,5\"", "decimal point"});
  check_edit_refused(msh, "\n7 2 0.5 0", "\n7 2 0.5", {"line ends", "coordinate"});
  check_edit_refused(msh, "\n7 2 0.5 0", "\n7 2 0.5 0 1", {"goes on"});
  check_edit_refused(msh, "\n7 2 0.5 0", "\n7 2 nan 0", {"node 7", "finite"});
  check_edit_refused(msh, "\n7 2 0.5 0", "\n7 2 0.5 0.1", {"plane"});
  check_edit_refused(msh, "\n7 2 0.5 0", "\n6 2 0.5 0", {"node 6", "second time", "line 19"});
  check_refused([&] { return parsed(replaced(bytes_of(msh), "\n7 2 0.5 0", "\n7 2 0.53 0")); },
                {"line 82", "do not match", "(2, 0.53)"});
  check_edit_refused(msh, "\n7 10\n", "\n7 99\n", {"node 99", "unknown"});
  check_edit_refused(msh, "20 1 11 8 13", "20 1 11 8 14", {"node 14", "unknown"});
  check_edit_refused(msh, "20 1 11 8 13", "20 1 1 5 6", {"flat"});
  check_edit_refused(msh, "\n44 2 2", "\n44 140 2", {"type 140"});
  check_edit_refused("gmsh/groups_41.msh", "$Nodes\n9 13", "$Nodes\n9 14",
                     {"14 nodes", "holds 13"});

  const std::string vol = "torus_netgen_1.vol";
  check_edit_refused(vol, "points\n8", "points\n99999999999", {"cannot hold"});
  check_edit_refused(vol, " 3 5 6 7", " 3 5 6 9", {"node 9", "unknown"});
  check_edit_refused(vol, " 3 5 6 7", " 3 5 6 0", {"node 0", "unknown"});
  check_edit_refused(vol, " 3 5 6 7", " 3 1 5 2", {"flat"});
  check_edit_refused(vol, " 3 5 6 7", " 3 5 6 7\n 2 1 0 0 3 5 6 7", {"more rows"});
  check_edit_refused(vol, "6       8       4", "6       8       5", {"identificationtypes"});
  check_edit_refused(vol, "6       8       4", "6       7       4", {"do not match"});
}

TEST_CASE("cells and periodicity that cannot be used are refused with the way out") {
  const auto check_file = [](const std::string& name, std::initializer_list<std::string> pieces) {
    check_refused([&] { return read_mesh<2>(mesh_path(name)); }, {name + ", line "});
    check_refused([&] { return read_mesh<2>(mesh_path(name)); }, pieces);
  };
  check_file("gmsh/refused/quads_41.msh", {"quadrilaterals", "Recombine"});
  check_file("netgen/quads.vol", {"quadrilaterals", "quad_dominated"});
  check_file("gmsh/refused/hexes_41.msh", {"hexahedra"});
  check_file("gmsh/refused/disc_41.msh", {"curved", "order 1"});
  check_file("gmsh/refused/order3_41.msh", {"10-node triangles", "order 1"});
  check_file("netgen/disc_order2.vol", {"curved", "SecondOrder"});
  check_file("netgen/disc_curve_call.vol", {"curved", "Curve"});
  check_file("gmsh/refused/sector_41.msh", {"rotation", "translations"});
  check_file("torus/torus_3d.msh", {"tetrahedra", "read_mesh<3>"});
  check_refused([] { return read_mesh<3>(mesh_path("torus/torus_41.msh")); }, {"read_mesh<2>"});
  const std::string empty = without_section(bytes_of("gmsh/groups_22.msh"), "\n17 2 2", "\n$End");
  check_refused([&] { return parsed(replaced(empty, "\n44\n", "\n16\n")); },
                {"no triangles", "Physical Surface"});
}

TEST_CASE("a file that is no mesh is recognised") {
  check_refused([] { return read_mesh<2>(mesh_path("torus/torus.geo")); },
                {"torus.geo", "gmsh -2"});
  check_refused([] { return read_mesh<2>(mesh_path("absent.msh")); },
                {"absent.msh", "cannot read"});
  check_refused([] { return read_mesh<2>(mesh_path("gmsh")); }, {"folder"});
  check_refused([] { return parsed(std::string("\x1f\x8b\x08\0\0\0\0\0", 8)); }, {"gunzip"});
  check_refused([] { return parsed(" \n"); }, {"empty"});
  check_refused([] { return parsed("version https://git-lfs.github.com/spec/v1\n"); },
                {"git lfs pull"});
  check_refused([] { return parsed("(1 \"meshio 5\")\n(2 2)\n"); }, {"ANSYS", "gmsh22"});
  check_refused([] { return parsed("solid part\n"); }, {"neither", "Convert"});
}

// MFEM's sample meshes are not part of this project, so this case exists only where they are.
void check_mfem_meshes() {
  const std::filesystem::path folder = std::getenv("MISCIBLE_MFEM_MESHES");
  const auto squares = read_mesh<2>(folder / "square_in_square.msh");
  CHECK_THAT(squares.volume(), WithinRel(4.0, 1e-12));
  check_walls(squares, {{"1", 2}, {"2", 2}, {"3", 2}, {"4", 2}});
  const auto cubes = read_mesh<3>(folder / "nested_cubes.msh");
  CHECK_THAT(cubes.volume(), WithinRel(1.0, 1e-12));
  check_walls(cubes, {{"1", 1}, {"2", 1}, {"3", 1}, {"4", 1}, {"5", 1}, {"6", 1}});
  check_refused([&] { return read_mesh<2>(folder / "periodic-square.msh"); }, {"quadrilaterals"});
  check_refused([&] { return read_mesh<2>(folder / "compass.msh"); }, {"quadrilaterals"});
  check_refused([&] { return read_mesh<3>(folder / "periodic-cube.msh"); }, {"hexahedra"});
  check_refused([&] { return read_mesh<2>(folder / "periodic-annulus-sector.msh"); },
                {"curved", "rotation"});
}

const bool has_mfem_meshes = [] {
  if (std::getenv("MISCIBLE_MFEM_MESHES") == nullptr) return false;
  REGISTER_TEST_CASE(check_mfem_meshes, "meshes written for another code give their known results");
  return true;
}();
