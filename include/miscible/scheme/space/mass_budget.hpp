#pragma once

#include <cmath>

#include <miscible/core/ranks.hpp>
#include <miscible/scheme/space/fields.hpp>

namespace miscible::detail {

/// The mass of each species that a step must end with: that which it began with, and what is
/// booked. Both schemes hold their result to it, however loosely they have solved. Masses are
/// counted as mean densities.
template <int N>
class MassBudget {
 public:
  using Densities = Tensor<double, N>;

  /// The vertices' shares of the domain must outlive the budget.
  explicit MassBudget(const Shares& shares) : shares_(shares) {}

  /// An extrapolated history has the present masses only up to round-off, which must not grow.
  MISCIBLE_NOINLINE void open(const Field<N>& present, const Field<N>& history) {
    booked_ = expected_ = {};
    is_absent_ = {};
    booked_ =
        shortfall([&](int vertex) { return column(history, vertex) - column(present, vertex); });
  }

  void book(const Densities& gain) { booked_ += gain; }

  /// What crosses the boundary or is made. A later call replaces an earlier one.
  void expect(const Densities& gain) { expected_ = gain; }

  /// What the step still owes, if each vertex is change(vertex) from the history. A sum of changes,
  /// since the round-off of two whole sums would build up over the steps.
  template <class Change>
  Densities shortfall(const Change& change) const {
    return booked_ + expected_ -
           shares_.ranks.sum(
               parallel_sum(static_cast<int>(shares_.size()), 4 * node_grain,
                            [&](int vertex) { return shares_[vertex] * change(vertex); }));
  }

  /// Notes the species whose root mean square is below `least`.
  void find_absent(const Densities& root_mean_squares, double least) {
    is_absent_ = tabulate<N>([&](int i) { return root_mean_squares[i] < least; });
  }

  /// For one that something brings in.
  void admit(int species) { is_absent_[species] = false; }

  bool is_absent(int species) const { return is_absent_[species]; }

 private:
  const Shares& shares_;
  Densities booked_{};
  Densities expected_{};
  Tensor<bool, N> is_absent_{};
};

}  // namespace miscible::detail
