#pragma once

#include <functional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <miscible/core/types.hpp>
#include <miscible/mesh/mesh.hpp>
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

/// What one named wall does to the flow. Every wall is closed to every species.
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

  std::string name;
  bool slips = false;
  std::function<Vector<D>(const Vector<D>& x, double time)> velocity;  ///< empty unless it slides
};

/// A mesh with what acts on the mixture in it.
template <int D>
struct Domain {
  Mesh<D> mesh;
  Vector<D> gravity = Vector<D>::Zero();  ///< an acceleration: m/s² in SI
  std::vector<WallCondition<D>> walls{};  ///< those that are not listed are no-slip
};

}  // namespace miscible
