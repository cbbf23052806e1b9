#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include <miscible/core/error.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/petsc/roll_call.hpp>

namespace miscible::detail::distributed {

/// How many of these ranks share this one's memory. Needs them all.
inline int ranks_on_this_machine(MPI_Comm comm) {
  MPI_Comm machine{};
  int count = 1;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &count);
  MPI_Comm_free(&machine);
  return count;
}

/// The collective operations of one mesh's ranks: PETSc's, and the library's own reductions.
class Communicator {
 public:
  using Reduction = Part::Reduction;

  /// `prefix` stands before the names of all options.
  Communicator(MPI_Comm parent, std::string prefix)
      : roll_(RollCall::of(parent)), prefix_(std::move(prefix)) {
    call_roll(Call::creation);
    birth_ = roll_->calls();
    MPI_Comm_dup(parent, &for_petsc_);
    MPI_Op_create(keep_largest, 1, &largest_);
  }
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() {
    if (!is_petsc_running()) return;
    MPI_Op_free(&largest_);
    MPI_Comm_free(&for_petsc_);
  }

  /// For PETSc's objects.
  operator MPI_Comm() const { return for_petsc_; }
  int rank() const { return roll_->rank(); }
  int size() const { return roll_->size(); }
  const std::string& prefix() const { return prefix_; }
  RollCall& roll() const { return *roll_; }

  /// Calls a function of PETSc, and throws its error.
  template <class... Parameters, class... Arguments>
  void call(PetscErrorCode (*function)(Parameters...), Arguments&&... arguments) const {
    std::string message;
    static_cast<void>(PetscPushErrorHandler(note_error, &message));
    const PetscErrorCode code = function(std::forward<Arguments>(arguments)...);
    static_cast<void>(PetscPopErrorHandler());
    if (code != 0) refuse(message);
  }

  /// Before PETSc is asked for anything that needs all ranks.
  void require_no_failure() const { call_roll(Call::presence); }

  void together(FunctionRef<void()> action) const { roll_->together(action); }

  void reduce(double* values, std::ptrdiff_t count, Reduction reduction) const {
    if (reduction == Reduction::sum && count <= RollCall::room)
      return roll_->call(tag_of(Call::sum, count), values, count);
    call_roll(Call::reduction, count);
    const auto negate_least = [&] {
      if (reduction == Reduction::least)
        std::transform(values, values + count, values, std::negate{});
    };
    negate_least();
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE,
                  reduction == Reduction::sum ? MPI_SUM : largest_, roll_->comm());
    negate_least();
  }

  std::string gather(std::string_view own) const {
    auto total = static_cast<double>(own.size());
    roll_->call(tag_of(Call::gathering, 1), &total, 1);
    if (total > std::numeric_limits<int>::max()) {
      throw Error(formatted("{:.3g} GB are too much to send to every rank.", 1e-9 * total));
    }
    return roll_->gather(own);
  }

 private:
  enum class Call { creation = 1, presence, sum, reduction, gathering };

  std::int64_t tag_of(Call call, std::ptrdiff_t count) const {
    return static_cast<int>(call) + 7 * birth_ + 101 * count;
  }
  void call_roll(Call call, std::ptrdiff_t count = 0) const { roll_->call(tag_of(call, count)); }

  /// MPI_MAX may lose a NaN, and on some ranks only.
  static void keep_largest(void* in, void* in_out, int* count, MPI_Datatype* /*type*/) {
    for (int k = 0; k < *count; ++k) {
      const double offered = static_cast<double*>(in)[k];
      double& kept = static_cast<double*>(in_out)[k];
      if (offered > kept || std::isnan(offered)) kept = offered;
    }
  }

  /// It is called for each function that the error passes through. Only the first knows the cause.
  static PetscErrorCode note_error(MPI_Comm /*comm*/, int /*line*/, const char* function,
                                   const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                                   const char* text, void* message) {
    auto& noted = *static_cast<std::string*>(message);
    if (type == PETSC_ERROR_INITIAL && text != nullptr) {
      noted = formatted("{} says \"{}\"", function, text);
    } else if (noted.empty()) {
      noted = formatted("{} has got the error code {}", function, static_cast<int>(code));
    }
    return code;
  }

  /// A rank that fails within PETSc leaves the others in there.
  [[noreturn]] void refuse(const std::string& message) const {
    const std::string text = formatted(
        "PETSc has failed: {}. Check the options that it was given, and the memory of each rank.",
        message);
    roll_->abort_unless_all_arrive(text);
    throw Error(text);
  }

  std::shared_ptr<RollCall> roll_;
  std::string prefix_;
  std::int64_t birth_ = 0;  ///< tells this from the others on these ranks
  MPI_Comm for_petsc_{};
  MPI_Op largest_{};
};

/// A solver that one rank may give up without the others. See RollCall::retire.
class RetiringKsp : public OwnedKsp {
 public:
  /// The communicator must outlive this.
  explicit RetiringKsp(const Communicator& comm) : roll_(comm.roll()), birth_(roll_.calls()) {}
  RetiringKsp(const RetiringKsp&) = delete;
  RetiringKsp& operator=(const RetiringKsp&) = delete;
  using OwnedKsp::operator=;
  ~RetiringKsp() {
    if (*this != nullptr && is_petsc_running()) roll_.retire(birth_, std::move(*this));
  }

 private:
  RollCall& roll_;
  std::int64_t birth_;
};

}  // namespace miscible::detail::distributed
