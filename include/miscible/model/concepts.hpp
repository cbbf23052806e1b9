#pragma once

#include <concepts>
#include <type_traits>

#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/types.hpp>

namespace miscible {

namespace detail {
/// A scalar that is not double, to tell a generic policy from one that cannot be differentiated.
using Generic = Dual<double>;

/// Eigen declares a conversion between any two matrices, so only the scalar of a result shows
/// whether the call was generic.
template <class Result, int K>
concept GenericMatrix = std::convertible_to<Result, Matrix<K, Generic>> &&
    std::same_as<typename std::remove_cvref_t<Result>::Scalar, Generic>;
}  // namespace detail

/// `T operator()(const Vector<N, T>& rho) const`: the free energy per volume.
template <class Policy, int N>
concept FreeEnergyPolicy = requires(const Policy& policy, const Vector<N, detail::Generic>& rho) {
  { policy(rho) } -> std::same_as<detail::Generic>;
};

/// `Matrix<N, T> operator()(const Vector<N, T>& rho) const`: symmetric, positive semi-definite,
/// with zero row sums.
template <class Policy, int N>
concept MobilityPolicy = requires(const Policy& policy, const Vector<N, detail::Generic>& rho) {
  { policy(rho) } -> detail::GenericMatrix<N>;
};

/// `Matrix<D, T> operator()(const Vector<N, T>& rho, const Matrix<D, T>& grad_u) const`, where
/// grad_u(a, b) = ∂u_a/∂x_b.
template <class Policy, int N, int D>
concept StressPolicy = requires(const Policy& policy, const Vector<N, detail::Generic>& rho,
                                const Matrix<D, detail::Generic>& grad_u) {
  { policy(rho, grad_u) } -> detail::GenericMatrix<D>;
};

/// `T density(const T& before, const T& after) const`, and the same for `velocity`.
template <class Policy>
concept LagPolicy = requires(const Policy& policy, const detail::Generic& x) {
  { policy.density(x, x) } -> std::convertible_to<detail::Generic>;
  { policy.velocity(x, x) } -> std::convertible_to<detail::Generic>;
};

/// A policy that never compares its arguments may say `static constexpr bool simd = true;`.
/// It is then evaluated on several cells at once.
template <class Policy>
concept SimdPolicy = Policy::simd;

/// A free energy that is far larger than the kinetic one, as any in physical units is, says
/// `static constexpr bool stiff = true;`. Scheme::automatic is then the robust scheme.
template <class Policy>
concept StiffPolicy = Policy::stiff;

}  // namespace miscible
