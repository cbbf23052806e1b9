#include <miscible/fem/assemble.hpp>

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include <miscible/mesh/box.hpp>

#include "support/catch.hpp"

using namespace miscible;

namespace {

/// (0, 2) × (0, 1), and × (0, 1) in 3D, in irregular cells.
template <int D>
Mesh<D> walled_box() {
  Box<D> box{.periodic = {}, .jitter = 0.2, .seed = 1};
  box.cells.fill(3);
  box.size[0] = 2;
  return box_mesh(box);
}

template <int K, int D, class Function>
Field<K> at_first_nodes(int count, const Mesh<D>& mesh, const Function& function) {
  Field<K> field(K, count);
  for (int node = 0; node < count; ++node) field.col(node) = function(mesh.position(node));
  return field;
}

// Plain loops, since Eigen's sparse products and solvers take long to compile.
using Values = std::vector<double>;

template <class Dense>
Values flattened(const Dense& dense) {
  return {dense.data(), dense.data() + dense.size()};
}

double inner(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Values times(const Eigen::SparseMatrix<double>& matrix, const Values& x) {
  Values result(matrix.rows());
  for (int column = 0; column < matrix.cols(); ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(matrix, column); entry; ++entry) {
      result[entry.row()] += entry.value() * x[column];
    }
  }
  return result;
}

Field<1> conjugate_gradients(const Eigen::SparseMatrix<double>& matrix, Values residual) {
  Field<1> x = Field<1>::Zero(1, matrix.cols());
  Values direction = residual;
  double square = inner(residual, residual);
  for (int iteration = 0; iteration < 2000 && square > 1e-22; ++iteration) {
    const Values image = times(matrix, direction);
    const double length = square / inner(direction, image);
    for (int i = 0; i < x.size(); ++i) {
      x[i] += length * direction[i];
      residual[i] -= length * image[i];
    }
    const double next = inner(residual, residual);
    for (int i = 0; i < x.size(); ++i) direction[i] = residual[i] + next / square * direction[i];
    square = next;
  }
  REQUIRE(square <= 1e-22);
  return x;
}

/// The L² errors of the value and the gradient for −Δu + u = f on the unit torus.
template <class Space>
std::array<double, 2> helmholtz_errors(int cells) {
  constexpr double k = 2 * std::numbers::pi;
  const auto exact = [](const Vector<2>& x) { return std::sin(k * x[0]) * std::cos(k * x[1]); };
  const Mesh<2> mesh = box_mesh<2>({.cells = {cells, cells}, .jitter = 0.15, .seed = 2});
  const auto matrix = assemble_matrix<Space>(mesh, [](const auto&, const auto& u, const auto& v) {
    return u.gradient[0] * v.gradient[0] + u.gradient[1] * v.gradient[1] + u.value[0] * v.value[0];
  });
  const auto load = assemble_vector<Space>(mesh, [&](const auto& point, const auto& v) {
    return (2 * k * k + 1) * exact(point.position()) * v.value[0];
  });
  const Field<1> u = conjugate_gradients(matrix, flattened(load));
  const double value_error = assemble_scalar(mesh, [&](const auto& point) {
    return std::pow(point(u).value[0] - exact(point.position()), 2);
  });
  const double gradient_error = assemble_scalar(mesh, [&](const auto& point) {
    const Vector<2> x = k * point.position();
    return std::pow(point(u).gradient[0] - k * std::cos(x[0]) * std::cos(x[1]), 2) +
           std::pow(point(u).gradient[1] + k * std::sin(x[0]) * std::sin(x[1]), 2);
  });
  return {std::sqrt(value_error), std::sqrt(gradient_error)};
}

template <class Space>
void check_orders() {
  const auto coarse = helmholtz_errors<Space>(16);
  const auto fine = helmholtz_errors<Space>(32);
  CHECK_THAT(std::log2(coarse[0] / fine[0]), WithinAbs(Space::degree + 1, 0.15));
  CHECK_THAT(std::log2(coarse[1] / fine[1]), WithinAbs(Space::degree, 0.15));
}

/// With z the last coordinate, u = (x z, z²) is in P2 and q = (1 + x, z) in P1.
template <int D>
void check_polynomial_forms() {
  const Mesh<D> mesh = walled_box<D>();
  const auto u = at_first_nodes<2>(mesh.node_count(), mesh, [](const Vector<D>& x) {
    return Vector<2>{x[0] * x[D - 1], x[D - 1] * x[D - 1]};
  });
  const auto q = at_first_nodes<2>(mesh.vertex_count(), mesh, [](const Vector<D>& x) {
    return Vector<2>{1 + x[0], x[D - 1]};
  });

  // ∫ (x z)(z²)(1 + x) + x (∂u_0/∂z)(∂q_1/∂z)
  const double scalar = assemble_scalar(mesh, [&](const auto& point) {
    return point(u).value[0] * point(u).value[1] * point(q).value[0] +
           point.position()[0] * point(u).gradient(0, D - 1) * point(q).gradient(1, D - 1);
  });
  CHECK_THAT(scalar, WithinRel(7.0 / 6 + 8.0 / 3, 1e-13));

  // ∫ (∂u_0/∂z) q_0 + u_1 ∂q_1/∂z = ∫ x (1 + x) + z²
  const auto form = [](const auto&, const auto& trial, const auto& test) {
    return trial.gradient(0, D - 1) * test.value[0] + trial.value[1] * test.gradient(1, D - 1);
  };
  const auto matrix = assemble_matrix<P2<2>, P1<2>>(mesh, form);
  const auto vector = assemble_vector<P1<2>>(
      mesh, [&](const auto& point, const auto& test) { return form(point, point(u), test); });
  REQUIRE(matrix.rows() == q.size());
  REQUIRE(matrix.cols() == u.size());
  REQUIRE(vector.size() == q.size());
  CHECK_THAT(inner(flattened(q), times(matrix, flattened(u))), WithinRel(16.0 / 3, 1e-13));
  CHECK_THAT(inner(flattened(q), flattened(vector)), WithinRel(16.0 / 3, 1e-13));
}

}  // namespace

TEST_CASE("an assembled elliptic problem converges at order 2 in P1 and at order 3 in P2") {
  check_orders<P1<>>();
  check_orders<P2<>>();
}

TEST_CASE("mixed forms of polynomial fields are assembled exactly on triangles and tetrahedra") {
  check_polynomial_forms<2>();
  check_polynomial_forms<3>();
}

TEST_CASE("a form cannot read a field of another mesh") {
  const Field<1> field = Field<1>::Zero(1, 17);
  const auto integral = [&] {
    return assemble_scalar(walled_box<2>(),
                           [&](const auto& point) { return point(field).value[0]; });
  };
  CHECK_THROWS_AS(integral(), InputError);
  CHECK_THROWS_WITH(integral(), ContainsSubstring("17 columns, but this mesh has 16 vertices"));
}
