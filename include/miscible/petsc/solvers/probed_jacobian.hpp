#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <span>

#include <miscible/fem/couplings.hpp>
#include <miscible/petsc/matrices.hpp>
#include <miscible/scheme/space/layout.hpp>

namespace miscible::detail::distributed {

/// The entries of a Jacobian as a PETSc matrix, from its products. A rank's rows and columns are
/// the unknowns of its nodes, node by node. One product probes all nodes of a colour.
template <int D>
class ProbedJacobian {
 public:
  /// All references must outlive this. A wide matrix ties each vertex to its second neighbours.
  ProbedJacobian(const Communicator& comm, const Discretisation<D>& space, const Layout<D>& layout,
                 bool is_wide)
      : comm_(comm),
        space_(space),
        layout_(layout),
        entries_of_(layout.entries_of_nodes()),
        nodes(space.ranks, space.mesh.node_count()),
        unknowns(space.ranks, space.mesh.node_count(), [&](int node) { return width(node); }) {
    to_petsc_index(unknowns.total, "unknowns");
    for (int node = 0; node < space.mesh.node_count(); ++node) {
      if (space.ranks.owns(node)) owned_nodes.push_back(node);
    }
    const OwnedMat graph = make_graph(is_wide);
    colour_nodes(graph);
    link_nodes(graph);
  }

  int width(int node) const { return static_cast<int>(entries_of_->row(node).size()); }

  int probe_count() const { return static_cast<int>(total_of(widths_of_colours_)); }

  /// The row of a pressure, if their level floats and this rank has the one to hold; else −1.
  PetscInt floating_row() const {
    if (!layout_.gauge().floats() || space_.ranks.part()->first_cell < 0) return -1;
    return unknowns[space_.sample_vertex()] + width(space_.sample_vertex()) - D - 1;
  }

  /// A node of another rank's, with what this one needs of it.
  struct Column {
    PetscInt first;
    PetscInt width;
    PetscInt colour;
  };

  /// For the nodes with these numbers, of any rank. The matrix has a column for each node.
  Array<Column> look_up(Mat by_nodes, const Array<PetscInt>& numbers) const {
    Array<Column> own;
    for (const int node : owned_nodes) own.push_back({unknowns[node], width(node), colours_[node]});
    Array<Column> found(numbers.size());
    comm_.require_no_failure();
    broadcast(comm_, forest_to_columns(comm_, by_nodes, numbers), Unit(3, MPIU_INT), own.data(),
              found.data());
    return found;
  }

  OwnedMat assemble(LinearMap jacobian) const {
    Array<double> values(blocks_.back());
    Eigen::VectorXd probe(layout_.size());
    Eigen::VectorXd image(layout_.size());
    for (int colour = 0; colour < std::ssize(widths_of_colours_); ++colour) {
      for (int unknown = 0; unknown < widths_of_colours_[colour]; ++unknown) {
        parallel_for(space_.mesh.node_count(), vector_grain, [&](int node) {
          const std::span<const int> entries = entries_of_->row(node);
          for (int k = 0; k < std::ssize(entries); ++k)
            probe[entries[k]] = colours_[node] == colour && k == unknown ? 1 : 0;
        });
        layout_.clear_walls(probe);
        jacobian(probe, image);
        read_column(colour, unknown, image, values);
      }
    }
    for (const int node : space_.walls.held()) hold(node, {}, values);
    for (const WallNode<D>& here : space_.walls.slipping())
      hold(here.node, here.tangents.projector, values);
    return without_zeros(values).matrix(comm_, unknowns.owned);
  }

  /// From a vector of the layout to one of the matrix, and back.
  void gather(const Eigen::VectorXd& from, Vec to) const {
    const Entries entries(to);
    for_each_unknown([&](int entry, std::int64_t row) { entries.data[row] = from[entry]; });
  }
  void scatter(Vec from, Eigen::VectorXd& to) const {
    const Entries entries(from);
    to.setZero(layout_.size());
    for_each_unknown([&](int entry, std::int64_t row) { to[entry] = entries.data[row]; });
    layout_.clear_walls(to);
    layout_.refresh(to);
  }

 private:
  const Communicator& comm_;
  const Discretisation<D>& space_;
  const Layout<D>& layout_;
  SharedSparsity entries_of_;

 public:
  const Numbering nodes;
  const Numbering unknowns;
  Array<int> owned_nodes;

 private:
  /// A block of the matrix.
  struct Link {
    int node;
    int column;  ///< its place in `columns_`
  };

  void for_each_unknown(const auto& visit) const {
    parallel_for(std::ssize(owned_nodes), node_grain, [&](std::ptrdiff_t k) {
      std::int64_t row = unknowns.first[owned_nodes[k]] - unknowns.start;
      for (const int entry : entries_of_->row(owned_nodes[k])) visit(entry, row++);
    });
  }

  OwnedMat graph_of(const Sparsity& neighbours) const {
    Rows rows;
    for (const int node : owned_nodes) {
      if (node < neighbours.row_count()) {
        for (const int other : neighbours.row(node)) rows.add(nodes[other]);
      }
      rows.end_row();
    }
    return rows.matrix(comm_, nodes.owned);
  }

  OwnedMat make_graph(bool is_wide) const {
    OwnedMat graph = graph_of(*couplings(space_.mesh, 2, 2));
    if (!is_wide) return graph;
    const OwnedMat of_vertices = graph_of(*space_.linear);
    comm_.call(MatAXPY, graph, 1.0, product_of(comm_, of_vertices, of_vertices),
               DIFFERENT_NONZERO_PATTERN);
    return graph;
  }

  void colour_nodes(Mat graph) {
    const Array<int> own = colours_of(comm_, graph, 2);
    colours_.resize(space_.mesh.node_count());
    double count = 0;
    for (std::size_t k = 0; k < own.size(); ++k) {
      colours_[owned_nodes[k]] = own[k];
      count = std::max(count, own[k] + 1.0);
    }
    space_.ranks.refresh({nodal(colours_)});
    widths_of_colours_.resize(static_cast<std::size_t>(space_.ranks.largest(count)));
    for (const int node : owned_nodes) {
      double& widest = widths_of_colours_[colours_[node]];
      widest = std::max<double>(widest, width(node));
    }
    space_.ranks.take_largest(widths_of_colours_.data(), std::ssize(widths_of_colours_));
  }

  void link_nodes(Mat graph) {
    Array<PetscInt> numbers;
    for_each_row(comm_, graph, [&](int /*row*/, auto columns, const double* /*values*/) {
      for (const PetscInt column : columns) numbers.push_back(column);
    });
    sort_unique(numbers);
    columns_ = look_up(graph, numbers);
    Array<int> colour_of_link;
    own_links_.resize(space_.mesh.node_count());
    for_each_row(comm_, graph, [&](int row, auto columns, const double* /*values*/) {
      const int node = owned_nodes[row];
      for (const PetscInt number : columns) {
        if (number == nodes[node]) own_links_[node] = static_cast<int>(links_.size());
        links_.push_back({node, place_in(numbers, number)});
        const Column& column = columns_[links_.back().column];
        blocks_.push_back(blocks_.back() + width(node) * column.width);
        colour_of_link.push_back(static_cast<int>(column.colour));
      }
    });
    links_of_colours_ = members_of(colour_of_link);
  }

  void read_column(int colour, int unknown, const Eigen::VectorXd& image,
                   Array<double>& values) const {
    if (colour >= links_of_colours_->row_count()) return;
    const std::span<const int> links = links_of_colours_->row(colour);
    parallel_for(std::ssize(links), node_grain, [&](std::ptrdiff_t k) {
      const auto [node, column] = links_[links[k]];
      if (unknown >= columns_[column].width) return;
      double* next = &values[blocks_[links[k]] + std::ptrdiff_t{unknown} * width(node)];
      for (const int entry : entries_of_->row(node)) *next++ = image[entry];
    });
  }

  /// The directions that a wall holds get a stiffness of the size of the free ones'.
  void hold(int node, const Table<double, D, D>& free, Array<double>& values) const {
    if (!space_.ranks.owns(node)) return;
    const int size = width(node);
    const auto entry = [&](int a, int b) -> double& {
      return values[blocks_[own_links_[node]] + size * (size - D + b) + size - D + a];
    };
    const double stiffness = sum(tabulate<D>([&](int a) { return free[a][a]; })) > 0.5
                                 ? sum(tabulate<D>([&](int a) { return std::abs(entry(a, a)); }))
                                 : 1;
    for (int a = 0; a < D; ++a) {
      for (int b = 0; b < D; ++b) entry(a, b) += stiffness * ((a == b ? 1 : 0) - free[a][b]);
    }
  }

  /// The diagonal stays, since PETSc's solvers look for it.
  Rows without_zeros(const Array<double>& values) const {
    Rows rows;
    for (std::size_t begin = 0, end = 0; begin < links_.size(); begin = end) {
      const int node = links_[begin].node;
      while (end < links_.size() && links_[end].node == node) ++end;
      for (int row = 0; row < width(node); ++row) {
        for (std::size_t link = begin; link < end; ++link) {
          const Column& column = columns_[links_[link].column];
          for (int k = 0; k < column.width; ++k) {
            const double value = values[blocks_[link] + k * width(node) + row];
            if (value != 0 || column.first + k == unknowns[node] + row)
              rows.add(column.first + k, value);
          }
        }
        rows.end_row();
      }
    }
    return rows;
  }

  Array<int> colours_;  ///< of each node
  Array<double> widths_of_colours_;
  Array<Column> columns_;
  Array<Link> links_;                                        ///< row by row
  Array<std::ptrdiff_t> blocks_ = Array<std::ptrdiff_t>(1);  ///< where the values of each begin
  Array<int> own_links_;                                     ///< of each node to itself
  SharedSparsity links_of_colours_;
};

}  // namespace miscible::detail::distributed
