#pragma once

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
  Lattice() = default;

  /// The periods must be linearly independent.
  explicit Lattice(const std::vector<Vector<D>>& periods) {
    for (const Vector<D>& period : periods) add(period);
  }

  int rank() const { return static_cast<int>(periods_.size()); }
  const std::vector<Vector<D>>& periods() const { return periods_; }

  Vector<D> coordinates(const Vector<D>& x) const { return to_frame_ * x; }

  /// How fast a coordinate changes with distance.
  double density(int axis) const { return to_frame_.row(axis).norm(); }

  /// The whole numbers of each period that come closest to a displacement.
  Vector<D> steps(const Vector<D>& displacement) const {
    Vector<D> whole = coordinates(displacement);
    for (int k = 0; k < D; ++k) whole[k] = k < rank() ? std::round(whole[k]) : 0.0;
    return whole;
  }

  Vector<D> translation(const Vector<D>& steps) const { return frame_ * steps; }

  bool contains(const Vector<D>& displacement, double tolerance) const {
    return (displacement - translation(steps(displacement))).norm() <= tolerance;
  }

  /// Takes the translation as a further period, unless it is in the span of the others.
  void extend(const Vector<D>& period, double tolerance) {
    const double margin = std::max(tolerance, 1e-6 * period.norm());
    if (rank() < D && reject(period, rank()).norm() > margin) add(period);
  }

 private:
  /// The part of a vector that is orthogonal to the first columns of the frame.
  Vector<D> reject(Vector<D> vector, int columns) const {
    for (int k = 0; k < columns; ++k) vector -= orthonormal_[k].dot(vector) * orthonormal_[k];
    return vector;
  }

  void add(const Vector<D>& period) {
    frame_.col(rank()) = period;
    orthonormal_[rank()] = reject(period, rank()).normalized();
    periods_.push_back(period);
    for (int column = rank(); column < D; ++column) {
      Vector<D> best = Vector<D>::Zero();
      for (int axis = 0; axis < D; ++axis) {
        const Vector<D> candidate = reject(Vector<D>::Unit(axis), column);
        if (candidate.norm() > best.norm()) best = candidate;
      }
      orthonormal_[column] = best.normalized();
      frame_.col(column) = orthonormal_[column];
    }
    to_frame_ = inverse_of(frame_);
  }

  std::vector<Vector<D>> periods_;
  std::array<Vector<D>, D> orthonormal_ = zero_vectors();
  Matrix<D> frame_ = Matrix<D>::Identity();
  Matrix<D> to_frame_ = Matrix<D>::Identity();

  static std::array<Vector<D>, D> zero_vectors() {
    std::array<Vector<D>, D> vectors;
    vectors.fill(Vector<D>::Zero());
    return vectors;
  }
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
