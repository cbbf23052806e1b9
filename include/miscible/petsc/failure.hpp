#pragma once

#include <exception>
#include <new>
#include <string>

#include <miscible/core/error.hpp>
#include <miscible/linalg/solver_error.hpp>
#include <miscible/scheme/solve/newton.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail::distributed {

/// An exception, as far as another rank needs it to take the same way.
struct Failure {
  /// Where ranks fail in different ways, the last of these wins. A step recovers from the first
  /// six.
  enum Kind {
    too_loose,
    no_convergence,
    round_off,
    lost_positivity,
    linear_solver,
    step,
    memory,
    input,
    other,
    kind_count
  };

  static_assert(no_convergence + static_cast<int>(NewtonError::Cause::lost_positivity) ==
                    lost_positivity,
                "the kinds of a NewtonError follow its causes");

  static Failure of(const std::exception_ptr& exception) {
    try {
      std::rethrow_exception(exception);
    } catch (const TooLoose&) {
      return {too_loose, ""};
    } catch (const NewtonError& error) {
      return {static_cast<Kind>(no_convergence + static_cast<int>(error.cause)), error.what()};
    } catch (const LinearSolverError& error) {
      return {linear_solver, error.what()};
    } catch (const StepError& error) {
      return {step, error.what()};
    } catch (const std::bad_alloc&) {
      return {memory, ""};
    } catch (const InputError& error) {
      return {input, error.what()};
    } catch (const std::exception& error) {
      return {other, error.what()};
    } catch (...) {
      return {other, "another rank has thrown something that is no std::exception."};
    }
  }

  [[noreturn]] void raise() const {
    if (kind == too_loose) throw TooLoose{};
    if (kind < linear_solver) {
      throw NewtonError(static_cast<NewtonError::Cause>(kind - no_convergence), text);
    }
    if (kind == linear_solver) throw LinearSolverError(text);
    if (kind == step) throw StepError(text);
    if (kind == memory) throw RemoteBadAlloc{};
    if (kind == input) throw InputError(text);
    throw Error(text);
  }

  /// The library turns it into its own error about memory, as it does the original.
  struct RemoteBadAlloc : std::bad_alloc {
    const char* what() const noexcept override { return "another rank has run out of memory."; }
  };

  Kind kind;
  std::string text;
};

}  // namespace miscible::detail::distributed
