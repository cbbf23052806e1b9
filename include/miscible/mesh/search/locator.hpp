#pragma once

#include <miscible/core/compiler.hpp>
#include <miscible/core/error.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/search/cell_grid.hpp>
#include <optional>

namespace miscible::detail {

/// Finds the cell that holds a point, in constant time on a quasi-uniform mesh. It keeps no
/// reference to the mesh, so the two can be copied side by side.
template <int D>
class Locator {
 public:
  explicit Locator(const Mesh<D>& mesh);

  /// Wraps x by the periods. Throws InputError outside the domain.
  Location<D> locate(const Mesh<D>& mesh, const Vector<D>& x) const;

  /// Nothing where that would throw.
  std::optional<Location<D>> find(const Mesh<D>& mesh, const Vector<D>& x) const;

  [[noreturn]] static void refuse(const Vector<D>& x) {
    throw InputError(formatted(
        "the point {} is outside the mesh. Give a finite point inside the domain or on its walls.",
        to_text(x)));
  }

 private:
  static CellView<D> view_of(const Mesh<D>& mesh) { return {mesh.points(), mesh.cell_points()}; }

  CellGrid<D> grid_;
};

// Defined outside the class, so that `extern template` keeps them out of a source file.

template <int D>
Locator<D>::Locator(const Mesh<D>& mesh) : grid_(Lattice<D>(mesh.periods()), view_of(mesh)) {}

template <int D>
Location<D> Locator<D>::locate(const Mesh<D>& mesh, const Vector<D>& x) const {
  if (const auto location = find(mesh, x)) return *location;
  refuse(x);
}

template <int D>
std::optional<Location<D>> Locator<D>::find(const Mesh<D>& mesh, const Vector<D>& x) const {
  constexpr double round_off = 1e-8;
  if (is_usable(x)) {
    // Widening takes longer, and matters only on the walls of a small mesh far from the origin.
    for (const bool widened : {false, true}) {
      const auto hit = grid_.find(x, view_of(mesh), widened);
      if (hit.depth >= -round_off) return hit.location;
    }
  }
  return std::nullopt;
}

}  // namespace miscible::detail
