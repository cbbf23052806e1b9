#include <cmath>
#include <random>

#include "petsc/support/twins.hpp"

namespace petsc_test {
namespace {

/// Each node, cell and facet of a wall must have one owner, and lie where it does in the whole.
template <int D>
void check_parts_make_up(const Mesh<D>& part, const Mesh<D>& whole) {
  const std::vector<int> nodes = whole_nodes(part, whole);
  std::vector<int> owners(whole.node_count());
  double farthest = 0;
  for (int node = 0; node < part.node_count(); ++node) {
    owners[nodes[node]] += part.owns_node(node) ? 1 : 0;
    farthest = std::max(farthest, (part.position(node) - whole.position(nodes[node])).norm());
  }
  MPI_Allreduce(MPI_IN_PLACE, owners.data(), whole.node_count(), MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  CHECK(std::count(owners.begin(), owners.end(), 1) == whole.node_count());
  CHECK(farthest < 1e-12);
  CHECK_THAT(part.volume(), WithinRel(whole.volume(), 1e-13));
  CHECK_THAT(
      assemble_scalar(part, [](const auto& at) { return at.position().squaredNorm(); }),
      WithinRel(assemble_scalar(whole, [](const auto& at) { return at.position().squaredNorm(); }),
                1e-12));

  detail::Array<int> known(nodes.size(), -1);
  for (int node = 0; node < part.node_count(); ++node)
    known[node] = part.owns_node(node) ? nodes[node] : -1;
  ranks_of(part).refresh({detail::nodal(known)});
  CHECK(std::equal(nodes.begin(), nodes.end(), known.begin()));

  const auto check_wall = [&](const std::vector<Facet>& facets, const std::vector<int>& on_it,
                              const std::vector<Facet>& all_facets,
                              const std::vector<int>& all_on_it) {
    const auto owned = std::count_if(facets.begin(), facets.end(), [&](const Facet& facet) {
      return part.owns_cell(facet.cell);
    });
    CHECK(over_ranks(static_cast<double>(owned), MPI_SUM) ==
          static_cast<double>(all_facets.size()));
    std::vector<int> expected;
    for (int node = 0; node < part.node_count(); ++node) {
      if (std::binary_search(all_on_it.begin(), all_on_it.end(), nodes[node]))
        expected.push_back(node);
    }
    CHECK(on_it == expected);
  };
  check_wall(part.wall_facets(), part.wall_nodes(), whole.wall_facets(), whole.wall_nodes());
  CHECK(part.walls().size() == whole.walls().size());
  for (const Wall& wall : whole.walls())
    check_wall(part.wall(wall.name).facets, part.wall(wall.name).nodes, wall.facets, wall.nodes);
}

template <int D>
void check_random_box(unsigned seed) {
  std::mt19937 random(seed);
  Box<D> box{.jitter = seed % 2 == 0 ? 0.2 : 0, .seed = seed};
  for (int axis = 0; axis < D; ++axis) {
    box.cells[axis] = 1 + static_cast<int>(random() % (D == 2 ? 12 : 5));
    box.size[axis] = 0.5 + 0.3 * static_cast<double>(random() % 4);
    box.periodic[axis] = random() % 2 == 0;
    if (!box.periodic[axis] && box.cells[axis] > 2)
      box.grading[axis] = 1 + static_cast<double>(random() % 3);
  }
  INFO("seed " << seed << " in " << D << "D");
  const Mesh<D> whole = box_mesh(box);
  check_parts_make_up(on_all_ranks(whole), whole);
  check_parts_make_up(on_all_ranks(box), whole);
  check_parts_make_up(refine(on_all_ranks(box), 4 - D), refine(whole, 4 - D));
}

TEST_CASE("the parts of random boxes make up the whole, however they are made", "[meshes]") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    check_random_box<2>(seed);
    check_random_box<3>(seed);
  }
}

TEST_CASE("a mesh from a file can be refined after it is distributed", "[meshes]") {
  const auto check = [&]<int D>(const Mesh<D>& whole) {
    const Mesh<D> part = on_all_ranks(whole);
    check_parts_make_up(part, whole);
    check_parts_make_up(refine(part), refine(whole));
    for (int cell = 0; cell < part.cell_count(); cell += 7) {
      const int same = detail::checkpoint::CellFinder<D>(whole).find(part.corners(cell)).cell;
      CHECK(part.original_cell(cell) == whole.original_cell(same));
      CHECK(part.file_cell(cell) == whole.file_cell(same));
    }
  };
  for (const std::string name :
       {"channel_with_post.msh", "gmsh/hexagon_41.msh", "gmsh/baffle_41.msh"}) {
    INFO(name);
    check(read_mesh<2>(MISCIBLE_TEST_DATA "/meshes/" + name));
  }
  check(read_mesh<3>(MISCIBLE_TEST_DATA "/meshes/torus/torus_3d.msh"));
}

TEST_CASE("the ranks share a mesh evenly, and hold little more", "[meshes]") {
  const Box<2> box{.cells = {64, 64}, .periodic = {true, false}};
  const double share = 2.0 * 64 * 64 / world().size();
  CHECK(on_all_ranks(box).cell_count() <= 1.25 * share);
  CHECK(on_all_ranks(box_mesh(box)).cell_count() <= 1.25 * share);
  CHECK(refine(on_all_ranks(periodic_square(32))).cell_count() <= 1.25 * share);
}

TEST_CASE("a mesh is cut alike each time, so that a state fits another stepper", "[meshes]") {
  const Mesh<2> whole = box_mesh<2>({.cells = {40, 40}, .jitter = 0.2});
  const std::uint64_t first = on_all_ranks(whole).fingerprint();
  for (int again = 0; again < 3; ++again) CHECK(on_all_ranks(whole).fingerprint() == first);
}

TEST_CASE("a box in pieces, refined, runs as the whole does", "[meshes]") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0.05}};
  const Box<2> box{.cells = {6, 5}, .periodic = {true, false}, .jitter = 0.2};
  const auto density = [&](const Vector<2>& x) {
    return model.complete(1 + 0.4 * std::sin(2 * std::numbers::pi * x[0]) * x[1]);
  };
  const Domain<2> whole{refine(box_mesh(box)), {0, -1}};
  compare_with_serial("refined box", model, whole,
                      on_all_ranks(Domain<2>{refine(on_all_ranks(box)), {0, -1}}),
                      tight(Scheme::robust, 2), steps_from(density, at_rest<2>, 0.01, 3));
}

TEST_CASE("a state is carried over to a refined part, as to a refined mesh", "[meshes]") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}};
  const Box<2> box{.cells = {12, 12}, .periodic = {false, true}};
  const Stepper coarse{model, on_all_ranks(box)};
  const auto state = coarse.initial_state(
      [&](const Vector<2>& x) { return model.complete(1 + x[0] * x[1] * (1 - x[1])); });
  const auto carried_to = [&](const Mesh<2>& mesh, const auto& density) {
    const Stepper other{model, mesh};
    return other.diagnostics(other.initial_state(density)).masses[0];
  };
  const auto interpolated = [&](const Vector<2>& x) { return coarse.evaluate(state, x).rho; };
  const double mass = coarse.diagnostics(state).masses[0];
  CHECK_THAT(carried_to(refine(coarse.mesh()), interpolated), WithinRel(mass, 1e-13));
  CHECK_THAT(carried_to(box_mesh(box), interpolated), WithinRel(mass, 1e-13));
  const auto at_point = [&](const auto& at) { return interpolated(at.position())[0]; };
  CHECK_THAT(assemble_scalar(coarse.mesh(), at_point), WithinRel(mass, 1e-13));
  const auto moments = assemble_vector<P1<>>(
      coarse.mesh(), [&](const auto& at, const auto& v) { return at_point(at) * v.value[0]; });
  double own = 0;
  for (int vertex = 0; vertex < moments.size(); ++vertex)
    own += coarse.mesh().owns_node(vertex) ? moments[vertex] : 0;
  CHECK_THAT(over_ranks(own, MPI_SUM), WithinRel(mass, 1e-13));
  CHECK_THROWS_WITH(
      carried_to(coarse.mesh(), [&](const Vector<2>&) { return coarse.equilibrium(state).rho; }),
      ContainsSubstring("Ask before"));
  if (world().size() == 1) return;
  CHECK_THROWS_WITH(carried_to(coarse.mesh(),
                               [&](const Vector<2>& x) {
                                 return interpolated({1 - x[0], x[1] + 0.5});
                               }),
                    ContainsSubstring("not in this rank's part"));
}

TEST_CASE("the L2 distance covers all ranks, or says why it cannot", "[meshes]") {
  const Model<2> model{.specific_volumes = {0.3, 0.7}};
  const auto rho_on = [&](const Mesh<2>& mesh) {
    return Stepper{model, mesh}
        .initial_state([&](const Vector<2>& x) { return model.complete(1 + x[0] * x[1]); })
        .rho;
  };
  const Mesh<2> coarse = box_mesh<2>({.cells = {8, 8}, .periodic = {}});
  const Mesh<2> part = on_all_ranks(coarse);
  const double expected =
      l2_distance(coarse, rho_on(coarse), refine(coarse), rho_on(refine(coarse)));
  const Mesh<2> fine = refine(part);
  CHECK_THAT(l2_distance(part, rho_on(part), fine, rho_on(fine)), WithinRel(expected, 1e-10));
  CHECK_THAT(l2_distance(coarse, rho_on(coarse), fine, rho_on(fine)), WithinRel(expected, 1e-10));
  CHECK(l2_distance(coarse, rho_on(coarse), part, rho_on(part)) < 1e-14);
  if (world().size() > 1)
    CHECK_THROWS_WITH(L2Distance<2>(part, refine(coarse)), ContainsSubstring("distributed"));
}

TEST_CASE("ranks can work in groups, each with options of its own", "[meshes]") {
  MPI_Comm half{};
  MPI_Comm_split(MPI_COMM_WORLD, world().rank() % 2, 0, &half);
  const WithOptions options{{"ksp_type", "of_the_host"}};
  const Model<2> model{.specific_volumes = {0.3, 0.7}, .stress = {.viscosity = 0.05}};
  const double mean = 1 + world().rank() % 2;
  Stepper stepper{model, petsc::distribute(periodic_square(8), half, {.prefix = "mix_"})};
  MPI_Comm_free(&half);
  auto state = stepper.initial_state([&](const Vector<2>& x) {
    return model.complete(mean + 0.3 * std::sin(2 * std::numbers::pi * x[0]));
  });
  stepper.step(state, 0.01);
  CHECK_THAT(stepper.diagnostics(state).masses[0], WithinRel(mean, 1e-13));
}

}  // namespace
}  // namespace petsc_test
