#pragma once

// The assembler for a caller's own forms. It runs on the calling thread, so a form may do what it
// likes. Component k of node n has the index K n + k: a Field<K>, column by column.

#include <Eigen/SparseCore>

#include <array>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>
#include <miscible/fem/element.hpp>
#include <miscible/mesh/mesh.hpp>

namespace miscible {

/// Continuous piecewise polynomials of degree 1 or 2, with K components.
template <int Degree, int K = 1>
struct Lagrange {
  static_assert(Degree == 1 || Degree == 2, "the elements are P1 and P2");
  static constexpr int degree = Degree;
  static constexpr int components = K;
};

template <int K = 1>
using P1 = Lagrange<1, K>;
template <int K = 1>
using P2 = Lagrange<2, K>;

/// A function at one point: gradient(k, a) = ∂(component k)/∂x_a.
template <int K, int D>
struct Jet {
  Vector<K> value = Vector<K>::Zero();
  Eigen::Matrix<double, K, D> gradient = Eigen::Matrix<double, K, D>::Zero();
};

namespace detail {
template <class Space, int D>
struct LocalBasis;
}  // namespace detail

/// Where a form is being evaluated.
template <int D>
class QuadraturePoint {
 public:
  QuadraturePoint(const Mesh<D>& mesh, int cell, const detail::Element<D, double>& element,
                  const detail::Point<D>& point)
      : mesh_(&mesh), cell_(cell), element_(&element), point_(&point) {}

  Vector<D> position() const {
    const auto corners = mesh_->corners(cell_);
    Vector<D> x = Vector<D>::Zero();
    for (int k = 0; k <= D; ++k) x += point_->linear[k] * corners[k];
    return x;
  }

  /// A P1 or P2 field here, told apart by its number of columns.
  template <int K>
  Jet<K, D> operator()(const Field<K>& field) const {
    const bool linear = field.cols() == mesh_->vertex_count();
    if (!linear && field.cols() != mesh_->node_count()) {
      throw InputError(detail::formatted(
          "a field has {} columns, but this mesh has {} vertices (P1) and {} nodes (P2). Pass the "
          "mesh that the field was made on.",
          field.cols(), mesh_->vertex_count(), mesh_->node_count()));
    }
    Jet<K, D> result;
    for (int node = 0; node < (linear ? D + 1 : nodes_per_cell<D>); ++node) {
      const Shape here = shape(linear ? 1 : 2, node);
      for (int k = 0; k < K; ++k) here.add_to(result, k, field(k, mesh_->cell_nodes(cell_)[node]));
    }
    return result;
  }

 private:
  template <class, int>
  friend struct detail::LocalBasis;

  struct Shape {
    double value;
    detail::Tensor<double, D> gradient;

    template <int K>
    void add_to(Jet<K, D>& jet, int component, double factor) const {
      jet.value[component] += factor * value;
      for (int a = 0; a < D; ++a) jet.gradient(component, a) += factor * gradient[a];
    }
  };

  /// The scalar shape function of one node of this cell.
  Shape shape(int degree, int node) const {
    const auto& lambda = point_->linear;
    const auto& slopes = element_->barycentric_gradients;
    if (degree == 1) return {lambda[node], slopes[node]};
    if (node <= D) return {point_->quadratic[node], (4 * lambda[node] - 1) * slopes[node]};
    const auto [i, j] = detail::simplex_edges<D>[node - D - 1];
    return {point_->quadratic[node], 4 * lambda[i] * slopes[j] + 4 * lambda[j] * slopes[i]};
  }

  const Mesh<D>* mesh_;
  int cell_;
  const detail::Element<D, double>* element_;
  const detail::Point<D>* point_;
};

namespace detail {

/// The basis functions of a space on one cell.
template <class Space, int D>
struct LocalBasis {
  static constexpr int components = Space::components;
  static constexpr int nodes = Space::degree == 1 ? D + 1 : nodes_per_cell<D>;
  static constexpr int size = nodes * components;

  static int dimension(const Mesh<D>& mesh) {
    return components * (Space::degree == 1 ? mesh.vertex_count() : mesh.node_count());
  }
  static int global(const Mesh<D>& mesh, int cell, int i) {
    return components * mesh.cell_nodes(cell)[i / components] + i % components;
  }
  static std::array<Jet<components, D>, size> at(const QuadraturePoint<D>& point) {
    std::array<Jet<components, D>, size> result;
    for (int node = 0; node < nodes; ++node) {
      const auto shape = point.shape(Space::degree, node);
      for (int k = 0; k < components; ++k) shape.add_to(result[components * node + k], k, 1);
    }
    return result;
  }
};

/// Calls visit(point, weight) for the quadrature points of a cell.
template <int D, class Visit>
void for_each_point(const Mesh<D>& mesh, int cell, const Visit& visit) {
  const Element<D, double> element = make_element<D>(mesh.corners(cell));
  for (const Point<D>& point : quadrature<D>) {
    visit(QuadraturePoint<D>(mesh, cell, element, point), point.weight * element.volume);
  }
}

}  // namespace detail

/// ∫ form(point), over the parts of all ranks. All three assemblers are exact for polynomials of
/// degree 5.
template <int D, class Form>
double assemble_scalar(const Mesh<D>& mesh, const Form& form) {
  double result = 0;
  ranks_of(mesh).pointwise([&] {
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      if (!mesh.owns_cell(cell)) continue;
      double part = 0;
      detail::for_each_point(mesh, cell, [&](const QuadraturePoint<D>& point, double weight) {
        part += weight * form(point);
      });
      result += part;
    }
    result = ranks_of(mesh).sum(result);
  });
  return result;
}

/// The vector of ∫ form(point, v), for each basis function v of the test space.
template <class Test, int D, class Form>
Eigen::VectorXd assemble_vector(const Mesh<D>& mesh, const Form& form) {
  using Rows = detail::LocalBasis<Test, D>;
  const detail::Ranks::Apart apart(ranks_of(mesh));
  Eigen::VectorXd result = Eigen::VectorXd::Zero(Rows::dimension(mesh));
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    detail::for_each_point(mesh, cell, [&](const QuadraturePoint<D>& point, double weight) {
      const auto tests = Rows::at(point);
      for (int i = 0; i < Rows::size; ++i) {
        result[Rows::global(mesh, cell, i)] += weight * form(point, tests[i]);
      }
    });
  }
  return result;
}

/// The matrix of ∫ form(point, u, v), with a column for each trial function u and a row for each
/// test function v.
template <class Trial, class Test = Trial, int D, class Form>
Eigen::SparseMatrix<double> assemble_matrix(const Mesh<D>& mesh, const Form& form) {
  using Rows = detail::LocalBasis<Test, D>;
  using Columns = detail::LocalBasis<Trial, D>;
  const detail::Ranks::Apart apart(ranks_of(mesh));
  std::vector<Eigen::Triplet<double>> entries;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    detail::Table<double, Rows::size, Columns::size> local{};
    detail::for_each_point(mesh, cell, [&](const QuadraturePoint<D>& point, double weight) {
      const auto tests = Rows::at(point);
      const auto trials = Columns::at(point);
      for (int i = 0; i < Rows::size; ++i) {
        for (int j = 0; j < Columns::size; ++j) {
          local[i][j] += weight * form(point, trials[j], tests[i]);
        }
      }
    });
    for (int i = 0; i < Rows::size; ++i) {
      for (int j = 0; j < Columns::size; ++j) {
        entries.emplace_back(Rows::global(mesh, cell, i), Columns::global(mesh, cell, j),
                             local[i][j]);
      }
    }
  }
  Eigen::SparseMatrix<double> result(Rows::dimension(mesh), Columns::dimension(mesh));
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

}  // namespace miscible
