#pragma once

#include <concepts>
#include <functional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <miscible/core/types.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/scheme/boundary/opening.hpp>
#include <miscible/scheme/space/field_function.hpp>

namespace miscible {

/// The mixture sticks to the wall, which is at rest.
struct NoSlip {};

/// The wall, which must be flat, exerts no friction.
struct FreeSlip {};

/// The mixture sticks to the wall, which moves along itself. The velocity is a vector, a function
/// of the position, or a function of the position and the time.
template <class Velocity>
struct Sliding {
  Velocity velocity;
};

template <class Velocity>
Sliding(Velocity) -> Sliding<Velocity>;

/// What one named wall does. The three conditions above close it to every species, and those of
/// openings.hpp open it.
template <int D>
struct WallCondition {
  WallCondition(std::string wall, NoSlip /*kind*/) : name(std::move(wall)) {}
  WallCondition(std::string wall, FreeSlip /*kind*/) : name(std::move(wall)), slips(true) {}

  template <class Velocity>
  WallCondition(std::string wall, Sliding<Velocity> sliding) : name(std::move(wall)) {
    if constexpr (std::is_convertible_v<Velocity, Vector<D>>) {
      velocity = [value = Vector<D>(sliding.velocity)](const Vector<D>&, double) { return value; };
    } else {
      const auto call = [given = std::move(sliding.velocity)](const Vector<D>& x, double time) {
        if constexpr (std::is_invocable_v<const Velocity&, const Vector<D>&, double>) {
          return given(x, time);
        } else {
          return given(x);
        }
      };
      static_assert(!detail::may_dangle<decltype(call(Vector<D>{}, 0.0))>,
                    "a wall's velocity must not be an Eigen expression, which may refer to locals. "
                    "Declare the result: [](Vector<2> x, double t) -> Vector<2> { ... }");
      velocity = call;
    }
  }

  WallCondition(std::string wall, std::convertible_to<detail::Opening<D>> auto kind)
      : name(std::move(wall)), opening(std::move(kind)) {}

  std::string name;
  bool slips = false;
  std::function<Vector<D>(const Vector<D>& x, double time)> velocity;  ///< empty unless it slides
  detail::Opening<D> opening;
};

/// A mesh with what acts on the mixture in it.
template <int D>
struct Domain {
  Mesh<D> mesh;
  Vector<D> gravity = Vector<D>::Zero();  ///< an acceleration: m/s² in SI
  std::vector<WallCondition<D>> walls{};  ///< those that are not listed are no-slip
  /// Per volume: a Vector<D>, a function of x, or one of x and t.
  detail::Given<Vector<D>, Vector<D>> force{};
};

/// The body that a domain sweeps around the axis x = 0, with no swirl. x is the radius, and y runs
/// along the axis.
struct Axisymmetric {
  explicit Axisymmetric(Domain<2> half) : domain(std::move(half)) {}
  explicit Axisymmetric(Mesh<2> half) : domain{.mesh = std::move(half)} {}

  Domain<2> domain;
};

}  // namespace miscible
