#pragma once

#include <petscdmda.h>
#include <petscksp.h>
#include <petscsf.h>

#include <string>
#include <type_traits>
#include <utility>
#include <vector>

static_assert(PETSC_VERSION_GE(3, 18, 0), "miscible/petsc.hpp needs PETSc 3.18 or later");
static_assert(std::is_same_v<PetscScalar, double>,
              "miscible/petsc.hpp needs a PETSc with real scalars in double precision");

namespace miscible::detail::distributed {

/// False once PETSc has ended, which has then given up all its objects.
inline bool is_petsc_running() { return PetscInitializeCalled && !PetscFinalizeCalled; }

inline bool has_mpi_ended() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  return has_ended != 0;
}

/// Owns a PETSc object.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  operator Object() const { return object_; }

  void reset() {
    if (object_ != nullptr && is_petsc_running()) static_cast<void>(Destroy(&object_));
    object_ = nullptr;
  }

  /// For the function that creates a new one.
  Object* receive() {
    reset();
    return &object_;
  }

 private:
  Object object_ = nullptr;
};

using OwnedColouring = Handle<ISColoring, ISColoringDestroy>;
using OwnedForest = Handle<PetscSF, PetscSFDestroy>;
using OwnedIndices = Handle<IS, ISDestroy>;
using OwnedKsp = Handle<KSP, KSPDestroy>;
using OwnedLayout = Handle<PetscLayout, PetscLayoutDestroy>;
using OwnedMat = Handle<Mat, MatDestroy>;
using OwnedPc = Handle<PC, PCDestroy>;
using OwnedVec = Handle<Vec, VecDestroy>;

/// A row of equal numbers as one unit of a message.
class Unit {
 public:
  Unit(int count, MPI_Datatype number) {
    MPI_Type_contiguous(count, number, &type_);
    MPI_Type_commit(&type_);
  }
  Unit(const Unit&) = delete;
  Unit& operator=(const Unit&) = delete;
  ~Unit() {
    if (is_petsc_running()) MPI_Type_free(&type_);
  }

  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_{};
};

inline bool has_option(const std::string& prefix, const std::string& name) {
  PetscBool is_set = PETSC_FALSE;
  static_cast<void>(PetscOptionsHasName(nullptr, prefix.c_str(), ('-' + name).c_str(), &is_set));
  return is_set == PETSC_TRUE;
}

/// Gives options that the user has left out a value, while it lives. That reaches the solvers
/// which PETSc creates only as it sets up another.
class DefaultOptions {
 public:
  explicit DefaultOptions(std::string prefix) : prefix_(std::move(prefix)) {}
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;
  ~DefaultOptions() {
    for (const std::string& name : added_) {
      static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
    }
  }

  void set(const std::string& name, const std::string& value) {
    if (has_option(prefix_, name)) return;
    added_.push_back('-' + prefix_ + name);
    static_cast<void>(PetscOptionsSetValue(nullptr, added_.back().c_str(), value.c_str()));
  }

  /// PETSc's own LU takes a pivot below 2e-14 for zero, whatever the units.
  void allow_small_pivots(const std::string& solver) {
    set(solver + "pc_factor_zeropivot", "1e-300");
  }

 private:
  std::string prefix_;
  std::vector<std::string> added_;
};

}  // namespace miscible::detail::distributed
