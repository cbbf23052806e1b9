#pragma once

#include <miscible/core/host/traps.hpp>
#include <miscible/core/memory.hpp>
#include <miscible/run/observers/audience.hpp>
#include <miscible/run/observers/recorded_time.hpp>
#include <miscible/scheme/steady/steady_laws.hpp>
#include <miscible/scheme/steady/steady_search.hpp>
#include <miscible/scheme/stepper.hpp>

#include <cmath>
#include <concepts>
#include <optional>
#include <type_traits>
#include <utility>

namespace miscible {

/// Replaces `state` by a steady one, for the boundary data at `state.time`. It keeps the masses
/// that cannot leave or react, and need not be stable. The observers see the given state, and then
/// each iterate; if one stops the search, `state` is the last of those. If nothing is found, this
/// throws StepError and leaves `state` as it was.
template <class ModelType, int D, class... Observers>
SteadyReport solve_steady(Stepper<ModelType, D>& stepper,
                          typename Stepper<ModelType, D>::State& state,
                          const SteadyOptions& options = {}, Observers&&... observers) {
  constexpr int N = ModelType::species;
  stepper.check(state);
  auto& engine = policy_free(stepper);
  detail::require_same(engine.space.ranks, {{"solve_steady: .tolerance", options.tolerance},
                                            {"solve_steady: .max_steps", 1.0 * options.max_steps}});
  const auto laws = detail::implicit_laws<D>(stepper.model());
  // The observers are the caller's code, and keep its traps.
  const auto guarded = [&](detail::FunctionRef<void()> action) {
    const detail::TrapsOff traps_off;
    detail::within_memory(stepper.mesh().cell_count(), "solve_steady",
                          [&] { engine.space.ranks.pointwise(action); });
  };
  std::optional<detail::SteadySearch<N, D>> search;
  guarded([&] {
    const bool is_revolved = engine.space.geometry == detail::Geometry::revolved;
    search.emplace(laws.laws(is_revolved ? &engine.model().stress : nullptr), engine.space,
                   engine.options(), engine.scheme, engine.profiler, options, state);
  });

  Report report{.steady_residual = HUGE_VAL};
  const auto show = [&](auto& observer) {
    if constexpr (detail::KeepsRecordsByTime<decltype(detail::unwrap(observer))>) {
      return detail::notify(observer, stepper, detail::numbered(search->iterate()), report);
    } else {
      return detail::notify(observer, stepper, search->iterate(), report);
    }
  };
  detail::Audience<Stepper<ModelType, D>> audience(engine.space.ranks);
  audience.is_search = true;
  const auto run = [&] {
    audience.moment = {.steps = state.pace.steps,
                       .after = std::nextafter(state.time, -HUGE_VAL),
                       .through = state.time,
                       .first = true};
    audience.observe(show, observers...);
    while (!audience.asks_to_stop() && !search->has_converged()) {
      guarded([&] { report = search->advance(); });
      audience.moment = {
          .steps = search->iterate().pace.steps, .after = state.time, .through = state.time};
      audience.observe(show, observers...);
    }
  };
  audience.attend(stepper, state, {.until = state.time}, run, show, observers...);
  state = search->iterate();
  SteadyReport found = search->totals();
  found.stopped = !search->has_converged();
  return found;
}

/// The same, with the default options.
template <class ModelType, int D, class Observer, class... Observers>
requires(!std::same_as<std::remove_cvref_t<Observer>, SteadyOptions>) SteadyReport
    solve_steady(Stepper<ModelType, D>& stepper, typename Stepper<ModelType, D>::State& state,
                 Observer&& observer, Observers&&... observers) {
  return solve_steady(stepper, state, SteadyOptions{}, std::forward<Observer>(observer),
                      std::forward<Observers>(observers)...);
}

}  // namespace miscible
