#pragma once

#include <algorithm>
#include <vector>

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/fields.hpp>
#include <miscible/scheme/state.hpp>

namespace miscible::detail {

/// Anderson's acceleration: the mean of the last iterates, with weights of either sign, whose steps
/// cancel best. The limiter follows an iterate one step late, and alone would often go in circles.
/// Such a mean keeps the masses and the volume constraint.
template <int N, int D>
class Anderson {
  using State = miscible::State<N, D>;

 public:
  struct Params {
    static constexpr int depth = 8;
    /// Keeps the weights bounded where the steps are nearly dependent.
    static constexpr double ridge = 1e-6;
    /// The share of any density that the mean may take.
    static constexpr double largest_loss = 0.5;
  };

  /// The space must outlive this.
  explicit Anderson(const Discretisation<D>& space) : space_(space) {}

  void forget() { past_.clear(); }

  /// Improves the result of a step from `before`.
  MISCIBLE_NOINLINE void accelerate(const State& before, State& after) {
    if (std::ssize(past_) > Params::depth) past_.erase(past_.begin());
    Record& newest = past_.emplace_back();
    copy_field(after.rho, newest.rho);
    copy_field(after.mu, newest.mu);
    copy_field(after.p, newest.p);
    copy_field(after.u, newest.u);
    newest.step.resize(after.rho.size());
    const auto means = mean_of<N>(after.rho.data(), space_.vertex_shares);
    for (Eigen::Index k = 0; k < after.rho.size(); ++k) {
      newest.step[k] =
          std::sqrt(space_.vertex_shares[k / N]) * (after.rho(k) - before.rho(k)) / means[k % N];
    }
    const Weights weights = best_weights();
    Field<N> rho;
    copy_field(after.rho, rho);
    blend(&Record::rho, weights, rho);
    double share = 1;
    for (Eigen::Index k = 0; k < rho.size(); ++k) {
      const double most = Params::largest_loss * after.rho(k);
      if (most > 0 && share * (after.rho(k) - rho(k)) > most)
        share = most / (after.rho(k) - rho(k));
    }
    share = space_.ranks.least(share);
    blend(&Record::rho, share * weights, after.rho);
    blend(&Record::mu, share * weights, after.mu);
    blend(&Record::p, share * weights, after.p);
    blend(&Record::u, share * weights, after.u);
  }

 private:
  using Weights = Tensor<double, Params::depth>;

  struct Record {
    Field<N> rho, mu;
    Field<1> p;
    Field<D> u;
    Array<double> step;  ///< of the densities, which are all that the limiter sees
  };

  int older_count() const { return static_cast<int>(past_.size()) - 1; }

  /// Those of the older iterates.
  Weights best_weights() const {
    const Array<double>& newest = past_.back().step;
    Table<double, Params::depth, Params::depth> products{};
    Weights gains{};
    for (std::size_t k = 0; k < newest.size(); ++k) {
      const auto changes = tabulate<Params::depth>(
          [&](int j) { return j < older_count() ? past_[j].step[k] - newest[k] : 0; });
      products += outer(changes, changes);
      gains += -newest[k] * changes;
    }
    products = space_.ranks.sum(products);
    gains = space_.ranks.sum(gains);
    for (int j = 0; j < Params::depth; ++j) {
      products[j][j] = products[j][j] > 0 ? (1 + Params::ridge) * products[j][j] : 1;
    }
    return invert_definite(products) ? product(products, gains) : Weights{};
  }

  template <int K>
  void blend(Field<K> Record::*member, const Weights& weights, Field<K>& result) const {
    const Field<K>& newest = past_.back().*member;
    for (int j = 0; j < older_count(); ++j) {
      const Field<K>& older = past_[j].*member;
      for (Eigen::Index k = 0; k < result.size(); ++k)
        result(k) += weights[j] * (older(k) - newest(k));
    }
  }

  const Discretisation<D>& space_;
  std::vector<Record> past_;
};

}  // namespace miscible::detail
