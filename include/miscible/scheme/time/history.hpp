#pragma once

// Keeping a state's History: whether it still fits, and what a step takes from it and adds to it.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include <miscible/scheme/space/fields.hpp>
#include <miscible/scheme/time/step_plan.hpp>

namespace miscible::detail {

struct HistoryParams {
  /// BDF2 is stable while each step is less than 1 + √2 times the last.
  static constexpr double largest_ratio = 2.4;
  /// A parabola needs the oldest state this many times as old as the latest.
  static constexpr double least_spacing = 1.25;
  /// A clock that has moved by less than this share of a step was only rounded.
  static constexpr double clock_slack = 0.01;
  /// At its last rate, a mass may fall in a step by this multiple of itself. The history goes less
  /// than half as far.
  static constexpr double largest_fall = 1.5;
};

/// Changes with any bit of any value, and with their order.
MISCIBLE_NOINLINE inline std::uint64_t hash_of(const double* values, std::ptrdiff_t size) {
  return parallel_sum(size, 4 * vector_grain, [=](std::ptrdiff_t i) {
    auto bits = std::bit_cast<std::uint64_t>(values[i]) + 0x9e3779b97f4a7c15U * (i + 1);
    bits = (bits ^ (bits >> 32U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 29U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 32U);
  });
}

/// Of the fields that a step reads. Never 0, which stands for none.
std::uint64_t fingerprint_of(const auto& state) {
  return (hash_of(state.rho.data(), state.rho.size()) ^
          std::rotl(hash_of(state.u.data(), state.u.size()), 17)) |
         1U;
}

/// Whether the history leads up to the state, whose fingerprint is given. A caller may have edited
/// either, on any rank.
template <int N, int D>
bool history_fits(Ranks ranks, const State<N, D>& state, std::uint64_t fingerprint) {
  const History<N, D>& history = state.history;
  const auto is_whole = [&](const auto& earlier) {
    return earlier.age == 0 || (earlier.age > 0 && earlier.rho.cols() == state.rho.cols() &&
                                earlier.u.cols() == state.u.cols() &&
                                earlier.accounts.cols() == history.earlier[0].accounts.cols());
  };
  return ranks.all(history.fingerprint == fingerprint && is_whole(history.earlier[0]) &&
                   is_whole(history.earlier[1]) &&
                   std::abs(state.time - history.time) <
                       HistoryParams::clock_slack * history.earlier[0].age);
}

/// Gives a plan the latest state that is old enough for its step, if there is one. The older one
/// serves after a step that a landing has cut short.
template <int N, int D>
void choose_earlier(const History<N, D>& history, StepPlan<N, D>& plan) {
  const auto& [latest, oldest] = history.earlier;
  if (plan.tau <= HistoryParams::largest_ratio * latest.age) {
    plan.earlier = &latest;
    if (oldest.age > HistoryParams::least_spacing * latest.age) plan.oldest = &oldest;
  } else if (plan.tau <= HistoryParams::largest_ratio * oldest.age) {
    plan.earlier = &oldest;
  }
}

/// A species that is leaving so fast would have a negative mass in BDF2's history, which no
/// borrowing can mend. The plan then does without the states that say so. Densities up to
/// `negligible` do not count.
template <int N, int D>
void drop_overdrawn(const Shares& shares, const Field<N>& rho, double negligible,
                    StepPlan<N, D>& plan) {
  if (plan.earlier == nullptr) return;
  const auto now = mean_of<N>(rho.data(), shares);
  const auto is_overdrawn = [&](const auto& earlier) {
    const auto before = mean_of<N>(earlier.rho.data(), shares);
    for (int i = 0; i < N; ++i) {
      const double fall = (before[i] - now[i]) * plan.tau / earlier.age;
      if (before[i] > negligible && fall > HistoryParams::largest_fall * now[i]) return true;
    }
    return false;
  };
  if (is_overdrawn(*plan.earlier)) plan.earlier = plan.oldest = nullptr;
  if (plan.oldest != nullptr && is_overdrawn(*plan.oldest)) plan.oldest = nullptr;
}

/// Adds the fields from which a step of tau has led to the state. They are given in exchange for
/// the oldest, so that nothing is allocated. `gains` are that step's accounts.
template <int N, int D>
void remember(State<N, D>& state, double tau, Field<N>& rho, Field<D>& u, const Field<N>& gains) {
  auto& [latest, oldest] = state.history.earlier;
  oldest.age = latest.age > 0 ? latest.age + tau : 0;
  latest.age = tau;
  oldest.rho.swap(latest.rho);
  oldest.u.swap(latest.u);
  latest.rho.swap(rho);
  latest.u.swap(u);
  oldest.accounts.swap(latest.accounts);
  resize_field(latest.accounts, gains.cols());
  for (Eigen::Index k = 0; k < gains.size(); ++k) {
    latest.accounts(k) = -gains(k);
    if (oldest.age > 0) oldest.accounts(k) -= gains(k);
  }
  if (oldest.age == 0) {
    resize_field(oldest.rho, 0);
    resize_field(oldest.u, 0);
    resize_field(oldest.accounts, 0);
  }
  state.history.time = state.time;
}

}  // namespace miscible::detail
