// Each fault is an exception that names its cause, after which the state and the stepper go on.

#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <memory>
#include <new>
#include <stdexcept>
#include <vector>

#include "../../../examples/paper/problems.hpp"
#include "scheme/support/trajectory.hpp"

namespace scheme_test {
namespace {

enum class Law { free_energy, mobility, stress, lag };
enum class Fault { none, returns_nan, throws, wrong_sign };

/// Spoils one law where the first species is dense, once the test says so.
struct Saboteur {
  Law law;
  Fault fault = Fault::none;

  double factor(Law asking, bool is_dense) const {
    if (asking != law || fault == Fault::none || !is_dense) return 1;
    if (fault == Fault::throws) throw std::domain_error("outside my table");
    return fault == Fault::wrong_sign ? -1 : std::nan("");
  }
};

struct SpoiltEnergy {
  const Saboteur* saboteur;

  template <class T>
  T operator()(const Vector<2, T>& rho) const {
    return saboteur->factor(Law::free_energy, rho[0] > 1.7) * IdealMixing{}(rho);
  }
};

struct SpoiltMobility {
  const Saboteur* saboteur;

  template <class T>
  Matrix<2, T> operator()(const Vector<2, T>& rho) const {
    return EqualDiffusivities{1e-2 * saboteur->factor(Law::mobility, rho[0] > 1.7)}(rho);
  }
};

struct SpoiltStress {
  const Saboteur* saboteur;

  template <class T>
  Matrix<2, T> operator()(const Vector<2, T>& rho, const Matrix<2, T>& grad_u) const {
    return NewtonianStress{1e-2 * saboteur->factor(Law::stress, rho[0] > 1.7)}(rho, grad_u);
  }
};

struct SpoiltLag : ExplicitLag {
  const Saboteur* saboteur;

  template <class T>
  T density(const T& before, const T& /*after*/) const {
    return saboteur->factor(Law::lag, before > 1.7) * before;
  }
};

/// The mesh is large enough for the loops over it to run on several threads.
template <class Kind>
void check_fault(Law law, Fault fault, const std::string& cause) {
  for (const Scheme scheme : {Scheme::galerkin, Scheme::robust}) {
    INFO(cause << (scheme == Scheme::robust ? ", robust" : ", galerkin"));
    Saboteur saboteur{law};
    const Model<2, SpoiltEnergy, SpoiltMobility, SpoiltStress, SpoiltLag> model{
        {0.3, 0.7}, {&saboteur}, {&saboteur}, {&saboteur}, {{}, &saboteur}};
    Stepper stepper{model, periodic_square(40), {.scheme = scheme}};
    auto state = stepper.initial_state(paper::convergence_test().density, paper::vortex);
    stepper.step(state, 1e-3);
    auto before = state;

    saboteur.fault = fault;
    try {
      stepper.step(state, 1e-3);
      FAIL_CHECK("nothing was thrown");
    } catch (const Kind& error) {
      CHECK_THAT(error.what(), ContainsSubstring(cause));
    }
    check_identical(state, before);
    CHECK(state.time == before.time);

    saboteur.fault = Fault::none;
    stepper.step(state, 1e-3);
    Stepper{stepper}.step(before, 1e-3);
    check_close(state, before, 1e-6);
  }
}

TEST_CASE("a policy that returns NaN is named", "[threads]") {
  check_fault<StepError>(Law::free_energy, Fault::returns_nan, "free energy");
  check_fault<StepError>(Law::mobility, Fault::returns_nan, "mobility");
  check_fault<StepError>(Law::stress, Fault::returns_nan, "stress");
  check_fault<StepError>(Law::lag, Fault::returns_nan, "lag");
}

TEST_CASE("a policy's own exception reaches the caller from any thread", "[threads]") {
  for (const Law law : {Law::free_energy, Law::mobility, Law::stress, Law::lag}) {
    check_fault<std::domain_error>(law, Fault::throws, "outside my table");
  }
}

TEST_CASE("a free energy that is not convex in one place is named") {
  check_fault<StepError>(Law::free_energy, Fault::wrong_sign, "not strictly convex");
}

TEST_CASE("a mobility that is not positive semi-definite in one place is named") {
  check_fault<StepError>(Law::mobility, Fault::wrong_sign, "not positive semi-definite");
}

TEST_CASE("a mobility with a positive diagonal can still be indefinite") {
  const Vector<3> mode{1, -2, 1};
  const Vector<3> other{1, 0, -1};
  const auto pivot = [&](double weight) {
    const Matrix<3> mobility = mode * mode.transpose() + weight * other * other.transpose();
    return detail::least_pivot(detail::to_table(mobility), 1e-9);
  };
  CHECK(pivot(0) > 0);
  CHECK(pivot(-1e-6) < 0);
}

template <class Action>
void check_too_large(const Action& action, const std::string& limit) {
  std::string message;
  try {
    action();
  } catch (const InputError& error) {
    message = error.what();
  }
  CHECK_THAT(message, ContainsSubstring("too large") && ContainsSubstring(limit));
}

TEST_CASE("a mesh too large for the index type or the machine is refused before it is built") {
  check_too_large([] { periodic_square(50000); }, "int");
  check_too_large([] { refine(periodic_square(4), 14); }, "int");
  check_too_large([] { detail::require_memory(1e8, 1e15, "a step"); }, "memory");
  CHECK(detail::memory_bytes() > 1e8);
  CHECK_THROWS_AS(detail::require_countable(Eigen::Index{1} << 31), InputError);
}

TEST_CASE("a thin channel is not refused for the memory that an LU of a cube would take") {
  // Its LU takes under 1 GB.
  const Mesh<3> channel =
      box_mesh<3>({.cells = {1800, 2, 2}, .size = {900, 1, 1}, .periodic = {false, false, false}});
  CHECK_NOTHROW(detail::require_memory_for_steps<2>(channel, Solver::direct));
}

// The address sanitizer ends a program whose allocation fails.
#if defined(__linux__) && !defined(MISCIBLE_SANITIZED)

/// Leaves the process half a megabyte while it lives.
class MemoryLimit {
 public:
  MemoryLimit() {
    blocks_.reserve(1 << 16);
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    getrlimit(RLIMIT_AS, &usual_);
    const rlimit tight{pages * sysconf(_SC_PAGESIZE) + (1 << 20), usual_.rlim_max};
    setrlimit(RLIMIT_AS, &tight);
    // Earlier tests have left free blocks on the heap.
    while (char* block = new (std::nothrow) char[1 << 16]) blocks_.emplace_back(block);
    blocks_.resize(blocks_.size() - 8);
  }
  MemoryLimit(const MemoryLimit&) = delete;
  MemoryLimit& operator=(const MemoryLimit&) = delete;
  ~MemoryLimit() { setrlimit(RLIMIT_AS, &usual_); }

 private:
  rlimit usual_{};
  std::vector<std::unique_ptr<char[]>> blocks_;  // NOLINT(*-avoid-c-arrays)
};

TEST_CASE("memory that runs out is named, and the run goes on once there is more") {
  const auto problem = paper::convergence_test();
  const Options options{.scheme = GENERATE(Scheme::galerkin, Scheme::robust)};
  Stepper stepper{
      problem.model, periodic_square(32), {.scheme = options.scheme, .solver = Solver::direct}};
  auto state = stepper.initial_state(problem.density, problem.velocity);
  const auto before = state;
  const auto starved = [](const auto& action) {
    const auto limited = [&] {
      const MemoryLimit limit;
      action();
    };
    check_too_large(limited, "memory");
  };
  starved([] { periodic_square(1000); });
  starved([&] { stepper.step(state, 1e-3); });
  check_identical(state, before);
  CHECK(stepper.step(state, 1e-3).newton_iterations > 1);
}

#endif

}  // namespace
}  // namespace scheme_test
