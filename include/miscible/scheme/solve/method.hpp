#pragma once

#include <memory>

#include <miscible/scheme/laws/laws.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/profile.hpp>
#include <miscible/scheme/report.hpp>
#include <miscible/scheme/solve/accuracy.hpp>
#include <miscible/scheme/solve/resistance.hpp>
#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail {

/// What open boundaries, the reaction and the force do to a vessel, in rough terms.
template <int N>
struct Supply {
  /// Whether a feed or a held composition replaces all that the vessel holds.
  bool flushes = false;
  Tensor<double, N> mixture{};     ///< of what does so
  double speed = 0;                ///< that pressures and the force might drive
  double slowest_rate = HUGE_VAL;  ///< at which a species is removed
};

/// A scheme at work, with its solvers. What it is built from must outlive it.
template <int N, int D>
class Method {
 public:
  Method() = default;
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  /// Fills in the report, and adds to its counts. If it throws, the state is untouched.
  virtual void step(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) = 0;

  /// The same with one Newton iteration, for a plan that is steady.
  virtual Relaxation relax(State<N, D>& state, const StepPlan<N, D>& plan, Report& report) = 0;

  virtual Diffusivities diffusivities(const State<N, D>& state, const StepPlan<N, D>& plan) = 0;

  /// After a step: the size of the terms whose round-off is in the energy.
  virtual double energy_scale() const = 0;

  /// How much faster the last step would have dissipated energy with plain upwinding.
  virtual double upwinding_reserve() const { return 0; }

  /// What the last step gained through each open wall, and by the reaction. Empty without either.
  virtual Field<N> gains() const { return {}; }

  /// The mass that leaves through each port per time, in that state.
  virtual Field<N> port_flows(const State<N, D>& /*state*/) { return {}; }

  /// The least density of each species that enters at that time.
  virtual Tensor<double, N> least_fed(double /*time*/) { return {}; }

  /// After `diffusivities`.
  virtual Supply<N> supply() const { return {}; }
};

template <class MethodType, int N, int D>
std::unique_ptr<Method<N, D>> make_method(const Laws<N, D>& laws, const Discretisation<D>& space,
                                          const Options& options, Profiler& profiler) {
  return std::unique_ptr<Method<N, D>>(new MethodType(laws, space, options, profiler));
}

/// All that a stepper knows of its scheme. A program compiles only those whose recipe it names.
template <int N, int D>
struct SchemeRecipe {
  Scheme name;
  std::unique_ptr<Method<N, D>> (*make_method)(const Laws<N, D>&, const Discretisation<D>&,
                                               const Options&, Profiler&);
  /// ∫ f, by the rule with which the scheme's energy identity holds.
  double (*internal_energy)(const Laws<N, D>&, const Discretisation<D>&, const Field<N>& rho);
};

}  // namespace miscible::detail
