#pragma once

// George's nested dissection, of any part of a mesh: an order of elimination with little fill.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include <miscible/core/sorting.hpp>
#include <miscible/linalg/coupled/group_matrix.hpp>

namespace miscible::detail {

/// What couples the groups of a matrix, such as the cells of a mesh.
struct Elements {
  SharedSparsity groups;
  Array<std::array<double, 3>> centres;
  int dimension = 0;
};

/// Groups in their order of elimination. Those of one row, a front, are eliminated together.
using Fronts = Sparsity;

/// Cuts the elements in two, again and again, wherever that divides the fewest unknowns.
class Dissection {
 public:
  struct Params {
    /// Up to this many unknowns, a dense front is quicker than a further cut.
    static constexpr int leaf = 24;
    /// The least share of the elements on either side of a cut.
    static constexpr double least_side = 0.3;
  };

  /// Both arguments must outlive this. It can serve many parts, one after the other.
  Dissection(const GroupMatrix& matrix, const Elements& elements)
      : matrix_(matrix), elements_(elements), spans_(matrix.group_count()) {}

  /// Orders the groups, each of which must be in one of these elements.
  MISCIBLE_NOINLINE Fronts order(std::span<const int> groups, std::span<const int> elements) {
    for (const int group : groups) spans_[group].is_open = true;
    Array<Place> places;
    for (const int element : elements) places.push_back({{}, element});
    fronts_ = {Array<int>(1), {}, matrix_.group_count()};
    divide({places.data(), places.size()});
    return fronts_;
  }

 private:
  using Place = Keyed<double, 1>;

  /// The first and the last element with a group, in their present order.
  struct Span {
    int first = -1;
    int last = -1;
    bool is_open = false;  ///< whether it has yet to find its front
  };

  struct Cut {
    double badness = HUGE_VAL;
    int axis = 0;
    int position = 0;  ///< the first element behind it
  };

  void divide(std::span<Place> places) {  // NOLINT(misc-no-recursion)
    Cut best;
    Array<int> groups;
    for (int axis = 0; axis < elements_.dimension; ++axis) {
      groups = line_up(places, axis);
      int unknowns = 0;
      for (const int group : groups) unknowns += matrix_.width(group);
      if (unknowns <= Params::leaf || places.size() == 1) return add_front(claim(groups, -1));
      improve(best, groups, static_cast<int>(places.size()), axis);
    }
    if (best.axis != elements_.dimension - 1) groups = line_up(places, best.axis);
    const Array<int> separator = claim(groups, best.position);
    divide(places.first(best.position));
    divide(places.subspan(best.position));
    add_front(separator);
  }

  /// Sorts the elements along an axis, and returns their open groups, whose spans it sets.
  Array<int> line_up(std::span<Place> places, int axis) {
    for (Place& place : places) {
      place.key[0] = elements_.centres[place.index][axis];
      for (const int group : elements_.groups->row(place.index)) spans_[group].first = -1;
    }
    sort_plain(places.data(), places.size());
    Array<int> groups;
    for (int position = 0; position < std::ssize(places); ++position) {
      for (const int group : elements_.groups->row(places[position].index)) {
        Span& span = spans_[group];
        span.last = position;
        if (!span.is_open || span.first >= 0) continue;
        span.first = position;
        groups.push_back(group);
      }
    }
    return groups;
  }

  void improve(Cut& best, const Array<int>& groups, int count, int axis) const {
    Array<int> changes(count + 1);
    for (const int group : groups) {
      changes[spans_[group].first + 1] += matrix_.width(group);
      changes[spans_[group].last + 1] -= matrix_.width(group);
    }
    int divided = 0;
    for (int position = 1; position < count; ++position) {
      divided += changes[position];
      const int smaller = std::min(position, count - position);
      const double badness = (divided + 1.0) / position / (count - position);
      if (smaller + 1 > Params::least_side * count && badness < best.badness) {
        best = {badness, axis, position};
      }
    }
  }

  /// Takes the groups that a cut divides, or with a negative position all of them.
  Array<int> claim(const Array<int>& groups, int position) {
    Array<int> claimed;
    for (const int group : groups) {
      Span& span = spans_[group];
      if (position >= 0 && (span.first >= position || span.last < position)) continue;
      span.is_open = false;
      claimed.push_back(group);
    }
    return claimed;
  }

  void add_front(const Array<int>& groups) {
    if (groups.empty()) return;
    for (const int group : groups) fronts_.columns.push_back(group);
    fronts_.starts.push_back(static_cast<int>(fronts_.columns.size()));
  }

  const GroupMatrix& matrix_;
  const Elements& elements_;
  Array<Span> spans_;
  Fronts fronts_;
};

MISCIBLE_NOINLINE inline Fronts order_whole(const GroupMatrix& matrix, const Elements& elements) {
  Array<int> numbers(std::max(matrix.group_count(), elements.groups->row_count()));
  for (int i = 0; i < std::ssize(numbers); ++i) numbers[i] = i;
  const std::span<const int> all(numbers.data(), numbers.size());
  return Dissection(matrix, elements)
      .order(all.first(matrix.group_count()), all.first(elements.centres.size()));
}

}  // namespace miscible::detail
