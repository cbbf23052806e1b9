// The paper's scheme says when its own discretisation error drives the flow.

#include <cstdio>
#include <string>

#include "../../../examples/paper/problems.hpp"
#include "run/support/scratch_folder.hpp"
#include "scheme/support/trajectory.hpp"

namespace scheme_test {
namespace {

template <class StepperType>
int warnings_in_run(StepperType stepper, const auto& density, const Schedule& schedule,
                    double speed = 1) {
  auto state = stepper.initial_state(
      density, [&](const Vector<2>& x) -> Vector<2> { return speed * paper::vortex(x); });
  const ScratchFolder folder;
  std::FILE* const file = std::fopen((folder / "log").c_str(), "w");
  integrate(stepper, state, schedule, Progress{file});
  std::fclose(file);
  const std::string text = folder.read("log");
  int count = 0;
  for (auto at = text.find("warning"); at != std::string::npos; at = text.find("warning", at + 1)) {
    CHECK_THAT(text, ContainsSubstring("Scheme::robust"));
    ++count;
  }
  return count;
}

TEST_CASE("spurious currents get one warning, and the robust scheme none") {
  const auto model = stiff_model({0.3, 0.7, 0.5}, GENERATE(1e2, 1e6), 1e-2, 1e-2);
  const auto density = [&](const Vector<2>& x) {
    return model.complete(paper::convergence_test().density(x)[0], 0.2);
  };
  const double speed = GENERATE(0, 1);
  const auto warnings = [&](Scheme scheme) {
    return warnings_in_run(Stepper{model, periodic_square(16), {.scheme = scheme}}, density,
                           {.until = 0.05, .step = 5e-3}, speed);
  };
  CHECK(warnings(Scheme::galerkin) == 1);
  CHECK(warnings(Scheme::robust) == 0);
}

void check_no_warning(const auto& problem, int cells, const Schedule& schedule) {
  INFO(cells << " cells");
  CHECK(warnings_in_run(Stepper{problem.model, periodic_square(cells)}, problem.density,
                        schedule) == 0);
}

TEST_CASE("the paper's own examples get no warning") {
  for (const int cells : {4, 8, 16}) {
    check_no_warning(paper::convergence_test(), cells, {.until = 0.1, .step = 1e-3});
    check_no_warning(paper::convergence_test({0.5, 0.5}), cells, {.until = 0.1, .step = 1e-3});
  }
  check_no_warning(paper::experiment1(), 32, {.until = 2e-3, .step = 1e-4});
  check_no_warning(paper::experiment1(), 16, {.until = 0.5, .tolerance = 1e-3});
}

TEST_CASE("the paper's experiments get no warning at their full size", "[.full]") {
  check_no_warning(paper::experiment1(), 128, {.until = 0.5, .step = 1e-4, .tolerance = 1e-4});
  check_no_warning(paper::experiment2(), 128, {.until = 2, .step = 1e-4, .tolerance = 1e-4});
}

}  // namespace
}  // namespace scheme_test
