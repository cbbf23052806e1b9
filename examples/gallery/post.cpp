// Flow past a square post, on a mesh from Gmsh. The channel is periodic, and gravity along it
// drives the flow from rest, as a pump would. A slug of a denser liquid wraps round the post, and
// is drawn into its wake. The width of the channel and the density of the carrier are 1.

#include "harness.hpp"

#include <filesystem>

using namespace miscible;

namespace {

void run(const gallery::Settings& settings) {
  const Model<2> model{.specific_volumes = {1 / 1.2, 1},
                       .mobility = {.diffusivity = 2e-4},
                       .stress = {.viscosity = 4e-3}};
  const auto file = std::filesystem::path(__FILE__).parent_path() /
                    "../../tests/data/meshes/channel_with_post.msh";
  // Its walls, "floor", "upper wall" and "post", are no-slip by default.
  const Domain<2> channel{.mesh = refine(read_mesh<2>(file), settings.size), .gravity = {0.5, 0}};
  Stepper stepper{
      model, channel, {.scheme = Scheme::robust, .solver = Solver::multigrid, .order = 2}};

  const Vector<2> slug{1.2, 0};
  const Vector<2> carrier{0, 1};
  auto state = stepper.averaged_state(
      [&](Vector<2> x) { return 0.2 < x[0] && x[0] < 0.6 ? slug : carrier; });

  gallery::simulate(stepper, state, settings);
}

}  // namespace

int main(int count, char** arguments) {
  return gallery::run_from_command_line(
      {.name = "post",
       .size_flag = "--refine",
       .size_help = "How often to halve the edges of the mesh",
       .defaults = {.size = 2, .until = 3.2, .step = 4e-2, .tolerance = 1e-3},
       .run = run},
      count, arguments);
}
