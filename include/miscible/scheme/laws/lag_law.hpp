#pragma once

#include <type_traits>

#include <miscible/model/lag/lags.hpp>
#include <miscible/scheme/terms/iterate.hpp>

namespace miscible::detail {

template <int N, int D>
class LagLaw {
 public:
  /// Brings ρ*, u* and the carried densities up to date.
  virtual void apply(Iterate<N, D>& iterate) const = 0;

 protected:
  ~LagLaw() = default;
};

template <class Policy, int N, int D>
class LagLawOf final : public LagLaw<N, D> {
 public:
  static constexpr bool may_move = !std::is_same_v<Policy, ExplicitLag>;

  explicit LagLawOf(const Policy& policy) : lag_(policy) {}

  void apply(Iterate<N, D>& iterate) const override {
    if constexpr (may_move) {
      using T = const Dual<double>&;
      const TimeDerivative<N, D>& ddt = iterate.ddt;
      iterate.rho_star.update(
          iterate.ranks, [&](T a, T b) { return Dual<double>(lag_.density(a, b)); },
          ddt.rho_known(), iterate.rho);
      iterate.u_star.update(
          iterate.ranks, [&](T a, T b) { return Dual<double>(lag_.velocity(a, b)); }, ddt.u_known(),
          iterate.u);
      if constexpr (requires(T a) { lag_.transport(a, a); }) {
        iterate.rho_carried.update(
            iterate.ranks, [&](T a, T b) { return Dual<double>(lag_.transport(a, b)); },
            ddt.rho_known(), iterate.rho);
      } else {
        static_assert(
            !requires { &Policy::transport; },
            "a lag's transport needs: template <class T> "
            "T transport(const T& before, const T& after) const");
      }
    }
  }

 private:
  const Policy& lag_;
};

}  // namespace miscible::detail
