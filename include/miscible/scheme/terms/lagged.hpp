#pragma once

#include <Eigen/Core>

#include <miscible/core/numbers/dual.hpp>
#include <miscible/fem/batch.hpp>
#include <miscible/scheme/space/fields.hpp>

namespace miscible::detail {

/// What a lag makes of one field, node by node.
template <int K>
class Lagged {
 public:
  const Field<K>& value() const { return *value_; }

  /// Whether the value depends on that after the step.
  bool moves() const { return moves_; }

  /// Goes up whenever the value changes.
  long version() const { return version_; }

  /// Until an update, the value is this very field, which saves the explicit lag a copy.
  void reset(const Field<K>& before) {
    value_ = &before;
    moves_ = false;
    ++version_;
  }

  template <class Rule>
  void update(Ranks ranks, const Rule& rule, const Field<K>& before, const Field<K>& after) {
    resize_field(slope_, before.cols());
    resize_field(own_, before.cols());
    const auto counts = parallel_sum(before.size(), vector_grain, [&](Eigen::Index i) {
      const Dual<double> result =
          rule(Dual<double>(before.data()[i]), moving(after.data()[i], 1.0));
      const bool has_changed = result.value != value_->data()[i];
      own_.data()[i] = result.value;
      slope_.data()[i] = result.derivative[0];
      return Tensor<int, 2>{result.derivative[0] != 0 ? 1 : 0, has_changed ? 1 : 0};
    });
    moves_ = ranks.any(counts[0] > 0);
    if (ranks.any(counts[1] > 0)) ++version_;
    value_ = &own_;
  }

  /// The rule that does not lag.
  void take_after(const Field<K>& after) {
    if (slope_.cols() != after.cols()) slope_.setOnes(K, after.cols());
    value_ = &after;
    moves_ = true;
    ++version_;
  }

  /// Before any node is pinned, on all ranks.
  void allow_pins() {
    if (value_ == &own_) return;
    copy_field(*value_, own_);
    value_ = &own_;
    ++version_;
  }

  /// Overrules the lag at one node, until the next update.
  void pin(int node, const Tensor<double, K>& value) {
    set_column(own_, node, value);
    if (moves_) set_column(slope_, node, {});
  }

  /// How fast the values on a cell change, when those after the step do so at the given rates.
  template <int D, int Nodes>
  MISCIBLE_INLINE Table<Pack, Nodes, K> rates(const Batch<D>& cell,
                                              const Table<Pack, Nodes, K>& after) const {
    const auto slopes = cell.template gather<Nodes, K>(slope_.data());
    return tabulate<Nodes>([&](int i) { return entrywise(slopes[i], after[i]); });
  }

  /// The same at one node.
  Tensor<double, K> rate(int node, const Tensor<double, K>& after) const {
    return moves_ ? entrywise(column(slope_, node), after) : Tensor<double, K>{};
  }

 private:
  const Field<K>* value_ = nullptr;
  Field<K> own_;
  Field<K> slope_;  ///< with respect to the value after the step
  bool moves_ = false;
  long version_ = 0;
};

}  // namespace miscible::detail
