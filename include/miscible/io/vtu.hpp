#pragma once

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/core/function_ref.hpp>
#include <miscible/core/host/traps.hpp>
#include <miscible/core/types.hpp>
#include <miscible/io/extra_fields.hpp>
#include <miscible/io/files/output_file.hpp>
#include <miscible/io/text/species_labels.hpp>
#include <miscible/io/text/xml.hpp>
#include <miscible/mesh/mesh.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace miscible {
namespace detail {

/// A mesh of quadratic cells, cut open along its periodic seams: a node on a seam appears once on
/// each side, so that no cell is drawn across the domain.
template <int D>
class UnfoldedMesh {
 public:
  explicit UnfoldedMesh(const Mesh<D>& mesh) {
    Array<int> last_copy(mesh.node_count(), -1);
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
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
MISCIBLE_NOINLINE inline void append_data_array(std::string& xml, std::string_view name,
                                                std::string_view type, std::string_view bytes,
                                                std::size_t tuples, int components) {
  xml += formatted(R"(<DataArray type="{}" Name="{}" NumberOfTuples="{}" format="binary")", type,
                   xml_attribute(name), tuples);
  if (components > 1) xml += formatted(R"( NumberOfComponents="{}")", components);
  xml += '>';
  const std::uint64_t size = bytes.size();
  append_base64(xml, std::string(reinterpret_cast<const char*>(&size), sizeof size).append(bytes));
  xml += "</DataArray>\n";
}

template <class T>
MISCIBLE_NOINLINE void append_data_array(std::string& xml, std::string_view name,
                                         const Array<T>& values, int components = 1) {
  const char* const kind = std::is_floating_point_v<T> ? "Float"
                           : std::is_signed_v<T>       ? "Int"
                                                       : "UInt";
  append_data_array(xml, name, formatted("{}{}", kind, 8 * sizeof(T)),
                    {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)},
                    values.size() / components, components);
}

template <int D>
void append_cells(std::string& xml, const UnfoldedMesh<D>& grid) {
  constexpr std::uint8_t quadratic_triangle = 22;
  constexpr std::uint8_t quadratic_tetrahedron = 24;
  Array<std::int64_t> offsets(grid.connectivity().size() / nodes_per_cell<D>);
  std::int64_t end = 0;
  for (std::int64_t& offset : offsets) offset = end += nodes_per_cell<D>;
  const Array<std::uint8_t> types(offsets.size(),
                                  D == 2 ? quadratic_triangle : quadratic_tetrahedron);
  append_data_array(xml, "connectivity", grid.connectivity());
  append_data_array(xml, "offsets", offsets);
  append_data_array(xml, "types", types);
}

inline std::vector<std::string> vtu_labels(std::span<const std::string> names) {
  return species_labels(names, xml_character_length);
}

template <int D, int N>
MISCIBLE_NOINLINE void append_species(std::string& xml, const UnfoldedMesh<D>& grid,
                                      std::string_view quantity,
                                      const std::vector<std::string>& labels,
                                      const Field<N>& field) {
  for (int i = 0; i < N; ++i) {
    append_data_array(xml, formatted("{}_{}", quantity, labels[i]), grid.linear(field, i, 1));
  }
}

/// The elements that a file has besides those of the state.
struct ExtraArrays {
  std::string at_points;
  std::string after_points;
};

template <int D>
using ExtraArraysOf =
    FunctionRef<ExtraArrays(const UnfoldedMesh<D>&, const std::vector<std::string>& labels)>;

template <int D, class StepperType>
ExtraArrays extra_arrays(const UnfoldedMesh<D>& grid, const std::vector<std::string>& labels,
                         const StepperType& stepper, const typename StepperType::State& state,
                         const ExtraFields& extras) {
  ExtraArrays arrays;
  const auto append_fractions = [&](Basis basis) {
    append_species(arrays.at_points, grid, formatted("{}_fraction", basis_name(basis)), labels,
                   to_fractions(weights_of(stepper.model(), basis), state.rho));
  };
  if (extras.mass_fractions) append_fractions(Basis::mass);
  if (extras.mole_fractions) append_fractions(Basis::mole);
  if (extras.volume_fractions) append_fractions(Basis::volume);
  if (extras.fluxes) {
    const auto fluxes = cell_fluxes<D>(stepper.model(), stepper.mesh(), state);
    arrays.after_points = "<CellData>\n";
    for (std::size_t i = 0; i < labels.size(); ++i) {
      append_data_array(arrays.after_points, "flux_" + labels[i], fluxes[i], 3);
    }
    arrays.after_points += "</CellData>\n";
  }
  return arrays;
}

template <int D, class StateType>
std::string vtu_document(const Mesh<D>& mesh, std::span<const std::string> names,
                         const StateType& state, ExtraArraysOf<D> extras_of) {
  const TrapsOff traps_off;
  const UnfoldedMesh<D> grid(mesh);
  const std::vector<std::string> labels = vtu_labels(names);
  const ExtraArrays extras = extras_of(grid, labels);

  std::string xml = formatted(
      "<?xml version=\"1.0\"?>\n"
      "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"{}Endian\" "
      "header_type=\"UInt64\">\n<UnstructuredGrid>\n<FieldData>\n",
      std::endian::native == std::endian::little ? "Little" : "Big");
  append_data_array(xml, "TimeValue", Array<double>(1, state.time));
  xml += formatted("</FieldData>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n",
                   grid.point_count(), mesh.cell_count());
  append_data_array(xml, "Points", grid.coordinates(), 3);
  xml += "</Points>\n<Cells>\n";
  append_cells(xml, grid);
  xml += formatted("</Cells>\n<PointData Scalars=\"rho_{}\" Vectors=\"u\">\n",
                   xml_attribute(labels[0]));
  append_species(xml, grid, "rho", labels, state.rho);
  append_data_array(xml, "rho", grid.linear(state.rho));
  append_species(xml, grid, "mu", labels, state.mu);
  append_data_array(xml, "p", grid.linear(state.p));
  append_data_array(xml, "u", grid.quadratic(state.u), 3);
  xml += formatted("{}</PointData>\n{}</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
                   extras.at_points, extras.after_points);
  return xml;
}

template <class StepperType, class Extras>
std::string vtu_text(const StepperType& stepper, const typename StepperType::State& state,
                     const Extras& extras) {
  stepper.check(state);
  const auto extras_of = [&](const auto& grid, const auto& labels) -> ExtraArrays {
    if constexpr (std::is_same_v<Extras, ExtraFields>) {
      return extra_arrays(grid, labels, stepper, state, extras);
    }
    return {};
  };
  return vtu_document<StepperType::dimension>(stepper.mesh(), stepper.model().names, state,
                                              extras_of);
}

}  // namespace detail

/// Writes a state for ParaView, VisIt or meshio: quadratic cells with the point data rho_1 … rho_N,
/// their sum rho, mu_1 … mu_N, p and u, in double precision. The model's names, if it has any, take
/// the place of 1 … N. Creates missing folders. If it throws an Error, an earlier file is intact.
template <class StepperType>
void write_vtu(const std::filesystem::path& path, const StepperType& stepper,
               const typename StepperType::State& state) {
  const std::string xml = detail::vtu_text(stepper, state, detail::NoExtraFields{});
  detail::OutputFile(path).replace(xml);
}

/// The same with fractions or fluxes, as in `{.mole_fractions = true, .fluxes = true}`.
template <class StepperType>
void write_vtu(const std::filesystem::path& path, const StepperType& stepper,
               const typename StepperType::State& state, const ExtraFields& extras) {
  const std::string xml = detail::vtu_text(stepper, state, extras);
  detail::OutputFile(path).replace(xml);
}

}  // namespace miscible
