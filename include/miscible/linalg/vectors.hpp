#pragma once

// Loops over pieces of long vectors, in packs: at -O2, compilers would leave them scalar.

#include <Eigen/Core>

#include <cstddef>
#include <cstring>
#include <type_traits>

#include <miscible/core/function_ref.hpp>
#include <miscible/core/numbers/pack.hpp>

namespace miscible::detail {

using LinearMap = FunctionRef<void(const Eigen::VectorXd& in, Eigen::VectorXd& out)>;

/// One pack's or one double's worth of entries, at the same place in any vector.
template <class T>
struct Slot {
  std::ptrdiff_t index;

  MISCIBLE_INLINE T read(const double* vector) const {
    T value;
    std::memcpy(static_cast<void*>(&value), vector + index, sizeof value);
    return value;
  }
  MISCIBLE_INLINE T widened(const float* vector) const {
    const float* const first = vector + index;
    if constexpr (std::is_same_v<T, Pack>)
      return Pack::from([=](int l) { return double{first[l]}; });
    return *first;
  }
  MISCIBLE_INLINE void write(double* vector, const T& value) const {
    std::memcpy(vector + index, &value, sizeof value);
  }

  /// What a value adds to a sum over the whole vector.
  MISCIBLE_INLINE static Pack share(const T& value) {
    return std::is_same_v<T, Pack> ? Pack(value) : Pack(value / lanes);
  }
};

/// Calls body(slot) on packs, and then on the doubles that are left over.
template <class Body>
MISCIBLE_FLATTEN void for_each_slot(std::ptrdiff_t begin, std::ptrdiff_t end, Body body) {
  for (; begin + lanes <= end; begin += lanes) body(Slot<Pack>{begin});
  for (; begin < end; ++begin) body(Slot<double>{begin});
}

/// The entries from `begin` to `end` of whichever vectors it is given.
struct Piece {
  std::ptrdiff_t begin;
  std::ptrdiff_t end;

  MISCIBLE_NOINLINE void set_scaled(double* to, double factor, const double* from) const {
    for_each_slot(begin, end, [=](auto at) { at.write(to, factor * at.read(from)); });
  }

  MISCIBLE_NOINLINE void add_scaled(double* to, double factor, const double* from) const {
    for_each_slot(begin, end, [=](auto at) { at.write(to, at.read(to) + factor * at.read(from)); });
  }

  MISCIBLE_NOINLINE MISCIBLE_FLATTEN double inner(const double* weights, const double* a,
                                                  const double* b) const {
    Pack total = 0.0;
    for_each_slot(begin, end,
                  [&](auto at) { total += at.share(at.read(weights) * at.read(a) * at.read(b)); });
    return total.sum();
  }
};

}  // namespace miscible::detail
