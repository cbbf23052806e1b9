#pragma once

#include <array>
#include <concepts>
#include <string>
#include <type_traits>

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/numbers/dual.hpp>
#include <miscible/core/numbers/pack.hpp>
#include <miscible/core/types.hpp>

namespace miscible::detail {

/// K numbers, or K tensors, for the cell kernels. Unlike Eigen's matrices it mixes packs with
/// dual numbers freely, and it compiles to straight-line code in little time.
template <class T, int K>
struct Tensor {
  T entries[K];  // NOLINT(*-avoid-c-arrays): std::array would put a call into every access

  MISCIBLE_INLINE constexpr T& operator[](int i) { return entries[i]; }
  MISCIBLE_INLINE constexpr const T& operator[](int i) const { return entries[i]; }
};

/// R rows of C numbers.
template <class T, int R, int C>
using Table = Tensor<Tensor<T, C>, R>;

template <class T>
inline constexpr bool is_tensor = false;
template <class T, int K>
inline constexpr bool is_tensor<Tensor<T, K>> = true;

template <class T>
concept Number = !is_tensor<T>;

/// The tensor whose entry i is entry(i).
template <int K, class Entry>
MISCIBLE_INLINE auto tabulate(const Entry& entry) {
  Tensor<std::remove_cvref_t<decltype(entry(0))>, K> result;
  MISCIBLE_UNROLL
  for (int i = 0; i < K; ++i) result[i] = entry(i);
  return result;
}

template <int R, int C, class Entry>
MISCIBLE_INLINE auto tabulate(const Entry& entry) {
  Table<std::remove_cvref_t<decltype(entry(0, 0))>, R, C> result;
  MISCIBLE_UNROLL
  for (int r = 0; r < R; ++r) {
    MISCIBLE_UNROLL
    for (int c = 0; c < C; ++c) result[r][c] = entry(r, c);
  }
  return result;
}

#define MISCIBLE_ENTRYWISE(expression)              \
  Tensor<decltype(expression), K> result;           \
  MISCIBLE_UNROLL                                   \
  for (i = 0; i < K; ++i) result[i] = (expression); \
  return result

template <class A, class B, int K>
MISCIBLE_INLINE auto operator+(const Tensor<A, K>& a, const Tensor<B, K>& b) {
  int i = 0;
  MISCIBLE_ENTRYWISE(a[i] + b[i]);
}

template <class A, class B, int K>
MISCIBLE_INLINE auto operator-(const Tensor<A, K>& a, const Tensor<B, K>& b) {
  int i = 0;
  MISCIBLE_ENTRYWISE(a[i] - b[i]);
}

template <Number A, class B, int K>
MISCIBLE_INLINE auto operator*(const A& factor, const Tensor<B, K>& b) {
  int i = 0;
  MISCIBLE_ENTRYWISE(factor * b[i]);
}

/// Entry i is a_i b_i.
template <class A, class B, int K>
MISCIBLE_INLINE auto entrywise(const Tensor<A, K>& a, const Tensor<B, K>& b) {
  int i = 0;
  MISCIBLE_ENTRYWISE(a[i] * b[i]);
}

/// Row i is a_i b.
template <class A, class B, int K>
MISCIBLE_INLINE auto outer(const Tensor<A, K>& a, const B& b) {
  int i = 0;
  MISCIBLE_ENTRYWISE(a[i] * b);
}

template <class A, class B, int K>
MISCIBLE_INLINE Tensor<A, K>& operator+=(Tensor<A, K>& a, const Tensor<B, K>& b) {
  MISCIBLE_UNROLL
  for (int i = 0; i < K; ++i) a[i] += b[i];
  return a;
}

/// Σ a_i b_i, where the b_i may be tensors.
template <Number A, class B, int K>
MISCIBLE_INLINE auto dot(const Tensor<A, K>& a, const Tensor<B, K>& b) {
  auto result = a[0] * b[0];
  MISCIBLE_UNROLL
  for (int i = 1; i < K; ++i) result += a[i] * b[i];
  return result;
}

/// A matrix times a vector, or times another matrix.
template <class A, class B, int K, int C>
MISCIBLE_INLINE auto product(const Table<A, K, C>& a, const Tensor<B, C>& b) {
  int i = 0;
  MISCIBLE_ENTRYWISE(dot(a[i], b));
}

template <class T, int K>
MISCIBLE_INLINE T sum(const Tensor<T, K>& a) {
  T result = a[0];
  MISCIBLE_UNROLL
  for (int i = 1; i < K; ++i) result += a[i];
  return result;
}

template <class T, int K, int C>
MISCIBLE_INLINE auto row_sums(const Table<T, K, C>& a) {
  int i = 0;
  MISCIBLE_ENTRYWISE(sum(a[i]));
}

#undef MISCIBLE_ENTRYWISE

template <int K>
Tensor<double, K> positive_part(const Tensor<double, K>& a) {
  return tabulate<K>([&](int i) { return a[i] < 0 ? 0 : a[i]; });
}

/// In every entry and every lane.
template <int R, int C>
MISCIBLE_NOINLINE bool is_zero(const Table<Pack, R, C>& a) {
  for (const auto& row : a.entries) {
    for (const Pack& entry : row.entries) {
      for (int l = 0; l < lanes; ++l) {
        if (entry[l] != 0) return false;
      }
    }
  }
  return true;
}

/// A : B
template <class A, class B, int R, int C>
MISCIBLE_INLINE auto contract(const Table<A, R, C>& a, const Table<B, R, C>& b) {
  return sum(tabulate<R>([&](int r) { return dot(a[r], b[r]); }));
}

template <class T, int R, int C>
MISCIBLE_INLINE Table<T, C, R> transposed(const Table<T, R, C>& a) {
  return tabulate<C, R>([&](int c, int r) { return a[r][c]; });
}

/// A table of values that move at the given rates.
template <class T, int R, int C>
MISCIBLE_INLINE auto moving(const Table<T, R, C>& value, const Table<T, R, C>& slope) {
  return tabulate<R, C>([&](int r, int c) { return moving(value[r][c], slope[r][c]); });
}

template <class T, int R, int C>
MISCIBLE_INLINE Table<T, R, C> slopes(const Table<Dual<T>, R, C>& a) {
  return tabulate<R, C>([&](int r, int c) { return a[r][c].derivative[0]; });
}

template <class T, int K>
MISCIBLE_INLINE Vector<K, T> to_eigen(const Tensor<T, K>& a) {
  Vector<K, T> result;
  MISCIBLE_UNROLL
  for (int i = 0; i < K; ++i) result.data()[i] = a[i];
  return result;
}

template <class T, int R, int C>
MISCIBLE_INLINE Eigen::Matrix<T, R, C> to_eigen(const Table<T, R, C>& a) {
  Eigen::Matrix<T, R, C> result;
  MISCIBLE_UNROLL
  for (int r = 0; r < R; ++r) {
    MISCIBLE_UNROLL
    for (int c = 0; c < C; ++c) result.data()[c * R + r] = a[r][c];
  }
  return result;
}

template <class T, int K>
MISCIBLE_INLINE Tensor<T, K> to_tensor(const Vector<K, T>& a) {
  return tabulate<K>([&](int i) { return a.data()[i]; });
}

template <class T, int K>
MISCIBLE_INLINE Table<T, K, K> to_table(const Matrix<K, T>& a) {
  return tabulate<K, K>([&](int r, int c) { return a.data()[c * K + r]; });
}

template <int K>
std::string to_text(const Tensor<double, K>& a) {
  return to_text(a.entries, K);
}

template <int K>
MISCIBLE_INLINE Tensor<double, K> load(const double* entries) {
  return tabulate<K>([&](int k) { return entries[k]; });
}

template <int K>
MISCIBLE_INLINE void store(double* entries, const Tensor<double, K>& values) {
  MISCIBLE_UNROLL
  for (int k = 0; k < K; ++k) entries[k] = values[k];
}

/// The values of a field at one node.
template <int K>
MISCIBLE_INLINE Tensor<double, K> column(const Field<K>& field, Eigen::Index node) {
  return tabulate<K>([&](int k) { return field.data()[K * node + k]; });
}

template <int K>
MISCIBLE_INLINE void set_column(Field<K>& field, Eigen::Index node,
                                const Tensor<double, K>& values) {
  MISCIBLE_UNROLL
  for (int k = 0; k < K; ++k) field.data()[K * node + k] = values[k];
}

/// Replaces a matrix by its inverse, without pivoting. False if a pivot is not positive, which
/// for a symmetric matrix means that it is not positive definite.
template <int K>
bool invert_definite(Table<double, K, K>& a) {
  MISCIBLE_UNROLL
  for (int k = 0; k < K; ++k) {
    if (!(a[k][k] > 0)) return false;
    const double inverse = 1 / a[k][k];
    a[k][k] = 1;
    a[k] = inverse * a[k];
    for (int r = 0; r < K; ++r) {
      if (r == k) continue;
      const double factor = a[r][k];
      a[r][k] = 0;
      a[r] += -factor * a[k];
    }
  }
  return true;
}

}  // namespace miscible::detail
