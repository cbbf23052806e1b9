#pragma once

#include <miscible/core/compiler.hpp>
#include <miscible/mesh/simplex.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace miscible::detail {

/// The translations that map a periodic mesh onto itself. Its frame is the periods, completed to a
/// basis of space by unit vectors orthogonal to them.
template <int D>
class Lattice {
 public:
  Lattice() { complete_frame(); }

  /// The periods must be linearly independent.
  explicit Lattice(const std::vector<Vector<D>>& periods) : Lattice() {
    for (const Vector<D>& period : periods) add(period);
  }

  int rank() const { return static_cast<int>(periods_.size()); }
  const std::vector<Vector<D>>& periods() const { return periods_; }

  Vector<D> coordinates(const Vector<D>& x) const { return image_under<D>(to_frame_, x); }

  /// How fast a coordinate changes with distance.
  double density(int axis) const {
    double sum = 0;
    for (int k = 0; k < D; ++k) sum += to_frame_(axis, k) * to_frame_(axis, k);
    return std::sqrt(sum);
  }

  /// The whole numbers of each period that come closest to a displacement.
  MISCIBLE_NOINLINE Vector<D> steps(const Vector<D>& displacement) const {
    Vector<D> whole = coordinates(displacement);
    for (int k = 0; k < D; ++k) whole[k] = k < rank() ? std::round(whole[k]) : 0.0;
    return whole;
  }

  Vector<D> translation(const Vector<D>& steps) const { return image_under<D>(frame_, steps); }

  MISCIBLE_NOINLINE bool contains(const Vector<D>& displacement, double tolerance) const {
    return distance_between(displacement, translation(steps(displacement))) <= tolerance;
  }

  /// The period must be independent of the others.
  MISCIBLE_NOINLINE void add(const Vector<D>& period) {
    orthonormal_[rank()] = normalised(reject(period, rank()));
    periods_.push_back(period);
    complete_frame();
  }

  /// Takes the translation as a further period, unless it is in the span of the others.
  MISCIBLE_NOINLINE void extend(const Vector<D>& period, double tolerance) {
    const double margin = std::max(tolerance, 1e-6 * length_of(period));
    if (rank() < D && length_of(reject(period, rank())) > margin) add(period);
  }

 private:
  /// The part of a vector that is orthogonal to the first columns of the frame.
  Vector<D> reject(Vector<D> vector, int columns) const {
    for (int k = 0; k < columns; ++k) {
      vector = moved(vector, orthonormal_[k], -scalar_product(orthonormal_[k], vector));
    }
    return vector;
  }

  static Vector<D> normalised(const Vector<D>& vector) {
    return scaled(1 / length_of(vector), vector);
  }

  MISCIBLE_NOINLINE void complete_frame() {
    for (int column = rank(); column < D; ++column) {
      Vector<D> best = filled<D>(0);
      for (int axis = 0; axis < D; ++axis) {
        const Vector<D> candidate = reject(unit_vector<D>(axis), column);
        if (length_of(candidate) > length_of(best)) best = candidate;
      }
      orthonormal_[column] = normalised(best);
    }
    for (int column = 0; column < D; ++column) {
      const Vector<D>& vector = column < rank() ? periods_[column] : orthonormal_[column];
      for (int axis = 0; axis < D; ++axis) frame_(axis, column) = vector[axis];
    }
    to_frame_ = inverse_of(frame_);
  }

  std::vector<Vector<D>> periods_;
  std::array<Vector<D>, D> orthonormal_;
  Matrix<D> frame_;
  Matrix<D> to_frame_;
};

/// Steps through all integer vectors from `low` to `high`, the first axis fastest. Returns false
/// after the last.
template <std::size_t K>
bool next_index(std::array<int, K>& index, const std::array<int, K>& low,
                const std::array<int, K>& high) {
  for (std::size_t axis = 0; axis < K; ++axis) {
    if (++index[axis] <= high[axis]) return true;
    index[axis] = low[axis];
  }
  return false;
}

}  // namespace miscible::detail
