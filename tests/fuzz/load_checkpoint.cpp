// Any bytes must give either an InputError that names the file, or a sound state.

#include <miscible/io/checkpoint.hpp>

#include "../run/support/saved_state.hpp"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace {

using namespace miscible;
namespace checkpoint = detail::checkpoint;

void require(bool holds, const char* property) {
  if (!holds) throw std::logic_error(property);
}

template <int D>
void load(const std::string& bytes, const saved::Problem<2, D>& problem) {
  const Mesh<D>& mesh = problem.mesh();
  std::optional<State<2, D>> state;
  try {
    state = checkpoint::decode("input", bytes, mesh, problem.volumes);
  } catch (const InputError& error) {
    require(std::string_view(error.what()).starts_with("input: "), "an error names the file");
    return;
  }
  require(state->rho.cols() == mesh.vertex_count() && state->mu.cols() == mesh.vertex_count() &&
              state->p.cols() == mesh.vertex_count() && state->u.cols() == mesh.node_count(),
          "the fields fit the mesh");
  require(std::isfinite(state->time) && state->rho.allFinite() && state->u.allFinite(),
          "what a step reads is finite");
  const std::string saved = checkpoint::encode(*state, mesh, problem.volumes).bytes;
  const auto again = checkpoint::decode("saved", saved, mesh, problem.volumes);
  require(checkpoint::encode(again, mesh, problem.volumes).bytes == saved,
          "saving again changes no bit");
}

/// No mutation hits on the right checksum, so the records also get a new one.
std::string resealed(const std::string& bytes) {
  constexpr std::size_t seal = checkpoint::header_size + checkpoint::checksum_size;
  if (bytes.size() < seal) return checkpoint::sealed(bytes);
  return checkpoint::sealed(bytes.substr(checkpoint::header_size, bytes.size() - seal));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const saved::Problem<2, 2> plane{saved::channel()};
  static const saved::Problem<2, 3> space{saved::slab()};
  const std::string bytes(data, data + size);
  load(bytes, plane);
  const std::string whole = resealed(bytes);
  load(whole, plane);
  load(whole, space);
  return 0;
}
