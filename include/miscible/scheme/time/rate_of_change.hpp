#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/function_ref.hpp>

#include <algorithm>
#include <cmath>

namespace miscible::detail {

/// Of data that are given as a function of the time. Each is the lesser of the slopes on the two
/// sides, so that a jump has none.
MISCIBLE_COLD inline Array<double> rate_of_change(FunctionRef<Array<double>(double)> data,
                                                  double time) {
  // Far below the step that has led there, and far above the clock's round-off.
  const double span = std::max(1e-8 * std::abs(time), 1e-12);
  const Array<double> before = data(time - span);
  const Array<double> after = data(time + span);
  Array<double> rates = data(time);
  for (std::size_t k = 0; k < rates.size(); ++k) {
    const double behind = rates[k] - before[k];
    const double ahead = after[k] - rates[k];
    rates[k] =
        behind * ahead > 0 ? (std::abs(behind) < std::abs(ahead) ? behind : ahead) / span : 0;
  }
  return rates;
}

}  // namespace miscible::detail
