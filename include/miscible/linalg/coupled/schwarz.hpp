#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include <miscible/linalg/colouring.hpp>
#include <miscible/linalg/coupled/coarse_problem.hpp>

namespace miscible::detail {

/// Overlapping parts of a matrix: for each, its groups and the elements that hold them.
struct Patches {
  SharedSparsity groups;
  SharedSparsity elements;
};

/// Schwarz's multiplicative method: a coarse correction, and then an exact solve on each patch in
/// turn. With a single patch, it is an LU of the whole matrix.
class Schwarz {
 public:
  /// The matrix must outlive this. It needs no values yet.
  MISCIBLE_NOINLINE Schwarz(const GroupMatrix& matrix, const Elements& elements)
      : matrix_(matrix), colours_(members_of(Array<int>(1))) {
    patches_.push_back(whole_lu(matrix, elements));
  }

  MISCIBLE_NOINLINE Schwarz(const GroupMatrix& matrix, const Elements& elements,
                            const Patches& patches, CoarseSpace coarse)
      : matrix_(matrix),
        patches_(patches.groups->row_count()),
        coarse_(std::in_place, matrix, std::move(coarse)) {
    const int count = patches.groups->row_count();
    // Few pieces, since each needs maps of all groups.
    parallel_ranges(count, count / 16 + 1, [&](int begin, int end) {
      Dissection dissection(matrix, elements);
      Array<int> scratch(matrix.group_count(), -1);
      for (int patch = begin; patch < end; ++patch) {
        const Fronts fronts =
            dissection.order(patches.groups->row(patch), patches.elements->row(patch));
        patches_[patch] = FrontalLu(matrix, fronts, scratch, false);
      }
    });
    colour_patches();
  }

  LuCost cost() const {
    LuCost total = coarse_ ? coarse_->cost() : LuCost{};
    for (const FrontalLu& patch : patches_) {
      total.factorization += patch.cost().factorization;
      total.solve += patch.cost().solve;
      if (coarse_) total.solve += matrix_.value_count() * patch.size() / matrix_.size();
    }
    return total;
  }

  /// See FrontalLu. Only a patch that has all unknowns lacks a rim to hold the floating one.
  MISCIBLE_NOINLINE void factorize(int floating) {
    if (coarse_) coarse_->factorize(matrix_);
    parallel_for(std::ssize(patches_), 1, [&](std::ptrdiff_t patch) {
      patches_[patch].factorize(matrix_, patches_[patch].size() == matrix_.size() ? floating : -1);
    });
  }

  MISCIBLE_NOINLINE void solve(const double* rhs, double* x) {
    if (coarse_) {
      coarse_->solve(matrix_, rhs, x);
    } else {
      parallel_zero(x, matrix_.size());
    }
    for (int colour = 0; colour < colours_->row_count(); ++colour) {
      parallel_members(*colours_, colour, [&](int patch) { correct(patches_[patch], rhs, x); });
    }
  }

 private:
  MISCIBLE_NOINLINE void correct(FrontalLu& patch, const double* rhs, double* x) const {
    Array<double> local(patch.size());
    double* next = local.data();
    for (const int group : patch.groups()) {
      for (int i = 0; i < matrix_.width(group); ++i) next[i] = rhs[matrix_.start(group) + i];
      if (coarse_) matrix_.subtract_product(group, x, next);
      next += matrix_.width(group);
    }
    patch.solve(local.data());
    next = local.data();
    for (const int group : patch.groups()) {
      for (int i = matrix_.start(group); i < matrix_.start(group + 1); ++i) x[i] += *next++;
    }
  }

  /// No patch reads what another of its colour writes, so the threads change no bits.
  void colour_patches() {
    const auto writes = [&](int patch, const auto& visit) {
      for (const int group : patches_[patch].groups()) visit(group);
    };
    const auto reads = [&](int patch, const auto& visit) {
      writes(patch, [&](int group) {
        for (const int other : matrix_.neighbours().row(group)) visit(other);
      });
    };
    colours_ =
        independent_tasks(static_cast<int>(patches_.size()), matrix_.group_count(), writes, reads);
  }

  const GroupMatrix& matrix_;
  std::vector<FrontalLu> patches_;
  SharedSparsity colours_;  ///< the patches of each
  std::optional<CoarseProblem> coarse_;
};

}  // namespace miscible::detail
