#pragma once

// The same program on many processes. Needs PETSc and MPI: link miscible::petsc.

#if !__has_include(<petscksp.h>) || !__has_include(<mpi.h>)
#error "miscible/petsc.hpp needs PETSc and MPI (petsc-dev). Install them, and link miscible::petsc."
#endif

#include <memory>
#include <string>
#include <utility>

#include <miscible/miscible.hpp>
#include <miscible/petsc/mesh/box_part.hpp>
#include <miscible/petsc/mesh/partition.hpp>
#include <miscible/petsc/runtime.hpp>

namespace miscible::petsc {

struct DistributeOptions {
  /// Stands before the names of all PETSc's options for this mesh: with "mix_", -mix_ksp_monitor.
  std::string prefix{};
};

}  // namespace miscible::petsc

namespace miscible::detail::distributed {

/// Runs `make(communicator)` on all ranks together.
template <class Make>
auto make_part(MPI_Comm parent, const petsc::DistributeOptions& options, const Make& make) {
  const TrapsOff traps_off;
  if (!is_petsc_running()) {
    throw InputError(
        "petsc::distribute: PETSc is not running. Begin main with `const petsc::Runtime "
        "runtime{argc, argv};`.");
  }
  if (parent == MPI_COMM_NULL) {
    throw InputError(
        "petsc::distribute: the communicator is MPI_COMM_NULL. Call it only on the ranks that are "
        "in one.");
  }
  const auto comm = std::make_shared<const Communicator>(parent, options.prefix);
  is_silent_process = comm->rank() != 0;
  std::optional<decltype(make(comm))> part;
  comm->together([&] { part.emplace(make(comm)); });
  return std::move(*part);
}

/// Refuses a fingerprint that is not the same on every rank.
inline void require_same_mesh(const Communicator& comm, std::uint64_t fingerprint) {
  const auto bits = static_cast<double>(fingerprint >> 12U);
  std::array range{bits, -bits};
  comm.reduce(range.data(), 2, Part::Reduction::largest);
  if (range[0] == -range[1]) return;
  throw InputError(
      "petsc::distribute: the ranks have different meshes. Give every rank the same one; it keeps "
      "only its own part.");
}

}  // namespace miscible::detail::distributed

namespace miscible::petsc {

/// This rank's part of a mesh, which every rank of the communicator must give whole. For one that
/// is too large for that, distribute a coarse one and `refine` the result. A mesh that is
/// distributed already stays as it is.
template <int D>
Mesh<D> distribute(const Mesh<D>& mesh, MPI_Comm comm, const DistributeOptions& options = {}) {
  namespace parts = detail::distributed;
  if (part_of(mesh) != nullptr) return mesh;
  return parts::make_part(comm, options, [&](const auto& ranks) {
    parts::require_same_mesh(*ranks, mesh.fingerprint());
    return parts::part_of_whole(ranks, mesh, parts::partition(*ranks, mesh));
  });
}

/// The same for `box_mesh(box)`, which no rank makes whole.
template <int D>
Mesh<D> distribute(const Box<D>& box, MPI_Comm comm, const DistributeOptions& options = {}) {
  namespace parts = detail::distributed;
  return parts::make_part(comm, options, [&](const auto& ranks) {
    std::uint64_t hash = box.seed + detail::hash_of(box.size.data(), D) +
                         3 * detail::hash_of(box.grading.data(), D) +
                         5 * detail::hash_of(&box.jitter, 1);
    for (int axis = 0; axis < D; ++axis)
      hash = (hash + 2LL * box.cells[axis] + box.periodic[axis]) * 0x9e3779b97f4a7c15U;
    parts::require_same_mesh(*ranks, hash);
    const double cells = detail::check_box(box, ranks->size()) * ranks->size();
    if (parts::Blocks<D>::block_counts(box, ranks->size())[0] > 0)
      return parts::part_of_box(ranks, box);
    constexpr double small = 1e6;
    if (cells > small) {
      throw InputError(
          detail::formatted("petsc::distribute: the box cannot be cut into {} blocks, since it has "
                            "too few cells along each axis. "
                            "Use a number of ranks that has small factors.",
                            ranks->size()));
    }
    const Mesh<D> whole = box_mesh(box);
    return parts::part_of_whole(ranks, whole, parts::partition(*ranks, whole));
  });
}

template <int D>
Domain<D> distribute(Domain<D> domain, MPI_Comm comm, const DistributeOptions& options = {}) {
  domain.mesh = distribute(domain.mesh, comm, options);
  return domain;
}

template <std::same_as<Axisymmetric> Body>  // A template, so that only its users compile it.
Body distribute(Body body, MPI_Comm comm, const DistributeOptions& options = {}) {
  return Body{distribute(std::move(body.domain), comm, options)};
}

}  // namespace miscible::petsc
