#pragma once

// Warns, when compiling, of optional members of a policy that the library would pass over. The
// arguments here are those with which laws.hpp, the lagged fields and validate_model call them.

#include <type_traits>

#include <miscible/core/host/optional_member.hpp>
#include <miscible/core/numbers/pack.hpp>
#include <miscible/core/types.hpp>
#include <miscible/model/concepts.hpp>

namespace miscible::detail {

MISCIBLE_OPTIONAL_MEMBER(GradientMember, gradient,
                         "template <int N, class T> "
                         "Vector<N, T> gradient(const Vector<N, T>& rho) const");
MISCIBLE_OPTIONAL_MEMBER(HessianMember, hessian,
                         "template <int N, class T> "
                         "Matrix<N, T> hessian(const Vector<N, T>& rho) const");
MISCIBLE_OPTIONAL_MEMBER(MobilityDerivativeMember, derivative,
                         "template <int N, class T> Matrix<N, T> "
                         "derivative(const Vector<N, T>& rho, const Vector<N, T>& d_rho) const");
MISCIBLE_OPTIONAL_MEMBER(StressDerivativeMember, derivative,
                         "template <int N, int D, class T> Matrix<D, T> "
                         "derivative(const Vector<N, T>& rho, const Matrix<D, T>& grad_u, "
                         "const Vector<N, T>& d_rho, const Matrix<D, T>& d_grad_u) const");
MISCIBLE_OPTIONAL_MEMBER(TransportMember, transport,
                         "template <class T> T transport(const T& before, const T& after) const");
MISCIBLE_OPTIONAL_MEMBER(ValidateMember, validate,
                         "void validate(int species, int dimension) const");
MISCIBLE_OPTIONAL_MEMBER(SimdMember, simd, "static constexpr bool simd = true");
MISCIBLE_OPTIONAL_MEMBER(StiffMember, stiff, "static constexpr bool stiff = true");

/// The scalar type on which a policy's own derivatives are called.
template <class Policy>
using LawScalar = std::conditional_t<SimdPolicy<Policy>, Pack, double>;

// A flag that is no constant is misdeclared if it is a bool or a function. Data of another type is
// taken for a parameter of the law.

template <class Policy>
concept HasBoolSimd = std::is_same_v<const decltype(Policy::simd), const bool>;

template <class Policy>
concept HasBoolStiff = std::is_same_v<const decltype(Policy::stiff), const bool>;

template <class Policy>
constexpr void check_simd() {
  if constexpr (!requires { typename std::bool_constant<Policy::simd>; }) {
    if constexpr (HasBoolSimd<Policy> || has_function<SimdMember, Policy>())
      warn<SimdMember, Policy>();
  }
}

template <class Policy>
constexpr void check_stiff() {
  if constexpr (!requires { typename std::bool_constant<Policy::stiff>; }) {
    if constexpr (HasBoolStiff<Policy> || has_function<StiffMember, Policy>())
      warn<StiffMember, Policy>();
  }
}

template <class Policy>
constexpr void check_validate() {
  check_member<ValidateMember, const Policy, const int&, int>(Likely<int, int>{});
}

template <int N, class Policy>
constexpr void check_free_energy_members() {
  check_simd<Policy>();
  check_stiff<Policy>();
  check_validate<Policy>();
  using Densities = Vector<N, LawScalar<Policy>>;
  check_member<GradientMember, const Policy, Densities>(Likely<Vector<N>>{},
                                                        Likely<Vector<N>, Vector<N>>{});
  check_member<HessianMember, const Policy, Densities>(Likely<Vector<N>>{},
                                                       Likely<Vector<N>, Matrix<N>>{});
}

template <int N, class Policy>
constexpr void check_mobility_members() {
  check_simd<Policy>();
  check_validate<Policy>();
  using Densities = Vector<N, LawScalar<Policy>>;
  check_member<MobilityDerivativeMember, const Policy, Densities, Densities>(
      Likely<Vector<N>>{}, Likely<Vector<N>, Vector<N>>{});
}

template <int N, int D, class Policy>
constexpr void check_stress_members() {
  check_simd<Policy>();
  check_validate<Policy>();
  using Densities = Vector<N, LawScalar<Policy>>;
  using Gradient = Matrix<D, LawScalar<Policy>>;
  check_member<StressDerivativeMember, const Policy, Densities, Gradient, Densities, Gradient>(
      Likely<Vector<N>, Matrix<D>>{});
}

template <class Policy>
constexpr void check_lag_members() {
  check_validate<Policy>();
  check_member<TransportMember, const Policy, const Generic&, const Generic&>(
      Likely<Generic>{}, Likely<Generic, Generic>{});
}

template <int D, class ModelType>
constexpr void check_optional_members() {
  constexpr int N = ModelType::species;
  check_free_energy_members<N, decltype(ModelType::free_energy)>();
  check_mobility_members<N, decltype(ModelType::mobility)>();
  check_stress_members<N, D, decltype(ModelType::stress)>();
  check_lag_members<decltype(ModelType::lag)>();
}

}  // namespace miscible::detail
