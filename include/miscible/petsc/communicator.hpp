#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <exception>
#include <limits>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/petsc/failure.hpp>
#include <miscible/petsc/handles.hpp>

namespace miscible::detail::distributed {

/// Ends all ranks with a message, unless they all come here within a few seconds. It is for the
/// failures that the others cannot be told of, and after which they would wait for ever.
inline void abort_unless_all_arrive(MPI_Comm comm, const std::string& message) {
  constexpr std::chrono::seconds patience{10};
  MPI_Request request{};
  MPI_Ibarrier(comm, &request);
  const auto start = std::chrono::steady_clock::now();
  for (int have_arrived = 0; have_arrived == 0;) {
    if (std::chrono::steady_clock::now() - start > patience) {
      std::fprintf(stderr, "%s\n", message.c_str());
      MPI_Abort(comm, 1);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    MPI_Test(&request, &have_arrived, MPI_STATUS_IGNORE);
  }
}

/// The collective operations of one mesh's ranks, and what becomes of them when a rank throws.
///
/// Each operation begins with a roll call: a sum of a fixed length. A rank that has thrown answers
/// it from `together`, where it has caught the exception. So the others learn of that at their next
/// operation, whichever it is, and unwind to the same place.
class Communicator {
 public:
  using Reduction = Part::Reduction;

  /// `prefix` stands before the names of all options.
  Communicator(MPI_Comm parent, std::string prefix) : prefix_(std::move(prefix)) {
    for (MPI_Comm* comm : {&for_petsc_, &own_, &after_errors_}) MPI_Comm_dup(parent, comm);
    MPI_Comm_rank(own_, &rank_);
    MPI_Comm_size(own_, &size_);
    MPI_Op_create(keep_largest, 1, &largest_);
  }
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() {
    if (!is_petsc_running()) return;
    MPI_Op_free(&largest_);
    for (MPI_Comm* comm : {&for_petsc_, &own_, &after_errors_}) MPI_Comm_free(comm);
  }

  /// For PETSc's objects.
  operator MPI_Comm() const { return for_petsc_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  const std::string& prefix() const { return prefix_; }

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
  void require_no_failure() const { call_roll(Call::presence, nullptr, 0); }

  void together(FunctionRef<void()> action) const {
    const Deeper deeper(depth_);
    std::exception_ptr own;
    try {
      try {
        action();
        return call_roll(Call::end, nullptr, 0);
      } catch (const Unwinding&) {
        throw;
      } catch (...) {
        own = std::current_exception();
      }
      std::array<double, message_size> message{1};
      MPI_Allreduce(MPI_IN_PLACE, message.data(), message_size, MPI_DOUBLE, MPI_SUM, own_);
      throw agree_on(own);
    } catch (const Unwinding& unwinding) {
      if (unwinding.depth < depth_) throw;
      if (own && Failure::of(own).kind == unwinding.failure.kind) std::rethrow_exception(own);

      unwinding.failure.raise();
    }
  }

  void reduce(double* values, std::ptrdiff_t count, Reduction reduction) const {
    if (reduction == Reduction::sum && count <= message_size - heading_size) {
      return call_roll(Call::sum, values, count);
    }
    call_roll(Call::reduction, nullptr, count);
    const auto negate_least = [&] {
      if (reduction == Reduction::least)
        std::transform(values, values + count, values, std::negate{});
    };
    negate_least();
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE,
                  reduction == Reduction::sum ? MPI_SUM : largest_, own_);
    negate_least();
  }

  std::string gather(std::string_view own) const {
    auto total = static_cast<double>(own.size());
    call_roll(Call::gathering, &total, 1);
    if (total > std::numeric_limits<int>::max()) {
      throw Error(formatted("{:.3g} GB are too much to send to every rank.", 1e-9 * total));
    }
    return gather_unchecked(own);
  }

 private:
  enum class Call { presence, end, sum, reduction, gathering };

  /// A roll call counts the failures, sums a tag and its square, and has room for a short sum.
  static constexpr int heading_size = 3;
  static constexpr int message_size = 32;

  /// Takes a rank to the `together` at this depth. No handler of std::exception may stop it.
  struct Unwinding {
    int depth;
    Failure failure;
  };

  struct Deeper {
    explicit Deeper(int& counter) : depth(++counter) {}
    Deeper(const Deeper&) = delete;
    Deeper& operator=(const Deeper&) = delete;
    ~Deeper() { --depth; }
    int& depth;
  };

  void call_roll(Call call, double* values, std::ptrdiff_t count) const {
    // A small prime keeps the sum of the squares exact.
    const auto tag =
        static_cast<double>((static_cast<int>(call) + 5 * depth_ + 101 * count) % 1021);
    std::array<double, message_size> message{0, tag, tag * tag};
    if (values != nullptr) std::copy_n(values, count, &message[heading_size]);
    MPI_Allreduce(MPI_IN_PLACE, message.data(), message_size, MPI_DOUBLE, MPI_SUM, own_);
    if (message[0] > 0) unwind(agree_on(nullptr));
    if (message[1] * message[1] != size_ * message[2]) {
      unwind({1,
              {Failure::input,
               "the ranks are in different calls. Every rank must make each call that takes a "
               "stepper or a distributed mesh, in the same order: take it out of any "
               "`if (rank == 0)`."}});
    }
    if (values != nullptr) std::copy_n(&message[heading_size], count, values);
  }

  [[noreturn]] void unwind(const Unwinding& unwinding) const {
    if (depth_ == 0) unwinding.failure.raise();
    throw unwinding;  // NOLINT(misc-throw-by-value-catch-by-reference)
  }

  /// The outermost failure counts, and of those the gravest. Null for a rank that has not failed.
  Unwinding agree_on(const std::exception_ptr& own) const {
    Failure failure = own ? Failure::of(own) : Failure{};
    struct {
      int order;
      int rank;
    } first{own ? Failure::kind_count * (depth_ + 1) - 1 - failure.kind
                : std::numeric_limits<int>::max(),
            rank_};
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_2INT, MPI_MINLOC, own_);
    failure.kind =
        static_cast<Failure::Kind>(Failure::kind_count - 1 - first.order % Failure::kind_count);
    failure.text = gather_unchecked(first.rank == rank_ ? failure.text : "");
    return {first.order / Failure::kind_count, failure};
  }

  std::string gather_unchecked(std::string_view own) const {
    const auto length = static_cast<int>(own.size());
    std::vector<int> lengths(size_);
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, own_);
    std::vector<int> starts(size_ + 1);
    for (int k = 0; k < size_; ++k) starts[k + 1] = starts[k] + lengths[k];
    std::string all(starts.back(), '\0');
    MPI_Allgatherv(own.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(),
                   MPI_CHAR, own_);
    return all;
  }

  /// MPI_MAX may lose a NaN, and on some ranks only.
  static void keep_largest(void* in, void* in_out, int* count, MPI_Datatype* /*type*/) {
    for (int k = 0; k < *count; ++k) {
      const double offered = static_cast<double*>(in)[k];
      double& kept = static_cast<double*>(in_out)[k];
      if (offered > kept || std::isnan(offered)) kept = offered;
    }
  }

  static PetscErrorCode note_error(MPI_Comm /*comm*/, int /*line*/, const char* function,
                                   const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                                   const char* text, void* message) {
    if (type == PETSC_ERROR_INITIAL) {
      *static_cast<std::string*>(message) =
          formatted("{} says \"{}\"", function, text != nullptr ? text : "");
    }
    return code;
  }

  /// A rank that fails within PETSc leaves the others in there.
  [[noreturn]] void refuse(const std::string& message) const {
    const std::string text = formatted(
        "PETSc has failed: {}. Check the options that it was given, and the memory of each rank.",
        message);
    abort_unless_all_arrive(after_errors_, text);
    throw Error(text);
  }

  std::string prefix_;
  MPI_Comm for_petsc_{};
  MPI_Comm own_{};
  MPI_Comm after_errors_{};
  MPI_Op largest_{};
  int rank_ = 0;
  int size_ = 1;
  mutable int depth_ = 0;  ///< of the calls of `together`
};

}  // namespace miscible::detail::distributed
