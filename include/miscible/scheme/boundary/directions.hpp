#pragma once

#include <miscible/core/numbers/tensor.hpp>

namespace miscible::detail {

/// The orthogonal projection on what is left of space when some directions are taken away.
template <int D>
struct Directions {
  Table<double, D, D> projector = tabulate<D, D>([](int a, int b) { return a == b ? 1.0 : 0.0; });

  Tensor<double, D> operator()(const Tensor<double, D>& v) const { return product(projector, v); }

  void remove(const Tensor<double, D>& direction) {
    const auto rest = (*this)(direction);
    // Less than this of it is the round-off of a direction that is gone already.
    constexpr double least_rest = 1e-5;
    if (dot(rest, rest) < least_rest * dot(direction, direction)) return;
    projector += outer((-1 / dot(rest, rest)) * rest, rest);
  }

  /// Takes away all that the other lacks.
  void keep_common(const Directions& other) {
    const auto lacking = Directions{}.projector - other.projector;
    for (int a = 0; a < D; ++a) {
      if (lacking[a][a] > 0.1) remove(lacking[a]);  // These columns span it, and none is noise.
    }
  }
};

}  // namespace miscible::detail
