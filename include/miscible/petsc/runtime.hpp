#pragma once

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <thread>

#ifdef _OPENMP
#include <omp.h>
#endif

#include <miscible/core/error.hpp>
#include <miscible/petsc/communicator.hpp>

namespace miscible::petsc {

/// Starts PETSc and MPI, unless the host program has, and ends what it has started. It must outlive
/// all distributed meshes and their steppers.
class Runtime {
 public:
  /// PETSc reads its options from the command line.
  Runtime(int argc, char** argv) {
    if (PetscInitializeCalled) return;
    if (detail::distributed::has_mpi_ended()) {
      throw InputError(
          "MPI has ended, and cannot start again. Make a single petsc::Runtime, at the start of "
          "main.");
    }
    // PETSc would abort on the SIGTERM that is to end in a checkpoint.
    if (PetscOptionsSetValue(nullptr, "-no_signal_handler", "true") != 0 ||
        PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) {
      throw Error("PETSc did not start. Check its options, and see what it has printed.");
    }
    RollCall::of(PETSC_COMM_WORLD);  // From here on, a rank that leaves is missed.
    has_started_ = true;
    share_the_cores();
  }
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  ~Runtime() {
    if (!has_started_) return;
    if (std::uncaught_exceptions() == 0) {
      const auto world = RollCall::of(PETSC_COMM_WORLD);
      MPI_Request others = world->arrive();
      static_cast<void>(RollCall::leave_all());  // Before PETSc's log waits for the others.
      MPI_Wait(&others, MPI_STATUS_IGNORE);
      static_cast<void>(PetscFinalize());
      return;
    }
    // The exception may be this rank's alone. Its handler is to report it before the run is ended.
    std::atexit([] {
      RollCall::of(PETSC_COMM_WORLD)
          ->abort_unless_all_arrive(
              "a rank has left the program by an exception, so the others are ended too.");
      static_cast<void>(PetscFinalize());
    });
  }

  /// In MPI_COMM_WORLD.
  int rank() const {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
  }
  int size() const {
    int size = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size;
  }

 private:
  using RollCall = detail::distributed::RollCall;

  /// OpenMP would give each rank a thread for every core that it may run on.
  static void share_the_cores() {
    [[maybe_unused]] const int ranks = detail::distributed::ranks_on_this_machine(PETSC_COMM_WORLD);
#ifdef _OPENMP
    if (std::getenv("OMP_NUM_THREADS") != nullptr) return;
    const int share = static_cast<int>(std::thread::hardware_concurrency()) / ranks;
    omp_set_num_threads(std::clamp(share, 1, omp_get_max_threads()));
#endif
  }

  bool has_started_ = false;
};

}  // namespace miscible::petsc
