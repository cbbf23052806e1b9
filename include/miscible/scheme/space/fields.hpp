#pragma once

// Passes over whole fields, on all threads.

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/core/ranks.hpp>
#include <miscible/core/types.hpp>

namespace miscible::detail {

/// Eigen's own would be compiled anew at each call.
template <int K>
MISCIBLE_NOINLINE void resize_field(Field<K>& field, Eigen::Index columns) {
  field.resize(K, columns);
}

template <int K>
MISCIBLE_NOINLINE void copy_field(const Field<K>& from, Field<K>& to) {
  resize_field(to, from.cols());
  parallel_copy(from.data(), from.size(), to.data());
}

template <int K>
MISCIBLE_NOINLINE void zero_field(Field<K>& field, Eigen::Index columns) {
  resize_field(field, columns);
  parallel_zero(field.data(), field.size());
}

/// The largest |a − b| / |b| over the entries. Infinite if b has never been set.
template <int K>
MISCIBLE_NOINLINE double relative_distance(Ranks ranks, const Field<K>& a, const Field<K>& b) {
  if (b.size() != a.size()) return ranks.largest(HUGE_VAL);
  const auto largest_in = [&](Eigen::Index begin, Eigen::Index end) {
    double largest = 0;
    for (Eigen::Index i = begin; i < end; ++i) {
      const double distance = std::abs(a.data()[i] - b.data()[i]);
      const double size = std::abs(b.data()[i]);
      if (distance > largest * size) largest = distance / size;
    }
    return largest;
  };
  const Array<double> parts = parallel_parts(a.size(), 2 * vector_grain, largest_in);
  return ranks.largest(*std::max_element(parts.begin(), parts.end()));
}

/// Over the domain, of a field with K components whose nodes have the given shares of it.
template <int K>
MISCIBLE_NOINLINE double root_mean_square(const double* field, const Shares& shares) {
  return std::sqrt(
      shares.ranks.sum(parallel_sum(std::ssize(shares), vector_grain, [&](std::ptrdiff_t node) {
        const auto value = load<K>(field + K * node);
        return shares[node] * dot(value, value);
      })));
}

/// The same for the mean of each component.
template <int K>
MISCIBLE_NOINLINE Tensor<double, K> mean_of(const double* field, const Shares& shares) {
  return shares.ranks.sum(
      parallel_sum(std::ssize(shares), 4 * node_grain,
                   [&](std::ptrdiff_t node) { return shares[node] * load<K>(field + K * node); }));
}

}  // namespace miscible::detail
