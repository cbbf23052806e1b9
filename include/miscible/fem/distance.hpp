#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/parallel.hpp>
#include <miscible/fem/quadrature.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/search/locator.hpp>
#include <miscible/mesh/totals.hpp>

namespace miscible {

namespace detail {

/// Several fields that know their mesh. They say how to compare them by a `distance_by_field`.
template <class T>
concept FieldSet = requires(const T& fields) {
  fields.mesh_fingerprint;
};

/// How much the round-off of its coordinates may change the volume of a mesh: a layer of that
/// thickness on the box around it.
template <int D>
double volume_round_off(const Mesh<D>& mesh) {
  Bounds<D> box;
  for (const auto& cell : mesh.cell_points()) {
    for (const int point : cell) box.include({mesh.points()[point], mesh.points()[point]});
  }
  const Vector<D> size = difference(box.high, box.low);
  double content = 1;
  for (int axis = 0; axis < D; ++axis) content *= size[axis];
  double surface = 0;
  for (int axis = 0; axis < D; ++axis) surface += 2 * content / size[axis];
  return surface * round_off_at(box.high);
}

/// What it takes to evaluate fields on a mesh once the mesh is gone.
template <int D>
class NodeTable {
 public:
  explicit NodeTable(const Mesh<D>& mesh)
      : vertices_(mesh.vertex_count()), nodes_(mesh.node_count()), mesh_(mesh.fingerprint()) {
    cells_.reserve(mesh.cell_count());
    for (int cell = 0; cell < mesh.cell_count(); ++cell) cells_.push_back(mesh.cell_nodes(cell));
  }

  void check_columns(Eigen::Index columns, std::string_view which) const {
    if (columns == vertices_ || columns == nodes_) return;
    throw InputError(
        formatted("the {0} field has {1} columns, but the {0} mesh has {2} vertices (P1) and {3} "
                  "nodes (P2). Give the fields in the order of their meshes.",
                  which, columns, vertices_, nodes_));
  }

  void check_fingerprint(std::uint64_t fingerprint, std::string_view which) const {
    if (fingerprint == 0 || fingerprint == mesh_) return;
    throw InputError(formatted(
        "the {0} state is not from the {0} mesh. Give the states in the order of their meshes.",
        which));
  }

  template <int K>
  MISCIBLE_INLINE Tensor<double, K> value(const Field<K>& field, int cell,
                                          const Tensor<double, D + 1>& barycentric) const {
    const auto nodal = [&](int i, int k) {
      return field.data()[std::ptrdiff_t{K} * cells_[cell][i] + k];
    };
    if (field.cols() == vertices_) return dot(barycentric, tabulate<D + 1, K>(nodal));
    return dot(Point<D>(barycentric).quadratic, tabulate<nodes_per_cell<D>, K>(nodal));
  }

 private:
  std::vector<std::array<int, nodes_per_cell<D>>> cells_;
  int vertices_;
  int nodes_;
  std::uint64_t mesh_;
};

}  // namespace detail

/// The L² distance between functions on two meshes of one domain. It searches the meshes once, when
/// it is constructed, and keeps no reference to them.
///
/// It integrates over the mesh with more cells, by a rule of degree 5. That is exact if this mesh
/// refines the other. If not, the other's edges put kinks inside the cells, and a small quadrature
/// error remains. If that mesh is distributed, each rank must hold the other's cells under its own.
template <int D>
class L2Distance {
 public:
  /// Throws InputError unless the meshes cover the same domain, up to periodic translations.
  L2Distance(const Mesh<D>& first, const Mesh<D>& second)
      : first_(first), second_(second), first_is_fine_(is_finer(first, second)) {
    const double slack = 1e-6 * first.volume() + detail::volume_round_off(first);
    if (std::abs(first.volume() - second.volume()) > slack) {
      throw InputError(detail::formatted(
          "the meshes have the volumes {:.9g} and {:.9g}. Give two meshes of one domain.",
          first.volume(), second.volume()));
    }
    const Mesh<D>& fine = first_is_fine_ ? first : second;
    part_ = shared_part_of(fine);
    ranks().together([&] { locate(fine, first_is_fine_ ? second : first); });
  }

  /// Each field is P1 or P2, as its number of columns says, and lives on the mesh in its position.
  template <int K>
  double operator()(const Field<K>& first, const Field<K>& second) const {
    ranks().together([&] {
      first_.check_columns(first.cols(), "first");
      second_.check_columns(second.cols(), "second");
    });
    return std::sqrt(ranks().sum(first_is_fine_ ? squared(first_, first, second_, second)
                                                : squared(second_, second, first_, first)));
  }

  /// For two states, a StateDistance.
  template <detail::FieldSet Fields>
  auto operator()(const Fields& first, const Fields& second) const {
    ranks().together([&] {
      first_.check_fingerprint(first.mesh_fingerprint, "first");
      second_.check_fingerprint(second.mesh_fingerprint, "second");
    });
    return distance_by_field(*this, first, second);
  }

 private:
  static constexpr std::size_t points = detail::quadrature<D>.size();

  /// A cell of the fine mesh, and where its quadrature points lie in the coarse one.
  struct FineCell {
    double volume;
    std::array<int, points> cell;
    std::array<detail::Tensor<double, D + 1>, points> barycentric;
  };

  detail::Ranks ranks() const { return detail::Ranks(part_.get()); }

  /// Of equals, a part is taken, since a whole mesh covers that.
  static bool is_finer(const Mesh<D>& mesh, const Mesh<D>& other) {
    const std::int64_t excess = detail::total_cells(mesh) - detail::total_cells(other);
    return excess != 0 ? excess > 0 : part_of(mesh) != nullptr || part_of(other) == nullptr;
  }

  void locate(const Mesh<D>& fine, const Mesh<D>& coarse) {
    const detail::TrapsOff traps_off;
    const detail::Locator<D> locator(coarse);
    cells_.resize(fine.cell_count());
    try {
      detail::parallel_for(fine.cell_count(), detail::node_grain, [&](int cell) {
        if (!fine.owns_cell(cell)) return;
        const auto corners = fine.corners(cell);
        const auto rows =
            detail::tabulate<D + 1>([&](int k) { return detail::to_tensor(corners[k]); });
        cells_[cell].volume = detail::signed_volume<D>(corners);
        for (std::size_t q = 0; q < points; ++q) {
          const auto at = locator.locate(coarse, detail::to_eigen(detail::quadrature<D>[q](rows)));
          cells_[cell].cell[q] = at.cell;
          cells_[cell].barycentric[q] = detail::to_tensor(at.barycentric);
        }
      });
    } catch (const InputError& error) {
      const std::string_view cause = error.what();
      throw InputError(detail::formatted(
          "the mesh with fewer cells does not cover the other: {}. {}.",
          cause.substr(0, cause.find(". ")),
          part_of(coarse) == nullptr
              ? "Give two meshes of one domain"
              : "It is distributed: keep it whole, or make the other by refining it"));
    }
  }

  template <int K>
  double squared(const detail::NodeTable<D>& fine, const Field<K>& on_fine,
                 const detail::NodeTable<D>& coarse, const Field<K>& on_coarse) const {
    return detail::parallel_sum(static_cast<int>(cells_.size()), detail::node_grain, [&](int cell) {
      const FineCell& own = cells_[cell];
      double mean = 0;
      for (std::size_t q = 0; q < points; ++q) {
        const detail::Point<D>& at = detail::quadrature<D>[q];
        const auto difference = fine.value(on_fine, cell, at.linear) -
                                coarse.value(on_coarse, own.cell[q], own.barycentric[q]);
        mean += at.weight * dot(difference, difference);
      }
      return own.volume * mean;
    });
  }

  detail::NodeTable<D> first_;
  detail::NodeTable<D> second_;
  bool first_is_fine_;
  std::vector<FineCell> cells_;
  std::shared_ptr<const detail::Part> part_;  ///< of the fine mesh
};

/// The distance between two fields or two states. For more than one pair, keep an L2Distance.
template <int D, class FieldOrState>
auto l2_distance(const Mesh<D>& first_mesh, const FieldOrState& first, const Mesh<D>& second_mesh,
                 const FieldOrState& second) {
  return L2Distance<D>(first_mesh, second_mesh)(first, second);
}

}  // namespace miscible
