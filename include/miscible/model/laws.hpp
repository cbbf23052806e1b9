#pragma once

// The policies as the cell kernels see them: on packs, with derivatives. A policy's own
// derivatives are used where it has them, and dual numbers where it has not.

#include <type_traits>

#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/numbers/lanes.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/model/concepts.hpp>

namespace miscible::detail {

template <class Policy, int N>
MISCIBLE_INLINE Pack free_energy(const Policy& policy, const Tensor<Pack, N>& densities) {
  const auto law = [&]<class T>(const Tensor<T, N>& rho) { return T(policy(to_eigen(rho))); };
  return call_on_packs<SimdPolicy<Policy>>(law, densities);
}

/// f with its gradient.
template <class Policy, int N>
MISCIBLE_INLINE Dual<Pack, N> free_energy_slopes(const Policy& policy,
                                                 const Tensor<Pack, N>& densities) {
  const auto law = [&]<class T>(const Tensor<T, N>& rho) {
    using Result = Dual<T, N>;
    if constexpr (requires { policy.gradient(to_eigen(rho)); }) {
      const Vector<N, T> gradient = policy.gradient(to_eigen(rho));
      return Result::from(policy(to_eigen(rho)), [&](int i) { return gradient[i]; });
    } else {
      return Result(policy(to_eigen(tabulate<N>([&](int i) {
        return Result::from(rho[i], [i](int k) { return T(i == k ? 1.0 : 0.0); });
      }))));
    }
  };
  return call_on_packs<SimdPolicy<Policy>>(law, densities);
}

template <class Policy, int N>
MISCIBLE_INLINE Table<Pack, N, N> free_energy_hessian(const Policy& policy,
                                                      const Tensor<Pack, N>& densities) {
  const auto law = [&]<class T>(const Tensor<T, N>& rho) {
    if constexpr (requires { policy.hessian(to_eigen(rho)); }) {
      return to_table<T, N>(policy.hessian(to_eigen(rho)));
    } else {
      using Second = Dual<T, N, 2>;
      const Second f = policy(to_eigen(tabulate<N>([&](int i) {
        return Second::from(rho[i], [i](int k) { return T(i == k ? 1.0 : 0.0); });
      })));
      return tabulate<N, N>([&](int i, int j) {
        return f.derivative[i < j ? Second::second(j, i) : Second::second(i, j)];
      });
    }
  };
  return call_on_packs<SimdPolicy<Policy>>(law, densities);
}

template <class T>
inline constexpr bool is_moving = false;
template <class T>
inline constexpr bool is_moving<Dual<T>> = true;

/// Calls a matrix-valued policy on Eigen matrices, through its `derivative` if it has one:
/// that takes the arguments and then their rates of change.
template <int K, class T, class Policy, class... Arguments>
MISCIBLE_INLINE Table<T, K, K> matrix_law(const Policy& policy, const Arguments&... arguments) {
  if constexpr (is_moving<T>) {
    using Real = decltype(T::value);
    const auto value = [](const auto& x) {
      return x.unaryExpr([](const T& entry) { return entry.value; }).eval();
    };
    const auto rate = [](const auto& x) {
      return x.unaryExpr([](const T& entry) { return entry.derivative[0]; }).eval();
    };
    if constexpr (requires { policy.derivative(value(arguments)..., rate(arguments)...); }) {
      return moving(to_table<Real, K>(policy(value(arguments)...)),
                    to_table<Real, K>(policy.derivative(value(arguments)..., rate(arguments)...)));
    }
  }
  return to_table<T, K>(policy(arguments...));
}

/// M(ρ), where the densities are packs or moving packs.
template <class Policy, class Scalar, int N>
MISCIBLE_INLINE Table<Scalar, N, N> mobility(const Policy& policy,
                                             const Tensor<Scalar, N>& densities) {
  const auto law = [&]<class T>(const Tensor<T, N>& rho) {
    return matrix_law<N, T>(policy, to_eigen(rho));
  };
  return call_on_packs<SimdPolicy<Policy>>(law, densities);
}

/// S(ρ, ∇u). The densities may stand still while the gradient moves.
template <class Policy, class Density, class Scalar, int N, int D>
MISCIBLE_INLINE Table<Scalar, D, D> stress(const Policy& policy,
                                           const Tensor<Density, N>& densities,
                                           const Table<Scalar, D, D>& velocity_gradient) {
  const auto law = [&]<class T>(const Tensor<T, N>& rho, const Table<T, D, D>& grad_u) {
    return matrix_law<D, T>(policy, to_eigen(rho), to_eigen(grad_u));
  };
  return call_on_packs<SimdPolicy<Policy>>(
      law, tabulate<N>([&](int i) { return Scalar(densities[i]); }), velocity_gradient);
}

}  // namespace miscible::detail
