#pragma once

// What the CMake target miscible::compiled builds once, so that a program's own files need not.
// Each list is expanded with `extern template` here, and with `template` in one source of that
// target.

#include <miscible/io/checkpoint.hpp>
#include <miscible/io/read_mesh.hpp>
#include <miscible/io/vtu.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/mesh/refine.hpp>
#include <miscible/model/stress/mixed_viscosity.hpp>
#include <miscible/run/csv_history.hpp>
#include <miscible/run/integrate.hpp>
#include <miscible/run/solve_steady.hpp>
#include <miscible/run/vtk_series.hpp>
#include <miscible/scheme/stepper.hpp>

// clang-format off
#define MISCIBLE_COMMON_INSTANCES(prefix)                                                          \
  namespace miscible::detail {                                                                     \
  prefix class SparseLu<double>;                                                                   \
  prefix class SnapshotFiles<>;                                                                    \
  }

#define MISCIBLE_DIMENSION_INSTANCES(prefix, D)                                                    \
  namespace miscible {                                                                             \
  prefix Mesh<D>::Mesh(MeshArrays<D>);                                                             \
  prefix Mesh<D> box_mesh(const Box<D>&);                                                          \
  prefix Mesh<D> refine(Mesh<D>, int);                                                             \
  namespace detail {                                                                               \
  prefix Mesh<D> parse_mesh(const std::string&, std::string, const ReadOptions<D>&);               \
  prefix class Locator<D>;                                                                         \
  prefix class Assembler<D>;                                                                       \
  prefix struct Discretisation<D>;                                                                 \
  prefix class VelocitySolver<D>;                                                                  \
  prefix class CoupledSolver<D>;                                                                   \
  prefix class DirectSolver<D>;                                                                    \
  prefix class BlockPreconditioner<D>;                                                             \
  prefix SharedSparsity couplings(const Mesh<D>&, int, int);                                       \
  }                                                                                                \
  }

#define MISCIBLE_SIZE_INSTANCES(prefix, N, D)                                                      \
  namespace miscible {                                                                             \
  prefix void CsvHistory::resume(const detail::Engine<N, D>&, const State<N, D>&);                 \
  prefix void CsvHistory::record(const detail::Engine<N, D>&, const State<N, D>&, const Report&);  \
  namespace detail {                                                                               \
  prefix class SteadySearch<N, D>;                                                                 \
  prefix class ForceMeter<N, D>;                                                                   \
  prefix class Engine<N, D>;                                                                       \
  prefix SchemeRecipe<N, D> galerkin::recipe<N, D>();                                              \
  prefix SchemeRecipe<N, D> robust::recipe<N, D>();                                                \
  prefix class StressLawOf<NewtonianStress, N, D>;                                                 \
  prefix class StressLawOf<LinearViscosityStress<N>, N, D>;                                        \
  prefix class AdaptiveSteps<Engine<N, D>>;                                                        \
  prefix Document vtu_document(const Mesh<D>&, std::span<const std::string>,                       \
                               const State<N, D>&, ExtraArraysOf<D>);                              \
  prefix std::string checkpoint::defect_of(const State<N, D>&, const Mesh<D>&);                    \
  prefix Document checkpoint::encode(const State<N, D>&, const Mesh<D>&, const Vector<N>&);        \
  prefix State<N, D> checkpoint::decode(const std::string&, std::string_view, const Mesh<D>&,      \
                                        const Vector<N>&);                                         \
  }                                                                                                \
  }
// clang-format on

// cmake/Compiled.cmake writes this, for the sizes that it builds.
#ifdef MISCIBLE_COMPILED
#include <miscible_compiled_sizes.hpp>
#endif
