#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/io/extra_fields.hpp>
#include <miscible/io/files/document.hpp>
#include <miscible/io/files/output_file.hpp>
#include <miscible/io/text/species_labels.hpp>
#include <miscible/io/text/xml.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/mesh/totals.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace miscible {
namespace detail {

/// A mesh of quadratic cells, cut open along its periodic seams: a node on a seam appears once on
/// each side, so that no cell is drawn across the domain. Of a rank's part, it has the rank's own
/// cells.
template <int D>
class UnfoldedMesh {
 public:
  explicit UnfoldedMesh(const Mesh<D>& mesh) {
    Array<int> last_copy(mesh.node_count(), -1);
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      if (!mesh.owns_cell(cell)) continue;
      const auto& nodes = mesh.cell_nodes(cell);
      for (int k = 0; k < nodes_per_cell<D>; ++k) {
        const auto [a, b] = k <= D ? std::array{k, k} : simplex_edges<D>[k - (D + 1)];
        const int first = std::min(mesh.cell_points(cell)[a], mesh.cell_points(cell)[b]);
        const int second = std::max(mesh.cell_points(cell)[a], mesh.cell_points(cell)[b]);
        int copy = last_copy[nodes[k]];
        while (copy >= 0 && copies_[copy].ends != std::array{first, second}) {
          copy = copies_[copy].previous;
        }
        if (copy < 0) {
          copy = point_count();
          copies_.push_back({nodes[k], last_copy[nodes[k]], {first, second}, {nodes[a], nodes[b]}});
          last_copy[nodes[k]] = copy;
          append_in_3d(coordinates_,
                       midpoint_of<D>(mesh.points()[first], mesh.points()[second]).data());
        }
        connectivity_.push_back(copy);
      }
    }
  }

  int point_count() const { return static_cast<int>(copies_.size()); }
  const Array<double>& coordinates() const { return coordinates_; }
  const Array<std::int32_t>& connectivity() const { return connectivity_; }

  /// At each point, the sum of `count` components of a piecewise linear function, from `first` on.
  template <int K>
  MISCIBLE_NOINLINE Array<double> linear(const Field<K>& values, int first = 0,
                                         int count = K) const {
    const auto at_vertex = [&](int vertex) {
      double sum = 0;
      for (int k = first; k < first + count; ++k) sum += values(k, vertex);
      return sum;
    };
    Array<double> result(copies_.size());
    for (std::size_t point = 0; point < result.size(); ++point) {
      const auto [a, b] = copies_[point].vertices;
      result[point] = (at_vertex(a) + at_vertex(b)) / 2;
    }
    return result;
  }

  /// A piecewise quadratic vector field, given at the nodes, at each point.
  Array<double> quadratic(const Field<D>& values) const {
    Array<double> result;
    for (const NodeCopy& copy : copies_) append_in_3d(result, &values(0, copy.node));
    return result;
  }

 private:
  /// The middle of an edge. A corner is an edge whose two ends are the same.
  struct NodeCopy {
    int node;
    int previous;  // Another copy of that node, or -1.
    std::array<int, 2> ends;
    std::array<int, 2> vertices;
  };

  static void append_in_3d(Array<double>& values, const double* vector) {
    for (int axis = 0; axis < 3; ++axis) values.push_back(axis < D ? vector[axis] : 0.0);
  }

  Array<NodeCopy> copies_;
  Array<double> coordinates_;
  Array<std::int32_t> connectivity_;
};

/// Appends an array in VTK's inline binary format: its size in bytes, then its bytes, in base 64.
/// Unlike raw appended data, this keeps the file well-formed XML, which every reader accepts.
MISCIBLE_NOINLINE inline void append_data_array(Document& xml, std::string_view name,
                                                std::string_view type, std::string_view bytes,
                                                std::size_t tuples, int components) {
  const auto total = [&](std::size_t own) {
    return static_cast<std::uint64_t>(xml.ranks.sum(static_cast<double>(own)));
  };
  xml.add_common(formatted(R"(<DataArray type="{}" Name="{}" NumberOfTuples="{}" format="binary")",
                           type, xml_attribute(name), total(tuples)));
  if (components > 1) xml.add_common(formatted(R"( NumberOfComponents="{}")", components));
  xml.add_common(">");
  const std::uint64_t size = total(bytes.size());
  std::string own(reinterpret_cast<const char*>(&size), xml.ranks.is_root() ? sizeof size : 0);
  own += bytes;
  xml.files != nullptr ? xml.files->append_base64(xml.bytes, own) : append_base64(xml.bytes, own);
  xml.end_section();
  xml.add_common("</DataArray>\n");
}

template <class T>
MISCIBLE_NOINLINE void append_data_array(Document& xml, std::string_view name,
                                         const Array<T>& values, int components = 1) {
  const char* const kind = std::is_floating_point_v<T> ? "Float"
                           : std::is_signed_v<T>       ? "Int"
                                                       : "UInt";
  append_data_array(xml, name, formatted("{}{}", kind, 8 * sizeof(T)),
                    {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)},
                    values.size() / components, components);
}

template <int D>
void append_cells(Document& xml, const UnfoldedMesh<D>& grid) {
  constexpr std::uint8_t quadratic_triangle = 22;
  constexpr std::uint8_t quadratic_tetrahedron = 24;
  Array<std::int64_t> offsets(grid.connectivity().size() / nodes_per_cell<D>);
  std::int64_t end = xml.ranks.sum_before(std::ssize(grid.connectivity()));
  for (std::int64_t& offset : offsets) offset = end += nodes_per_cell<D>;
  const Array<std::uint8_t> types(offsets.size(),
                                  D == 2 ? quadratic_triangle : quadratic_tetrahedron);
  const std::int64_t first = xml.ranks.sum_before(grid.point_count());
  const auto append_connectivity = [&]<class Index>(Array<Index> points) {
    for (const std::int32_t point : grid.connectivity())
      points.push_back(static_cast<Index>(first + point));
    append_data_array(xml, "connectivity", points);
  };
  const bool is_huge =
      xml.ranks.any(first + grid.point_count() > std::numeric_limits<std::int32_t>::max());
  is_huge ? append_connectivity(Array<std::int64_t>{}) : append_connectivity(Array<std::int32_t>{});
  append_data_array(xml, "offsets", offsets);
  append_data_array(xml, "types", types);
}

inline std::vector<std::string> vtu_labels(std::span<const std::string> names) {
  return species_labels(names, xml_character_length);
}

template <int D, int N>
MISCIBLE_NOINLINE void append_species(Document& xml, const UnfoldedMesh<D>& grid,
                                      std::string_view quantity,
                                      const std::vector<std::string>& labels,
                                      const Field<N>& field) {
  for (int i = 0; i < N; ++i) {
    append_data_array(xml, formatted("{}_{}", quantity, labels[i]), grid.linear(field, i, 1));
  }
}

/// Adds the arrays that a file has besides those of the state: first those at the points, and in a
/// second call the element for the cells.
template <int D>
using ExtraArraysOf = FunctionRef<void(Document& xml, const UnfoldedMesh<D>&,
                                       const std::vector<std::string>& labels, bool at_points)>;

template <int D, class StepperType>
void append_extras(Document& xml, const UnfoldedMesh<D>& grid,
                   const std::vector<std::string>& labels, bool at_points,
                   const StepperType& stepper, const typename StepperType::State& state,
                   const ExtraFields& extras) {
  const auto append_fractions = [&](Basis basis) {
    append_species(xml, grid, formatted("{}_fraction", basis_name(basis)), labels,
                   to_fractions(weights_of(stepper.model(), basis), state.rho));
  };
  if (at_points) {
    if (extras.mass_fractions) append_fractions(Basis::mass);
    if (extras.mole_fractions) append_fractions(Basis::mole);
    if (extras.volume_fractions) append_fractions(Basis::volume);
  } else if (extras.fluxes) {
    const auto fluxes = cell_fluxes<D>(stepper.model(), stepper.mesh(), state);
    xml.add_common("<CellData>\n");
    for (std::size_t i = 0; i < labels.size(); ++i)
      append_data_array(xml, "flux_" + labels[i], fluxes[i], 3);
    xml.add_common("</CellData>\n");
  }
}

/// The ranks of a distributed mesh write a single piece together.
template <int D, class StateType>
Document vtu_document(const Mesh<D>& mesh, std::span<const std::string> names,
                      const StateType& state, ExtraArraysOf<D> add_extras) {
  const TrapsOff traps_off;
  const UnfoldedMesh<D> grid(mesh);
  const std::vector<std::string> labels = vtu_labels(names);

  Document xml(mesh);
  xml.add_common(
      formatted("<?xml version=\"1.0\"?>\n"
                "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"{}Endian\" "
                "header_type=\"UInt64\">\n<UnstructuredGrid>\n<FieldData>\n",
                std::endian::native == std::endian::little ? "Little" : "Big"));
  append_data_array(xml, "TimeValue", Array<double>(xml.ranks.is_root() ? 1 : 0, state.time));
  xml.add_common(formatted(
      "</FieldData>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n",
      static_cast<std::int64_t>(xml.ranks.sum<double>(grid.point_count())), total_cells(mesh)));
  append_data_array(xml, "Points", grid.coordinates(), 3);
  xml.add_common("</Points>\n<Cells>\n");
  append_cells(xml, grid);
  xml.add_common(formatted("</Cells>\n<PointData Scalars=\"rho_{}\" Vectors=\"u\">\n",
                           xml_attribute(labels[0])));
  append_species(xml, grid, "rho", labels, state.rho);
  append_data_array(xml, "rho", grid.linear(state.rho));
  append_species(xml, grid, "mu", labels, state.mu);
  append_data_array(xml, "p", grid.linear(state.p));
  append_data_array(xml, "u", grid.quadratic(state.u), 3);
  add_extras(xml, grid, labels, true);
  xml.add_common("</PointData>\n");
  add_extras(xml, grid, labels, false);
  xml.add_common("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  return xml;
}

template <class StepperType, class Extras>
Document vtu_of(const StepperType& stepper, const typename StepperType::State& state,
                const Extras& extras) {
  stepper.check(state);
  const auto add_extras = [&]([[maybe_unused]] Document& xml,
                              [[maybe_unused]] const auto&... where) {
    if constexpr (std::is_same_v<Extras, ExtraFields>)
      append_extras(xml, where..., stepper, state, extras);
  };
  return vtu_document<StepperType::dimension>(stepper.mesh(), stepper.model().names, state,
                                              add_extras);
}

}  // namespace detail

/// Writes a state for ParaView, VisIt or meshio: quadratic cells with the point data rho_1 … rho_N,
/// their sum rho, mu_1 … mu_N, p and u, in double precision. The model's names, if it has any, take
/// the place of 1 … N. Creates missing folders. If it throws an Error, an earlier file is intact.
template <class StepperType>
void write_vtu(const std::filesystem::path& path, const StepperType& stepper,
               const typename StepperType::State& state) {
  ranks_of(stepper.mesh()).together([&] {
    detail::vtu_of(stepper, state, detail::NoExtraFields{}).write_to(path);
  });
}

/// The same with fractions or fluxes, as in `{.mole_fractions = true, .fluxes = true}`.
template <class StepperType>
void write_vtu(const std::filesystem::path& path, const StepperType& stepper,
               const typename StepperType::State& state, const ExtraFields& extras) {
  ranks_of(stepper.mesh()).together([&] { detail::vtu_of(stepper, state, extras).write_to(path); });
}

}  // namespace miscible
