#pragma once

#include <miscible/scheme/space/discretisation.hpp>
#include <miscible/scheme/space/fields.hpp>

#include <cmath>
#include <optional>

namespace miscible::detail {

/// Adds ⟨density · values, φ_i⟩ for each node i, where the values are a P2 field.
template <int D>
MISCIBLE_INLINE void add_mass_product(const Batch<D>& cell, const Tensor<Pack, D + 1>& density,
                                      const Field<D>& values, double* result) {
  const auto nodal = cell.at_nodes(values);
  Table<Pack, Batch<D>::p2, D> loads{};
  cell.for_each_point([&](const Point<D>& at, const auto& weight) {
    loads += outer(at.quadratic, (weight * at(density)) * at(nodal));
  });
  cell.add_to(result, cell.volume * loads);
}

/// ⟨f, v⟩ for `Domain::force`, which is taken at the nodes.
template <int D>
class BodyForce {
 public:
  /// The space must outlive this.
  explicit BodyForce(const Discretisation<D>& space) : space_(space) {}

  MISCIBLE_NOINLINE void update(double time) {
    if (!space_.force || (time_ && (*time_ == time || !space_.force.varies_in_time()))) return;
    time_.reset();
    const Mesh<D>& mesh = space_.mesh;
    resize_field(values_, mesh.node_count());
    for (int node = 0; node < mesh.node_count(); ++node) {
      const auto value = to_tensor(space_.force(mesh.position(node), time));
      set_column(values_, node, value);
      if (std::isfinite(sum(value))) continue;
      throw InputError(formatted(
          "the force {}, at {} and t = {:.6g}, is not finite. Look for a division by zero in "
          "Domain::force.",
          to_text(value), to_text(mesh.position(node)), time));
    }
    zero_field(loads_, mesh.node_count());
    space_.assembler.for_each([&](const Batch<D>& cell) {
      add_mass_product(cell, tabulate<D + 1>([](int) { return Pack(1.0); }), values_,
                       loads_.data());
    });
    space_.ranks.clear_ghosts(nodal(loads_));
    time_ = time;
  }

  void subtract(double* balance) const {
    parallel_for(loads_.size(), vector_grain, [&](Eigen::Index i) { balance[i] -= loads_(i); });
  }

  double power(const Field<D>& u) const {
    if (!space_.force) return 0;
    return space_.ranks.sum(parallel_sum(loads_.size(), vector_grain,
                                         [&](Eigen::Index i) { return loads_(i) * u(i); }));
  }

  /// Its root mean square.
  double size() const {
    return space_.force ? root_mean_square<D>(values_.data(), space_.node_shares) : 0;
  }

 private:
  const Discretisation<D>& space_;
  std::optional<double> time_;
  Field<D> values_;
  Field<D> loads_;
};

}  // namespace miscible::detail
