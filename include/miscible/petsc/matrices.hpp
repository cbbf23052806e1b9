#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <miscible/core/ranks.hpp>
#include <miscible/core/sorting.hpp>
#include <miscible/petsc/communicator.hpp>

// PETSc's matrices and numberings, from and to plain arrays.

namespace miscible::detail::distributed {

inline PetscInt to_petsc_index(std::int64_t count, const char* what) {
  if (count <= std::numeric_limits<PetscInt>::max()) return static_cast<PetscInt>(count);
  throw InputError(formatted(
      "the problem has {} {}, more than this PETSc's indices can count. Link one with 64-bit "
      "indices (libpetsc64-real-dev on Debian), or use a coarser mesh.",
      count, what));
}

/// Numbers across all ranks, in the order of the ranks, for what belongs to nodes.
struct Numbering {
  /// Node n, below `count`, takes width(n) numbers.
  Numbering(Ranks ranks, int count, FunctionRef<int(int)> width) : first(count) {
    for (int node = 0; node < count; ++node) owned += ranks.owns(node) ? width(node) : 0;
    total = static_cast<std::int64_t>(ranks.sum(static_cast<double>(owned)));
    std::int64_t next = start = ranks.sum_before(owned);
    for (int node = 0; node < count; ++node) {
      if (ranks.owns(node)) first[node] = std::exchange(next, next + width(node));
    }
    ranks.refresh({nodal(first)});
  }
  Numbering(Ranks ranks, int count) : Numbering(ranks, count, [](int) { return 1; }) {}

  /// For a numbering whose total PETSc can count.
  PetscInt operator[](int node) const { return static_cast<PetscInt>(first[node]); }

  Array<std::int64_t> first;  ///< of each node, and of the ghosts too
  std::int64_t start = 0;     ///< of this rank's
  std::int64_t owned = 0;
  std::int64_t total = 0;
};

/// Collects a rank's rows of a matrix.
class Rows {
 public:
  void add(std::int64_t column, double value = 1) {
    columns_.push_back(static_cast<PetscInt>(column));
    values_.push_back(value);
  }
  void end_row() {
    starts_.push_back(to_petsc_index(std::ssize(columns_), "entries of a matrix on one rank"));
  }

  /// Either count of the columns may be PETSC_DECIDE.
  OwnedMat matrix(const Communicator& comm, std::int64_t own_columns,
                  std::int64_t all_columns = PETSC_DECIDE) const {
    comm.require_no_failure();
    OwnedMat result;
    comm.call(MatCreateMPIAIJWithArrays, comm, static_cast<PetscInt>(starts_.size() - 1),
              static_cast<PetscInt>(own_columns), PETSC_DECIDE, static_cast<PetscInt>(all_columns),
              starts_.data(), columns_.data(), values_.data(), result.receive());
    return result;
  }

 private:
  std::vector<PetscInt> starts_{0};
  std::vector<PetscInt> columns_;
  std::vector<double> values_;
};

/// Shows this rank's rows in turn, counted from 0.
inline void for_each_row(const Communicator& comm, Mat matrix,
                         FunctionRef<void(int, std::span<const PetscInt>, const double*)> visit) {
  PetscInt begin = 0;
  PetscInt end = 0;
  comm.call(MatGetOwnershipRange, matrix, &begin, &end);
  for (PetscInt row = begin; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    comm.call(MatGetRow, matrix, row, &count, &columns, &values);
    visit(static_cast<int>(row - begin), {columns, static_cast<std::size_t>(count)}, values);
    comm.call(MatRestoreRow, matrix, row, &count, &columns, &values);
  }
}

inline OwnedMat product_of(const Communicator& comm, Mat left, Mat right) {
  OwnedMat result;
  comm.call(MatMatMult, left, right, MAT_INITIAL_MATRIX, PETSC_DEFAULT, result.receive());
  comm.call(MatProductClear, result);
  return result;
}

/// Whose roots are the columns of a matrix, and whose leaf k is that with the number `wanted[k]`.
inline OwnedForest forest_to_columns(const Communicator& comm, Mat matrix,
                                     const Array<PetscInt>& wanted) {
  PetscLayout columns = nullptr;
  comm.call(MatGetLayouts, matrix, nullptr, &columns);
  OwnedForest forest;
  comm.call(PetscSFCreate, comm, forest.receive());
  comm.call(PetscSFSetGraphLayout, forest, columns, static_cast<PetscInt>(wanted.size()), nullptr,
            PETSC_COPY_VALUES, wanted.data());
  return forest;
}

inline void broadcast(const Communicator& comm, PetscSF forest, MPI_Datatype unit,
                      const void* roots, void* leaves) {
  comm.call(PetscSFBcastBegin, forest, unit, roots, leaves, MPI_REPLACE);
  comm.call(PetscSFBcastEnd, forest, unit, roots, leaves, MPI_REPLACE);
}

inline void reduce(const Communicator& comm, PetscSF forest, MPI_Datatype unit, const void* leaves,
                   void* roots, MPI_Op operation) {
  comm.call(PetscSFReduceBegin, forest, unit, leaves, roots, operation);
  comm.call(PetscSFReduceEnd, forest, unit, leaves, roots, operation);
}

/// A colour for each of this rank's rows. No two within that distance in the matrix's graph share
/// one.
inline Array<int> colours_of(const Communicator& comm, Mat graph, int distance) {
  Handle<MatColoring, MatColoringDestroy> method;
  comm.call(MatColoringCreate, graph, method.receive());
  comm.call(MatColoringSetType, method, MATCOLORINGGREEDY);
  comm.call(MatColoringSetDistance, method, distance);
  comm.call(MatColoringSetWeightType, method, MAT_COLORING_WEIGHT_LF);
  OwnedColouring colouring;
  comm.call(MatColoringApply, method, colouring.receive());
  PetscInt count = 0;
  const ISColoringValue* values = nullptr;
  comm.call(ISColoringGetColors, colouring, &count, nullptr, &values);
  Array<int> colours(count);
  std::copy_n(values, count, colours.begin());
  return colours;
}

/// Gives access to a rank's entries of a vector, while it lives.
class Entries {
 public:
  explicit Entries(Vec vector) : vector_(vector) { static_cast<void>(VecGetArray(vector, &data)); }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  ~Entries() { static_cast<void>(VecRestoreArray(vector_, &data)); }

  double* data = nullptr;

 private:
  Vec vector_;
};

}  // namespace miscible::detail::distributed
