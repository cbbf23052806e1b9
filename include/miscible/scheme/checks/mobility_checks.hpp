#pragma once

#include <cmath>
#include <string>

#include <miscible/core/error.hpp>
#include <miscible/core/numbers/lanes.hpp>
#include <miscible/core/numbers/tensor.hpp>

namespace miscible::detail {

/// The squared distance of a mobility from symmetry and from zero row sums.
template <class T, int N>
MISCIBLE_INLINE T mobility_defect(const Table<T, N, N>& mobility) {
  const auto skew = mobility - transposed(mobility);
  const auto sums = row_sums(mobility);
  return contract(skew, skew) + dot(sums, sums);
}

/// The least pivot of M + slack I, which is positive just if M has no eigenvalue below −slack.
template <class T, int N>
MISCIBLE_INLINE T least_pivot(Table<T, N, N> m, const T& slack) {
  T least = slack;
  // Zero row sums make the last row and column follow from the others.
  MISCIBLE_UNROLL
  for (int k = 0; k < N - 1; ++k) {
    const T pivot = m[k][k] + slack;
    least = if_less(pivot, least, pivot, least);
    for (int r = k + 1; r < N - 1; ++r) {
      const T factor = m[r][k] / pivot;
      for (int c = k + 1; c <= r; ++c) m[r][c] -= factor * m[c][k];
    }
  }
  return least;
}

template <int N>
[[noreturn]] MISCIBLE_COLD void refuse_indefinite(const Table<double, N, N>& m,
                                                  const std::string& place) {
  std::string rows;
  for (int i = 0; i < N; ++i) rows += (i == 0 ? "" : ", ") + to_text(m[i]);
  throw StepError(formatted(
      "the mobility is not positive semi-definite {}: its rows are {}, so diffusion would create "
      "energy. Check its sign, and that of each diffusivity.",
      place, rows));
}

/// Names the worst entry of a mobility that has too large a defect.
template <int N>
[[noreturn]] MISCIBLE_COLD void refuse_mobility(const Table<double, N, N>& m,
                                                const std::string& place) {
  int row = 0;
  int i = 0;
  int j = 0;
  for (int r = 0; r < N; ++r) {
    if (std::abs(sum(m[r])) > std::abs(sum(m[row]))) row = r;
    for (int c = 0; c < N; ++c) {
      if (std::abs(m[r][c] - m[c][r]) <= std::abs(m[i][j] - m[j][i])) continue;
      i = r;
      j = c;
    }
  }
  if (std::abs(m[i][j] - m[j][i]) >= 1e-3 * std::abs(sum(m[row]))) {
    throw InputError(formatted(
        "the mobility is not symmetric {}: M({}, {}) is {:.12g} but M({}, {}) is {:.12g}. Make the "
        "policy return a symmetric matrix, as Onsager's relations demand.",
        place, i, j, m[i][j], j, i, m[j][i]));
  }
  throw InputError(formatted(
      "the mobility does not have zero row sums {}: row {} sums to {:.6g}, so diffusion would move "
      "net mass. Set each diagonal entry to minus the sum of the rest of its row.",
      place, row, sum(m[row])));
}

}  // namespace miscible::detail
