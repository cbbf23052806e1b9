#pragma once

// Reactions and fluxes through walls: laws that give a mass of each species, at one point.

#include <miscible/core/numbers/dual_functions.hpp>
#include <miscible/core/numbers/tensor.hpp>
#include <miscible/core/types.hpp>

#include <functional>
#include <type_traits>

namespace miscible::detail {

/// Such a law without its type, or its N.
template <int D>
struct PointLaw {
  /// Writes the N values, and then their derivatives by each density in turn.
  std::function<void(const double* rho, const Vector<D>& x, double time, double* result)> evaluate;
  int species = 0;
  bool may_vary_in_time = false;

  explicit operator bool() const { return species > 0; }
};

template <int N, int D, class Law>
PointLaw<D> make_point_law(const Law& law) {
  using T = Dual<double, N>;
  using Densities = Vector<N, T>;
  constexpr bool takes_place =
      std::is_invocable_v<const Law&, const Densities&, const Vector<D>&, double>;
  static_assert(
      std::disjunction_v<std::bool_constant<takes_place>,
                         std::is_invocable<const Law&, const Densities&>>,
      "a reaction or a flux needs: template <int N, class T> Vector<N, T> operator()(const "
      "Vector<N, T>& rho) const, or the same with (rho, const Vector<D>& x, double t)");
  if constexpr (requires { law.validate(N, D); }) law.validate(N, D);

  const auto evaluate = [law](const double* rho, [[maybe_unused]] const Vector<D>& x,
                              [[maybe_unused]] double time, double* result) {
    const Densities moving = to_eigen(tabulate<N>(
        [&](int i) { return T::from(rho[i], [i](int j) { return i == j ? 1.0 : 0.0; }); }));
    const auto write = [result]<class Masses>(const Masses& masses) {
      static_assert(Masses::SizeAtCompileTime == N,
                    "a reaction or a flux returns a Vector<N, T>, with an entry for each species");
      for (int i = 0; i < N; ++i) {
        const T mass = masses[i];
        result[i] = mass.value;
        for (int j = 0; j < N; ++j) result[N * (j + 1) + i] = mass.derivative[j];
      }
    };
    if constexpr (takes_place) {
      write(law(moving, x, time));
    } else {
      write(law(moving));
    }
  };
  return {evaluate, N, takes_place};
}

}  // namespace miscible::detail
