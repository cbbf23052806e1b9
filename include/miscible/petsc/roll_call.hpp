#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <exception>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include <miscible/core/function_ref.hpp>
#include <miscible/petsc/failure.hpp>
#include <miscible/petsc/handles.hpp>

namespace miscible::detail::distributed {

/// Keeps the ranks of a communicator from waiting for one that will not come.
///
/// Each collective operation begins with a roll call: a sum of a fixed length. A rank that has
/// thrown answers it from `together`, where it has caught the exception. So the others learn of
/// that at their next operation, whichever it is, and unwind to the same place. A rank that has
/// come to the end of its program answers too.
class RollCall {
 public:
  /// So many numbers can be summed with it, at no further cost.
  static constexpr int room = 26;

  /// All meshes on the same ranks share one, since an observer of one may work on another.
  static std::shared_ptr<RollCall> of(MPI_Comm ranks) {
    for (const auto& known : all()) {
      int likeness = MPI_UNEQUAL;
      MPI_Comm_compare(ranks, known->comm_, &likeness);
      if (likeness == MPI_CONGRUENT) return known;
    }
    if (all().empty()) static_cast<void>(PetscRegisterFinalize(leave_all));
    return all().emplace_back(std::make_shared<RollCall>(ranks));
  }

  /// For the end of the program. It returns when the other ranks have come to theirs.
  static PetscErrorCode leave_all() {
    for (; !all().empty(); all().pop_back()) all().back()->leave();
    return {};
  }

  explicit RollCall(MPI_Comm ranks) {
    for (MPI_Comm* comm : {&comm_, &last_resort_}) MPI_Comm_dup(ranks, comm);
    MPI_Comm_rank(comm_, &rank_);
    MPI_Comm_size(comm_, &size_);
  }
  RollCall(const RollCall&) = delete;
  RollCall& operator=(const RollCall&) = delete;
  ~RollCall() {
    if (has_mpi_ended()) return;
    for (MPI_Comm* comm : {&comm_, &last_resort_}) MPI_Comm_free(comm);
  }

  /// For the operation that follows a call.
  MPI_Comm comm() const { return comm_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  /// How many there have been, which is the same on all ranks.
  std::int64_t calls() const { return calls_; }

  /// Takes a solver that was made after so many calls, and destroys it once all ranks have given it
  /// up. MUMPS needs them all for that, and an exception may have brought only this one here.
  void retire(std::int64_t birth, OwnedKsp solver) { retired_.emplace(birth, std::move(solver)); }

  /// Returns only if all ranks are here with the same tag, and then the values are their sums.
  void call(std::int64_t tag, double* values = nullptr, std::ptrdiff_t count = 0) {
    if (unwinding_) unwind(*unwinding_);  // A caller's `catch (...)` has stopped it.
    std::int64_t births = 0;
    for (const auto& each : retired_) births += 1 + each.first;
    Answer answer{.place = Vote::of(tag + 331LL * depth_), .retired = Vote::of(births)};
    std::copy_n(values, count, answer.values.begin());
    add_up(answer);
    if (answer.left > 0) {
      unwind({1,
              {Failure::other,
               "another rank has come to the end of the program without this call. If it has "
               "reported an error, that is the cause. Otherwise take the call out of any "
               "`if (rank == 0)`: every rank must make it."}});
    }
    if (answer.failed > 0) unwind(agree_on(nullptr));
    if (!answer.place.is_unanimous(size_)) {
      unwind({1,
              {Failure::input,
               "the ranks are in different calls. Every rank must make each call that takes a "
               "stepper or a distributed mesh, in the same order: take it out of any "
               "`if (rank == 0)`."}});
    }
    std::copy_n(answer.values.begin(), count, values);
    if (answer.retired.is_unanimous(size_)) destroy_retired();
  }

  /// See Ranks::together.
  void together(FunctionRef<void()> action) {
    const Deeper deeper(depth_);
    std::exception_ptr own;
    try {
      action();
      return call(0);
    } catch (const Unwinding&) {  // NOLINT(bugprone-empty-catch): `unwinding_` has it.
    } catch (...) {
      own = std::current_exception();
    }
    if (!unwinding_) {
      Answer answer{.failed = 1};
      add_up(answer);
      if (answer.left > 0) std::rethrow_exception(own);
      unwinding_ = agree_on(own);
    }
    if (unwinding_->depth < depth_) unwind(*unwinding_);
    const Failure failure = std::exchange(unwinding_, std::nullopt)->failure;
    if (own && Failure::of(own).kind == failure.kind) std::rethrow_exception(own);
    failure.raise();
  }

  /// The bytes of all ranks, in their order. It must follow a call.
  std::string gather(std::string_view own) const {
    const auto length = static_cast<int>(own.size());
    std::vector<int> lengths(size_);
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, comm_);
    std::vector<int> starts(size_ + 1);
    for (int k = 0; k < size_; ++k) starts[k + 1] = starts[k] + lengths[k];
    std::string bytes(starts.back(), '\0');
    MPI_Allgatherv(own.data(), length, MPI_CHAR, bytes.data(), lengths.data(), starts.data(),
                   MPI_CHAR, comm_);
    return bytes;
  }

  /// Ends all ranks with a message, unless they all come here within a few seconds. It is for the
  /// failures that leave the others where no roll call reaches them.
  void abort_unless_all_arrive(const std::string& message) const {
    constexpr std::chrono::seconds patience{10};
    MPI_Request request = arrive();
    const auto start = std::chrono::steady_clock::now();
    for (int have_arrived = 0; have_arrived == 0;) {
      if (std::chrono::steady_clock::now() - start > patience) {
        std::fprintf(stderr, "%s\n", message.c_str());
        MPI_Abort(last_resort_, 1);
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      MPI_Test(&request, &have_arrived, MPI_STATUS_IGNORE);
    }
  }

  /// The same without waiting. The request is complete when all have come, and this must outlive
  /// it.
  MPI_Request arrive() const {
    MPI_Request request{};
    MPI_Ibarrier(last_resort_, &request);
    return request;
  }

 private:
  /// The ranks agree on a number if its variance is 0.
  struct Vote {
    static Vote of(std::int64_t number) {
      const auto rest = static_cast<double>(number % 1021);  // So small that the sums are exact.
      return {rest, rest * rest};
    }
    bool is_unanimous(int ranks) const { return sum * sum == ranks * squares; }

    double sum = 0;
    double squares = 0;
  };

  struct Answer {
    double failed = 0;
    double left = 0;
    Vote place{};
    Vote retired{};
    std::array<double, room> values{};
  };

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

  static std::vector<std::shared_ptr<RollCall>>& all() {
    static std::vector<std::shared_ptr<RollCall>> oldest_first;
    return oldest_first;
  }

  void add_up(Answer& answer) {
    ++calls_;
    constexpr int count = sizeof(Answer) / sizeof(double);
    MPI_Allreduce(MPI_IN_PLACE, &answer, count, MPI_DOUBLE, MPI_SUM, comm_);
  }

  /// In the same order on all ranks.
  void destroy_retired() {
    while (!retired_.empty()) retired_.erase(retired_.begin());
  }

  void leave() {
    for (Answer answer; answer.left < size_;) add_up(answer = {.left = 1});
    destroy_retired();
  }

  [[noreturn]] void unwind(Unwinding unwinding) {
    if (depth_ == 0) unwinding.failure.raise();
    unwinding_ = std::move(unwinding);
    throw Unwinding(*unwinding_);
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
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_2INT, MPI_MINLOC, comm_);
    failure.kind =
        static_cast<Failure::Kind>(Failure::kind_count - 1 - first.order % Failure::kind_count);
    failure.text = gather(first.rank == rank_ ? failure.text : "");
    return {first.order / Failure::kind_count, failure};
  }

  MPI_Comm comm_{};
  MPI_Comm last_resort_{};
  int rank_ = 0;
  int size_ = 1;
  std::int64_t calls_ = 0;
  std::multimap<std::int64_t, OwnedKsp> retired_;
  int depth_ = 0;                       ///< of the calls of `together`
  std::optional<Unwinding> unwinding_;  ///< until it has arrived
};

}  // namespace miscible::detail::distributed
