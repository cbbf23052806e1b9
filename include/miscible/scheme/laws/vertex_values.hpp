#pragma once

#include <algorithm>

#include <miscible/core/parallel.hpp>
#include <miscible/model/laws.hpp>

namespace miscible::detail {

/// The densities with a negligible trace for each zero, at which a policy's 0 log 0 would be NaN.
template <int N>
Tensor<double, N> present(const Tensor<double, N>& rho) {
  return tabulate<N>([&](int i) { return rho[i] == 0 ? 1e-20 * sum(rho) : rho[i]; });
}

/// Sets each column of the result to `law` of that column of the densities, a pack at a time.
template <int N, int K, class Law>
void at_each_vertex(const Field<N>& rho, Field<K>& result, const Law& law) {
  const Eigen::Index vertices = rho.cols();
  result.resize(K, vertices);
  parallel_for((vertices + lanes - 1) / lanes, node_grain, [&](Eigen::Index pack) {
    const auto vertex = [&](int l) { return std::min(pack * lanes + l, vertices - 1); };
    const Tensor<Pack, K> values = law(tabulate<N>(
        [&](int i) { return Pack::from([&](int l) { return rho.data()[N * vertex(l) + i]; }); }));
    for (int l = 0; l < lanes; ++l) set_column(result, vertex(l), lane(values, l));
  });
}

/// ∇f and then f, at each vertex.
template <int N, class FreeEnergy>
MISCIBLE_NOINLINE void nodal_free_energy(const FreeEnergy& policy, const Field<N>& rho,
                                         Field<N + 1>& result) {
  at_each_vertex(rho, result, [&](const Tensor<Pack, N>& here) {
    const Dual<Pack, N> f = free_energy_slopes(policy, here);
    return tabulate<N + 1>([&](int i) { return i < N ? f.derivative[i] : f.value; });
  });
}

}  // namespace miscible::detail
